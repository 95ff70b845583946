"""Each command's arguments. Its work is imported only when it is called, so that help comes at once."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.campaign import DEFAULT_WAIT_S
from simulator.cli import parameters
from simulator.cli.parameters import Format
from simulator.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"imtsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Link budgets whose noise rise, fading margin and handover gain are measured by simulation.

    Exit status: 0 done, 1 a run or a validation failed, 2 bad input.
    """


@app.command()
def run(
    study: parameters.Study = "imt-advanced",
    overrides: parameters.Overrides = None,
    out: parameters.Out = None,
    overwrite: parameters.Overwrite = False,
    workers: parameters.WorkerCount = None,
    dry_run: parameters.DryRun = False,
    scheduler: parameters.Scheduler = None,
    wait_s: parameters.Wait = DEFAULT_WAIT_S,
    figure_formats: parameters.FigureFormats = None,
    case_figures: parameters.CaseFigures = None,
    details: parameters.Details = False,
) -> None:
    """Simulate link budgets. The same command again resumes."""
    from simulator.cli.simulate import simulate
    from simulator.pipeline.settings import checked_machines, checked_output
    from simulator.results.outcome import Job

    machines = checked_machines(workers, scheduler, None, wait_s)
    output = checked_output(out, overwrite, figure_formats or (), case_figures)
    simulate(Job("run", maps=True), study, overrides, machines, output, dry_run=dry_run, details=details)


@app.command()
def coverage(
    study: parameters.Study,
    overrides: parameters.Overrides = None,
    out: parameters.Out = None,
    overwrite: parameters.Overwrite = False,
    workers: parameters.WorkerCount = None,
    dry_run: parameters.DryRun = False,
    scheduler: parameters.Scheduler = None,
    wait_s: parameters.Wait = DEFAULT_WAIT_S,
    figure_formats: parameters.FigureFormats = None,
    case_figures: parameters.CaseFigures = None,
    details: parameters.Details = False,
) -> None:
    """Find the share of users that each service serves, on the study's grid or on your list of cells."""
    from simulator.cli.simulate import simulate
    from simulator.pipeline.settings import checked_machines, checked_output
    from simulator.results.outcome import Job

    machines = checked_machines(workers, scheduler, None, wait_s)
    output = checked_output(out, overwrite, figure_formats or (), case_figures)
    simulate(Job("coverage", maps=True), study, overrides, machines, output, dry_run=dry_run, details=details)


@app.command()
def dimension(
    study: parameters.Study,
    overrides: parameters.Overrides = None,
    out: parameters.Out = None,
    overwrite: parameters.Overwrite = False,
    workers: parameters.WorkerCount = None,
    dry_run: parameters.DryRun = False,
    scheduler: parameters.Scheduler = None,
    wait_s: parameters.Wait = DEFAULT_WAIT_S,
    figure_formats: parameters.FigureFormats = None,
    case_figures: parameters.CaseFigures = None,
    details: parameters.Details = False,
) -> None:
    """Find the sites that carry the study's traffic and meet every service."""
    from simulator.cli.simulate import simulate
    from simulator.pipeline.settings import checked_machines, checked_output
    from simulator.results.outcome import Job

    machines = checked_machines(workers, scheduler, None, wait_s)
    output = checked_output(out, overwrite, figure_formats or (), case_figures)
    simulate(Job("dimension"), study, overrides, machines, output, dry_run=dry_run, details=details)


@app.command()
def solve(
    study: parameters.Study,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=LOW..HIGH", help="A key to vary between bounds. Give up to three.")
    ] = None,
    range_m: Annotated[
        float | None, typer.Option(metavar="METRES", help="Find the value of one key that just reaches this range.")
    ] = None,
    overrides: parameters.Overrides = None,
    out: parameters.Out = None,
    overwrite: parameters.Overwrite = False,
    workers: parameters.WorkerCount = None,
    figure_formats: parameters.FigureFormats = None,
    details: parameters.Details = False,
) -> None:
    """Find the values that give the longest range, or the value that just reaches a given one."""
    from simulator.cli.simulate import search
    from simulator.pipeline.settings import checked_output

    search(
        study,
        overrides,
        vary or (),
        range_m,
        workers,
        checked_output(out, overwrite, figure_formats or (), None),
        details=details,
    )


@app.command()
def cdf(
    study: parameters.Study,
    overrides: parameters.Overrides = None,
    per_user: Annotated[bool, typer.Option("--per-user", help="Also write every user's terms, as users.csv.")] = False,
    out: parameters.Out = None,
    overwrite: parameters.Overwrite = False,
    workers: parameters.WorkerCount = None,
    dry_run: parameters.DryRun = False,
    scheduler: parameters.Scheduler = None,
    wait_s: parameters.Wait = DEFAULT_WAIT_S,
    figure_formats: parameters.FigureFormats = None,
    case_figures: parameters.CaseFigures = None,
    details: parameters.Details = False,
) -> None:
    """Simulate the distributions of coupling gain and SINR, on the study's grid or on your list of cells."""
    from simulator.cli.simulate import simulate
    from simulator.pipeline.settings import checked_machines, checked_output
    from simulator.results.outcome import Job

    machines = checked_machines(workers, scheduler, None, wait_s)
    output = checked_output(out, overwrite, figure_formats or (), case_figures)
    simulate(
        Job("cdf", maps=True, per_user=per_user), study, overrides, machines, output, dry_run=dry_run, details=details
    )


