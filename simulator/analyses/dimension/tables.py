"""The columns of the number of sites, and of the curves behind its figure."""

from simulator.results.columns import RANGE_COLUMN, Column, TableSchema

CAPACITY = "capacity"
_COVERAGE_SITES = Column("", "The sites that the services alone need, at the loads that the traffic causes.")
_CAPACITY_SITES = Column("", "The sites that `max_load` alone needs. It is 1 if no grid reaches that load.")
DIMENSION = TableSchema(
    {
        "sites": Column("", "The sites for `traffic.area_km2`, rounded up. Empty if no grid will do."),
        "sites_low": Column("", "Lower end of their 95 % confidence interval."),
        "sites_high": Column("", "Upper end of that interval."),
        "isd_m": Column("m", "The largest inter-site distance that meets every service within `max_load`."),
        "range_m": RANGE_COLUMN,
        "limited_by": Column(
            "", "`dl capacity`, `ul capacity`, or a direction and service, such as `ul PUSCH`.", object
        ),
        "coverage_sites": _COVERAGE_SITES,
        "capacity_sites": _CAPACITY_SITES,
        "dl_load": Column("", "The downlink's load on that grid."),
        "ul_load": Column("", "The uplink's load on that grid."),
        "status": Column("", "`ok`, `extrapolated` (outside the model's valid distances) or `unreachable`.", object),
        "short_db": Column("dB", "If no grid meets a service, roughly the least by which it falls short."),
    }
)
SITE_CURVES = TableSchema(
    {
        "traffic_factor": Column("", "The traffic, as a multiple of the study's."),
        "coverage_sites": _COVERAGE_SITES,
        "capacity_sites": _CAPACITY_SITES,
    }
)
