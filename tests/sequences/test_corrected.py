"""A mismatch that is corrected. The simulator solves the waves, and knows nothing of the formulas."""

import math

import pytest
from beyond import METHOD, live_comparator, source_of, waves

import poverka
from poverka.analysis.plan.planning import plan
from poverka.analysis.risk.population import Population
from poverka.analysis.risk.rates import assess
from poverka.sequences.audit import audit
from poverka.sequences.loading import JobError, load_job, resolve
from poverka.simulation.devices import truths
from poverka.simulation.truth import Place
from support import DROP, NEXT_YEAR, WATTMETER, Dry, checks, dry_run, job, pdf_pages, problems, shared, write_job

IDEAL = {"sim.ideal": True}
AXIS_HZ = [9e9, 10e9]
PAD = {
    "s11": waves(0.06, 1, 0.003, AXIS_HZ),
    "s21": waves(0.5, 2, None, AXIS_HZ),
    "s22": waves(0.08, 3, 0.003, AXIS_HZ),
}
ADAPTER = {"model": "Pad", "s_parameters": PAD, "loss_u": "0.005 dB"}


def test_the_shared_example_gives_nists_factors(tmp_path):
    result = poverka.run(shared("examples/wattmeter-corrected.toml"), sim=True, out=tmp_path, lang="en")
    assert (result.verdict, audit(tmp_path).faults) == ("pass", [])
    assert [round(check.value, 4) for check in checks(result, "calibration_factor")] == [0.9627, 0.9453, 0.9163]
    before = {found.frequency_hz: round(found.corrected.uncorrected_factor, 3) for found in result.details.comparisons}
    assert before == {3e9: 0.946, 5e9: 0.964, 11e9: 0.945}
    assert "11 GHz −0.0036 + j0.2795" in " ".join(" ".join(pdf_pages(tmp_path / "protocol.pdf")).split())
    uncorrected = dry_run(source_of("wattmeter-corrected", mismatch=DROP))
    assert uncorrected.verdict == "inconclusive"
    assert [round(check.value, 3) for check in checks(uncorrected, "calibration_factor")] == [0.946, 0.964, 0.945]


def figure(number, front_graded, behind_graded, adapter):
    """Every meter by hand, with large reflections from files."""
    device, reference = (
        ("feed-through" if number > 5 else "absorbing"),
        ("absorbing" if number in (5, 6) else "feed-through"),
    )
    kinds = {"device": device, "reference": reference}
    if device == reference:
        kinds["comparator"] = "absorbing" if device == "feed-through" else "feed-through"
    tables, files = {}, {}
    for position, (role, kind) in enumerate(kinds.items()):
        graded = front_graded if kind == "feed-through" else behind_graded
        tables[role] = {"model": role, "serial": "1", "kind": kind, "graded_in": graded, "max_power": "50 mW"}
        tables[role] |= {"factor": 0.97 - 0.02 * position, "factor_use": "divide"}
        files[role] = waves(0.1 + 0.03 * position, 2 * position, axis_hz=AXIS_HZ)
    limit = {"vswr_limit": 1.5} if device == "absorbing" else {"effective_reflection": 0.2}
    bench = {role: table for role, table in tables.items() if role != "device"}
    bench["reference"] |= {"error": "0.5 %", "valid_until": NEXT_YEAR}
    bench["generator"] = {"model": "G", "max_level": "20 mW"}
    bench["swr_meter"] = {
        "model": "A",
        "valid_until": NEXT_YEAR,
        "vswr_error": "1 %",
        "reflection_u": 0.002,
        "files": files,
    }
    own = {"class": 10, "tolerance": "10 %", "display": "digital", "ranges": ["1 mW"]}
    raw = {"sequence": "wattmeter", "frequencies": ["9 GHz", "10 GHz"], "device": tables["device"] | limit | own}
    return raw | METHOD | {"bench": bench | ({"adapter": ADAPTER} if adapter else {}), "sim": {"ideal": True}}


@pytest.mark.parametrize("adapter", [False, True])
@pytest.mark.parametrize(
    ("front", "behind"), [("incident", "incident"), ("incident", "net"), ("net", "incident"), ("net", "net")]
)
@pytest.mark.parametrize("number", [4, 5, 6, 7])
def test_each_figure_finds_the_true_factor(number, front, behind, adapter):
    raw = figure(number, front, behind, adapter) | {"operations": ["factor"]}
    dry = Dry(raw)
    result, true = dry.run(), truths(dry.loaded.job, dry.bench)
    assert (result.verdict, result.details.figure, dry.bench.hazards) == ("pass", number, [])
    judged = [check for check in result.checks if check.verdict]
    assert [check.value for check in judged] == pytest.approx(
        [true[Place.of(check)].value for check in judged], abs=1e-5
    )
    assert max(abs(found.corrected.correction - 1) for found in result.details.comparisons) > 0.005


def test_a_feed_through_device_is_judged_on_the_effective_reflection_of_its_file():
    result = dry_run(figure(6, "incident", "incident", False), {"device.effective_reflection": 0.09})
    assert [(round(check.value, 6), check.verdict) for check in checks(result, "effective_reflection")] == [
        (0.1, "fail")
    ] * 2


def mismatch_u(check):
    own = (each for each in check.uncertainty.inputs if each.name == "mismatch" or each.name.startswith("reflection"))
    return math.hypot(*(each.contribution for each in own))


