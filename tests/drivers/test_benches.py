"""Whole jobs on each kind of bench, `poverka check`, and the trace."""

import json
import socket
from contextlib import ExitStack

import pytest

from poverka.bench.check import check_bench
from poverka.drivers.roles import InstrumentError
from poverka.drivers.trace import DivergenceError, read_trace
from poverka.records.journal import Journal, read_journal
from poverka.replay import replay
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job, result_of
from poverka.sim.faults import Fault
from poverka.simulation import serve
from support import (
    ATTENUATOR,
    DROP,
    UNCHECKED,
    WATTMETER,
    Dry,
    checks,
    job,
    on_free_ports,
    poverka,
    problems,
    write_job,
)

SMALL = {"frequencies": ["4 GHz"], "operations": ["factor"], "sim.ideal": True}
ERRORS = {5: 0.05, 10: -0.1, 15: 0.14, 20: 0.22, 25: 0.3}  # as the example job plants them
SUBSTITUTION = [None, "recorder", "table", "keysight", "rohde"]
COMPARATOR = [None, "manual", "recorder", "table", "rohde"]


def on_bench(example, kind, folder, changes=None):
    base = load_job(examples.copy(example, folder, kind)[0], simulated=True).source if kind else example
    return job(base, changes)


def finished(dry, folder=None):
    result = dry.run(folder)
    assert (result.verdict, dry.bench.hazards, dry.bench.live_sources()) == ("pass", [], [])
    return result


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize("kind", SUBSTITUTION)
def test_substitution_with_only_the_bench_changed(kind, ideal, tmp_path):
    result = finished(Dry(on_bench(ATTENUATOR, kind, tmp_path, {"sim.ideal": ideal})))
    for check in checks(result, "attenuation_error"):
        assert check.value == pytest.approx(ERRORS[check.setting], abs=0.002 if ideal else check.error)


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize("kind", COMPARATOR)
def test_comparator_with_only_the_bench_changed(kind, ideal, tmp_path):
    result = finished(Dry(on_bench(WATTMETER, kind, tmp_path, {"sim.ideal": ideal})))
    for check, planted in zip(checks(result, "efficiency"), [0.986, 0.982, 0.955, 0.946], strict=True):
        assert check.value == pytest.approx(planted, abs=3e-4 if ideal else check.error)


@pytest.mark.parametrize("model", ["11713A", "11713B"])
def test_two_switch_drivers_balance_with_no_operator(model, tmp_path):
    device = {"model": model, "resource": "GPIB0::28::INSTR", "sections": ["5 dB", "10 dB", "10 dB"]}
    dry = Dry(on_bench(ATTENUATOR, "keysight", tmp_path, {f"device.{key}": value for key, value in device.items()}))
    for check in checks(finished(dry, tmp_path / "run"), "attenuation_error"):
        assert check.value == pytest.approx(ERRORS[check.setting], abs=check.error)
    assert {request.kind for request in dry.operator.requests} <= {"connect", "read", "enter", "confirm", "finish"}
    assert not [request for request in dry.operator.asked("read") if request.part]
    states = [record for record in read_journal(tmp_path / "run/journal.jsonl") if record["type"] == "instrument"]
    assert [1, 2, 3] in [state["sections_in"] for state in states if state["role"] == "device"]
    assert [state["correction"] for state in states if state["role"] == "swr_meter"][-1] == "MAST"


def test_a_thermocouple_sensor_is_refused_as_the_indicator(tmp_path):
    raw = on_bench(ATTENUATOR, "keysight", tmp_path)
    (problem,) = problems(raw, {"bench.indicator.sensor": "8481A"})
    assert "reaches the indicator, and it needs 1 µW" in problem
    assert problems(raw, {"bench.indicator.sensor": DROP}) == ["bench.indicator.min_power: this key is required"]


def over_sockets(dry, folder):
    seats, refused = serve.ports(dry.loaded.job)
    assert not refused
    with serve.serving(dry.simulation, seats):
        return run_job(dry.loaded, dry.operator, folder, served=True)


@pytest.mark.slow
def test_three_instruments_share_a_served_prologix_adapter(tmp_path):
    raw = on_bench(WATTMETER, "table", tmp_path, SMALL)
    with ExitStack() as held:
        ports = [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(2)]
    for thing in raw["bench"].values():
        thing["prologix" if "prologix" in thing else "resource"] = (
            f"TCPIP0::127.0.0.1::{ports['prologix' in thing]}::SOCKET"
        )
    assert checks(over_sockets(Dry(raw), None), "efficiency")[0].value == pytest.approx(0.986, abs=3e-4)


@pytest.mark.parametrize("role", ["generator", "reference"])
def test_a_link_that_dies_in_mid_run_stops_cleanly_and_replays(role, tmp_path):
    dry = Dry(on_free_ports(job(WATTMETER, SMALL | UNCHECKED | {f"bench.{role}.timeout": "0.15 s"})))
    dry.simulation.twins[role].inject(Fault("dead", "STAT:QUES" if role == "generator" else "ERR?", after=4))
    with pytest.raises(InstrumentError) as stop:
        over_sockets(dry, tmp_path)
    last = read_journal(tmp_path / "journal.jsonl")[-1]
    assert (last["type"], last["rf_unconfirmed"]) == ("stopped", ["generator"] * (role == "generator"))
    assert len(dry.operator.notices("alarm")) == (role == "generator")
    assert dry.bench.live_sources() == []
    assert str(replay(tmp_path)) == f"Stopped: {stop.value.message}"


