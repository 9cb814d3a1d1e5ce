"""A lab's own function that catches, nests, errs, or is mended."""

import signal
from contextlib import nullcontext, suppress

import pytest

import poverka as api
from poverka import PoverkaError
from poverka.drivers.operator import Command, StoppedError
from poverka.runs import examples
from poverka.sequences.audit import audit
from poverka.sequences.engine.signals import interrupting
from support import BY_HAND, CHAIN, Own, cut_short, notes, nth, poverka, values

SUPPLY = {"bench.supply": {"model": "Б5 of the lab", "kind": "supply"}}
SECOND = {"bench.generator2": {"model": "Keysight N5183B", "resource": "TCPIP0::127.0.0.1::15079::SOCKET"}}
MILLIWATT = pytest.approx(1e-3, rel=1e-3)


def ready(run, chain=CHAIN):
    run.connect(chain, frequency_hz=1e9)
    run.set_level(0)


def power(run):
    run.check("power", run.read("meter"), "W", lower=1e-4)


def is_reading(request):
    return getattr(request, "quantity", "") == "power"


@pytest.mark.parametrize(
    "upset", [lambda run: run.zero("meter"), lambda run: run.connect(CHAIN, again=True), lambda run: run.vswr([1e9])]
)
def test_the_control_current_comes_back_after_what_switched_it_off(upset):
    def own(run):
        ready(run)
        with run.current_on(0.2):
            with run.current_on(0.5):
                upset(run)
                run.check("inner", run.read("supply"), "A", lower=0)
            run.check("outer", run.read("supply"), "A", lower=0)
        assert dry.bench.live_sources() == []

    assert values((dry := Own(own, SUPPLY)).run()) == pytest.approx([0.5, 0.2], rel=1e-2)


def test_rf_stays_on_after_an_inner_block():
    def own(run):
        ready(run)
        with run.rf_on():
            with run.rf_on():
                pass
            assert dry.bench.live_sources() == ["generator"]
            power(run)

    assert values((dry := Own(own)).run()) == [MILLIWATT]


def test_a_generator_that_is_named_is_the_one_used_and_must_be_tuned():
    def own(run):
        ready(run)
        run.connect(["generator2", *CHAIN[1:]])
        run.set_level(0)
        with pytest.raises(PoverkaError, match="frequency must be set"), run.rf_on():
            pass
        run.tune(2e9)
        with run.rf_on():
            assert dry.bench.live_sources() == ["generator2"]
            power(run)

    assert values((dry := Own(own, SECOND)).run()) == [MILLIWATT]


def test_an_open_chain_is_refused_and_a_meter_outside_the_chain_is_named():
    def own(run):
        with pytest.raises(PoverkaError, match="left open"):
            run.connect(["generator"])
        ready(run, CHAIN[:2])
        power(run)

    assert "“meter” was read while it was not in the connected chain" in notes(Own(own).run())


def test_a_resume_brings_back_earlier_instructions_in_their_place_about_the_connection(tmp_path):
    def own(run):
        run.prompt("Fit the adapter")
        ready(run)
        for position in run.each(["A", "B", "A", "C"]):
            run.prompt(f"Switch to {position}")
            with run.rf_on():
                power(run)

    cut_short(Own(own), tmp_path, nth(4, name="meter"))
    (again := Own(own)).resume(tmp_path)
    asked = [request for request in again.operator.requests if request.kind in ("instruct", "connect")]
    assert [request.kind == "connect" or request.words.rpartition(": ")[2] for request in asked] == [
        "(1) Fit the adapter",
        True,
        "(1) Switch to B (2) Switch to A",
        "Switch to C",
    ]


@pytest.mark.parametrize(
    "apply",
    [
        lambda run, number: run.prompt(f"Turn the screw to {number}"),
        lambda run, number: run.select_range("meter", number * 1e-3),
        lambda run, number: run.current_on(number / 100),
    ],
)
def test_a_reading_falls_with_the_entry_that_its_setting_came_from(apply):
    def own(run):
        ready(run)
        lasting = apply(run, run.enter("Number", likely=(1, 10))) or nullcontext()
        run.step("Power")
        with lasting, run.rf_on():
            run.check("power", run.take("mW", lambda: reads.append(0) or 1.0), lower=0)

    def meddle(request, do):
        if request.kind == "report":
            return 10.0 if request.replaces else 1.0
        return Command.CORRECT if request.kind == "finish" and not said and not said.append(0) else do()

    reads, said = [], []
    Own(own, SUPPLY, meddle).run()
    assert len(reads) == 2


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_a_stop_cannot_be_swallowed_and_rf_does_not_wait_for_the_function(caught):
    def own(run):
        ready(run)
        with run.rf_on():
            run.check("x", 0, upper=1)
            for _ in range(3):
                with suppress(caught):
                    power(run)
                live.extend(dry.bench.live_sources())

    live = []
    dry = Own(own, BY_HAND, lambda request, do: Command.STOP if is_reading(request) else do())
    with pytest.raises(StoppedError):
        dry.run()
    assert (live, sum(map(is_reading, dry.operator.requests))) == ([], 1)