@app.command()
def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="An output folder of `run` or `coverage`.", show_default=False)],
    b: Annotated[str, typer.Argument(metavar="B", help="Another, of the same command.", show_default=False)],
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="The output folder. By default, results/compare-A-B.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace another comparison there.")] = False,
    figure_formats: parameters.FigureFormats = None,
) -> None:
    """Show what changed from A to B: the keys, and each service's result, term by term."""
    from simulator.cli.compare import print_comparison

    print_comparison(a, b, out, overwrite, figure_formats or ())


@app.command()
def budget(
    sheet: Annotated[str, typer.Argument(help="lte, wcdma, wimax, imt2020, itu, or a TOML file.", show_default=False)],
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Set a row, or sweep it with sweep.KEY and a list of values."),
    ] = None,
    output: Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print.")] = Format.table,
    xlsx: Annotated[Path | None, parameters.file("Write a workbook with live formulas.")] = None,
    waterfall: Annotated[Path | None, parameters.file("Draw the budget, as .png, .pdf or .svg.")] = None,
    sensitivity: Annotated[Path | None, parameters.file("Draw the sweep, as .png, .pdf or .svg.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that exist and differ.")] = False,
    from_results: Annotated[
        Path | None, parameters.stored("DIR", "Take IoT and margin from the output of `imtsim run`.")
    ] = None,
    environment: Annotated[str | None, parameters.stored("NAME", "Which environment, if there are several.")] = None,
    case: Annotated[int | None, parameters.stored("N", "Which case, by its number in budgets.csv.")] = None,
    dl_service: Annotated[
        str | None, parameters.stored("NAME", "By default, the one with the sheet's bit rate.")
    ] = None,
    ul_service: Annotated[str | None, parameters.stored("NAME", "The same for the uplink.")] = None,
) -> None:
    """Compute a closed-form link budget, or a sensitivity table of one."""
    from simulator.cli.budget import computed, show

    result = computed(sheet, overrides, from_results, environment, case, {"dl": dl_service, "ul": ul_service})
    show(result, output, xlsx=xlsx, waterfall=waterfall, sensitivity=sensitivity, overwrite=overwrite)


@app.command()
def inspect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A link curve, antenna file, site list or area.", show_default=False)
    ],
    column: Annotated[str | None, parameters.choice("NAME", "A curve's column, by heading or number.")] = None,
    columns: Annotated[
        list[str] | None, parameters.choice("NAME=HEADING", "A list's column, such as height_m=Altura. Repeatable.")
    ] = None,
    rows: Annotated[str | None, parameters.choice("FILTER", "A curve's or a list's rows, such as mcs=4.")] = None,
    sheet: Annotated[str | None, parameters.choice("NAME", "A curve's or a list's worksheet.")] = None,
    unit: Annotated[str | None, parameters.choice("UNIT", "What a curve's values are, such as bler or kbit/s.")] = None,
    entry: Annotated[str | None, parameters.choice("NAME", "An antenna file's pattern.")] = None,
    gain_dbi: Annotated[float | None, parameters.choice("DBI", "The peak gain, if the file states none.")] = None,
    picture: Annotated[Path | None, parameters.file("Draw what was read, as .png, .pdf or .svg.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a picture that exists and differs.")] = False,
) -> None:
    """Show what is read from one of your input files, and what there is to choose."""
    from simulator.cli.inspect import inspect_file

    choices = {"column": column, "rows": rows, "sheet": sheet, "unit": unit, "entry": entry, "gain_dbi": gain_dbi}
    inspect_file(file, choices | {"columns": columns or None}, picture, overwrite=overwrite)


@app.command()
def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The output folder of a run.", show_default=False)],
    workers: parameters.WorkerCount = None,
    figure_formats: parameters.FigureFormats = None,
    case_figures: parameters.CaseFigures = None,
    details: parameters.Details = False,
) -> None:
    """Write every table and figure again, from DIR/results.h5 alone."""
    from simulator.cli.simulate import write_again

    write_again(folder, workers, figure_formats or (), case_figures, details=details)


@app.command()
def validate(
    out: Annotated[str, typer.Option(metavar="DIR", help="Where its tables and figures go.")] = "results/validation",
    workers: parameters.WorkerCount = None,
) -> None:
    """Compare the product with every published figure that it carries. A miss exits with status 1."""
    from simulator.cli.validate import print_validation

    print_validation(out, workers)


@app.command()
def init(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="A preset. Without one, the presets are listed.")
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Where to write. By default, NAME.toml.")] = None,
) -> None:
    """Write a commented copy of a preset to edit, or list the presets."""
    from simulator.cli.init import copy_preset

    copy_preset(name, out)
