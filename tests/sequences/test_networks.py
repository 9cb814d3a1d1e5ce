"""Circulators and combiners on the simulated bench."""

from itertools import permutations

import pytest
from pytest import approx

from poverka.drivers.measured.touchstone import parse_touchstone
from poverka.sequences.common.network import connections
from support import DROP, Dry, checks, dry_run, job, notes, problems

IDEAL = {"sim.ideal": True}
FEW = {"points": 3}
BY_HAND = {"bench.analyzer.resource": DROP, "bench.analyzer.model": "Example panoramic meter"}
FOUR_PORTS = {"bench.analyzer.model": "ZNB8", "bench.analyzer.ports": 4}
SLIDING = {"method": "sliding-load", "bench.sliding_load": {"model": "S", "vswr": 1.1}}
BENCHES = {"two ports": {}, "by hand": BY_HAND, "four ports": FOUR_PORTS}
SWITCH = "circulator-switch"


def isolations(result):
    return {tuple(check.ports): check.value for check in checks(result, "isolation")}


@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.parametrize("method", [{}, SLIDING], ids=["fixed", "sliding"])
def test_both_methods_recover_a_planted_isolation(bench, method):
    changes = FEW | BENCHES[bench] | method | {"sim.device.isolation": "21 dB"}
    found = isolations(dry_run("circulator", changes | IDEAL))
    assert found == approx({(2, 1): 21, (3, 2): 21, (1, 3): 21}, abs=0.12 if method else 1e-6)
    rough = [check for seed in range(4) for check in dry_run("circulator", changes, seed).checks]
    assert all(abs(check.value - 21) <= check.error for check in rough)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"sim.device.isolation": "18.01 dB"}, "pass"),
        ({"sim.device.isolation": "17.99 dB"}, "fail"),
        ({"bench.load.vswr": 1.07}, "pass"),
        ({"bench.load.vswr": 1.071}, "inconclusive"),
        ({"bench.adapters": {"model": "A", "vswr": 1.3, "loss": "2 dB", "loss_error": "0.6 dB"}}, "pass"),
        ({"bench.adapters": {"model": "A", "vswr": 1.31}}, "inconclusive"),
        ({"bench.adapters": {"model": "A", "vswr": 1.1, "loss": "2 dB", "loss_error": "0.61 dB"}}, "inconclusive"),
        ({"conditions": {"temperature": "30 °C", "humidity": "80 %"}}, "pass"),
        ({"conditions": {"temperature": "31 °C", "humidity": "70 %"}}, "pass"),
        ({"conditions": {"temperature": "31 °C", "humidity": "71 %"}}, "inconclusive"),
        ({"conditions": {"humidity": "44 %"}}, "inconclusive"),
        ({"sim.device.vswr": 1.299}, "pass"),
        ({"sim.device.vswr": 1.301}, "inconclusive"),
        ({"sim.device.vswr": 1.4, "device.measurement_error": "3 dB"}, "pass"),
    ],
)
def test_rules_of_the_circulator(changes, verdict):
    assert dry_run("circulator", IDEAL | FEW | changes).verdict == verdict


def test_the_adapters_loss_is_taken_off():
    adapters = {"bench.adapters": {"model": "A", "vswr": 1.1, "loss": "2 dB", "loss_error": "0.5 dB"}}
    result = dry_run("circulator", IDEAL | FEW | adapters | {"sim.device.isolation": "17 dB"})
    assert (result.verdict, result.checks[0].value) == ("fail", approx(17))


def test_the_worst_point_of_the_band_is_judged():
    result = dry_run(
        "circulator", IDEAL | {"sim.device.isolation": {"2.2 GHz": "35 dB", "2.4 GHz": "31 dB", "2.7 GHz": "33 dB"}}
    )
    assert (result.checks[0].frequency_hz, result.checks[0].value) == (2.4e9, approx(31))
    assert "above 30 dB" in notes(result)


def test_method_2_notices_a_load_that_reflects_more_than_leaks():
    result = dry_run("circulator", IDEAL | FEW | SLIDING | {"sim.device.isolation": "40 dB"})
    assert {(check.bound, check.verdict) for check in result.checks} == {("lower", "pass")}
    assert all(26 < check.value < 40 for check in result.checks)  # the load reflects −26.4 dB
    assert "lower bound" in notes(result)


def test_a_lower_bound_below_the_limit_decides_nothing():
    load = {
        "bench.sliding_load": {"model": "S", "vswr": 1.4},
        "device.load_vswr_limit": 1.5,
        "device.measurement_error": "2 dB",
    }
    assert (
        dry_run("circulator", IDEAL | FEW | SLIDING | load | {"sim.device.isolation": "40 dB"}).verdict
        == "inconclusive"
    )


