"""RSRP: the cell's power per subcarrier, plus the coupling gain and the SSB's array gain."""

from linkmodels.units import to_db
from simulator.study import radio
from simulator.study.channel_keys import Service
from simulator.study.derived import ports_gain_db
from simulator.study.resources import resources
from simulator.study.schema import Study


def ssb_name(study: Study) -> str | None:
    """The downlink service that is named SSB, in any letter case."""
    return next((name for name in study.dl.services if name.strip().upper() == "SSB"), None)


def ssb_array_gain_db(study: Study) -> float:
    """The gain of the service SSB. Without one, that of `antenna.ssb_beams`, and otherwise 0."""
    if name := ssb_name(study):
        return resources(study, "dl", study.dl.services[name]).array_gain_db
    return ports_gain_db(study, "dl", Service(common=True)) if study.antenna.ssb_beams else 0.0


def rsrp_at_no_loss_dbm(study: Study) -> float:
    """The RSRP at a coupling gain of 0 dB."""
    subcarriers = radio.SUBCARRIERS_PER_BLOCK * study.dl.resource_blocks
    return study.bs.power_dbm - float(to_db(subcarriers)) + ssb_array_gain_db(study)
