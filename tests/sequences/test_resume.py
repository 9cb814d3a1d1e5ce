"""Interruptions and repeats, in this process. Real kills are in tests/app/test_crashes.py."""

import random

import pytest

from poverka.drivers.measured import touchstone
from poverka.drivers.operator import Command, StoppedError
from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport import locks
from poverka.metrology.text import BadValueError
from poverka.records.journal import read_journal
from poverka.replay import replay
from poverka.runs import examples
from poverka.runs.runner import resume_job, stored_job
from poverka.sequences.audit import audit
from poverka.sequences.jobs import sizes
from poverka.sequences.loading import checks_so_far, load_job
from support import ATTENUATOR, WATTMETER, Dry, Watched, cut_short, job, nth, write_job

IDEAL = {"sim.ideal": True}
SHORT = IDEAL | {"frequencies": ["4 GHz", "8 GHz"], "operations": ["vswr", "factor"]}


def outcome(result):
    return [(check.quantity, check.verdict, pytest.approx(check.value, abs=1e-6)) for check in result.checks]


def in_block(name, count=1):
    """True of the second observation in that block of this name."""
    begun, second = nth(count, type="block", name=name), nth(2, type="observation")
    inside = []
    return lambda record: second(record) if inside else begun(record) and inside.append(0)


@pytest.mark.parametrize("name", examples.names())
def test_every_example_resumes_to_the_result_of_an_unbroken_run(name, tmp_path):
    raw, kinds, dry = job(name, IDEAL), [], Dry(job(name, IDEAL))
    whole = dry.run(watch=lambda record, _: kinds.append(record["type"]))
    ends = [seq for seq, kind in enumerate(kinds) if kind == "block_end"]
    chance = random.Random(name)
    for seq in (chance.choice(ends[3:]), chance.randrange(ends[2], len(kinds) - 1)):
        folder = tmp_path / f"{seq}-{chance.random()}"
        cut_short(Dry(raw), folder, lambda record, seq=seq: record["seq"] == seq)
        again = Dry(raw)
        result = again.resume(folder)
        assert (result.verdict, outcome(result), again.bench.hazards) == (whole.verdict, outcome(whole), [])
        made = sum(record["type"] == "block_end" for record in read_journal(folder / "journal.jsonl"))
        # The conditions are asked again, a wattmeter's stage is proved again, and a null needs its levels again.
        assert made <= len(ends) + 1 + (raw["sequence"] == "wattmeter") + 2 * (raw.get("reflection_method") == 2)
        assert [gap.reason for gap in result.interruptions] == [None]


@pytest.mark.parametrize("name", examples.names())
def test_the_checks_fill_in_as_a_run_goes(name):
    dry, counts = Dry(job(name, IDEAL)), []

    def watch(record, logbook):
        if record["type"] == "block_end" and (len(counts) < 6 or record["seq"] % 5 == 0):
            counts.append(len(checks_so_far(dry.loaded, logbook)))
        if record["type"] == "end":
            counts.append(len(checks_so_far(dry.loaded, logbook)))

    total = len(dry.run(watch=watch).checks)
    assert (counts[0], counts[-1]) == (0, total)


def test_resuming_begins_with_rf_off_and_asks_again_for_the_bench_conditions_and_chain(tmp_path):
    raw = job(ATTENUATOR, {"conditions": {"temperature": "21 °C", "humidity": "50 %", "pressure": "100 kPa"}})
    cut_short(Dry(raw), tmp_path, in_block("series", 2))
    again = Dry(raw)
    again.bench.components["generator"].on = True
    result = again.resume(tmp_path)
    asked = [
        getattr(request, "topic", getattr(request, "quantity", request.kind)) for request in again.operator.requests
    ]
    assert asked[:7] == ["switch_rf", "switch_rf", "same_bench", "temperature", "humidity", "pressure", "connect"]
    assert again.bench.hazards == []
    assert result.conditions[0].value == 21 != result.interruptions[0].conditions[0].value
    frequencies = [request.frequency_hz for request in again.operator.asked("set_frequency")]
    assert frequencies == again.loaded.job.frequencies_hz()[1:]


def test_half_a_series_is_never_used(tmp_path):
    def wild(request, do):
        return do() + 0.5 if request.kind == "balance" else do()

    cut_short(Dry(job(ATTENUATOR, IDEAL), meddle=wild), tmp_path, nth(2, name="reference"))
    assert outcome(Dry(job(ATTENUATOR, IDEAL)).resume(tmp_path)) == outcome(Dry(job(ATTENUATOR, IDEAL)).run())


