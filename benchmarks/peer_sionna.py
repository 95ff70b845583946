"""Sionna as a contestant: UMa, 57 cells, downlink SINR. Runs under the peers' Python."""

import math
from collections.abc import Callable
from importlib.metadata import version

import protocol
import torch
from sionna.phy import config
from sionna.phy.channel.tr38901 import Antenna, AntennaElement, UMaScenario
from sionna.sys import HexGrid, geometry_sinr_db

CARRIER_HZ, SITES, SECTORS = 2e9, 19, 3
DROPS = (32, 64, 128, 256, 512)  # of one user a cell: its scenario's cost grows with the square of a drop's users
COMPILED_DROPS = 32
LEAVES_OUT = (
    "its correlated large-scale parameters (shadowing is drawn independently, with its sigmas), car loss and the "
    "handover margin. Its grid, wrap-around, LoS draw, path loss, element pattern and SINR are used. One scenario is "
    "reused and holds the 19 sites, not the 57 cells, and the tilt is an offset in elevation, not a rotation"
)


def sampler(drops: int) -> Callable[[], torch.Tensor]:
    """A scenario that gets fresh users at each call."""
    users = SITES * SECTORS
    grid = HexGrid(num_rings=2, isd=500.0, cell_height=25.0)
    omni, element = Antenna("single", "V", "omni", CARRIER_HZ), AntennaElement("38.901")
    scenario = UMaScenario(CARRIER_HZ, "low", omni, omni, "downlink")
    still, outdoors = torch.zeros(drops, users, 3), torch.zeros(drops, users, dtype=torch.bool)
    places, _, _ = grid(drops, 1, 35.0, min_ut_height=1.5, max_ut_height=1.5)
    sites = grid.cell_loc.expand(drops, -1, -1).clone()
    scenario.set_topology(
        places.reshape(drops, users, 3), sites, still, torch.zeros_like(sites), still, outdoors,
        bs_site_ids=torch.arange(SITES),
    )  # fmt: skip
    boresights_deg = torch.tensor([60.0, 180.0, 300.0])[:, None, None, None]

    def sample() -> torch.Tensor:
        places, images, _ = grid(drops, 1, 35.0, min_ut_height=1.5, max_ut_height=1.5)
        images = images.reshape(drops, users, SITES, 3).transpose(1, 2)
        scenario.set_topology(places.reshape(drops, users, 3), bs_virtual_loc=images)
        loss_db = scenario.basic_pathloss + scenario.get_param("sigmaSF") * torch.randn(drops, SITES, users)
        azimuth = torch.deg2rad((scenario.los_aod - boresights_deg + 180.0) % 360.0 - 180.0)
        field, _ = element.field(torch.deg2rad(scenario.los_zod - 12.0), azimuth)
        coupling_db = (loss_db - 20.0 / math.log(10.0) * torch.log(field)).permute(1, 3, 2, 0)
        return geometry_sinr_db(coupling_db.reshape(drops * users, -1), 46.0, 9e6, 7.0)

    return sample


def as_drop(sample: Callable[[], torch.Tensor]) -> protocol.Drop:
    """The same, giving a NumPy array."""
    return lambda: sample().numpy()


if __name__ == "__main__":
    job = protocol.job()
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    config.seed = 1
    ways = {f"{drops * SITES * SECTORS} users a batch": as_drop(sampler(drops)) for drops in DROPS}
    if job["compile"]:
        ways = {f"{COMPILED_DROPS * SITES * SECTORS} users a batch": as_drop(torch.compile(sampler(COMPILED_DROPS)))}
    versions = {name: version(name) for name in ("sionna-no-rt", "torch")}
    protocol.serve_fastest(ways, job["seconds"], versions=versions, leaves_out=LEAVES_OUT)
