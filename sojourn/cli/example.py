"""`sojourn example`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from sojourn.blame import OptionError
from sojourn.cli import console
from sojourn.model.errors import ModelError
from sojourn.model.text import whole_file
from sojourn.report.layout import wrapped


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The model to write, as NAME.toml.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder, or a .toml file, in place of the current folder.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a file that exists.")] = False,
) -> None:
    """List the bundled models, or write one out to edit."""
    from sojourn.validation import bundled

    if name is None:
        if out is not None or force:
            raise OptionError("expected the NAME of a model to write", "force" if out is None else "out")
        room = max(map(len, bundled.names())) + 2
        entries = (f"{known:{room}}{bundled.blurb(known)}" for known in bundled.names())
        console.show(line for entry in entries for line in wrapped(entry, console.width(), hang=room))
        console.tell("Write one out to edit with: sojourn example NAME")
        return
    source = bundled.path_of(name)
    file = out if out is not None and out.suffix.lower() == ".toml" else (out or Path()) / source.name
    if os.path.lexists(file) and not force:
        raise ModelError("exists already, and is left as it is; add --force to overwrite it", file=str(file))
    with whole_file(file) as scratch:
        scratch.write_bytes(source.read_bytes())
    console.emit(f"Wrote {file}. Try: sojourn solve {shlex.quote(str(file))}")