def test_paths_follow_the_jobs_order():
    dry = Dry(job("circulator", FEW | BY_HAND | {"order": [[1, 3], [3, 2], [2, 1]]}))
    dry.run()
    assert [request.chain[1].ports for request in dry.operator.asked("connect")[1:]] == [(1, 3), (3, 2), (2, 1)]


REMOTE_SWITCH = {
    "bench.analyzer": job("circulator")["bench"]["analyzer"],
    "bench.supply": {"model": "E36312A", "resource": "TCPIP0::127.0.0.1::15042::SOCKET"},
}


@pytest.mark.parametrize("bench", [{}, REMOTE_SWITCH], ids=["by hand", "remote"])
def test_a_switch_is_measured_in_each_state_with_its_current_off_for_every_reconnection(bench):
    result = dry_run(SWITCH, IDEAL | bench | {"sim.device.isolation": "19 dB"})
    paths = {(check.state, *check.ports) for check in result.checks}
    assert paths == {
        ("прямое", 2, 1),
        ("прямое", 3, 2),
        ("прямое", 1, 3),
        ("обратное", 1, 2),
        ("обратное", 2, 3),
        ("обратное", 3, 1),
    }
    assert [check.value for check in result.checks] == approx([19] * 6, abs=0.1)


@pytest.mark.parametrize(("current", "verdict"), [(0.1224, "pass"), (0.1225, "inconclusive")])
def test_the_current_must_be_the_stated_one(current, verdict):
    assert (
        dry_run(
            SWITCH, IDEAL, meddle=lambda r, do: current if getattr(r, "quantity", "") == "current" else do()
        ).verdict
        == verdict
    )


@pytest.mark.parametrize("changes", [{"device.line": "microstrip"}, {"device.isolation_limit": "31 dB"}])
def test_outside_the_standards_table_the_specification_must_speak(changes):
    assert [text.split(":")[0] for text in problems("circulator", changes)] == [
        "device.load_vswr_limit",
        "device.measurement_error",
    ]


def test_a_fixed_load_has_the_standards_error_only_up_to_a_vswr_of_1_3():
    assert [text.split(":")[0] for text in problems("circulator", {"device.vswr": 1.4})] == ["device.measurement_error"]


@pytest.mark.parametrize(
    ("ports", "width", "one_path", "fewest"),
    [(3, 2, False, 3), (5, 2, False, 10), (3, 2, True, 6), (4, 4, False, 1), (5, 4, False, 3)],
)
def test_connections_are_as_few_as_can_be(ports, width, one_path, fewest):
    every = list(range(1, ports + 1))
    assert (
        len(connections([*permutations(every, 2), *zip(every, every, strict=True)], every, width, one_path)) == fewest
    )


PLANTED = IDEAL | {"sim.device": {"loss": "0.3 dB", "isolation": "48 dB", "vswr": 1.05}}


@pytest.mark.parametrize(("bench", "connected"), [("two ports", 10), ("four ports", 3), ("by hand", 18)])
def test_a_four_input_tv_and_fm_combiner(bench, connected):
    dry = Dry(job("combiner", PLANTED | BENCHES[bench] | {"bench.analyzer.band": ["50 MHz", "1 GHz"]}))
    result = dry.run()
    assert (result.verdict, result.details.designation) == ("pass", "УСВ2 4/3; 8; 101,2; 104,7")
    assert len(dry.operator.asked("connect")) == connected
    assert isolations(result) == approx(dict.fromkeys(permutations((2, 3, 4, 5), 2), 48))
    assert len(checks(result, "isolation")) == 3 * (2 + 2 + 1 + 1)
    assert [check.value for check in checks(result, "loss")] == approx([0.3] * 4)
    assert [(check.ports, check.upper) for check in checks(result, "vswr")] == [
        ([2], 1.11), ([2], 1.2), ([3], 1.11), ([3], 1.2), ([4], 1.2), ([5], 1.2), ([1], None),
    ]  # fmt: skip
    limits = {tuple(check.ports): check.lower for check in checks(result, "isolation")}
    assert [limits[pair] for pair in ((2, 3), (3, 2), (2, 4), (4, 5), (5, 4))] == [23, 37, 40, 37, 43]


