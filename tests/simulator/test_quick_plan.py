"""The quick way through a sweep, held to the plain one that builds and checks each case from nothing."""

import copy
import hashlib
import random
from collections import Counter

import pytest
from own_model import Slope
from sample_files import CURVE_TEXT, planet_text, saved

from linkmodels import InputError
from simulator.analysis.outcome import Job
from simulator.campaign.catalog import check_study
from simulator.campaign.effort import effort
from simulator.campaign.monitor import Monitor
from simulator.store.studies import StudyPool
from simulator.study import Plan, checks, load_plan, load_study, quick_plan, recall, study_record, study_warnings
from simulator.study.recall import Recall
from simulator.study.schema import Service
from simulator.study.services import KeyedError

PRESETS = ["uma", "inh", "nr-n78-uma", "nr-7ghz-sma", "imt2020-rural", "nb-iot"]
# Keys that bear on each other. Some values are bad, some are bad only together, and some are warned of.
THEMES = [
    {
        "load": [0, -0.0, 0.5, 1, 2],
        "load_model": ["random", "scaled"],
        "seed": [1, 2.0, 3],
        "layout.sectors": [1, 3, 6],
    },
    {
        "ue.car_share": [0, 0.2, 0.5],
        "ue.building_share": [0, 0.5, 0.8],
        "car.loss_db": [3, 9],
        "building.los": [True, False],
    },
    {
        "reliability": [0.9, 0.95, 0.999],
        "users": ["none", 3000, 100_000],
        "reliability_of": ["all", "each-class"],
        "ul.reliability": ["none", 0.8],
        "ul.full_power_share": ["none", 0.01, 0.2],
        "ul.control.reliability": ["none", 0.9],
    },
    {
        "propagation.model": ["38901-uma", "okumura-hata", "log-distance", Slope(35), Slope(36), Slope(-3)],
        "carrier_ghz": [0.8, 2, 7],
        "bs.height_m": [8, 25, 40],
        "scattering.azimuth_spread_deg": ["none", 10],
        "scattering.zenith_spread_deg": ["none", 2],
        "propagation.los": ["random", "never"],
    },
    {
        "antenna.file": ["none", "a.msi", "b.msi"],
        "antenna.tilt_deg": [0, 6, 70],
        "antenna.tilt_range_share": ["none", 0.5],
        "antenna.pattern": ["2d", "3d"],
        "antenna.columns": [1, 2],
        "antenna.fan_tilts_deg": [[], [3], [3, 9]],
        "antenna.gain_dbi": [8, 30],
    },
    {
        "dl.link_curve": ["none", "rate.csv", "bler.csv", "both.csv"],
        "dl.error_rate": ["none", 0.01],
        "dl.rates_mbps": [[], [1], [1, 2], [900]],
        "dl.resource_blocks": [25, 50, 5000],
        "dl.services.PDCCH.sinr_db": [-6, -20],
        "directions": [["dl"], ["ul", "dl"], ["dl", "ul"], ["ul"]],
    },
    {
        "ue.power_dbm": [23, 60],
        "ul.target_dbm": ["none", -125, -90],
        "ul.alpha": [0, 0.8, 1],
        "ul.time_share": [0.2, 1],
        "ul.services.PUSCH.rate_mbps": [0.1, 1, 50],
        "subcarrier_khz": ["none", 15, 120],
    },
    {
        "layout.isd_m": [60, 500],
        "layout.min_distance_m": [0, 25, 45],
        "building.min_floors": [1, 3],
        "building.max_floors": [2, 4],
        "building.kinds.shop.share": ["none", 1, 0.5],
        "building.kinds.shop.wall": ["none", "high"],
    },
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "a.msi", planet_text())
    saved(tmp_path, "b.msi", planet_text(gain="12 dBi"))
    saved(tmp_path, "rate.csv", CURVE_TEXT)
    saved(tmp_path, "bler.csv", "SINR (dB),BLER\n-8,0.1\n-4,0.001\n")
    saved(tmp_path, "both.csv", "SINR (dB),BLER,Throughput (Mbit/s)\n-8,0.1,0.5\n-4,0.001,3\n")


def random_sweep(draw):
    own, other = draw.sample(THEMES, 2)
    keys = draw.sample([*own], 3) + draw.sample([*other], 2)
    draw.shuffle(keys)
    values = own | other
    overrides = {f"sweep.{key}": draw.sample(values[key], 2) for key in keys[1:]}
    overrides[keys[0]] = draw.choice(values[keys[0]])
    if draw.random() < 0.3:  # a value comes round again, beside another of the key in step
        overrides |= {f"sweep.{keys[1]}": overrides[f"sweep.{keys[1]}"] * 2, "sweep.edge_band": [0.1, 0.2, 0.3, 0.4]}
        overrides |= {"sweep.together": [keys[1], "edge_band"], keys[2]: overrides.pop(f"sweep.{keys[2]}")[0]}
    if draw.random() < 0.15:
        return "uma", overrides | {"environments": draw.sample(PRESETS, 2)}
    return draw.choice(PRESETS), overrides


def plainly(job, source, overrides):
    """The cases that pass, and the refusal of the first that does not."""
    cases = []
    try:
        cases.extend(load_plan(source, overrides, budgets=job.kind != "cdf", own_isd=job.kind == "coverage"))
    except InputError as error:
        return cases, str(error)
    return cases, None


class Counting(Monitor):
    passed = 0

    def checking(self, done, total):
        self.passed = done


