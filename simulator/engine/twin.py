"""The method in plain NumPy: the kernel's random numbers, `linkmodels` called directly, and a users-by-cells matrix.

It is the readable statement of the method, and the reference for the kernel in tests and benchmarks.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from linkmodels.antennas.base import depression_deg
from linkmodels.antennas.scattering import scattered_gain_dbi
from linkmodels.antennas.sector import parabolic_db
from linkmodels.propagation.spreads import WIDEST_AZIMUTH_DEG, WIDEST_ZENITH_DEG
from linkmodels.units import Floats, floats, from_db, to_db
from simulator.engine import lattice
from simulator.engine import philox as rng
from simulator.engine.batches import (
    Batch,
    LinkSamples,
    by_direction,
    interferer_terms,
    pool_size,
    power_targets_dbm,
    snapshot_count,
)
from simulator.engine.lanes import WIDTH
from simulator.engine.patterns import DRAWN_BITS
from simulator.engine.tables import NEAREST_M
from simulator.study import Direction, Study, radio
from simulator.study.conditions import Condition
from simulator.study.geometry import geometry, isd_per_range, nearest_sites
from simulator.study.population import user_classes
from simulator.study.scattering import link_spreads

Words = NDArray[np.uint32]
Indices = NDArray[np.intp]


def philox(seed: int, *counter: ArrayLike) -> Words:
    """The four words of each counter, along a new last axis."""
    a, b, c, d = np.broadcast_arrays(*(np.asarray(part, np.uint64) for part in counter))
    for step in range(rng.ROUNDS):
        low, high = ((half + step * add) % 2**32 for half, add in zip((seed, seed >> 32), rng.KEY_STEPS, strict=True))
        first, second = a * rng.MULTIPLIERS[0], c * rng.MULTIPLIERS[1]
        a, b, c, d = (second >> 32) ^ b ^ low, second & rng.LOW_BITS, (first >> 32) ^ d ^ high, first & rng.LOW_BITS
    return np.stack([a, b, c, d], axis=-1).astype(np.uint32)


def uniform(word: Words) -> Floats:
    """A number in (0, 1) from the word's top 23 bits."""
    return floats(((word >> 9) + 0.5) / 2**23)


