"""MAPL, MIL and MCL: one loss at three pairs of reference points. Any one of them gives the other two."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms.range_rows import MAPL
from linkmodels.sheets.rows import SheetRow

Formula = Callable[[Scope], Any]
MIL, MCL = "MIL, between isotropic antennas", "MCL, between the connectors"
FOLLOWS = "From the given {}. Power, noise, interference and the required SINR do not count in it."


@dataclass(frozen=True)
class Coupling:
    """The gains and margins between MAPL, MIL and MCL, in a sheet or in the channel whose keys start with `prefix`."""

    margins_db: Formula  # MIL - MAPL: shadowing and penetration, less the gains against them
    antennas_db: Formula  # MIL - MCL: both antennas' gains, less the losses between them and the connectors
    prefix: str = ""

    def mapl_db(self, summed: Formula, r: Scope) -> Any:
        """The MAPL: from the MCL or the MIL if one is given, otherwise from the formula `summed`."""
        if r.has(f"{self.prefix}mcl_db"):
            r.note(FOLLOWS.format("MCL"))
            return r[f"{self.prefix}mcl_db"] + self.antennas_db(r) - self.margins_db(r)
        if r.has(f"{self.prefix}mil_db"):
            r.note(FOLLOWS.format("MIL"))
            return r[f"{self.prefix}mil_db"] - self.margins_db(r)
        return summed(r)

    def mil_db(self, r: Scope) -> Any:
        """The maximum isotropic loss."""
        return r[f"{self.prefix}mapl_db"] + self.margins_db(r)

    def mcl_db(self, r: Scope) -> Any:
        """The maximum coupling loss."""
        return r[f"{self.prefix}mil_db"] - self.antennas_db(r)

    def rows(self, summed: Formula) -> tuple[SheetRow, ...]:
        """The MAPL, MIL and MCL rows of a sheet with one channel."""
        return (
            SheetRow("mapl_db", "MAPL", "dB", partial(self.mapl_db, summed), limits=MAPL, style="result"),
            SheetRow("mil_db", MIL, "dB", self.mil_db, limits=MAPL, always=True, fixes="mapl_db"),
            SheetRow("mcl_db", MCL, "dB", self.mcl_db, limits=MAPL, always=True, fixes="mapl_db"),
        )


def antennas_db(r: Scope) -> Any:
    """The sum of both antenna gains, minus the cable and body losses."""
    return r.tx_antenna_gain_dbi + r.rx_antenna_gain_dbi - r.tx_loss_db - r.rx_loss_db
