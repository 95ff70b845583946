"""CRRM as a contestant: UMa, 57 cells or a made-up list, downlink SINR. Runs under the peers' Python."""

from importlib.metadata import version

import CRRM
import made_up_lists
import numpy as np
import protocol

ISD_M, SITES, HEIGHT_M = 500.0, 19, 1.5
BATCHES = (25, 50, 100, 200, 400, 1000, 2000, 4000)
LEAVES_OUT = (
    "wrap-around, the LoS draw (every link is NLoS), shadowing, the vertical pattern, car loss, the handover margin "
    "and the least distance. Its own shadowing is one value a user for all cells, drawn once, so it is switched off. "
    "One Simulator is reused, only its SINR node is updated, and NumPy drops the users"
)


def dropper(users: int, rng: np.random.Generator, listed_cells: int | None) -> protocol.Drop:
    """A Simulator whose users all move to fresh places at each call."""
    parameters = CRRM.Parameters(
        n_cell_locations=SITES,
        cell_locations=made_up_lists.sites_m(listed_cells) if listed_cells else None,
        n_sectors=3,
        n_ues=users,
        distance_scale=ISD_M,
        h_BS_default=25.0,
        h_UT_default=HEIGHT_M,
        fc_GHz=2.0,
        bw_MHz=9.0,
        p_W=40.0,
        pathloss_model_name="UMa",
        LOS=False,
        smart_update=False,  # every user moves, so tracking those that did only costs
    )
    simulator = CRRM.Simulator(parameters)
    sites = parameters.cell_locations[:, :2] @ np.array([1, 1j])
    # A site's hexagon is three rhombi, each spanned by two of these corners.
    corners = (sites[1] - sites[0]) / np.sqrt(3) * np.exp(1j * np.radians([30, 150, 270, 30]))

    def drop() -> np.ndarray:
        site, rhombus = np.divmod(rng.integers(3 * SITES, size=users), 3)
        place = sites[site] + rng.random(users) * corners[rhombus] + rng.random(users) * corners[rhombus + 1]
        if listed_cells:
            place = made_up_lists.side_m(listed_cells) * (rng.random(users) + 1j * rng.random(users))
        simulator.set_ue_locations(slice(None), np.column_stack([place.real, place.imag, np.full(users, HEIGHT_M)]))
        simulator.sinr.update()
        return np.asarray(CRRM.to_dB(simulator.sinr.data[:, 0]))

    return drop


if __name__ == "__main__":
    seconds, generator = protocol.job()["seconds"], np.random.default_rng(1)
    ways = {f"{users} users a batch": dropper(users, generator, protocol.job().get("cells")) for users in BATCHES}
    versions = {name: version(name) for name in ("CRRM", "numpy")}
    protocol.serve_fastest(ways, seconds, versions=versions, leaves_out=LEAVES_OUT)
