"""`imtsim budget`: closed-form link budgets."""

import sys
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console

from linkmodels.errors import InputError
from linkmodels.files.text import expand_home
from linkmodels.sheets.load import load_sheet
from linkmodels.sheets.output.sweep_text import sweep_csv, sweep_json
from linkmodels.sheets.output.terminal import rich_sweep_table, rich_table
from linkmodels.sheets.output.text import to_csv, to_json
from linkmodels.sheets.output.workbook import workbook_bytes
from linkmodels.sheets.result import Budget
from linkmodels.sheets.sweep import BudgetSweep, run_sweep
from simulator.cli.ending import say
from simulator.cli.named_files import figure_file, write_files
from simulator.cli.parameters import Format

MAX_TABS = 200
KEYS_FROM_WIDTH = 115


def computed(
    sheet: str,
    overrides: list[str] | None,
    from_results: Path | None,
    environment: str | None,
    case: int | None,
    services: Mapping[str, str | None],
) -> Budget | BudgetSweep:
    """The sheet's budget or sweep, with the IoT and margin of any stored results."""
    loaded = load_sheet(sheet, overrides)
    chosen = {
        "environment": environment,
        "case": case,
        **{f"{direction}-service": name for direction, name in services.items()},
    }
    if from_results is not None:
        from simulator.pipeline.sheet_from_results import with_results  # a sheet alone needs neither pandas nor h5py

        loaded = with_results(loaded, from_results, environment, case, services)
    elif given := [name for name, value in chosen.items() if value is not None]:
        raise InputError(f"--{given[0]} chooses among stored results: give --from-results DIR too.")
    return run_sweep(loaded) or loaded.budget()


def show(
    result: Budget | BudgetSweep,
    output: Format,
    *,
    xlsx: Path | None,
    waterfall: Path | None,
    sensitivity: Path | None,
    overwrite: bool,
) -> None:
    """Writes the files that were asked for, and prints the result."""
    files = {expand_home(path): content for path, content in _files(result, xlsx, waterfall, sensitivity).items()}
    write_files(files, overwrite=overwrite)
    _print(result, output)
    for line in [*(f"Warning: {warning}" for warning in result.warnings), *(f"Wrote {path}" for path in files)]:
        say(line)


def _files(
    result: Budget | BudgetSweep, xlsx: Path | None, waterfall: Path | None, sensitivity: Path | None
) -> dict[Path, bytes]:
    """The content of every file that was asked for. Nothing is written until all of them can be."""
    files = {}
    if xlsx is not None:
        budgets = (result,) if isinstance(result, Budget) else result.budgets
        if xlsx.suffix.lower() != ".xlsx":
            raise InputError(f"--xlsx {xlsx}: the name must end in .xlsx.")
        if len(budgets) > MAX_TABS:
            raise InputError(f"--xlsx writes a worksheet per case, at most {MAX_TABS}; the sweep has {len(budgets)}.")
        files[xlsx] = workbook_bytes(budgets)
    if waterfall is not None and not isinstance(result, Budget):
        raise InputError("--waterfall draws one budget, and this sheet has a sweep: use --sensitivity.")
    if sensitivity is not None and isinstance(result, Budget):
        raise InputError("--sensitivity draws a sweep: add one, such as --set 'sweep.bs_height_m=[30, 45]'.")
    if (path := waterfall or sensitivity) is not None:
        from simulator import plot

        files[path] = figure_file(
            path, lambda: plot.waterfall(result) if isinstance(result, Budget) else plot.sweep(result)
        )
    return files


def _print(result: Budget | BudgetSweep, output: Format) -> None:
    if output is Format.json:
        sys.stdout.write(to_json(result) if isinstance(result, Budget) else sweep_json(result))
    elif output is Format.csv:
        sys.stdout.write(to_csv(result) if isinstance(result, Budget) else sweep_csv(result))
    else:
        console = Console()
        if isinstance(result, Budget):
            console.print(rich_table(result, keys=console.width >= KEYS_FROM_WIDTH))
        else:  # at its own width, as a narrow terminal would cut numbers short
            Console(width=10_000).print(rich_sweep_table(result))
