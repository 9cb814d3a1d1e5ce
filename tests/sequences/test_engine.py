from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta

import pytest

from poverka.drivers.operator import Command, Progress, StoppedError
from poverka.drivers.roles import InstrumentError
from poverka.records.journal import read_journal
from poverka.records.logbook import Logbook
from poverka.sequences.engine.run import RuleError
from poverka.sequences.loading import result_of
from support import ATTENUATOR, TODAY, UNCHECKED, WATTMETER, Dry, checks, dry_run, job

IDEAL = {"sim.ideal": True}
SMALL = {"frequencies": ["4 GHz"], "operations": ["vswr", "factor"]}


@pytest.mark.parametrize("example", [ATTENUATOR, WATTMETER])
def test_the_result_follows_from_the_journal_alone(example, tmp_path):
    dry = Dry(job(example))
    result = dry.run(tmp_path)
    assert result_of(Logbook(read_journal(tmp_path / "journal.jsonl"))) == result
    steps = [(news.step, news.total) for news in dry.operator.news if isinstance(news, Progress)]
    assert steps == [(step, len(steps)) for step in range(1, len(steps) + 1)]


@pytest.mark.parametrize("fault", [KeyboardInterrupt, ZeroDivisionError, Command.STOP])
@pytest.mark.parametrize(
    "raw", [job(ATTENUATOR, {"device.steps": ["5 dB"]}), job(WATTMETER, SMALL)], ids=["hand", "scpi"]
)
def test_rf_is_off_after_a_fault_at_any_request(raw, fault):
    whole = Dry(raw)
    whole.run()
    caught_live = 0
    for moment in range(len(whole.operator.requests)):
        dry = Dry(raw)

        def meddle(request, do, dry=dry, moment=moment):
            nonlocal caught_live
            if len(dry.operator.requests) != moment + 1:
                return do()
            caught_live += bool(dry.bench.live_sources())
            if fault is Command.STOP:
                return fault
            raise fault

        dry.operator.meddle = meddle
        with pytest.raises(StoppedError if fault is Command.STOP else fault):
            dry.run()
        assert dry.bench.live_sources() == []
    assert caught_live >= 3


def test_a_source_that_cannot_be_reached_raises_an_alarm(tmp_path):
    dry = Dry(job(WATTMETER, SMALL))

    def cut_the_cable(request, do):
        if getattr(request, "quantity", "") == "power":
            dry.simulation.twins["generator"].handle = lambda message: None
        return do()

    dry.operator.meddle = cut_the_cable
    with pytest.raises(InstrumentError, match="no reply"):
        dry.run(tmp_path)
    assert dry.operator.notices("alarm") == ["RF MAY BE ON. Switch it off by hand now: generator Keysight N5183B"]
    assert read_journal(tmp_path / "journal.jsonl")[-1]["rf_unconfirmed"] == ["generator"]
    assert not (tmp_path / "result.json").exists()


def running(measure, raw=None):
    dry = Dry(raw or job(WATTMETER))
    dry.loaded = replace(dry.loaded, method=replace(dry.loaded.method, measure=measure))
    return dry


@pytest.mark.parametrize(
    "touch",
    [
        lambda run: run.tune(5e9),
        lambda run: run.set_level(-3),
        lambda run: run.zero("reference"),
        lambda run: run.select_range("reference", 1e-3),
        lambda run: run.adjust_level("reference", (1, 2)),
        lambda run: run.connect(run.job.chain("generator", "device")),
    ],
)
def test_nothing_may_be_touched_during_a_series(touch):
    def measure(run, job):
        run.connect(job.chain("generator", "reference"))
        run.tune(4e9)
        run.set_level(0)
        with run.rf_on(), run.hold():
            touch(run)

    dry = running(measure)
    with pytest.raises(RuleError, match="during a series"):
        dry.run()
    assert dry.bench.live_sources() == []


@pytest.mark.parametrize(("level_dbm", "outcome"), [(10, ZeroDivisionError), (10.02, RuleError)])
def test_a_level_is_checked_against_the_sensor_before_it_is_set(level_dbm, outcome):
    def measure(run, job):
        run.connect(job.chain("generator", "device"))  # a М3-51 takes 10 mW
        run.set_level(level_dbm)
        raise ZeroDivisionError

    dry = running(measure)
    with pytest.raises(outcome):
        dry.run()
    assert dry.bench.components["generator"].level_dbm <= 10


def test_a_level_that_suited_one_chain_is_not_let_into_another():
    def measure(run, job):
        run.connect(job.chain("generator", "reference"), frequency_hz=1e9)
        run.set_level(14)
        run.connect(job.chain("generator", "device"))
        with run.rf_on():
            pass

    with pytest.raises(RuleError, match="safe for the device"):
        running(measure).run()


def test_rf_goes_off_for_zeroing_and_reconnecting_with_no_code_in_the_sequence():
    live = []

    def measure(run, job):
        run.connect(job.chain("generator", "reference"), frequency_hz=1e9)
        run.set_level(0)
        for act in (lambda: run.zero("reference"), lambda: run.connect(job.chain("generator", "device"))):
            with run.rf_on():
                live.append(dry.bench.live_sources())
                act()
                live.append(dry.bench.live_sources())
        raise ZeroDivisionError

    dry = running(measure)
    with pytest.raises(ZeroDivisionError):
        dry.run()
    assert (live, dry.bench.hazards) == ([["generator"], []] * 2, [])


