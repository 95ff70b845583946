"""What `--dry-run` prints."""

from linkmodels.plaintext import one_line
from simulator.campaign.catalog import Catalog
from simulator.campaign.estimate import estimate_s
from simulator.cli.ending import say
from simulator.cli.progress import duration
from simulator.pipeline.run import preview
from simulator.pipeline.settings import Machines, Output
from simulator.results.wording import counted


def print_preview(catalog: Catalog, machines: Machines, output: Output) -> None:
    """A line per case, then the time that those still to do would take."""
    folder, stored = preview(catalog, output)
    rows = [("case", "environment", *catalog.plan.sweep.keys, "state")]
    for index, entry in enumerate(catalog.entries):
        rows.append(
            (str(index), entry.environment, *map(str, entry.swept), "stored" if entry.key in stored else "to do")
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(one_line("  ".join(map(str.ljust, row, widths))).rstrip())
    for warning in catalog.early_warnings():
        say(f"Warning: {warning}")
    missing, count = sum(entry.key not in stored for entry in catalog.entries), machines.workers
    total = len(catalog.entries)
    print(
        one_line(f"{counted(total, 'case')}: {total - missing:,} stored in {folder}, {missing:,} to compute."),
        flush=True,
    )
    if missing:
        seconds = estimate_s(catalog, stored, count)
        where = f"{counted(count, 'worker')} on this machine"
        print(
            "No estimate: the trial cases failed."
            if seconds is None
            else f"Estimated time: {duration(seconds)} with {where}."
        )
