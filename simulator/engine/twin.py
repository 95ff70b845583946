"""The method in plain NumPy: the kernel's random numbers, `linkmodels` called directly, and a users-by-cells matrix.

It is the readable statement of the method, and the reference for the kernel in tests and benchmarks.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
from simulator.engine.patterns import DRAWN_BITS, Antennas
from simulator.engine.tables import NEAREST_M
from simulator.study import Direction, Study, radio
from simulator.study.conditions import Condition
from simulator.study.geometry import geometry, isd_per_range, nearest_sites
from simulator.study.population import Exposure, UserClass, at_height, user_classes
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


class TwinCells(NamedTuple):
    """The cells of a grid or of a list."""

    site: Indices
    bearing_deg: Floats
    power_dbm: Floats
    peak_gain_dbi: Floats
    antenna: Indices  # an index in `antennas`
    antennas: Antennas
    site_heights_m: Floats  # by site


class Dropped(NamedTuple):
    """Users, and what their links to the sites follow from."""

    number: Indices
    place_m: Floats  # (user, xy)
    offset_m: NDArray[np.complex128]  # (user, site), as east + j north
    link_words: Words  # (user, site). LoS uses the top bits, and shadowing uses the reversed bytes


class Linked(NamedTuple):
    """Users with their serving cells."""

    cell: Indices
    beam: Indices
    user_class: Indices
    coupling_gain_db: Floats
    other_gain: Floats  # (beam, user, cell): linear, through the UE's pattern, and 0 for the serving cell
    terms: dict[str, Floats]  # of the serving link


class Twin:
    """Samples the users of a study at one inter-site distance, with the interface of `Sampler`."""

    def __init__(self, study: Study, isd_m: float, *, nearest_only: bool = False) -> None:
        self.plan, beams = geometry(study.layout, isd_m), radio.beams(study, isd_m / isd_per_range(study.layout))
        sites, sectors = len(self.plan.sites_m), len(self.plan.azimuths_deg)
        site, sector = np.divmod(np.arange(sites * sectors), sectors)
        alike = (np.full(len(site), value) for value in (study.bs.power_dbm, beams[0].peak_gain_dbi, 0))
        heights_m = np.full(sites, study.bs.height_m)
        self._start(study, TwinCells._make([site, self.plan.azimuths_deg[sector], *alike, [beams], heights_m]))
        self.nearest_only = nearest_only

    def _start(self, study: Study, cells: TwinCells) -> None:
        self.study, self.cell_data, self.nearest_only = study, cells, False
        self.classes = user_classes(study, radio.path_loss_model(study))
        self.sites, self.cells, self.beams = len(cells.site_heights_m), len(cells.site), len(cells.antennas[0])

    def batch(
        self, batch: int, users: int, conditions: Sequence[Condition], terms: bool = False, draws: int = 1
    ) -> Batch:
        """Samples the first `users` users of a batch under each condition, with `draws` penetration loss samples."""
        study, (dl, ul) = self.study, by_direction(conditions)
        draw, dropped = self._drop_batch(batch, users, draws, bool(ul))
        found, number = self._link(batch, dropped, draw * (2**32 // draws)), dropped.number
        cell, wanted_db, kept = found.cell, found.coupling_gain_db, number < users

        links: dict[Direction, LinkSamples] = {}
        sir_db = np.empty((0, len(number)))
        if dl:
            beams = self._interfering_beams(batch, number, found.beam)
            sent_mw = np.take_along_axis(found.other_gain, beams[None], axis=0)[0] * from_db(self.cell_data.power_dbm)
            active_mw = floats([(sent_mw * self._dl_activity(batch, number, row.load)).sum(axis=1) for row in dl])
            power_dbm = np.broadcast_to(self.cell_data.power_dbm[cell], active_mw.shape)
            with np.errstate(divide="ignore"):
                sir_db = power_dbm + wanted_db - to_db(active_mw)
            links["dl"] = _link_samples(dl, power_dbm, wanted_db, active_mw, kept)
        if ul:
            targets_dbm = power_targets_dbm(study, ul, wanted_db[kept])
            senders, scheduled, activity = self._schedule(batch, found, len(number) // draws)
            interference_mw = []
            for condition, target_dbm, noise_dbm in zip(ul, *interferer_terms(ul, targets_dbm), strict=True):
                # Interference is met per hertz, so it scales with this channel's bandwidth over the interferers'.
                in_band_dbm = self._ue_power_dbm(target_dbm, senders) + condition.noise_dbm - noise_dbm
                leak_mw = from_db(in_band_dbm)[:, None] * senders.other_gain
                total_mw = self._ul_interference_mw(leak_mw, scheduled, activity, condition.load)
                snapshot = found.beam + self.beams * ((number ^ draw) % (len(total_mw) // self.beams))
                interference_mw.append(total_mw[snapshot, cell])
            power_dbm = self._ue_power_dbm(targets_dbm[:, None], found)
            links["ul"] = _link_samples(ul, power_dbm, wanted_db, floats(interference_mw), kept)

        serving = {name: term[kept] for name, term in found.terms.items()}
        lost_db = serving.pop("scattering_loss_db")
        return Batch(
            cell[kept],
            found.user_class[kept],
            wanted_db[kept],
            sir_db[:, kept],
            links,
            serving if terms else {},
            lost_db if study.scattering.enabled else None,
            found.beam[kept] if self.beams > 1 else None,
        )

    def _ue_power_dbm(self, target_dbm: Floats, users: Linked) -> Floats:
        return floats(np.minimum(self.study.ue.power_dbm, target_dbm - self.study.ul.alpha * users.coupling_gain_db))

    def _words(self, batch: int, users: Indices, purpose: np.int64, count: int) -> Words:
        blocks = philox(self.study.seed, users[:, None], batch, purpose, np.arange(-(-count // 4)))
        return blocks.reshape(len(users), -1)[:, :count]

    def _site_words(self, batch: int, users: Indices, purpose: np.int64) -> Words:
        return self._words(batch, users, purpose, self.sites)

    def _lattice_words(self, batch: int, users: Indices) -> Words:
        """The users' points of the batch's lattice, as (user, axis)."""
        shifts = self._words(batch, np.arange(WIDTH), rng.SHIFT, lattice.SHIFT_ROWS).T.ravel()
        reversed_bits = ((users[:, None] >> np.arange(32) & 1) << np.arange(31, -1, -1)).sum(axis=1).astype(np.uint32)
        return np.asarray(reversed_bits[:, None] * lattice.GENERATOR + shifts[: len(lattice.GENERATOR)])

    def _drop_batch(self, batch: int, users: int, draws: int, uplink: bool) -> tuple[Indices, Dropped]:
        """A batch's pool of users, once for each penetration loss sample, and the number of that sample."""
        pool = pool_size(users, self.cells, uplink)
        draw, number = np.divmod(np.arange(draws * pool), pool)
        return draw, self.drop(batch, number)

    def drop(self, batch: int, users: Indices) -> Dropped:
        """The users with these numbers. Each is linked to the nearest copy of each site."""
        points = self._lattice_words(batch, users)
        tile, place_m = self._place(batch, users, uniform(points[:, [lattice.ALONG, lattice.ACROSS]]))
        images = (self.plan.sites_m[:, None] + self.plan.shifts_m) @ np.array([1, 1j])
        offsets = (place_m @ np.array([1, 1j]))[:, None, None] - images
        offset = np.take_along_axis(offsets, np.abs(offsets).argmin(axis=-1)[..., None], axis=-1)[..., 0]
        words, near = self._site_words(batch, users, rng.LINK), nearest_sites(self.study.layout)[tile]
        near_words = points[:, lattice.NEAR_LOS] & 0xFFFF0000 | points[:, lattice.NEAR_SHADOWING].byteswap() & 0xFFFF
        np.put_along_axis(words, near[:, : lattice.NEAR_SITES], near_words[:, : self.sites], axis=1)
        return Dropped(users, place_m, offset, words)

    def _place(self, batch: int, users: Indices, along_sides: Floats) -> tuple[Indices, Floats]:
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

    def _link(self, batch: int, dropped: Dropped, stratum: Indices) -> Linked:
        """Serves each user by a cell whose received power is within the handover margin of the best."""
        study, site, everyone = self.study, self.cell_data.site, np.arange(len(dropped.number))
        by_beam_db, user_class, terms = self.coupling(batch, dropped, stratum)
        gain_db = by_beam_db.max(axis=0)
        received_dbm = gain_db + self.cell_data.power_dbm
        if self.nearest_only:
            distance_m = terms["distance_m"]
            received_dbm = np.where(distance_m > distance_m.min(axis=1, keepdims=True), -np.inf, received_dbm)
        near_best = received_dbm >= received_dbm.max(axis=1, keepdims=True) - study.handover_margin_db
        pick = uniform(self._lattice_words(batch, dropped.number)[:, lattice.PICK]) * near_best.sum(axis=1)
        cell = (near_best.cumsum(axis=1) > pick[:, None]).argmax(axis=1)
        beam, bearings_deg = by_beam_db[:, everyone, cell].argmax(axis=0), np.angle(dropped.offset_m, deg=True)[:, site]
        ue_pattern_db = parabolic_db(bearings_deg - bearings_deg[everyone, cell, None], study.ue.beamwidth_deg)
        other_gain = from_db(by_beam_db - np.minimum(ue_pattern_db, study.ue.max_attenuation_db))
        other_gain *= np.arange(self.cells) != cell[:, None]
        serving = {name: np.broadcast_to(term, by_beam_db.shape)[beam, everyone, cell] for name, term in terms.items()}
        return Linked(cell, beam, user_class, gain_db[everyone, cell], other_gain, serving)

    def coupling(self, batch: int, dropped: Dropped, stratum: Indices) -> tuple[Floats, Indices, dict[str, Floats]]:
        """Coupling gain as (beam, user, cell), each user's class, and link terms that broadcast to that shape."""
        study, building, cells, (users, place_m, offset, link) = (
            self.study,
            self.study.building,
            self.cell_data,
            dropped,
        )
        d2d_m, points = np.maximum(np.abs(offset), NEAREST_M), self._lattice_words(batch, users)
        points[:, lattice.WALL] += stratum.astype(np.uint32)  # each loss sample is in a different stratum
        uniforms = uniform(points)
        cumulative_shares = np.cumsum([user.share for user in self.classes])[:-1]
        user_class = np.searchsorted(cumulative_shares, uniforms[:, lattice.CLASS], side="right")
        common, penetration = ndtri(uniforms[:, [lattice.COMMON_SHADOWING]]), ndtri(uniforms[:, [lattice.WALL]])
        rho = study.shadowing.site_correlation
        shadowing = np.sqrt(rho) * common + np.sqrt(1 - rho) * ndtri(uniform(link.byteswap()))
        depths = uniforms[:, [lattice.FIRST_DEPTH]], uniforms[:, [lattice.SECOND_DEPTH]]
        if building.depth_per == "link":
            word = self._site_words(batch, users, rng.DEPTH)
            depths = uniform(word), uniform(word.byteswap())
        depth = np.broadcast_to(np.minimum(*depths) if building.model == "38901" else depths[0], d2d_m.shape)

        los, loss_db, shadowing_db, penetration_db, down_deg = np.empty((5, *d2d_m.shape))
        for user, exposure, links in self._exposures(user_class):
            d_m, depth_m = d2d_m[links], user.max_depth_m * depth[links]
            outdoor_m = np.maximum(d_m - depth_m, NEAREST_M) if building.model == "38901" else d_m
            los[links] = is_los = uniform(link[links]) < exposure.los_probability(outdoor_m)
            loss_db[links] = np.where(is_los, exposure.loss_db(d_m, True), exposure.loss_db(d_m, False))
            sigma_db = np.where(is_los, exposure.sigma_db(d_m, True), exposure.sigma_db(d_m, False))
            shadowing_db[links] = sigma_db * shadowing[links]
            wall_db = user.loss_db + user.sigma_db * np.broadcast_to(penetration, d2d_m.shape)[links]
            penetration_db[links] = wall_db + building.loss_db_per_m * depth_m
            down_deg[links] = depression_deg(d_m, exposure.link.h_bs_m - exposure.link.h_ut_m)

        spreads = self._spreads(batch, users, user_class, d2d_m, los) if study.scattering.enabled else {}
        pattern_db, plain_db = np.empty((2, self.beams, len(users), self.cells))
        for index, beams in enumerate(cells.antennas):
            chosen = cells.antenna == index
            site = cells.site[chosen]
            angles_deg = np.angle(offset[:, site], deg=True) - cells.bearing_deg[chosen], down_deg[:, site]
            pattern_db[..., chosen] = plain_db[..., chosen] = [beam.attenuation_db(*angles_deg) for beam in beams]
            if spreads:
                given = {name: values[:, site] for name, values in spreads.items()}
                gains_dbi = [scattered_gain_dbi(beam, *angles_deg, **given) for beam in beams]
                pattern_db[..., chosen] = beams[0].peak_gain_dbi - floats(gains_dbi)
        reference = radio.antenna(study, 1.0)  # pattern losses are relative to its peak
        scattering_db = pattern_db - plain_db.min(axis=0)
        pattern_db += reference.peak_gain_dbi - cells.peak_gain_dbi
        path_db = (loss_db + penetration_db + shadowing_db)[:, cells.site]
        per_site = {"distance_m": d2d_m, "los": los, "path_loss_db": loss_db, "shadowing_db": shadowing_db}
        terms = {
            name: term[:, cells.site] for name, term in (per_site | {"penetration_loss_db": penetration_db}).items()
        }
        terms |= {"x_m": place_m[:, :1], "y_m": place_m[:, 1:]}
        terms |= {"pattern_loss_db": pattern_db, "scattering_loss_db": scattering_db}
        return radio.equipment_gain_db(study, reference) - pattern_db - path_db, user_class, terms

    def _exposures(self, user_class: Indices) -> Iterator[tuple[UserClass, Exposure, NDArray[np.bool_]]]:
        """For each class and each height of a site: the exposure, and which links have it, as (user, site)."""
        heights_m = self.cell_data.site_heights_m
        for (index, user), height_m in itertools.product(enumerate(self.classes), np.unique(heights_m).tolist()):
            yield user, at_height(user.exposure, height_m), (user_class == index)[:, None] & (heights_m == height_m)

    def _spreads(self, batch: int, users: Indices, classes: Indices, d2d_m: Floats, los: Floats) -> dict[str, Floats]:
        """Each link's angular spreads, as `scattered_gain_dbi` takes them. Unlike the kernel's, they are continuous."""
        word, values = self._site_words(batch, users, rng.SPREAD), np.empty((5, *d2d_m.shape))
        for (_, exposure, links), is_los in itertools.product(self._exposures(classes), (False, True)):
            selected = links & (los == is_los)
            if spreads := link_spreads(self.study, exposure, d2d_m[selected], is_los):
                lg_asd = spreads.lg_asd + spreads.lg_asd_sigma * ndtri(uniform(word[selected].byteswap()))
                lg_zsd = floats(spreads.lg_zsd) + spreads.lg_zsd_sigma * ndtri(uniform(word[selected]))
                widths_deg = np.minimum(10**lg_asd, WIDEST_AZIMUTH_DEG), np.minimum(10**lg_zsd, WIDEST_ZENITH_DEG)
                values[:, selected] = np.broadcast_arrays(*widths_deg, spreads.offset_deg, spreads.k_db, spreads.xpr_db)
        names = ["azimuth_spread_deg", "zenith_spread_deg", "offset_deg", "k_db"]
        if self.study.scattering.polarisation:
            names.append("xpr_db")
        return dict(zip(names, values, strict=False))

    def _interfering_beams(self, batch: int, users: Indices, serving: Indices) -> Indices:
        """The beam with which each cell interferes, as (user, cell)."""
        counts = np.bincount(serving, minlength=self.beams)
        counts = counts if self.study.antenna.interfering_beams == "served" else np.ones_like(counts)
        if len(counts) == 1:
            return np.zeros((len(users), self.cells), np.intp)
        index, part = np.divmod(np.arange(self.cells), rng.CELLS_PER_WORD)
        drawn = (self._words(batch, users, rng.BEAM, int(index[-1]) + 1)[:, index] >> DRAWN_BITS * part) % 2**DRAWN_BITS
        return np.asarray(np.searchsorted(np.cumsum(counts)[:-1] / counts.sum(), (drawn + 0.5) / 2**DRAWN_BITS))

    def _dl_activity(self, batch: int, users: Indices, load: float) -> ArrayLike:
        if self.study.load_model == "scaled" or load in (0, 1):
            return load
        return np.asarray(self._activity_words(batch, users) < load * 2**32)

    def _activity_words(self, batch: int, users: Indices) -> Words:
        """As (user, cell)."""
        index, turn = np.divmod(np.arange(self.cells, dtype=np.uint64), rng.CELLS_PER_WORD)
        word = self._words(batch, users, rng.DL_ACTIVITY, int(index[-1]) + 1)[:, index].astype(np.uint64)
        turned = (word << rng.ROTATION_BITS * turn) | (word >> 32 - rng.ROTATION_BITS * turn)
        return np.asarray(turned % 2**32, np.uint32)

    def _schedule(self, batch: int, users: Linked, pool: int) -> tuple[Linked, Indices, Words]:
        """The UEs that can be scheduled. Then, as (sending cell, snapshot), which one is, and its activity word."""
        snapshots, cell = np.arange(snapshot_count(pool, self.cells, self.beams)), users.cell[:pool]
        turn = (self._words(batch, np.arange(pool), rng.UL_TURN, 1)[:, 0] >> 1) / 2**31
        queue, senders = np.argsort(turn, kind="stable"), np.unique(cell)
        queues = (queue[cell[queue] == sender] for sender in senders)
        scheduled = [
            served[np.searchsorted(turn[served] * len(snapshots), snapshots) % len(served)] for served in queues
        ]
        return (
            users,
            np.array(scheduled),
            philox(self.study.seed, snapshots, batch, rng.UL_ACTIVITY, senders[:, None])[..., 0],
        )

    def _ul_interference_mw(self, leak_mw: Floats, scheduled: Indices, activity: Words, load: float) -> Floats:
        """The interference as (snapshot, cell). `leak_mw` is each UE's power in each beam of each non-serving cell."""
        beam, total_mw = np.arange(scheduled.shape[1]) % self.beams, np.zeros((scheduled.shape[1], self.cells))
        for users, words in zip(scheduled, activity, strict=True):
            total_mw += leak_mw[beam, users] * (
                load if self.study.load_model == "scaled" else words[:, None] < load * 2**32
            )
        return floats(total_mw)


def _link_samples(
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