def test_rf_that_cannot_be_confirmed_off_is_said_first_and_the_status_is_4(tmp_path):
    path = write_job(tmp_path / "job.toml", job(WATTMETER, SMALL))
    done = poverka("run", path, "--sim", "--fault", "generator,dead,on=OUTP:STAT 1", cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (4, False)
    assert "RF MAY BE ON" in done.stdout


def test_rf_off_that_is_only_sent_raises_the_alarm_after_a_fault(tmp_path):
    dry = Dry(on_bench(WATTMETER, "table", tmp_path, SMALL | {"bench.generator.table.commands.read_rf": DROP}))
    dry.operator.meddle = lambda request, do: 1 / 0 if getattr(request, "quantity", "") == "power" else do()
    with pytest.raises(ZeroDivisionError):
        dry.run()
    assert "not confirmed" in dry.operator.notices("warning")[0]
    assert len(dry.operator.notices("alarm")) == 1


@pytest.mark.parametrize("kind", ["recorder", "table", "keysight"])
def test_a_trace_alone_gives_the_same_result(kind, tmp_path):
    result = finished(Dry(on_bench(ATTENUATOR, kind, tmp_path), seed=3), tmp_path / "run")
    trace, journal = tmp_path / "run/trace.jsonl", Journal()
    times = [event["t"] for event in read_trace(trace)]
    assert times == sorted(times)
    replay(trace, journal)
    assert result_of(journal.logbook).checks == result.checks
    trace.write_text(trace.read_text().replace('"write", "data": "', '"write", "data": "X', 1))
    with pytest.raises(DivergenceError):
        replay(trace)


def test_a_trace_of_another_version_is_named_as_such(tmp_path):
    finished(Dry(job(WATTMETER, SMALL)), tmp_path)
    events = read_trace(tmp_path / "trace.jsonl")
    events[0]["data"]["software"] = "0.1.0"
    events.remove(next(event for event in events if event["op"] == "write"))  # that version began with *IDN?
    (tmp_path / "trace.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    with pytest.raises(DivergenceError, match=r"recorded by poverka 0\.1\.0.*the trace has write '\*IDN"):
        replay(tmp_path)


def test_a_stop_in_the_middle_of_an_exchange_replays(tmp_path):
    dry = Dry(job(WATTMETER, SMALL))

    def press_ctrl_c(_):
        raise KeyboardInterrupt

    dry.simulation.twins["reference"].on("*ESR", query=press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        dry.run(tmp_path)
    assert str(replay(tmp_path)) == "Stopped: interrupted"


def test_a_wait_that_ran_out_replays(tmp_path):
    dry = Dry(job(WATTMETER, SMALL))
    dry.simulation.twins["reference"].inject(Fault("slow", seconds=600))
    with pytest.raises(InstrumentError, match="not finished in 70 s"):
        dry.run(tmp_path)
    assert "not finished in 70 s" in str(replay(tmp_path))


def test_a_trace_that_cannot_be_written_stops_nothing(tmp_path):
    (tmp_path / "trace.jsonl").mkdir()
    finished(Dry(job(WATTMETER, SMALL)), tmp_path)


@pytest.mark.parametrize(
    ("example", "kind"), [(ATTENUATOR, kind) for kind in SUBSTITUTION] + [(WATTMETER, kind) for kind in COMPARATOR]
)
def test_check_passes_every_example_and_never_switches_rf_on(example, kind, tmp_path):
    dry = Dry(on_bench(example, kind, tmp_path))
    for role in (*dry.loaded.job.generators(), "swr_meter"):
        source = dry.bench.components[role]
        source.switch = lambda on, source=source: pytest.fail("RF on") if on else setattr(source, "on", False)
    findings = {finding.part.role: finding for finding in check_bench(dry.loaded.job, dry.simulation)}
    assert {role for role, finding in findings.items() if finding.status == "ok"} == dry.simulation.twins.keys()
    assert not [finding.problem for finding in findings.values() if finding.problem]
    assert dry.bench.live_sources() == []


def test_check_reports_each_instrument_and_goes_on_after_a_failure(tmp_path):
    path = write_job(tmp_path / "job.toml", job(WATTMETER))
    faults = ["--fault", "comparator,silent", "--fault", "swr_meter,uncorrected"]
    done = poverka("check", path, "--sim", "--json", *faults)
    found = {each["role"]: each for each in json.loads(done.stdout)["instruments"]}
    assert done.returncode == 4
    roles = ("generator", "comparator", "reference", "swr_meter", "device")
    assert [found[role]["status"] for role in roles] == ["ok", "failed", "ok", "failed", "by_hand"]
    assert found["reference"]["passed"] == ["identify", "prepare", "zero", "read"]
    assert "no reply to *IDN?" in found["comparator"]["problem"]
