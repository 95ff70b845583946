"""`imtsim validate`."""

import typer
from rich.console import Console

from simulator.cli.ending import say
from simulator.parallel.machine import worker_count
from simulator.report.terminal import Printer
from simulator.validation.files import write_validation
from simulator.validation.tables import quantity_tables, summary_table


def print_validation(out: str, workers: int | None) -> None:
    """Every figure beside the published one, and then the summary."""

    with Console(stderr=True).status("Simulating the published set-ups"):
        table, written = write_validation(out, worker_count(workers))
    printer = Printer(Console())
    for text_table in (*quantity_tables(table), summary_table(table)):
        printer.table(text_table)
    misses = int((table["verdict"] == "miss").sum())
    print(f"{misses} of {len(table)} figures miss their tolerance." if misses else "No figure misses its tolerance.")
    for notice in (*written.notices, f"The tables and figures are in {out}."):
        say(notice)
    raise typer.Exit(1 if misses else 0)
