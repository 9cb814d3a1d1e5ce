"""All kinds and methods of GOST 8.249-77."""

import pytest
from pytest import approx

from poverka.runs import examples
from poverka.sequences.loading import JobError, load_job
from support import ATTENUATOR, DROP, UNCHECKED, Dry, checks, dry_run, job, notes, problems, write_job

IDEAL = {"sim.ideal": True}
METER, ANALYZER = "attenuator-polarization", "attenuator-piston"
KINDS = {
    "fixed": ({"nominal": "20 dB"}, [20], [20]),
    "step": ({"steps": ["1 dB", "20 dB"]}, [1, 20], [0, 1, 20]),
    "absorptive": ({"maximum": "17 dB"}, [3, 7, 10, 15], [0, 17]),
    "polarization": ({"maximum": "50 dB"}, [40, 50], [0, 50]),
    "piston": ({"start": "4 dB", "linear_from": "10 dB", "maximum": "35 dB"}, [4, 9, 10, 30], [0, 35]),
}
REMOTE_METER = {
    "bench.attenuation_meter.model": "C1220",
    "bench.attenuation_meter.resource": "TCPIP0::127.0.0.1::15050::SOCKET",
}
BENCHES = {
    "substitution": (ATTENUATOR, {"bench.indicator.sensitivity": "-85 dBm"}),
    "receiver": (METER, {}),
    "meter": (METER, {"bench.generator": DROP, "bench.swr_meter.model": "Р2-61", "bench.swr_meter.kind": DROP}),
    "remote meter": (METER, REMOTE_METER),
    "analyzer": (ANALYZER, {}),
    "panoramic": (ANALYZER, {"bench.analyzer.resource": DROP, "bench.analyzer.model": "Р2-61"}),
}


def device(kind, **more):
    keys = {
        "model": "X",
        "serial": "1",
        "kind": kind,
        "band": ["9 GHz", "11 GHz"],
        "tolerance": "1.2 dB",
        "vswr_limit": 1.3,
    }
    return keys | ({} if kind == "fixed" else {"initial": "1 dB"}) | KINDS[kind][0] | more


@pytest.mark.parametrize("name", examples.names())
def test_every_example_passes_on_the_simulated_bench(name):
    result = dry_run(name)
    assert (result.verdict, result.partial) == ("pass", False)


def test_every_kind_method_and_figure_has_an_example():
    jobs = [load_job(examples.path_of(name), simulated=True).job for name in examples.names()]
    attenuators = [each for each in jobs if each.sequence == "attenuator"]
    assert {each.device.kind for each in attenuators} == KINDS.keys()
    assert {each.method for each in attenuators} == {"substitution", "attenuation-meter", "analyzer"}
    assert {each.figure().number for each in jobs if each.sequence == "wattmeter"} == {4, 5, 6, 7}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bench", BENCHES)
def test_every_kind_by_every_method_returns_what_was_planted(bench, kind):
    base, changes = BENCHES[bench]
    planted = {"sim.device": {"error": {"9 GHz": "0.3 dB", "11 GHz": "-0.2 dB"}, "vswr": 1.2}}
    result = dry_run(base, IDEAL | changes | planted | {"device": device(kind)})
    _, settings, vswr_settings = KINDS[kind]
    assert result.verdict == "pass"
    found = {(check.frequency_hz, check.setting): check.value for check in checks(result, "attenuation_error")}
    assert found == approx({(f, s): error for f, error in ((9e9, 0.3), (11e9, -0.2)) for s in settings}, abs=1e-3)
    vswrs = {(check.ports[0], check.setting): check.value for check in checks(result, "vswr")}
    assert vswrs == approx({(port, s): 1.2 for port in (1, 2) for s in vswr_settings}, abs=1e-3)