class Twin:
    """Samples the users of a study at one inter-site distance, with the interface of `Sampler`."""

    def __init__(self, study: Study, isd_m: float, *, nearest_only: bool = False) -> None:
        self.nearest_only = nearest_only
        self.study, self.plan = study, geometry(study.layout, isd_m)
        self.beams = radio.beams(study, isd_m / isd_per_range(study.layout))
        self.classes = user_classes(study, radio.path_loss_model(study))
        self.sites, self.sectors = len(self.plan.sites_m), len(self.plan.azimuths_deg)
        self.cells = self.sites * self.sectors

    def batch(
        self, batch: int, users: int, conditions: Sequence[Condition], terms: bool = False, draws: int = 1
    ) -> Batch:
        """Samples the first `users` users of a batch under each condition, with `draws` penetration loss samples."""
        study, (dl, ul) = self.study, by_direction(conditions)
        pool = pool_size(users, self.cells, bool(ul))
        everyone = np.arange(draws * pool)
        draw, number = np.divmod(everyone, pool)
        kept = number < users
        by_beam_db, user_class, link_terms = self._coupling(batch, number, draw * (2**32 // draws))
        gain_db = by_beam_db.max(axis=0)

        if self.nearest_only:
            distance_m = np.repeat(link_terms["distance_m"][..., 0], self.sectors, axis=1)
            gain_db = np.where(distance_m > distance_m.min(axis=1, keepdims=True), -np.inf, gain_db)
        near_best = gain_db >= gain_db.max(axis=1, keepdims=True) - study.handover_margin_db
        pick = uniform(self._lattice_words(batch, number)[:, lattice.PICK]) * near_best.sum(axis=1)
        cell = (near_best.cumsum(axis=1) > pick[:, None]).argmax(axis=1)
        wanted_db, beam = gain_db[everyone, cell], by_beam_db[:, everyone, cell].argmax(axis=0)
        bearings_deg = np.repeat(link_terms.pop("bearing_deg")[..., 0], self.sectors, axis=1)
        ue_pattern_db = parabolic_db(bearings_deg - bearings_deg[everyone, cell, None], study.ue.beamwidth_deg)
        interferer_gain = from_db(by_beam_db - np.minimum(ue_pattern_db, study.ue.max_attenuation_db))
        interferer_gain *= np.arange(self.cells) != cell[:, None]

        links: dict[Direction, LinkSamples] = {}
        sir_db = np.empty((0, len(everyone)))
        if dl:
            sent = np.take_along_axis(interferer_gain, self._interfering_beams(batch, number, beam)[None], axis=0)[0]
            loads = [condition.load for condition in dl]
            active = np.array([(sent * self._dl_activity(batch, number, load)).sum(axis=1) for load in loads])
            with np.errstate(divide="ignore"):
                sir_db = wanted_db - to_db(active)
            power_dbm = np.full(active.shape, study.bs.power_dbm)
            links["dl"] = _link(dl, power_dbm, wanted_db, active * from_db(power_dbm), kept)
        if ul:
            targets_dbm = power_targets_dbm(study, ul, wanted_db[kept])

            def controlled_dbm(target_dbm: ArrayLike) -> Floats:
                return floats(np.minimum(study.ue.power_dbm, target_dbm - study.ul.alpha * wanted_db))

            power_dbm, interference_mw = controlled_dbm(targets_dbm[:, None]), []
            for condition, target_dbm, noise_dbm in zip(ul, *interferer_terms(ul, targets_dbm), strict=True):
                # Interference is met per hertz, so it scales with this channel's bandwidth over the interferers'.
                in_band_dbm = controlled_dbm(target_dbm) + condition.noise_dbm - noise_dbm
                leak_mw = from_db(in_band_dbm)[:, None] * interferer_gain
                total_mw = self._ul_interference_mw(batch, cell[:pool], leak_mw, condition.load)
                snapshot = beam + len(self.beams) * ((number ^ draw) % (len(total_mw) // len(self.beams)))
                interference_mw.append(total_mw[snapshot, cell])
            links["ul"] = _link(ul, power_dbm, wanted_db, floats(interference_mw), kept)

        shape = len(self.beams), len(cell), self.sites, self.sectors
        serving_link = beam, everyone, *np.divmod(cell, self.sectors)
        serving = {name: np.broadcast_to(term, shape)[serving_link][kept] for name, term in link_terms.items()}
        lost_db = serving.pop("scattering_loss_db")
        return Batch(
            cell[kept],
            user_class[kept],
            wanted_db[kept],
            sir_db[:, kept],
            links,
            serving if terms else {},
            lost_db if study.scattering.enabled else None,
            beam[kept] if len(self.beams) > 1 else None,
        )

    def _words(self, batch: int, users: Indices, purpose: np.int64, count: int) -> Words:
        blocks = philox(self.study.seed, users[:, None], batch, purpose, np.arange(-(-count // 4)))
        return blocks.reshape(len(users), -1)[:, :count]

    def _lattice_words(self, batch: int, users: Indices) -> Words:
        """The users' points of the batch's lattice, as (user, axis)."""
        shifts = self._words(batch, np.arange(WIDTH), rng.SHIFT, lattice.SHIFT_ROWS).T.ravel()
        reversed_bits = ((users[:, None] >> np.arange(32) & 1) << np.arange(31, -1, -1)).sum(axis=1).astype(np.uint32)
        return np.asarray(reversed_bits[:, None] * lattice.GENERATOR + shifts[: len(lattice.GENERATOR)])

    def _link_words(self, batch: int, users: Indices, tile: Indices, points: Words) -> Words:
        """A random word per (user, site). LoS uses its top bits, and shadowing uses its reversed bytes."""
        words, near = self._words(batch, users, rng.LINK, self.sites), nearest_sites(self.study.layout)[tile]
        near_words = points[:, lattice.NEAR_LOS] & 0xFFFF0000 | points[:, lattice.NEAR_SHADOWING].byteswap() & 0xFFFF
        np.put_along_axis(words, near[:, : lattice.NEAR_SITES], near_words[:, : self.sites], axis=1)
        return words

    def _drop(self, batch: int, users: Indices, along_sides: Floats) -> tuple[Indices, Floats]:
        """Each user's tile and position. A user too near a site is dropped again on the same tile."""
        tile = (uniform(self._words(batch, users, rng.POSITION, 1)[:, 0]) * len(self.plan.tiles_m)).astype(np.intp)
        place_m, waiting, attempt = np.empty((len(users), 2)), np.arange(len(users)), 0
        while len(waiting):
            corner, first, second = self.plan.tiles_m[tile[waiting]].transpose(1, 0, 2)
            place_m[waiting] = corner + along_sides[:, :1] * first + along_sides[:, 1:2] * second
            nearest_m = np.linalg.norm(place_m[waiting, None] - self.plan.sites_m, axis=-1).min(axis=1)
            waiting, attempt = waiting[nearest_m < self.study.layout.min_distance_m], attempt + 1
            along_sides = uniform(philox(self.study.seed, users[waiting], batch, rng.POSITION, attempt))
        return tile, place_m

    def _coupling(self, batch: int, users: Indices, stratum: Indices) -> tuple[Floats, Indices, dict[str, Floats]]:
        """Coupling gain as (beam, user, cell), each user's class, and link terms as (beam, user, site, sector)."""
        study, building = self.study, self.study.building
        points = self._lattice_words(batch, users)
        tile, place_m = self._drop(batch, users, uniform(points[:, [lattice.ALONG, lattice.ACROSS]]))
        x_m, y_m = place_m.T
        images = (self.plan.sites_m[:, None] + self.plan.shifts_m) @ np.array([1, 1j])
        offsets = (x_m + 1j * y_m)[:, None, None] - images
        offset = np.take_along_axis(offsets, np.abs(offsets).argmin(axis=-1)[..., None], axis=-1)[..., 0]
        d2d_m = np.maximum(np.abs(offset), NEAREST_M)

        points[:, lattice.WALL] += stratum.astype(np.uint32)  # each loss sample is in a different stratum
        uniforms, link = uniform(points), self._link_words(batch, users, tile, points)
        cumulative_shares = np.cumsum([user.share for user in self.classes])[:-1]
        user_class = np.searchsorted(cumulative_shares, uniforms[:, lattice.CLASS], side="right")
        common, penetration = ndtri(uniforms[:, [lattice.COMMON_SHADOWING]]), ndtri(uniforms[:, [lattice.WALL]])
        rho = study.shadowing.site_correlation
        shadowing = np.sqrt(rho) * common + np.sqrt(1 - rho) * ndtri(uniform(link.byteswap()))
        depths = uniforms[:, [lattice.FIRST_DEPTH]], uniforms[:, [lattice.SECOND_DEPTH]]
        if building.depth_per == "link":
            word = self._words(batch, users, rng.DEPTH, self.sites)
            depths = uniform(word), uniform(word.byteswap())
        depth = np.minimum(*depths) if building.model == "38901" else depths[0]

        los, loss_db, shadowing_db, penetration_db, down_deg = np.empty((5, *d2d_m.shape))
        for index, user in enumerate(self.classes):
            in_class, exposure = user_class == index, user.exposure
            d_m, depth_m = d2d_m[in_class], user.max_depth_m * depth[in_class]
            outdoor_m = np.maximum(d_m - depth_m, NEAREST_M) if building.model == "38901" else d_m
            los[in_class] = is_los = uniform(link[in_class]) < exposure.los_probability(outdoor_m)
            loss_db[in_class] = np.where(is_los, exposure.loss_db(d_m, True), exposure.loss_db(d_m, False))
            sigma_db = np.where(is_los, exposure.sigma_db(d_m, True), exposure.sigma_db(d_m, False))
            shadowing_db[in_class] = sigma_db * shadowing[in_class]
            wall_db = user.loss_db + user.sigma_db * penetration[in_class]
            penetration_db[in_class] = wall_db + building.loss_db_per_m * depth_m
            down_deg[in_class] = depression_deg(d_m, exposure.link.h_bs_m - exposure.link.h_ut_m)

        azimuth_deg = np.angle(offset, deg=True)[..., None] - self.plan.azimuths_deg
        pattern_db = plain_db = floats([beam.attenuation_db(azimuth_deg, down_deg[..., None]) for beam in self.beams])
        if study.scattering.enabled:
            spreads = self._spreads(batch, users, user_class, d2d_m, los)
            gains_dbi = [scattered_gain_dbi(beam, azimuth_deg, down_deg[..., None], **spreads) for beam in self.beams]
            pattern_db = self.beams[0].peak_gain_dbi - floats(gains_dbi)
        peak_db = radio.equipment_gain_db(study, self.beams[0])
        gain_db = peak_db - pattern_db - (loss_db + penetration_db + shadowing_db)[..., None]
        per_user = {"x_m": x_m, "y_m": y_m}
        per_site = {"distance_m": d2d_m, "los": los, "path_loss_db": loss_db, "shadowing_db": shadowing_db}
        per_site["bearing_deg"] = np.angle(offset, deg=True)
        terms = {name: term[:, None, None] for name, term in per_user.items()}
        terms |= {name: term[..., None] for name, term in (per_site | {"penetration_loss_db": penetration_db}).items()}
        terms |= {"pattern_loss_db": pattern_db, "scattering_loss_db": pattern_db - plain_db.min(axis=0)}
        return gain_db.reshape(len(self.beams), len(users), -1), user_class, terms

    def _spreads(self, batch: int, users: Indices, classes: Indices, d2d_m: Floats, los: Floats) -> dict[str, Floats]:
        """Each link's angular spreads, as `scattered_gain_dbi` takes them. Unlike the kernel's, they are continuous."""
        word, values = self._words(batch, users, rng.SPREAD, self.sites), np.empty((5, *d2d_m.shape))
        for (index, user), is_los in itertools.product(enumerate(self.classes), (False, True)):
            selected = (classes == index)[:, None] & (los == is_los)
            if spreads := link_spreads(self.study, user.exposure, d2d_m[selected], is_los):
                lg_asd = spreads.lg_asd + spreads.lg_asd_sigma * ndtri(uniform(word[selected].byteswap()))
                lg_zsd = floats(spreads.lg_zsd) + spreads.lg_zsd_sigma * ndtri(uniform(word[selected]))
                widths_deg = np.minimum(10**lg_asd, WIDEST_AZIMUTH_DEG), np.minimum(10**lg_zsd, WIDEST_ZENITH_DEG)
                values[:, selected] = np.broadcast_arrays(*widths_deg, spreads.offset_deg, spreads.k_db, spreads.xpr_db)
        names = ["azimuth_spread_deg", "zenith_spread_deg", "offset_deg", "k_db"]
        if self.study.scattering.polarisation:
            names.append("xpr_db")
        return dict(zip(names, values[..., None], strict=False))

    def _interfering_beams(self, batch: int, users: Indices, serving: Indices) -> Indices:
        """The beam with which each cell interferes, as (user, cell)."""
        counts = np.bincount(serving, minlength=len(self.beams))
        counts = counts if self.study.antenna.interfering_beams == "served" else np.ones_like(counts)
        if len(counts) == 1:
            return np.zeros((len(users), self.cells), np.intp)
        index, part = np.divmod(np.arange(self.cells), rng.CELLS_PER_WORD)
        drawn = (self._words(batch, users, rng.BEAM, int(index[-1]) + 1)[:, index] >> DRAWN_BITS * part) % 2**DRAWN_BITS
        return np.asarray(np.searchsorted(np.cumsum(counts)[:-1] / counts.sum(), (drawn + 0.5) / 2**DRAWN_BITS))

    def _dl_activity(self, batch: int, users: Indices, load: float) -> ArrayLike:
        if self.study.load_model == "scaled" or load in (0, 1):
            return load
        index, turn = np.divmod(np.arange(self.cells, dtype=np.uint64), rng.CELLS_PER_WORD)
        word = self._words(batch, users, rng.DL_ACTIVITY, int(index[-1]) + 1)[:, index].astype(np.uint64)
        turned = (word << rng.ROTATION_BITS * turn) | (word >> 32 - rng.ROTATION_BITS * turn)
        return np.asarray(turned % 2**32 < load * 2**32)

    def _ul_interference_mw(self, batch: int, cell: Indices, leak_mw: Floats, load: float) -> Floats:
        """The interference as (snapshot, cell). `leak_mw` is each UE's power in each beam of each non-serving cell."""
        pool, beams = len(cell), len(self.beams)
        snapshots = np.arange(snapshot_count(pool, self.cells, beams))
        total_mw = np.zeros((len(snapshots), self.cells))
        turn = (self._words(batch, np.arange(pool), rng.UL_TURN, 1)[:, 0] >> 1) / 2**31
        queue = np.argsort(turn, kind="stable")
        for sender in np.unique(cell):
            served = queue[cell[queue] == sender]
            scheduled = served[np.searchsorted(turn[served] * len(snapshots), snapshots) % len(served)]
            word = philox(self.study.seed, snapshots, batch, rng.UL_ACTIVITY, sender)[:, :1]
            total_mw += leak_mw[snapshots % beams, scheduled] * (
                load if self.study.load_model == "scaled" else word < load * 2**32
            )
        return floats(total_mw)


def _link(
    conditions: Sequence[Condition],
    power_dbm: Floats,
    gain_db: Floats,
    interference_mw: Floats,
    kept: NDArray[np.bool_],
) -> LinkSamples:
    noise_dbm = floats([[condition.noise_dbm] for condition in conditions])
    iot_db = to_db(1 + interference_mw / from_db(noise_dbm))
    sinr_db = power_dbm + gain_db - noise_dbm - iot_db
    return LinkSamples(sinr_db[:, kept], iot_db[:, kept], power_dbm[:, kept])