def tilt(*points):
    return {"sim.device.loss": {f"{mhz} MHz": f"{loss} dB" for mhz, loss in ((50, 0.1), *points, (300, 0.1))}}


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"sim.device.loss": "0.499 dB"}, set()),
        ({"sim.device.loss": "0.501 dB"}, {"loss"}),
        ({"sim.device.loss": "0.457 dB", "device.norm": "efficiency"}, set()),
        ({"sim.device.loss": "0.459 dB", "device.norm": "efficiency"}, {"efficiency"}),
        (tilt((101.1, 0.1), (101.3, 0.199), (102, 0.1)), set()),
        (tilt((101.1, 0.1), (101.3, 0.201), (102, 0.1)), {"ripple"}),
        (tilt((101.3, 0.1), (101.35, 0.599), (102, 0.1)), set()),  # an FM input's loss counts only at its carrier
        (tilt((101.3, 0.1), (101.35, 0.601), (102, 0.1)), {"ripple"}),
        ({"sim.device.vswr": 1.109}, set()),
        ({"sim.device.vswr": 1.111}, {"vswr"}),
        ({"sim.device.isolation": "43.01 dB"}, set()),
        ({"sim.device.isolation": "42.99 dB"}, {"isolation"}),
        ({"sim.device.isolation": "42 dB", "device.isolation_limits": {"5-4": "41 dB"}}, set()),
    ],
)
def test_limits_of_the_combiner(changes, failed):
    result = dry_run(job("combiner", PLANTED), changes)
    assert {check.quantity for check in result.checks if check.verdict == "fail"} == failed
    assert result.verdict == ("fail" if failed else "pass")


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"bench.load.vswr": 1.05, "bench.analyzer.vswr_error": "5 %", "bench.voltmeter.error": "0.8 dB"}, "pass"),
        ({"bench.load.vswr": 1.051}, "inconclusive"),
        ({"bench.analyzer.vswr_error": "5.1 %"}, "inconclusive"),
        ({"bench.voltmeter.error": "0.81 dB"}, "inconclusive"),
    ],
)
def test_the_bench_of_table_3(changes, verdict):
    assert dry_run("combiner-voltmeter", IDEAL | changes).verdict == verdict


@pytest.mark.parametrize(
    "generator",
    [{}, {"bench.generator": {"model": "N5183B", "resource": "TCPIP0::127.0.0.1::15043::SOCKET"}}],
    ids=["by hand", "remote"],
)
def test_isolation_by_generator_and_voltmeter(generator):
    result = dry_run("combiner-voltmeter", IDEAL | generator | {"sim.device.isolation": "33.3 dB"})
    assert isolations(result) == approx({(1, 2): 33.3, (2, 1): 33.3}, abs=1e-3)
    assert "may be a misprint for 40 dB" in notes(result)


def test_live_sweeps_are_saved_as_touchstone(tmp_path):
    Dry(job("circulator", IDEAL | FEW | {"sim.device.isolation": "20 dB"})).run(tmp_path)
    assert sorted(path.name for path in tmp_path.glob("sweeps/*")) == [
        f"ports-{pair}.s2p" for pair in ("1-2", "1-3", "2-3")
    ]
    saved = parse_touchstone((tmp_path / "sweeps/ports-1-2.s2p").read_bytes(), "x.s2p", [])
    assert abs(saved.s[:, 0, 1]) == approx([0.1] * 3)


def test_a_limit_that_the_job_puts_in_place_of_the_standards_is_noted():
    result = dry_run("combiner-voltmeter", IDEAL | {"device.isolation_limits": {"1-2": "20 dB"}})
    assert "1→2: the limit of 20 dB is the job's, in place of the standard's 30 dB" in notes(result)


def test_the_generators_error_is_taken_at_the_isolation_and_must_cover_the_carriers():
    changes = IDEAL | {"attenuator_error": {"per_db": 0.01}, "sim.device.isolation": "60 dB"}
    assert checks(dry_run("combiner-voltmeter", changes), "isolation")[0].terms["reference"] == approx(0.6, abs=1e-4)
    (problem,) = problems("combiner-voltmeter", {"attenuator_error": {"90 MHz": "1 dB", "101 MHz": "1 dB"}})
    assert problem.startswith("attenuator_error: the table covers")


def test_a_wide_band_needs_more_positions_of_the_sliding_load():
    wide = SLIDING | {"device.band": ["1 GHz", "4 GHz"]}
    assert problems("circulator", wide | {"positions": 15}) == ["positions: so wide a band needs at least 16"]
    assert Dry(job("circulator", wide | {"positions": 16})).loaded.job.positions == 16


def test_an_efficiency_is_traced_as_what_is_judged():
    changes = IDEAL | {"device.norm": "efficiency", "sim.device.loss": "0.3 dB", "operations": ["loss"]}
    traces = dry_run("combiner-voltmeter", changes).details.traces
    assert [(trace.quantity, trace.values) for trace in traces] == [("efficiency", approx([0.93325] * 7, abs=1e-5))] * 2


@pytest.mark.parametrize(("loss_db", "verdict"), [(-0.29, "pass"), (-0.31, "inconclusive")])
def test_a_gain_beyond_the_error_shows_a_wrong_calibration(loss_db, verdict):
    changes = {"operations": ["loss"], "bench.analyzer.error": "0.3 dB", "bench.analyzer.port_vswr": 1}
    result = dry_run(
        "combiner-voltmeter",
        IDEAL | changes,
        meddle=lambda r, do: (
            loss_db if getattr(r, "quantity", "") == "attenuation" else True if r.kind == "confirm" else do()
        ),
    )
    assert result.verdict == verdict
