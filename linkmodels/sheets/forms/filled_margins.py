"""Rows 25 to 28 of a template that is filled from a simulation.

The form has row 25 for each channel, but rows 26 to 28 only once. The data channel fills those, and row 25a carries
what differs for the control channel.
"""

from typing import NamedTuple

from linkmodels.sheets.rows import Given

SETTING = ("carrier_ghz", "bs_height_m", "ue_height_m", "penetration_loss_db")
COMBINED = (
    "Row 25 is the simulated fading margin and handover gain together, relative to the path loss model and row 27. "
    "Row 26 is therefore 0."
)
SCATTERED = "The gain that the base station's antenna loses to scattering: the simulated mean over the edge users."
FADING = "Simulated on the nearest site without line of sight. It holds the spread of shadowing, walls, place and gain."
HANDOVER = "Simulated: what the choice of cell gains over the nearest site."
MEAN_PENETRATION = "The mean over the users whom the reliability is about. Row 25 holds its spread."


class MarginParts(NamedTuple):
    """A simulated margin, split."""

    penetration_loss_db: float  # the mean
    fading_margin_db: float
    handover_gain_db: float
    los_gain_db: float
    rest_db: float
    sigma_db: float  # of shadowing and penetration loss together

    @property
    def shared_loss_db(self) -> float:
        """The loss that rows 26 to 28 add up to, without scattering."""
        return self.penetration_loss_db - self.handover_gain_db - self.los_gain_db + self.rest_db


def shared_margins(parts: MarginParts | None, scattering_loss_db: float, column: str) -> dict[str, Given]:
    """Rows 26 and 28."""
    if parts is None:
        scattering = Given(-scattering_loss_db, SCATTERED, depends=SETTING) if scattering_loss_db else Given(0.0)
        return {"diversity_gain_db": Given(0.0, COMBINED), "other_gain_db": scattering}
    note = (
        f"{column.capitalize()}, simulated: {parts.los_gain_db:+z.2f} dB from line of sight, "
        f"{-scattering_loss_db:+z.2f} dB from scattering at the base station, and {-parts.rest_db:+z.2f} dB as "
        "the edge users are chosen by SINR."
    )
    return {
        "diversity_gain_db": Given(parts.handover_gain_db, HANDOVER, depends=SETTING),
        "other_gain_db": Given(parts.los_gain_db - parts.rest_db - scattering_loss_db, note, depends=SETTING),
    }


def fade_margin(
    margin: MarginParts | float,
    scattering_loss_db: float,
    shared: MarginParts | None,
    shared_scattering_db: float,
    column: str,
) -> Given:
    """Row 25 of a channel with this split or combined margin. `shared` is of the channel that fills rows 26 to 28."""
    more_db = scattering_loss_db - shared_scattering_db
    if isinstance(margin, MarginParts):
        more_db += margin.shared_loss_db - (shared or margin).shared_loss_db
        margin_db, note = margin.fading_margin_db, FADING
        control = (
            f"The {column} control channel's fading margin is {margin_db:z.2f} dB. Row 25a adds {more_db:+.2f} dB, as "
            "rows 26 to 28 hold the data channel's gains, at its range and reliability."
        )
    else:
        margin_db, note = float(margin), COMBINED
        control = (
            f"The {column} control channel's own margin is {margin_db:z.2f} dB, and it loses "
            f"{scattering_loss_db:z.2f} dB to scattering. Row 25a adds {more_db:+.2f} dB, as row 28 holds the data "
            "channel's loss."
        )
    return Given(margin_db + more_db, f"{note} {control}" if abs(more_db) >= 0.005 else note)