@pytest.mark.parametrize(("goes_on", "verdict"), [(True, "inconclusive"), (False, "pass")])
def test_bad_conditions_count_only_if_something_was_measured_in_them(goes_on, verdict, tmp_path):
    def hot(request, do):
        if getattr(request, "topic", "") == "go_on":
            return goes_on
        return 30.0 if getattr(request, "quantity", "") == "temperature" else do()

    raw = job(WATTMETER, SHORT)
    cut_short(Dry(raw), tmp_path, in_block("pairs"))
    if not goes_on:
        with pytest.raises(StoppedError):
            Dry(raw, meddle=hot).resume(tmp_path)
    result = Dry(raw, meddle=hot if goes_on else None).resume(tmp_path)
    assert result.verdict == verdict
    assert [gap.reason for gap in result.interruptions][1:] == ([] if goes_on else ["the operator stopped the run"])


def test_another_instrument_is_refused_and_the_right_one_is_then_taken(tmp_path):
    raw = job(WATTMETER, SHORT)
    cut_short(Dry(raw), tmp_path, in_block("pairs"))
    swapped = Dry(job(raw, {"bench.comparator.serial": "777"}))
    swapped.loaded = Dry(raw).loaded
    with pytest.raises(InstrumentError, match=r"comparator .* it is now .*777.* began with"):
        swapped.resume(tmp_path)
    with pytest.raises(StoppedError, match="same device"):
        Dry(raw, meddle=lambda request, do: False if request.kind == "confirm" else do()).resume(tmp_path)
    assert Dry(raw).resume(tmp_path).verdict == "pass"


def test_a_source_that_cannot_be_reached_raises_the_alarm_and_keeps_no_other_on(tmp_path):
    from poverka.sim.faults import Fault

    raw = job(WATTMETER, SHORT)
    cut_short(Dry(raw), tmp_path, in_block("pairs"))
    before, again = (tmp_path / "journal.jsonl").read_bytes(), Dry(raw)
    again.bench.components["swr_meter"].on = True
    again.simulation.twins["generator"].inject(Fault("ignore", "*IDN?", times=99))
    again.operator.tell = again.operator.news.append  # hands that would switch everything off
    with pytest.raises(InstrumentError):
        again.resume(tmp_path)
    assert ["generator" in alarm for alarm in again.operator.notices("alarm")] == [True]
    assert again.bench.live_sources() == []
    assert (tmp_path / "journal.jsonl").read_bytes() == before


def test_a_run_that_ended_unsaved_is_judged_with_no_instrument(tmp_path):
    raw = job(WATTMETER, SHORT)
    cut_short(Dry(raw), tmp_path, nth(1, type="end"))
    again = Dry(raw)
    assert (again.resume(tmp_path).interruptions, again.operator.requests) == ([], [])
    assert audit(tmp_path).faults == []


def test_two_processes_cannot_write_one_folder(tmp_path):
    cut_short(Dry(job(ATTENUATOR)), tmp_path, in_block("series"))
    release = locks.claim_folder(tmp_path)
    with pytest.raises(BadValueError, match="in use by another run"):
        Dry(job(ATTENUATOR)).resume(tmp_path)
    release()


def test_a_resumed_session_replays_from_its_trace(tmp_path):
    cut_short(Dry(job(WATTMETER, SHORT)), tmp_path, in_block("pairs", 2))
    Dry(job(WATTMETER, SHORT)).resume(tmp_path)
    assert str(replay(tmp_path)) == "pass"


@pytest.mark.parametrize(
    ("limit", "most"), [("MOST_ENTRIES", 1), ("MOST_POINTS", 1), ("MOST_STEPS", 1), ("MOST_CHARACTERS", 10)]
)
def test_a_run_that_has_begun_ends_though_the_limits_of_size_have_tightened(limit, most, tmp_path, monkeypatch):
    raw = job(ATTENUATOR, IDEAL | {"frequencies": ["9 GHz", "10 GHz"]})
    dry = Dry(raw)
    cut_short(Dry(raw), tmp_path, in_block("series", 2))
    monkeypatch.setattr(sizes, limit, most)
    with pytest.raises(BadValueError, match=f" {most} (entries|at most|characters)"):
        Dry(raw)
    dry.loaded = stored_job(tmp_path)
    assert dry.resume(tmp_path).verdict == "pass"


