"""The command line: one module for each command. They import the library only once they run."""

import atexit
import gc
import io
import sys
import traceback
from typing import Annotated

import typer

from sojourn import __version__
from sojourn.blame import OptionError
from sojourn.cli import console, example, fit, importance, schema, simulate, solve, sweep, validate
from sojourn.cli.options import with_shared
from sojourn.model.errors import SojournError

BAD_INPUT = 2
BUG = 70  # not Python's 1, which here means that a validation disagreed
INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with: sojourn solve engine --times 10,100,inf",
)
app.command()(with_shared(solve.solve))
app.command()(with_shared(simulate.simulate))
app.command()(with_shared(validate.validate))
app.command()(with_shared(importance.importance))
app.command()(with_shared(sweep.sweep))
app.add_typer(fit.app, name="fit")
app.command()(example.example)
app.command()(schema.schema)


def _show_version(asked: bool) -> None:
    if asked:
        console.emit(f"sojourn {__version__}")
        raise typer.Exit


@app.callback()
def _sojourn(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Reliability of multi-state repairable systems: solve a model, simulate it, and check that the two agree."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    atexit.register(gc.freeze)  # a last collection of numba's objects would hold up the exit, after Ctrl-C too
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="sojourn")
    except OptionError as error:
        keyword, colon, rest = error.key.partition(":")
        console.complain(str(OptionError(error.problem, f"--{keyword.replace('_', '-')}{colon}{rest}", error.file)))
        sys.exit(BAD_INPUT)
    except SojournError as error:
        console.complain(str(error))
        sys.exit(BAD_INPUT)
    except MemoryError:
        console.complain("out of memory: ask for fewer times or measures, or use another method")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception:
        traceback.print_exc()
        console.complain("this is a bug in Sojourn, not a fault of your input")
        sys.exit(BUG)
