"""The study's keys, each with its type, limits, default and meaning. The reference page is generated from this."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, InstanceOf

from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.propagation import PathLossModel
from linkmodels.site_list import Area, SiteList
from linkmodels.units import THERMAL_NOISE_DBM_HZ
from simulator.study.channel_keys import RELIABILITIES, SUBCARRIERS_KHZ, Channel, ControlDefaults, Uplink
from simulator.study.sections import Section, Tag, key

Direction = Literal["dl", "ul"]
Release = Literal[16, 19]
Angle = Annotated[float, Field(ge=-90, le=90)]
Beam = Annotated[tuple[Angle, ...], Field(min_length=2, max_length=2)]
Symbols = Annotated[int, Field(ge=0, le=14)]
Caveat = Annotated[str, Field(max_length=500)]
MOST_BEAMS = 64
MAX_USERS = 10**10


def _heading(meaning: str) -> Any:
    return key(None, f"The heading of {meaning}.", tags=[Tag.FREE_TEXT, Tag.HEADING])


class FileColumns(Section):
    latitude: str | None = _heading("the latitude")
    longitude: str | None = _heading("the longitude")
    x_m: str | None = _heading("the position east")
    y_m: str | None = _heading("the position north")
    name: str | None = _heading("the cell's name")
    site: str | None = _heading("the site's name")
    azimuth_deg: str | None = _heading("the azimuth, clockwise from true north")
    height_m: str | None = _heading("the antenna's height above ground")
    tilt_deg: str | None = _heading("the electrical downtilt. A `-` before it reverses the sign")
    mechanical_tilt_deg: str | None = _heading("the mechanical downtilt, likewise")
    power_dbm: str | None = _heading("the total power in dBm")
    power_w: str | None = _heading("the total power in W")
    eirp_dbm: str | None = _heading("the EIRP in dBm")
    eirp_w: str | None = _heading("the EIRP in W")
    rs_power_dbm: str | None = _heading("the reference signal's power per subcarrier")
    gain_dbi: str | None = _heading("the antenna's peak gain")
    beamwidth_deg: str | None = _heading("the horizontal beamwidth")
    antenna_file: str | None = _heading("the antenna file's path")
    carrier: str | None = _heading("the band, frequency or channel number")


class Layout(Section):
    kind: Literal["hexagonal", "floor"] = key(
        "hexagonal", "Rings of sites, or a grid of sites on one floor.", tags=[Tag.FLOOR_SIZE]
    )
    isd_m: float = key(
        500.0, "Inter-site distance of `coverage` and `cdf`. `run` searches for it.", 1, 1e6, tags=[Tag.FLOOR_SIZE]
    )
    sectors: Literal[1, 3, 6] = key(3, "Cells per site. One is omni, unless tilted mechanically or read from a file.")
    azimuth_deg: float = key(0.0, "Bearing of the first sector. At 0 it points at a neighbouring site.", -360, 360)
    min_distance_m: float = key(25.0, "Minimum ground distance from a user to a site.", 0, 1e5)
    rings: int = key(2, "Rings round the centre site: 7, 19, 37 or 61 sites.", 1, 4)
    wrap_around: bool = key(True, "Whether a hexagonal network wraps around, so that it has no border.")
    floor_columns: int = key(2, "Sites along the floor.", 1, 10, tags=[Tag.FLOOR_SIZE])
    floor_rows: int = key(1, "Sites across the floor.", 1, 6, tags=[Tag.FLOOR_SIZE])
    floor_length_m: float = key(120.0, "Length of the floor at `floor_isd_m`.", 1, 1e5, tags=[Tag.FLOOR_SIZE])
    floor_width_m: float = key(50.0, "Width of the floor at `floor_isd_m`.", 1, 1e5, tags=[Tag.FLOOR_SIZE])
    floor_isd_m: float = key(
        60.0, "The ISD at which the floor has that size. It scales with the ISD.", 1, 1e5, tags=[Tag.FLOOR_SIZE]
    )
    file: InstanceOf[SiteList] | None = key(None, "Your list of cells, in place of the grid.")
    file_columns: FileColumns = key(FileColumns(), "Headings that are not recognised.")
    file_rows: str | None = key(None, 'Which rows, such as "EARFCN=38400".', tags=[Tag.FREE_TEXT])
    file_sheet: str | None = key(None, "Which worksheet.", tags=[Tag.FREE_TEXT])
    area_file: InstanceOf[Area] | None = key(
        None, "GeoJSON or KML polygons that hold the users. Default: the sites' convex hull."
    )
    crs: str | None = key(
        None, 'The system of the list\'s `x_m` and `y_m`, such as "EPSG:32633". Default: local.', tags=[Tag.FREE_TEXT]
    )


class Map(Section):
    enabled: bool = key(True, "Whether `coverage` makes maps of `layout.file`.")
    pixel_m: float | None = key(None, "Side of a pixel. Default: a round size that gives about 60,000.", 0.1, 1e5)
    users_per_pixel: Literal[16, 32, 64, 128, 256, 512, 1024, 2048, 4096] | None = key(
        None, "Users sampled at each pixel. Default: 256, or fewer for a large map.", tags=[Tag.SAMPLING]
    )


class BaseStation(Section):
    height_m: float = key(25.0, "Antenna height above ground.", 0.5, 1000, tags=[Tag.PATH_LOSS])
    power_dbm: float = key(46.0, "Total transmit power of a cell.", -50, 90)
    feeder_loss_db: float = key(2.0, "Feeder loss, in both directions.", 0, 50)
    noise_figure_db: float = key(5.0, "Receiver noise figure.", 0, 50)


class Antenna(Section):
    gain_dbi: float = key(17.0, "Peak gain of one element.", -30, 60)
    pattern: Literal["2d", "3d"] = key("2d", "Whether the gain depends on elevation too.")
    azimuth_beamwidth_deg: float = key(70.0, "Horizontal 3 dB beamwidth.", 5, 360)
    elevation_beamwidth_deg: float = key(15.0, "Vertical 3 dB beamwidth of the 3-D pattern.", 2, 180)
    max_attenuation_db: float = key(20.0, "Cap on an element's attenuation.", 0, 60)
    elements: int = key(1, "Elements in the vertical column of the 3-D pattern.", 1, 64)
    spacing_wavelengths: float = key(0.5, "Distance between those elements.", 0.1, 2)
    columns: int = key(1, "Columns of the panel, which form the beams in azimuth.", 1, 32)
    column_spacing_wavelengths: float = key(0.5, "Distance between the columns.", 0.1, 2)
    beams: tuple[Beam, ...] = key((), "A beam set, as [azimuth, tilt] pairs.", max_length=MOST_BEAMS)
    fan_beams: int = key(1, "Number of beams in an even azimuth fan, in place of `beams`.", 1, MOST_BEAMS)
    fan_span_deg: float = key(120.0, "Azimuth span of the fan.", 1, 180)
    fan_tilts_deg: tuple[Angle, ...] = key((), "Downtilts at which the fan is repeated. Default: the antenna's.")
    interfering_beams: Literal["served", "random"] = key(
        "served", "Another cell uses each beam as often as it serves users, or all evenly."
    )
    ports: int | None = key(
        None, "Ports of the array, each with this antenna. They set each channel's array gain.", 1, 1024
    )
    ssb_beams: int | None = key(
        None, "SSB beams, which cap the array gain of the `common` channels. Default: no cap.", 1, 64
    )
    tilt_deg: float = key(0.0, "Downtilt of the 3-D pattern or the file.", -90, 90)
    tilt_range_share: float | None = key(
        None, "In place of `tilt_deg`: aim the beam at the users' height at this share of the cell range.", 0.01, 10
    )
    tilt_kind: Literal["electrical", "mechanical"] = key("electrical", "A file is always tilted mechanically.")
    file: InstanceOf[TabulatedAntenna] | None = key(None, "A vendor's file, in place of the gain and pattern.")
    file_entry: str | None = key(None, "Which pattern, if the file has several.", tags=[Tag.FREE_TEXT])
    file_gain_dbi: float | None = key(None, "The peak gain, if the file states none.", -30, 60)


class Terminal(Section):
    height_m: float = key(1.5, "Height above the ground or, indoors, above the floor.", 0.1, 300, tags=[Tag.PATH_LOSS])
    power_dbm: float = key(24.0, "Maximum transmit power.", -50, 90)
    gain_dbi: float = key(0.0, "Antenna gain: its peak, if it has a beamwidth.", -30, 60)
    beamwidth_deg: float | None = key(
        None, "Horizontal 3 dB beamwidth, aimed at the serving site. Default: omni.", 5, 360
    )
    max_attenuation_db: float = key(20.0, "Cap on that pattern's attenuation.", 0, 60)
    loss_db: float = key(0.0, "Body and cable loss, in both directions.", 0, 50)
    noise_figure_db: float = key(7.0, "Receiver noise figure.", 0, 50)
    building_share: float = key(0.0, "Share of users behind a building's wall.", 0, 1)
    car_share: float = key(0.0, "Share of users in cars. The rest have no penetration loss.", 0, 1)
    speeds_kmh: tuple[Annotated[float, Field(ge=0, le=2000)], ...] = key((), "Speeds, for the template only.")


class Propagation(Section):
    model: str | InstanceOf[PathLossModel] = key("m2135-uma", "A model's name or, from Python, a `PathLossModel`.")
    los: Literal["random", "never", "always"] = key("random", "Line of sight: drawn per link, or fixed.")
    street_width_m: float | None = key(None, "Street width of the macro models. Default: the model's value.", 1, 500)
    building_height_m: float | None = key(
        None, "Building height of the macro models. Default: the model's value.", 1, 500
    )
    area: str | None = key(None, "The Hata and Walfisch-Ikegami models' kind of area. Default: urban.")
    exponent: float | None = key(None, "Exponent of the log-distance model. Default: 3.5.", 1, 10)
    reference_distance_m: float | None = key(
        None, "Reference distance of the log-distance model. Default: 1 m.", 0.01, 1e6
    )
    reference_loss_db: float | None = key(None, "Path loss at the reference distance. Default: free space.", 0, 300)
    vegetation_density: float | None = key(
        None, "Share of the ground under trees, in `38901-sma`. Default: 0.", 0, 0.99
    )
    clutter_density: float | None = key(
        None, "Share of a factory's floor under clutter. Default: the model's value.", 0.001, 0.99
    )
    clutter_size_m: float | None = key(None, "Typical size of that clutter. Default: the model's value.", 0.1, 100)
    clutter_height_m: float | None = key(
        None, "Clutter height, for a high base station. Default: the model's value.", 0, 25
    )
    release: Release | None = key(None, "TR 38.901 release of the UMa and UMi angular spreads. Default: 16.")


class Shadowing(Section):
    enabled: bool = key(True, "Whether links are shadowed at all.")
    site_correlation: float = key(0.0, "Correlation between one user's links to two sites.", 0, 1)
    los_sigma_db: float | None = key(None, "Sigma with line of sight. Default: the model's value.", 0, 30)
    nlos_sigma_db: float | None = key(None, "Sigma without line of sight. Default: the model's value.", 0, 30)


class Scattering(Section):
    enabled: bool = key(False, "Whether the base station's pattern is averaged over each link's departure angles.")
    polarisation: bool = key(False, "Count one slanted port on the mean of two crossed ones, as calibrations do.")
    azimuth_spread_deg: float | None = key(None, "The same ASD for every link. Default: the model's value.", 0.01, 104)
    zenith_spread_deg: float | None = key(None, "The same ZSD for every link. Default: the model's value.", 0.01, 52)
    k_factor_db: float | None = key(
        None, "Rice factor with line of sight. Default: the model's value, otherwise 9.", -30, 30
    )


class Car(Section):
    loss_db: float = key(9.0, "Mean loss into a car.", 0, 100)
    sigma_db: float = key(5.0, "Standard deviation of that loss, with one sample per user.", 0, 30)


class BuildingKind(Section):
    share: float | None = key(None, "Share of the indoor users. One kind may omit it, and takes the rest.", 0, 1)
    wall: Literal["low", "high", "low-a"] | None = key(None, "A wall type of TR 38.901. Default: as in `[building]`.")
    wall_loss_db: float | None = key(None, "A mean loss in place of the wall's, at every carrier.", 0, 100)
    wall_sigma_db: float | None = key(None, "A sigma in place of the wall's.", 0, 30)
    max_depth_m: float | None = key(None, "Maximum indoor distance. Default: as in `[building]`.", 0, 100)
    min_floors: int | None = key(None, "Minimum number of floors. Default: as in `[building]`.", 1, 20)
    max_floors: int | None = key(None, "Maximum number of floors. Default: as in `[building]`.", 1, 20)


class Building(Section):
    model: Literal["m2135", "38901"] = key(
        "m2135",
        "`m2135`: one wall loss and a uniform depth. `38901`: low- and high-loss walls with their sigmas, "
        "the lesser of two depths, and LoS by the outdoor distance.",
    )
    release: Release = key(16, "The release of TR 38.901 whose glass a high-loss wall has.")
    wall_loss_db: float = key(20.0, "Wall loss of the `m2135` model.", 0, 100)
    high_loss_share: float = key(0.0, "Share of the indoor users behind high-loss walls, in the `38901` model.", 0, 1)
    max_depth_m: float = key(0.0, "Maximum indoor distance from the wall.", 0, 100)
    loss_db_per_m: float = key(0.5, "Loss over that distance.", 0, 2)
    depth_per: Literal["user", "link"] = key("user", "Whether that distance is drawn per user, or per user and site.")
    los: bool = key(True, "Whether an indoor user can be in line of sight.")
    shadowing_sigma_db: float | None = key(None, "Shadowing sigma of indoor users. Default: as outdoors.", 0, 30)
    min_floors: int = key(1, "Minimum number of floors of a building.", 1, 20)
    max_floors: int = key(1, "Maximum number of floors. A user's floor is uniformly distributed.", 1, 20)
    floor_height_m: float = key(3.0, "Height of one floor.", 1, 10)
    kinds: Mapping[str, BuildingKind] = key({}, "Kinds of building, by name.", max_length=6)


class Traffic(Section):
    area_km2: float | None = key(None, "The area to serve. Alone, it gives `run` its number of sites.", 1e-6, 1e8)
    subscribers: float | None = key(None, "Subscribers in that area.", 0, 1e11)
    gb_per_month: float | None = key(
        None, "Each one's traffic, up and down. A GB is 10^9 bytes, and a month 30 days.", 0, 1e6
    )
    busy_hour_share: float = key(0.08, "The busy hour's share of a day's traffic.", 0.04, 1)
    uplink_share: float = key(0.1, "The uplink's share of all traffic.", 0, 1)
    dl_mbps_per_km2: float | None = key(
        None, "Downlink traffic in the busy hour, in place of the four keys above.", 0, 1e9
    )
    ul_mbps_per_km2: float | None = key(None, "Uplink traffic in the busy hour, likewise.", 0, 1e9)
    max_load: float = key(0.7, "The highest load that `dimension` allows in each direction.", 0.01, 1)


class Study(Section):
    """All inputs of one case, checked and read-only, as `load_study` returns them.

    Each study key is an attribute, so the key `bs.height_m` is `study.bs.height_m`. The main ones are below.

    Attributes
    ----------
    environment : str
        Name in tables and figures.
    carrier_ghz : float
        Carrier frequency. [GHz]
    load : float
        Fraction of the time in which another cell transmits. [unitless]
    reliability : float
        Fraction of the users that must be served. [unitless]
    directions : tuple of str
        Directions to simulate, from "dl" and "ul".
    layout, bs, antenna, ue : table of keys
        The sites, the base station, its antenna and the UEs.
    propagation, shadowing, scattering, car, building : table of keys
        The radio channel and the penetration losses.
    dl, ul, control_channels, traffic : table of keys
        The services and their traffic.

    References
    ----------
    The manual's page on study keys lists every key, with its default and its limits.

    Examples
    --------
    >>> import simulator
    >>> study = simulator.load_study("uma")
    >>> study.reliability, study.layout.isd_m
    (0.95, 500.0)
    """

    environment: str = key(
        "custom", "The name in tables and figures.", min_length=1, max_length=80, tags=[Tag.LABEL, Tag.FREE_TEXT]
    )
    description: str = key(
        "", "The environment in words, for the answer.", max_length=200, tags=[Tag.LABEL, Tag.FREE_TEXT]
    )
    caveats: tuple[Caveat, ...] = key(
        (), "Sentences that go into the report and templates.", max_length=20, tags=[Tag.LABEL, Tag.FREE_TEXT]
    )
    carrier_ghz: float = key(2.0, "Carrier frequency.", 0.03, 100, tags=[Tag.PATH_LOSS])
    load: float = key(0.5, "Share of the time that another cell is in use.", 0, 1)
    load_model: Literal["random", "scaled"] = key("random", "Interferers are on at random, or all scaled by the load.")
    reliability: float = key(0.95, "Share of users that must be served.", *RELIABILITIES)
    reliability_of: Literal["all", "each-class"] = key(
        "all", "That share of all users, or of each class: outdoors, in cars, and behind each wall of each building."
    )
    directions: tuple[Direction, ...] = key(("dl", "ul"), "What to simulate.", min_length=1)
    seed: int = key(1, "Seed of all random draws.", 0, 2**63 - 1, tags=[Tag.SAMPLING])
    precision_db: float = key(0.1, "Wanted half-width of each MAPL's 95 % interval.", 0.005, 10, tags=[Tag.SAMPLING])
    users: int | None = key(
        None, "A fixed sample size instead. Default in `cdf`: 1,000,000.", 100, MAX_USERS, tags=[Tag.SAMPLING]
    )
    max_users: int = key(
        20_000_000, "Cap on the sample size at one cell range.", 10_000, MAX_USERS, tags=[Tag.SAMPLING]
    )
    handover_margin_db: float = key(1.0, "A cell within this margin of the strongest may serve the user.", 0, 30)
    edge_band: float = key(
        0.2, "Edge users lie within this fraction of the quantile 1 - reliability.", 0.01, 1, tags=[Tag.MEASURING]
    )
    noise_density_dbm_hz: float = key(THERMAL_NOISE_DBM_HZ, "Thermal noise density.", -300, -100)
    subcarrier_khz: float | None = key(
        None, "Subcarrier spacing. A resource block has 12.", *SUBCARRIERS_KHZ, tags=[Tag.BANDWIDTH]
    )
    resource_block_khz: float = key(
        180.0, "Width of a resource block, if `subcarrier_khz` is unset.", 1, 1e5, tags=[Tag.BANDWIDTH]
    )
    bandwidth_mhz: float | None = key(
        None,
        "Channel bandwidth, which sets `dl.resource_blocks`: as in NR if `subcarrier_khz` is set, and else as in LTE.",
        1,
        400,
        tags=[Tag.BANDWIDTH, Tag.LISTED],
    )
    tdd_pattern: str | None = key(
        None, 'The slots, such as "DDDSU". They set both time shares.', max_length=320, tags=[Tag.FREE_TEXT]
    )
    tdd_special: tuple[Symbols, ...] = key(
        (12, 2, 0),
        "Downlink, guard and uplink symbols of an S slot. Only U slots carry uplink data.",
        min_length=3,
        max_length=3,
    )
    margin_form: Literal["combined", "split"] = key(
        "combined",
        "One margin, as published, or also fading margin, handover gain and LoS gain apart.",
        tags=[Tag.LABEL],
    )
    template: Literal["itu", "imt2020"] = key("itu", "The form of the link budget template.")
    layout: Layout = key(Layout(), "Sites and cells.")
    bs: BaseStation = key(BaseStation(), "The base station.")
    antenna: Antenna = key(Antenna(), "The base station's antenna.")
    ue: Terminal = key(Terminal(), "The UEs.")
    propagation: Propagation = key(Propagation(), "Path loss.", tags=[Tag.PATH_LOSS])
    shadowing: Shadowing = key(Shadowing(), "Shadow fading.")
    scattering: Scattering = key(Scattering(), "The spread of the departure angles.")
    car: Car = key(Car(), "Users in cars.")
    building: Building = key(Building(), "Users in buildings.")
    dl: Channel = key(Channel(), "The downlink and its services. A key that is the same in the uplink stands here too.")
    ul: Uplink = key(Uplink(), "The uplink's other keys.")
    traffic: Traffic = key(Traffic(), "The traffic, from which `coverage` and `dimension` find the loads.")
    map: Map = key(Map(), "The maps of a list of cells.")
    control_channels: ControlDefaults = key(
        ControlDefaults(), "What each control channel takes, unless it has the key itself."
    )

    def channel(self, direction: Direction) -> Channel:
        """The keys of one direction."""
        return self.dl if direction == "dl" else self.ul
