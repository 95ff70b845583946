"""The angular spreads of a study's links, from its keys or else from its path loss model."""

import math

from linkmodels.propagation.spreads import Spreads
from linkmodels.units import Floats, floats
from simulator.study import radio
from simulator.study.population import Exposure, street_exposure
from simulator.study.schema import Study

K_DB, XPR_DB = 9.0, 8.0  # TR 38.901's UMa with line of sight, for a model that has none


def link_spreads(study: Study, exposure: Exposure, d2d_m: Floats, los: bool) -> Spreads | None:
    """None without scattering. A spread that a key gives is the same on every link."""
    keys, direct = study.scattering, los and not exposure.indoors
    if not keys.enabled:
        return None
    spreads = exposure.model.spreads(d2d_m, exposure.link, los=los, indoors=exposure.indoors)
    spreads = spreads or Spreads(0.0, 0.0, 0.0, 0.0, 0.0, XPR_DB, K_DB)
    if keys.azimuth_spread_deg is not None:
        spreads = spreads._replace(lg_asd=math.log10(keys.azimuth_spread_deg), lg_asd_sigma=0.0)
    if keys.zenith_spread_deg is not None:
        spreads = spreads._replace(lg_zsd=math.log10(keys.zenith_spread_deg), lg_zsd_sigma=0.0)
    if not direct:
        return spreads._replace(k_db=-math.inf)
    return spreads._replace(offset_deg=0.0, k_db=spreads.k_db if keys.k_factor_db is None else keys.k_factor_db)


def lacks_spreads(study: Study) -> bool:
    """Whether scattering is on, though neither the model nor the keys give both spreads."""
    keys = study.scattering
    if not keys.enabled or None not in (keys.azimuth_spread_deg, keys.zenith_spread_deg):
        return False
    street = street_exposure(study, radio.path_loss_model(study))
    return street.model.spreads(floats(100.0), street.link, los=False, indoors=False) is None
