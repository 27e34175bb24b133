"""The terminal: results on standard output, and all else on standard error."""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sojourn.model.errors import SojournError
from sojourn.model.progress import Progress, silent
from sojourn.report.layout import Line, printable, wrapped

if TYPE_CHECKING:
    from sojourn.cli.options import Shared
    from sojourn.decisions.finding import Finding
    from sojourn.result import Result


def width() -> int:
    return min(max(shutil.get_terminal_size().columns, 40), 120)


def emit(text: str) -> None:
    """Print a result. If the reader has closed the pipe, the command goes on in silence."""
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise SojournError(f"standard output cannot be written: {error.strerror}") from None


def emit_json(document: dict[str, Any]) -> None:
    emit(json.dumps(document, indent=2, allow_nan=False))


def show(lines: Iterable[Line]) -> None:
    emit(_styled(lines, stderr=False))


def tell(text: str) -> None:
    """Say something that is not a result."""
    _aside([Line(printable(text))])


def warn(notes: Iterable[str]) -> None:
    _aside([line for note in notes for line in wrapped(f"Note: {note}", width(), "yellow", hang=6)])


def complain(problem: str) -> None:
    _aside([Line(f"Error: {printable(problem)}", "red")])


def deliver(result: "Result | Finding", shared: "Shared") -> None:
    """Hand over a result in the forms that the shared options ask for. A partial one then ends as Ctrl-C does."""
    if shared.json:
        emit_json(result.to_dict())
    else:
        show(result.lines(width()))
    warn(result.notes)
    if shared.out is not None:
        tell(f"Report: {result.write(shared.out)}")
    if result.run.partial:
        raise KeyboardInterrupt


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that vanishes when the work is done. A pipe or a log file gets none."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda doing, share: bar.update(task, description=printable(doing), completed=min(share, 0.999))


def _aside(lines: list[Line]) -> None:
    try:
        if lines:
            print(_styled(lines, stderr=True), file=sys.stderr, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def _styled(lines: Iterable[Line], *, stderr: bool) -> str:
    if not (sys.stderr if stderr else sys.stdout).isatty():
        return "\n".join(line.text for line in lines)
    from rich.console import Console
    from rich.text import Text

    terminal = Console(stderr=stderr, soft_wrap=True)
    with terminal.capture() as captured:
        terminal.print(Text("\n").join(Text(line.text, line.style) for line in lines), end="")
    return captured.get()