def test_a_signal_cannot_be_swallowed():
    def own(run):
        ready(run)
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        with run.rf_on():
            power(run)

    with interrupting(), pytest.raises(KeyboardInterrupt):
        Own(own).run()
    assert Own(lambda run: run.check("x", 0, upper=1)).run().verdict == "pass"


def test_rf_goes_off_with_a_caught_fault_and_with_an_abandoned_generator():
    def own(run):
        def readings():
            with run.rf_on():
                yield run.read("meter")

        ready(run)
        with suppress(ZeroDivisionError), run.rf_on():
            run.record("x", 1 / 0)
        live.append(dry.bench.live_sources())
        run.check("power", next(readings()), "W", lower=0)
        live.append(dry.bench.live_sources())

    live, dry = [], Own(own)
    assert (values(dry.run()), live) == ([MILLIWATT], [[], []])


def test_a_step_whose_wrong_entry_breaks_the_function_can_be_made_again():
    def own(run):
        lengths = [run.enter("Length") for _ in run.each("ab") for _ in run.each([1], "dB")]
        run.check("ratio", lengths[1] / lengths[0], upper=3)

    def meddle(request, do):
        if request.kind == "choose":
            assert [str(option) for option in request.options] == ["Step (b, 1 dB)", "Step (a, 1 dB)"]
            return 2
        return entries.pop(0) if request.kind == "report" else do()

    entries = [0.0, 4.0, 2.0]
    dry = Own(own, meddle=meddle)
    assert values(dry.run()) == [2.0]
    assert "ZeroDivisionError" in dry.operator.notices("warning")[0]


def test_steps_that_the_function_no_longer_reaches_are_not_left_out_unasked(tmp_path):
    def own(run):
        for number in run.each(numbers):
            run.check("x", number, upper=1)

    numbers = [0, 5, 0]
    cut_short(Own(lambda run: own(run) or run.note("")), tmp_path, nth(1, name="note"))
    numbers[1:] = []
    refusing = Own(own, meddle=lambda request, do: getattr(request, "topic", "") != "go_on" and do())
    with pytest.raises(StoppedError):
        refusing.resume(tmp_path)


@pytest.mark.parametrize("key", ["check", "remark", "path"])
def test_a_record_cannot_pose_as_a_check_or_a_remark(key):
    with pytest.raises(PoverkaError, match=f"“{key}” is a word of our own"):
        Own(lambda run: run.record("x", 1, **{key: "doubt"})).run()


def test_a_record_takes_any_name_and_context(tmp_path):
    def own(run):
        run.record(1, 2, frequency_hz=[1, 2], sink="x", setting="high")
        run.check("x", 0, upper=1)

    assert api.run(examples.FOLDER / "bench-general.toml", sim=True, sequence=own, out=tmp_path).verdict == "pass"


CODE = """
seen = []

def own(run, extra: list[float] = [0]):
    for _ in run.each("ab"):
        seen.append(run.enter("Length", likely=(1, 3)))
        extra.append(0)
    run.check("count", len(seen) + len(extar), upper=5)
"""


@pytest.fixture
def own_job(tmp_path):
    (tmp_path / "own.py").write_text(CODE)
    job = 'sequence = "own.py:own"\ndevice = { model = "A", serial = "1" }\nbench.meter.model = "М3-51"\n'
    (tmp_path / "own.toml").write_text(job + 'bench.meter.max_power = "10 mW"\nparameters.extra = [0]\n', "utf-8")
    return tmp_path / "own.toml"


def test_each_pass_has_its_parameters_and_its_files_variables_new(own_job):
    own_job.with_suffix(".py").write_text(CODE.replace("extar", "extra"))
    said = []

    def meddle(request, do):
        if request.kind == "finish" and not said:
            return said.append(0) or Command.REPEAT
        return request.count if request.kind == "choose" else do()

    assert values(Own(None, meddle=meddle, path=own_job).run()) == [5]


def test_a_typo_is_mended_without_losing_the_readings_and_the_folder_keeps_both_files(own_job, tmp_path):
    folder, code = tmp_path / "run", own_job.with_suffix(".py")
    with pytest.raises(PoverkaError, match="line 8: NameError"):
        Own(None, path=own_job).run(folder)
    code.write_text(CODE.replace("extar", "extra"))
    assert poverka("resume", folder, "--code", code).returncode == 0
    result = api.load_result(folder)
    assert (values(result), result.repeats, audit(folder).faults) == ([5], [], [])
    assert "other code: own.py, SHA-256" in notes(result)
    copies = sorted(folder.glob("files/*.py"), key=lambda path: "extar" in path.read_text())
    copies[0].write_text("")
    assert (len(copies), len(audit(folder).faults)) == (2, 1)