def test_a_run_from_files_resumes_from_its_own_copies_whatever_their_size(tmp_path, monkeypatch):
    sweep = tmp_path / "c.s3p"
    rows = "-30 0 -25 0 -0.3 0\n-0.3 0 -30 0 -25 0\n-25 0 -0.3 0 -30 0\n"
    raw = job("circulator", {"bench.analyzer.file": sweep.name, "lab": {"name": "L", "verifier": "V"}})
    del raw["bench"]["analyzer"]["resource"]
    low, high = Dry(job("circulator")).loaded.job.device.band
    sweep.write_text("# Hz S DB R 50\n" + "".join(f"{low + (high - low) * n / 20} {rows}" for n in range(21)))
    dry = Dry(job("circulator"))
    dry.loaded, dry.simulation = load_job(write_job(tmp_path / "job.toml", raw)), None
    cut_short(dry, tmp_path / "run", nth(1, name="sweep"))
    sweep.unlink()
    monkeypatch.setattr(touchstone, "MOST_POINTS", 5)
    monkeypatch.setattr(touchstone, "MOST_BYTES", 100)
    result = resume_job(stored_job(tmp_path / "run"), Watched(dry.bench), tmp_path / "run")
    assert [check.value for check in result.checks if check.quantity == "isolation"] == pytest.approx([25] * 3)


def test_an_address_can_be_changed_and_a_library_from_the_folder_needs_trust(tmp_path):
    raw = job(WATTMETER, {"bench.generator.visa": "files/visa.dll"})
    cut_short(Dry(raw), tmp_path, in_block("vswr"))
    with pytest.raises(BadValueError, match=r"files/visa\.dll.*--trust"):
        stored_job(tmp_path)
    new = "TCPIP0::127.0.0.1::15999::SOCKET"
    assert stored_job(tmp_path, True, {"reference": new}).job.bench.reference.resource == new
    with pytest.raises(BadValueError, match="is not one of: generator"):
        stored_job(tmp_path, True, {"device": new})


def repeating(at, pick):
    """An operator who, at the request `at`, has the block `pick` made again."""
    state = []

    def meddle(request, do):
        if not state and at(request):
            state.append(0)
            return Command.REPEAT
        if request.kind == "choose":
            return next(n for n, option in enumerate(request.options, 1) if pick in str(option))
        if getattr(request, "topic", "") == "repeat_reason":
            return "a loose flange"
        return do()

    return meddle


@pytest.mark.parametrize(
    ("balances", "pick"), [(2, "in progress"), (None, "Series (8.6 GHz)"), (9, "Series (8.6 GHz)")]
)
def test_a_block_is_repeated_with_its_reason_and_the_journal_keeps_both(balances, pick, tmp_path):
    raw = job(ATTENUATOR, IDEAL)
    count, settings = [], len(Dry(raw).loaded.job.settings())
    asked = repeating(lambda request: len(count) == balances if balances else request.kind == "finish", pick)

    def meddle(request, do):
        if request.kind == "balance":
            count.append(0)
        spoilt = request.kind == "balance" and len(count) == 1
        return do() + 0.5 if spoilt else asked(request, do)

    assert settings < 9
    dry = Dry(raw, meddle=meddle)
    result = dry.run(tmp_path)
    assert (outcome(result), dry.bench.hazards) == (outcome(Dry(raw).run()), [])
    assert [(one.name, one.context, one.reason) for one in result.repeats] == [
        ("series", {"frequency_hz": 8.6e9}, "a loose flange")
    ]
    series = [
        record["context"] for record in read_journal(tmp_path / "journal.jsonl") if record.get("name") == "series"
    ]
    assert len(series) == len(dry.loaded.job.frequencies_hz()) + 1  # the one in progress was not thrown away
    assert audit(tmp_path).faults == []


def test_a_repeat_that_was_asked_for_outlives_a_kill(tmp_path):
    raw, reads = job(WATTMETER, SHORT), []

    def third_read(request):
        reads.extend([0] * (getattr(request, "quantity", "") == "power"))
        return len(reads) == 3

    cut_short(
        Dry(raw, meddle=repeating(third_read, "Paired observations (reference, 4 GHz")), tmp_path, nth(1, type="repeat")
    )
    again = Dry(raw)
    assert again.resume(tmp_path).verdict == "pass"
    assert again.operator.asked("connect")[0].chain[-1].role == "reference"


def test_a_finished_block_is_on_the_disk_before_the_operator_is_waited_for(tmp_path, monkeypatch):
    def ends():
        return (tmp_path / "journal.jsonl").read_bytes().count(b'"block_end"')

    def meddle(request, do):
        behind.append(ends() - synced[-1])
        return do()

    synced, behind = [], []
    monkeypatch.setattr("poverka.records.journal._sync", lambda _: synced.append(ends()))
    Dry(job(ATTENUATOR), meddle=meddle).run(tmp_path)
    assert set(behind) == {0}