def compared(job, source, overrides):
    """Fails unless both ways agree, and says what kind of sweep it was."""
    (cases, refusal), monitor, plain = plainly(job, source, overrides), Counting(), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Plan, "case", lambda plan, index, case=Plan.case: plain.append(index) or case(plan, index))
        try:
            catalog, message = check_study(job, source, overrides, monitor), None
        except InputError as error:
            message = str(error)
    assert (message, monitor.passed) == (refusal, len(cases))
    assert plain in ([], [len(cases)])  # no good case has fallen back on the plain way
    if refusal:
        return "refused later" if cases else "refused at once"
    pool = StudyPool()
    for case, entry in zip(cases, catalog.entries, strict=True):
        study, record = case.study, study_record(case.study)
        assert entry.key == hashlib.sha256(pool.add(record).encode()).hexdigest()[:32]
        assert (entry.warnings, entry.swept) == (case.warnings, tuple(case.swept.values()))
        assert (entry.environment, entry.seed, entry.effort) == (study.environment, study.seed, effort(study, job))
        assert catalog.study(case.index) == study
    assert list(catalog.studies) == list(pool.studies())
    return "warnings differ" if len({case.warnings for case in cases}) > 1 else "warnings alike"


@pytest.mark.parametrize(("seed", "sweeps"), [(1, 50), pytest.param(2, 1000, marks=pytest.mark.slow)])
def test_random_sweeps_give_the_same_refusals_warnings_keys_and_studies(seed, sweeps, files):
    draw = random.Random(seed)
    jobs = [Job("run"), Job("run"), Job("cdf"), Job("coverage")]
    kinds = Counter(compared(draw.choice(jobs), *random_sweep(draw)) for _ in range(sweeps))
    assert min(kinds[kind] for kind in ("refused at once", "refused later", "warnings differ")) >= sweeps / 20


def test_a_presets_own_sweep_and_one_that_outgrows_what_is_kept(monkeypatch):
    monkeypatch.setattr(recall, "MOST_ANSWERS", 1)
    monkeypatch.setattr(quick_plan, "MOST_KEPT", 2)
    assert compared(Job("run"), "campaign-mast", {"sweep.ue.power_dbm": [23, 60]}) == "warnings differ"


def test_a_check_and_a_warning_that_come_later_need_do_nothing(monkeypatch):
    def check(study):
        if study.seed == 3 and study.car.loss_db == 7 and study.ul.full_power_share == 0.1:
            raise KeyedError("not these three.", "seed")

    def notes(study):
        return [f"Seed {study.seed}."] if study.car.loss_db == 7 else []

    sweep = {"sweep": {"car.loss_db": [6, 7], "reliability": [0.95, 0.9], "seed": [1, 2, 3]}}
    monkeypatch.setattr(study_warnings, "_time_notes", notes)
    assert check_study(Job("run"), "uma", sweep, Monitor()).warnings() == ["Seed 1.", "Seed 2.", "Seed 3."]
    monkeypatch.setattr(checks, "_check_shares", check)
    with pytest.raises(InputError, match="seed = 3: not these three"):
        check_study(Job("run"), "uma", sweep, Monitor())


def test_equal_studies_have_one_key_however_they_are_written():
    def keys(overrides):
        return [entry.key for entry in check_study(Job("run"), "uma", overrides, Monitor()).entries]

    swept = keys({"sweep": {"load": [0.5, 1], "ul.full_power_share": ["none", 0.05]}})
    assert swept == 2 * keys({}) + 2 * keys({"load": 1.0, "seed": 1})
    assert len(set(swept)) == 2


def test_a_large_sweep_is_refused_for_a_bad_value_before_any_combination():
    monitor, sweep = Counting(), {"sweep": {"load": [0.5, 2], "seed": range(501)}}
    with pytest.raises(InputError, match="load = 2: give a number from 0 to 1"):
        check_study(Job("run"), "uma", sweep, monitor)
    assert monitor.passed == 0


def test_a_question_is_worked_out_once_for_each_value_that_it_reads():
    asked = []
    memory = Recall([lambda study: asked.append(study.channel("dl").control.sinr_db)])
    for case in load_plan(
        "uma", {"sweep": {"dl.efficiency": [0.5, 0.6], "seed": [1, 2], "dl.control.sinr_db": [1, 2]}}
    ):
        memory.answers(case.study)
    first = len(asked)  # it starts afresh whenever another key is first seen to vary
    for seed in range(20):
        memory.answers(load_study("uma", {"seed": seed, "dl.control.sinr_db": 1 + seed % 2}))
    assert len(asked) == first


def test_every_way_to_read_a_key_is_seen():
    questions = [
        lambda study: dict(study.bs),
        lambda study: vars(study.bs)["height_m"],
        lambda study: study.model_dump()["bs"],
        lambda study: study.bs.model_copy().height_m,
        lambda study: copy.deepcopy(study.bs).height_m,
        lambda study: hash(study.bs),
        lambda study: study.bs == studies[0].bs,
        lambda study: studies[0].bs == study.bs,
        lambda study: repr(study),
        lambda study: f"{study.load:g}",
        lambda study: [(name, own.sinr_db, isinstance(own, Service)) for name, own in study.dl.services.items()],
        lambda study: study.channel("dl").control is study.dl.control,
    ]
    draw, names = random.Random(1), ["dl.services.a.sinr_db"] * 3 + ["dl.services.b.sinr_db"]
    keys = [{"bs.height_m": draw.choice([25, 30]), "load": draw.choice([0.0, -0.0])} for _ in range(40)]
    studies = [load_study("uma", own | {draw.choice(names): draw.choice([1, 2])}) for own in keys]
    memory = Recall(questions)
    for study in studies:
        assert memory.answers(study) == [question(study) for question in questions]