@pytest.mark.parametrize("name", ["attenuator-fixed", "attenuator-absorptive", METER, ANALYZER])
@pytest.mark.slow
def test_the_stated_error_covers_the_truth(name):
    results = [dry_run(name, {"sim.device.error": "0.1 dB"}, seed) for seed in range(20)]
    covered = [abs(c.value - 0.1) <= c.error for result in results for c in checks(result, "attenuation_error")]
    assert sum(covered) >= 0.95 * len(covered)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [  # Γ of the pads is 1/41, and of the ports 1/11
        ("fixed", 8.7 * (1.01 / 41**2 + 2 / 41 / 11)),
        ("absorptive", 8.7 * ((10**-0.1 + 10**-0.3) / 41**2 + 4 / 41 / 11)),
        ("polarization", 8.7 * (10**-0.1 - 1e-4) / 41**2),
    ],
)
def test_each_kind_has_its_mismatch_formula(kind, expected):
    first = checks(dry_run(METER, IDEAL | {"device": device(kind), "sim.device.vswr": 1.2}), "attenuation_error")[0]
    assert first.terms["device_mismatch"] == approx(expected, rel=1e-4)
    assert first.error == approx((expected**2 + (0.05 + 0.003 * first.setting) ** 2) ** 0.5, rel=1e-4)


def test_mismatch_is_dropped_only_when_asked_and_allowed():
    result = dry_run(METER, IDEAL | {"drop_mismatch": True})
    assert checks(result, "attenuation_error")[0].error == approx(0.17)
    assert "left out" in notes(result)
    for pads in ({"bench.pads.vswr": 1.051}, {"bench.pads.attenuation": "9.9 dB"}):
        assert problems(METER, {"drop_mismatch": True} | pads)[0].startswith("drop_mismatch")


@pytest.mark.parametrize(("planted", "verdict"), [("0.01 dB", "pass"), ("-0.01 dB", "inconclusive")])
def test_a_reading_beyond_the_meters_scale_cannot_pass(planted, verdict):
    assert (
        dry_run(METER, IDEAL | {"bench.attenuation_meter.maximum": "60 dB", "sim.device.error": planted}).verdict
        == verdict
    )


def test_graduation_and_corrections_give_the_nominal_value_and_the_frequencies():
    tables = {
        "graduation": {"1 dB": "1.1 dB", "20 dB": "21 dB"},
        "correction": {"9 GHz": "0 dB", "10.5 GHz": "2 dB", "11 GHz": "1 dB"},
    }
    result = dry_run(ATTENUATOR, IDEAL | {"device": device("step", **tables), "sim.device.error": "0.1 dB"})
    measured = {(row.frequency_hz, row.setting_db): row.measured_db for row in result.details.attenuations}
    assert measured == approx(
        {(f, s): n + c - 0.1 for f, c in ((9e9, 0), (10.5e9, 2), (11e9, 1)) for s, n in ((1, 1.1), (20, 21))}, abs=1e-3
    )


def test_the_operator_is_told_where_the_setting_is_on_the_dial():
    dial = {"9 GHz": {"1 dB": 10, "20 dB": 70}, "11 GHz": {"1 dB": 12, "20 dB": 75}}
    dry = Dry(job(ANALYZER, {"device": device("step", dial=dial)}))
    assert dry.run().verdict == "pass"
    assert [request.dial for request in dry.operator.asked("set_attenuation")] == [None, 10, 70, None, 12, 75]


@pytest.mark.parametrize("bench", ["substitution", "receiver", "analyzer"])
@pytest.mark.parametrize(("rise_db", "added"), [(2.39, []), (2.41, [10e9]), (5, [9.5e9, 10e9, 10.5e9])])
def test_unknown_calibration_frequencies_are_added_until_neighbours_agree(bench, rise_db, added):
    base, changes = BENCHES[bench]
    unknown = {"calibration_frequencies": "unknown", "correction": {"9 GHz": "0 dB", "11 GHz": f"{rise_db} dB"}}
    result = dry_run(base, IDEAL | changes | {"device": device("step", **unknown), "sim.device": {}})
    assert result.verdict == "pass"
    for quantity in ("vswr", "attenuation_error"):
        assert sorted({check.frequency_hz for check in checks(result, quantity)}) == [9e9, *added, 11e9]


