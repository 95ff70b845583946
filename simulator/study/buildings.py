"""The buildings of a study: `[building]` alone, or its named kinds."""

from dataclasses import dataclass

from linkmodels.propagation.walls import WALL_SIGMA_DB, wall_loss_db
from simulator.study.schema import BuildingKind, Study

INDOOR = "indoor"


@dataclass(frozen=True)
class IndoorGroup:
    """The users behind one kind of wall in one kind of building."""

    name: str
    share: float  # of the indoor users
    published_wall: str | None  # the wall of TR 38.901 that gives the loss, if one does
    loss_db: float
    sigma_db: float
    max_depth_m: float
    storeys: range  # how many floors such a building can have


def kind_tables(study: Study) -> dict[str, BuildingKind]:
    """Each named kind's keys, by the dotted name of its table."""
    return {f"building.kinds.{name}": kind for name, kind in study.building.kinds.items()}


def kind_share(study: Study, kind: BuildingKind) -> float:
    """The kind's share of the indoor users. A kind without a `share` takes what the others leave."""
    given = sum(other.share or 0.0 for other in study.building.kinds.values())
    return max(1 - given, 0.0) if kind.share is None else kind.share


def floor_counts(study: Study, kind: BuildingKind) -> tuple[int, int]:
    """The least and the most floors. If the kind sets one, the other is taken from `[building]` and kept consistent."""
    least = kind.min_floors or min(study.building.min_floors, kind.max_floors or study.building.min_floors)
    return least, kind.max_floors or max(study.building.max_floors, least)


def indoor_groups(study: Study) -> list[IndoorGroup]:
    """A group for each kind of building and each of its walls, including groups without users."""
    named = {f"{INDOOR} {name}": kind for name, kind in study.building.kinds.items()} or {INDOOR: BuildingKind()}
    groups = []
    for name, kind in named.items():
        least, most = floor_counts(study, kind)
        depth_m = study.building.max_depth_m if kind.max_depth_m is None else kind.max_depth_m
        for ending, share, wall, loss_db, sigma_db in _walls(study, kind):
            kind_sigma_db = sigma_db if kind.wall_sigma_db is None else kind.wall_sigma_db
            share *= kind_share(study, kind)
            groups.append(
                IndoorGroup(name + ending, share, wall, loss_db, kind_sigma_db, depth_m, range(least, most + 1))
            )
    return groups


def _walls(study: Study, kind: BuildingKind) -> list[tuple[str, float, str | None, float, float]]:
    """For each wall: the suffix of its class name, its share, its TR 38.901 name, its loss and its sigma."""
    building = study.building

    def tr38901_wall(wall: str) -> tuple[str, float, float]:
        return wall, float(wall_loss_db(study.carrier_ghz, wall, building.release)), WALL_SIGMA_DB[wall]

    if kind.wall_loss_db is not None:
        return [("", 1.0, None, kind.wall_loss_db, WALL_SIGMA_DB[kind.wall] if kind.wall else 0.0)]
    if kind.wall:
        return [("", 1.0, *tr38901_wall(kind.wall))]
    if building.model == "m2135":
        return [("", 1.0, None, building.wall_loss_db, 0.0)]
    shares = {"low": 1 - building.high_loss_share, "high": building.high_loss_share}
    return [(f" {wall}-loss", share, *tr38901_wall(wall)) for wall, share in shares.items()]