@pytest.mark.parametrize(("days", "verdict"), [(0, "fail"), (-1, "inconclusive")])
def test_with_an_overdue_reference_no_reading_decides(days, verdict):
    changes = {"bench.reference.valid_until": TODAY + timedelta(days), "sim.device.error": "3 dB"}
    dry = Dry(job(ATTENUATOR, changes))
    assert dry.run().verdict == verdict
    assert (getattr(dry.operator.requests[0], "topic", "") == "go_on") == (days < 0)
    assert len([text for text in dry.operator.notices("warning") if "ran out on" in text]) == (days < 0)


@pytest.mark.parametrize(
    ("conditions", "verdict"),
    [
        ({"temperature": "25 °C", "humidity": "30 %", "pressure": "106 kPa"}, "pass"),
        ({"temperature": "25,1 °C"}, "inconclusive"),
        ({"humidity": "29 %"}, "inconclusive"),
        ({"pressure": "83 kPa"}, "inconclusive"),
        ({"temperature": "27 °C", "temperature_limits": ["15 °C", "30 °C"]}, "pass"),
    ],
)
def test_conditions(conditions, verdict):
    assert dry_run(ATTENUATOR, {"conditions": conditions}).verdict == verdict


def test_a_defect_fails_the_device_and_ends_the_run():
    answers = {"inspection": False, "reject": True, "defect": "Bent flange"}
    dry = Dry(job(ATTENUATOR, {"bench.reference.valid_until": "01.01.2000"}))
    dry.operator.meddle = lambda request, do: answers.get(getattr(request, "topic", ""), do())
    result = dry.run()
    assert (result.verdict, result.checks, dry.operator.asked("connect")) == ("fail", [], [])
    assert "Bent flange" in result.reasons[0]


def mistyping(wrong, which):
    """Types `wrong(reading)` at the first request that `which` picks, and corrects it at the next."""
    state = {}

    def meddle(request, do):
        if request.replaces is not None:
            return state["true"]
        if state.pop("correct now", False):
            return Command.CORRECT
        if "true" not in state and which(request):
            state.update({"true": do(), "correct now": True})
            return wrong(state["true"])
        return do()

    return meddle


def test_a_corrected_entry_is_used_and_the_journal_keeps_both(tmp_path):
    dry = Dry(job(ATTENUATOR, IDEAL), meddle=mistyping(lambda true: true + 1, lambda r: r.kind == "balance"))
    result = dry.run(tmp_path)
    assert checks(result, "attenuation_error")[0].value == pytest.approx(0.05, abs=1e-6)
    records = read_journal(tmp_path / "journal.jsonl")
    (correction,) = (record for record in records if record["type"] == "correction")
    assert (records[correction["of"]]["value"], correction["value"]) == pytest.approx((22.55, 21.55))
    assert result.corrections[0].context == {"frequency_hz": 8.6e9, "setting": 5}


def test_the_balance_is_made_to_the_corrected_mark():
    meddle = mistyping(lambda true: true - 9, lambda request: getattr(request, "quantity", "") == "deflection")
    result = dry_run(ATTENUATOR, IDEAL | UNCHECKED, meddle=meddle)
    assert result.details.series[0].attempts == 1
    assert checks(result, "attenuation_error")[0].value == pytest.approx(0.05, abs=1e-6)


def test_a_last_correction_that_spoils_a_series_has_it_repeated():
    corrected = []

    def meddle(request, do):
        if request.kind == "finish" and not corrected:
            corrected.append(True)
            return Command.CORRECT
        return 83.0 if request.replaces else do()

    result = dry_run(ATTENUATOR, IDEAL | UNCHECKED, meddle=meddle)
    assert (result.verdict, [series.attempts for series in result.details.series]) == ("pass", [1, 2])


def test_bad_and_unlikely_entries_are_asked_again():
    typed, believed = iter(["0,9", "abc", "15", "1,5 мВт", "1,25"]), []

    def meddle(request, do):
        if getattr(request, "topic", "") == "unlikely_value":
            believed.append(str(request.question))
            return "нет"
        return next(typed, None) or do() if getattr(request, "quantity", "") == "vswr" else do()

    dry = Dry(job(ATTENUATOR, IDEAL), meddle=meddle)
    assert checks(dry.run(), "vswr")[0].value == 1.25
    assert len(dry.operator.notices("rejected")) == 3
    assert believed == ["15 is unlikely: 1 to 2 was expected. Is it right?"]


@pytest.mark.parametrize(
    ("serial", "outcome"),
    [("MY0021", nullcontext()), *((other, pytest.raises(InstrumentError)) for other in ("MY0099", "MY40021"))],
)
def test_an_instrument_with_another_serial_number_stops_the_run(serial, outcome):
    dry = Dry(job(WATTMETER, SMALL))
    dry.simulation.twins["reference"].identity = f"Agilent Technologies,E4418B,{serial},SIMULATED"
    with outcome:
        assert dry.run().verdict == "pass"


def test_generators_are_swapped_when_the_frequency_needs_it():
    generators = [{"model": "Г4-81"}, {"model": "Г4-83"}, {"model": "Г4-108"}]
    frequencies = ["4 GHz", "5 GHz", "8 GHz", "16 GHz"]
    dry = Dry(job(WATTMETER, IDEAL | {"bench.generator": generators, "frequencies": frequencies}))
    assert dry.run().verdict == "pass"
    tuned = {(request.part.model, request.frequency_hz) for request in dry.operator.asked("set_frequency")}
    assert tuned == {("Г4-81", 4e9), ("Г4-81", 5e9), ("Г4-83", 8e9), ("Г4-108", 16e9)}
    assert len(dry.operator.asked("connect")) == 1 + 2 * 3
    assert dry.bench.hazards == []
