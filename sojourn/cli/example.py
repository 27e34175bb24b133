"""`sojourn example`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from sojourn.blame import OptionError
from sojourn.cli import console
from sojourn.model.errors import ModelError
from sojourn.model.output import write_whole
from sojourn.report.layout import wrapped


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to write.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder, or a file, in place of the current folder.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a file that exists.")] = False,
) -> None:
    """List the bundled models and the simulated log, or write one out."""
    from sojourn.validation import bundled

    if name is None:
        if out is not None or force:
            raise OptionError("expected the NAME of a model to write", "force" if out is None else "out")
        room = max(map(len, bundled.examples())) + 2
        entries = (f"{known:{room}}{blurb}" for known, blurb in bundled.examples().items())
        console.show(line for entry in entries for line in wrapped(entry, console.width(), hang=room))
        console.tell("Write one out to edit with: sojourn example NAME")
        return
    (own, model), *tables = bundled.files(name).items()
    file = out if out is not None and out.suffix.lower() == Path(own).suffix else (out or Path()) / own
    if out is not None and file != out and out.suffix.lower() in (".toml", ".csv"):
        raise OptionError(f"expected a folder or a {file.suffix} file, not {out}", "out")
    texts = {file: model} | {file.with_name(table): text for table, text in tables}
    for path in texts:
        if os.path.lexists(path) and not force:
            raise ModelError("exists already, and is left as it is; add --force to overwrite it", file=str(path))
    for path, text in texts.items():
        write_whole(path, text)
    quoted = shlex.quote(str(file))
    step = f"fit series {quoted} --rated 288 --demand 200" if name == bundled.ENGINE_LOG else f"solve {quoted}"
    console.emit(f"Wrote {' and '.join(map(str, texts))}. Try: sojourn {step}")