def test_a_jump_that_no_added_frequency_resolves_is_inconclusive():
    jump = {"9 GHz": "0 dB", "9.7 GHz": "0 dB", "9.701 GHz": "3 dB", "11 GHz": "3 dB"}
    result = dry_run(METER, IDEAL | {"device": device("step", calibration_frequencies="unknown", correction=jump)})
    assert result.verdict == "inconclusive"
    assert "3.2.2.12" in result.reasons[0]


def test_a_fixed_attenuator_is_inserted_with_the_level_untouched():
    dry = Dry(job("attenuator-fixed", UNCHECKED | {"operations": ["attenuation"]}))
    dry.run()
    kinds = [request.kind for request in dry.operator.requests]
    series = kinds[kinds.index("adjust_level") + 1 :]
    assert series[:12] == [
        "read", "switch_rf", "connect", "switch_rf", "balance", "set_attenuation",
        "switch_rf", "connect", "switch_rf", "read", "switch_rf", "set_frequency",
    ]  # fmt: skip


def test_a_primary_verification_names_its_document():
    result = dry_run(METER, {"verification": "primary", "document": "ГОСТ 19158-73"})
    assert (result.verdict, result.verification, result.document) == ("pass", "primary", "ГОСТ 19158-73")


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"device.maximum": DROP}, "device.maximum: this key is required"),
        ({"device.steps": ["1 dB"]}, "device.steps: this key does not apply"),
        ({"device.maximum": "30 dB"}, "device.maximum: 3.2.2.11 selects none"),
        ({"extra_settings": ["61 dB"]}, "extra_settings: 61 dB is not on its scale"),
        ({"bench.generator": DROP}, "bench.generator: a slotted line needs"),
    ],
)
def test_bad_input(changes, start):
    (problem,) = problems(METER, changes)
    assert problem.startswith(start)


def test_the_study_gives_the_sample_deviation():
    misread = iter([0.01, -0.01] * 30)
    changes = IDEAL | {"device.maximum": "10 dB", "device.band": ["9 GHz", "9 GHz"]}

    def study(limit):
        return dry_run(
            "repeatability",
            changes | {"sigma_limit": limit},
            meddle=lambda r, do: do() + next(misread) if r.kind == "balance" else do(),
        )

    assert checks(study("0.0106 dB"), "repeatability")[0].value == approx(0.01 * (10 / 9) ** 0.5, rel=1e-4)
    assert [study(limit).verdict for limit in ("0.0106 dB", "0.0105 dB")] == ["pass", "fail"]


def test_a_later_job_cites_the_study(tmp_path):
    study = Dry(job("repeatability")).run(tmp_path / "study")
    citing = job(ATTENUATOR, {"bench.reference.sigma": {"run": "study"}})
    loaded = load_job(write_job(tmp_path / "job.toml", citing), simulated=True)
    sigmas = {(check.frequency_hz, check.setting): check.value for check in study.checks}
    assert [loaded.job.bench.reference.sigma.at(8.6e9, s) for s in (5, 20)] == [sigmas[8.6e9, 10], sigmas[8.6e9, 20]]
    assert not any("σ" in str(warning) for warning in loaded.warnings)
    other = write_job(tmp_path / "other.toml", job(citing, {"bench.indicator.model": "Another"}))
    assert "its σ may not hold" in str(load_job(other, simulated=True).warnings[0])
    with pytest.raises(JobError, match="was simulated"):
        load_job(tmp_path / "job.toml")
    with pytest.raises(JobError, match="another reference"):
        load_job(write_job(tmp_path / "job.toml", job(citing, {"bench.reference.serial": "9"})), simulated=True)
