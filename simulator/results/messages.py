"""The caveats, warnings and failures of many cases, each said once."""

import pandas as pd

from simulator.results.cases import case_title, records, sample_studies
from simulator.results.results import Results
from simulator.results.wording import counted


def caveat_lines(results: Results) -> list[str]:
    """Each of the studies' caveats once, with the environments that it holds for."""
    environments, holders = results.cases["environment"].unique().tolist(), dict[str, list[str]]()
    for name in environments:
        for caveat in dict.fromkeys(caveat for study in sample_studies(results, name) for caveat in study.caveats):
            holders.setdefault(caveat, []).append(name)
    return [
        f"{', '.join(names)}: {caveat}" if len(names) < len(environments) else caveat
        for caveat, names in holders.items()
    ]


def warning_lines(results: Results, most: int | None) -> list[str]:
    """Each distinct warning once, with where it holds."""
    return _grouped(results, results.warnings, "message", most)


def failure_lines(results: Results, most: int | None) -> list[str]:
    """Each distinct reason for which cases failed."""
    return _grouped(results, results.cases[results.cases["status"] == "failed"], "error", most)


def _grouped(results: Results, frame: pd.DataFrame, column: str, most: int | None) -> list[str]:
    if frame.empty:
        return []
    keys = ["environment", column]
    first, sizes = frame.drop_duplicates(keys), frame.groupby(keys, sort=False, observed=True, dropna=False).size()
    lines = []
    for row, size in zip(records(first.iloc[:most]), sizes.iloc[:most], strict=True):
        where = case_title(results, row) if size == 1 else f"{row['environment']}, {counted(size, 'case')}"
        lines.append(f"{where}: {row[column]}")
    return lines + ([f"... and {len(first) - len(lines):,} more: see cases.csv."] if len(first) > len(lines) else [])
