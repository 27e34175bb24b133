"""`sojourn validate`."""

from typing import Annotated

import typer

import sojourn
from sojourn.cli import console
from sojourn.cli.options import Shared

DISAGREED = 1


def validate(
    shared: Shared,
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]...", help="TOML files or bundled names. With none, the bundled studies."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Other random numbers. Without it every run is alike.")
    ] = None,
    precision: Annotated[
        float, typer.Option(metavar="P", help="The relative 95% half-width that a simulation must reach to agree.")
    ] = 0.05,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use. The numbers do not depend on it.")
    ] = None,
) -> None:
    """Check the methods against each other and published numbers."""
    from sojourn.report.judgement import validation_lines

    with console.progress_bar() as progress:
        validation = sojourn.validate(
            *(models or ()),
            seed=seed,
            precision=precision,
            workers=workers,
            figures=shared.out is not None,
            progress=progress,
            **shared.keywords,
        )
    if shared.json:
        console.emit_json(validation.to_dict())
    else:
        console.show(validation_lines(validation, console.width()))
    console.warn(validation.warnings)
    if shared.out is not None:
        (console.tell if shared.json else console.emit)(f"Report: {validation.write(shared.out)}")
    elif not shared.json:
        console.tell("Add --out DIR for a report with the figures and every check.")
    if not validation.passed:
        raise typer.Exit(DISAGREED)
