"""How often the 95 % interval of MAPL holds a far more precise value, at default precision, over many seeds."""

import argparse

import pandas as pd

import simulator
from linkmodels.plaintext import markdown_table

KEYS = ["environment", "direction", "service"]
TRUE_USERS = 20_000_000
FIRST_SEEDS = 100


def main() -> None:
    """Prints a Markdown table, with a row for each environment and direction."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="imt-advanced")
    parser.add_argument("--seeds", type=int, default=400)
    options = parser.parse_args()
    true = simulator.run(options.study, {"seed": 0, "users": TRUE_USERS}).budgets.set_index(KEYS)["mapl_db"]
    found = simulator.run(options.study, {"sweep.seed": range(1, options.seeds + 1)}).budgets
    found = found.join(true.rename("true_db"), on=KEYS)
    found = found.assign(
        held=found.eval("mapl_low_db <= true_db <= mapl_high_db"), error_db=found.eval("mapl_db - true_db")
    )
    groups: list[tuple[tuple[str, ...], pd.DataFrame]] = list(found.groupby(KEYS[:2], sort=False))
    groups += [(("all", direction), rows) for direction, rows in found.groupby("direction")]
    lines = []
    for names, rows in groups:
        shares = (f"{100 * own['held'].mean():.1f}" for own in (rows[rows["seed"] <= FIRST_SEEDS], rows))
        lines.append((*names, str(len(rows)), *shares, f"{rows['error_db'].mean():+.3f}"))
    header = ("Environment", "Direction", "Intervals", f"Held in {FIRST_SEEDS} seeds, %", "In all, %", "Mean error, dB")
    print(markdown_table(header, lines, right=(2, 3, 4, 5)))


if __name__ == "__main__":
    main()