def test_on_the_live_analyzer_the_share_of_the_mismatch_falls_more_than_fourfold(tmp_path):
    corrected = Dry(live_comparator()).run(tmp_path / "corrected")
    standard = Dry(live_comparator({"mismatch": DROP})).run(tmp_path / "standard")
    for after, before in zip(
        checks(corrected, "calibration_factor"), checks(standard, "calibration_factor"), strict=True
    ):
        assert mismatch_u(before) > 4 * mismatch_u(after) > 0
        assert after.terms["mismatch"] == pytest.approx(3 * mismatch_u(after), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "raw",
    [
        lambda: live_comparator({"frequencies": ["4 GHz", "12 GHz"]}),
        lambda: source_of("wattmeter-corrected", operations=["factor"]),
        lambda: live_comparator(
            {"purpose": "calibration", "frequencies": ["8 GHz"], "bench.reference.uncertainty": "0.4 %"}
            | {"bench.reference.drift": "0.1 %"}
        ),
    ],
    ids=["live", "files", "certificate"],
)
def test_over_1000_benches_u_covers_the_truth_and_is_not_padded(raw):
    loaded = resolve(raw())
    risk = assess(loaded, Population(loaded.job, 0), 1000, processes=1)
    (factors,) = (each for each in risk.quantities() if each.name == "calibration_factor")
    print(factors.u_coverage)
    assert factors.u_coverage.total >= 990
    assert 0.93 <= factors.u_coverage.share <= 0.99


def attenuator(base, changes=None):
    analyzer = job(WATTMETER)["bench"]["swr_meter"] | {"reflection_u": 0.002}
    axis_hz = [8.6e9, 11.4e9]
    own = {"bench.swr_meter": analyzer, "bench.pads.vswr": 1.35, "device.vswr_limit": 1.5, "sim.device.vswr": 1.4}
    own |= {"bench.pads.source_reflection": waves(0.14, 1, 0.002, axis_hz), "bench.load.vswr": 1.01}
    own |= {"bench.pads.load_reflection": waves(0.02, 2, 0.002, axis_hz), "bench.reference.vswr": 1.01}
    return job(base, METHOD | own | (changes or {}))


@pytest.mark.parametrize("base", ["attenuator-fixed", "attenuator-substitution"])
def test_an_attenuator_between_known_reflections(base):
    def misses_db(changes):
        dry = Dry(attenuator(base, IDEAL | changes))
        result, true = dry.run(), truths(dry.loaded.job, dry.bench)
        return [
            (abs(each.value - true[Place.of(each)].value), each.error) for each in checks(result, "attenuation_error")
        ]

    corrected, standard = misses_db({}), misses_db({"mismatch": DROP})
    assert max(miss for miss, _ in standard) > 0.1
    assert all(miss < 0.03 and miss < error for miss, error in corrected)
    assert max(error for _, error in corrected) < 0.6 * max(error for _, error in standard)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"document": DROP}, "document: a corrected mismatch departs from the standard"),
        (
            {"bench.comparator.effective_reflection": 0.05},
            "effective_reflection: a corrected mismatch needs its complex",
        ),
        ({"bench.comparator.effective_reflection": waves(0.05)}, "give `u`"),
        ({"bench.swr_meter.reflection_u": DROP}, "bench.swr_meter.reflection_u: this key is required"),
        ({"bench.swr_meter.resource": DROP}, "needs a network analyzer here"),
        ({"frequencies": ["4 GHz", "6 GHz"]}, "too far apart for the phase to be followed"),
        ({"frequencies": ["4 GHz", "17 GHz"]}, "the table covers 4 GHz to 16 GHz"),
        (
            {"bench.swr_meter.files": {"device": waves(0.1), "reference": waves(0.1)}},
            "the same values as that of `device`",
        ),
        ({"bench.swr_meter.files": {"sensor": waves(0.1)}}, "“sensor” is not one of"),
        ({"bench.swr_meter.files": {"device": waves(0.99)}}, "is it the right file"),
        ({"bench.adapter": ADAPTER, "mismatch": DROP}, 'removed only with mismatch = "corrected"'),
        ({"decision_rule": "simple"}, 'a decision rule needs purpose = "calibration"'),
    ],
)
def test_what_a_correction_lacks_is_named(changes, said):
    assert any(said in problem for problem in problems(live_comparator(), changes))


def test_a_splitter_with_its_ports_in_another_order(tmp_path):
    def load(options):
        name = shared("data/touchstone/splitter_EP2C_minicircuits.S3P").as_posix()
        raw = live_comparator({"bench.comparator.effective_reflection": {"file": name, "u": 0.003} | options})
        return load_job(write_job(tmp_path / "job.toml", raw | {"frequencies": ["4 GHz"]}), simulated=True)

    usual, swapped = (
        load(each).job.bench.comparator.effective_reflection.wave(4e9) for each in ({}, {"ports": [1, 3, 2]})
    )
    assert usual == pytest.approx(0.06633839768 + 0.05183533268j)
    assert abs(swapped - usual) > 0.005
    with pytest.raises(JobError, match="give each of the file's ports once"):
        load({"ports": [1, 2, 2]})


def test_plan_offers_the_correction_where_it_would_do():
    coarse = job(WATTMETER, {"bench.comparator.effective_reflection": 0.1, "frequencies": ["4 GHz"]})
    assert 'mismatch = "corrected"' in [mend.toml() for mend in plan(resolve(coarse)).mends]
    poor_reference = job(coarse, {"bench.reference.error": "2.5 %"})
    assert 'mismatch = "corrected"' not in [mend.toml() for mend in plan(resolve(poor_reference)).mends]
