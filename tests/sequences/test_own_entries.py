"""What an operator types for a lab's own function: its units, and its correction."""

import io
import json
from contextlib import suppress

import pytest

from poverka import PoverkaError
from poverka.api import opened
from poverka.drivers.operator import Command
from poverka.drivers.operator.requests import Report
from poverka.operators.assisted import Assisted
from poverka.operators.json_lines import JsonOperator
from poverka.operators.terminal import TerminalOperator
from poverka.panel.process.questions import question
from poverka.records.languages import language
from poverka.sequences.audit import audit
from support import BY_HAND, CHAIN, NEXT_YEAR, UNCHECKED, Own, Watched, cut_short, nth, values

HAND_SUPPLY = {"bench.supply": {"model": "Б5 of the lab", "kind": "supply"}}
REMOTE_SUPPLY = {"bench.supply": {"model": "E36312A", "resource": "TCPIP0::127.0.0.1::15078::SOCKET"}}


class Mistaken:
    """Types `wrong`, and corrects it at the `when`-th later request that allows it, or at the last."""

    def __init__(self, wrong="2", right="0,2", when=1):
        self.wrong, self.right, self.left = wrong, right, when
        self.entries, self.corrected, self.afterwards = 0, False, []

    def __call__(self, request, do):
        if request.replaces is not None:
            self.corrected = True
            return self.right
        if request.kind == "report":
            self.entries += 1
            return self.wrong
        if self.corrected:
            self.afterwards.append(request)
        elif self.entries and request.can_correct:
            self.left -= 1
            if self.left == 0 or request.kind == "finish":
                return Command.CORRECT
        return do()


def ready(run):
    run.connect(CHAIN, frequency_hz=1e9)
    run.set_level(0)


@pytest.mark.parametrize("when", [1, 2, 3, 4, 99])
def test_no_point_stands_or_runs_at_a_withdrawn_current(when, tmp_path):
    def own(run):
        current_a = run.enter("Current", "A")
        ready(run)
        with run.current_on(current_a):
            for _ in run.each("abc"):
                run.prompt("Move the probe")
                with run.rf_on():
                    measured_a = run.read("supply")
                    later.extend([measured_a] if person.corrected else [])
                    run.check("current", measured_a, "A", upper=0.3)

    later, person = [], Mistaken(when=when)
    dry = Own(own, REMOTE_SUPPLY, person)
    assert values(dry.run(tmp_path)) == pytest.approx([0.2] * 3, rel=1e-2)
    assert (max(later), person.entries) == (pytest.approx(0.2, rel=1e-2), 1)
    assert (dry.bench.live_sources(), audit(tmp_path).faults) == ([], [])


@pytest.mark.parametrize("when", range(1, 6))
def test_a_supply_that_is_worked_by_hand_is_never_set_to_the_old_current(when):
    def own(run):
        with run.current_on(run.enter("Current", "A")):
            run.prompt("Wait")
            run.check("current", run.take("A", lambda: dry.bench.components["supply"].current_a), upper=0.3)

    person = Mistaken(when=when)
    dry = Own(own, HAND_SUPPLY, person)
    assert values(dry.run()) == [pytest.approx(0.2, rel=1e-2)]
    assert [request.current_a for request in person.afterwards if request.kind == "set_current"] == [0.2]


def test_remote_sources_are_off_before_anything_else_is_asked():
    def own(run):
        ready(run)
        run.set_level(run.enter("Level", "dBm"))
        with run.rf_on():
            run.prompt("Look")
            run.check("power", run.read("meter"), "W", upper=1e-3)

    def watch(record, _):
        if record["type"] in ("correction", "rf"):
            order.append(record.get("on", "correction"))

    order = []
    assert values(Own(own, UNCHECKED, Mistaken("10", "-10")).run(watch=watch)) == [pytest.approx(1e-4, rel=1e-3)]
    assert order[-5:] == [True, "correction", False, True, False]


@pytest.mark.parametrize("when", [1, 2, 99])
@pytest.mark.parametrize("steps", [True, False])
def test_a_function_given_to_take_and_the_count_of_a_loop_follow_a_correction(steps, when):
    def own(run):
        count = run.enter("Count")
        for _ in run.each(range(int(count))) if steps else range(int(count)):
            run.check("x", run.take("lab's meter", lambda: 10 * count), upper=25)
            run.prompt("Next")

    person = Mistaken("3", "2", when)
    assert (values(Own(own, meddle=person).run()), person.entries) == ([20, 20], 1)


def test_a_correction_cannot_be_swallowed():
    def own(run):
        gap = run.enter("Gap", "mm")
        with suppress(BaseException):
            run.prompt("Look")
        run.check("twice", 2 * gap, "mm", upper=1)

    assert values(Own(own, meddle=Mistaken()).run()) == [0.4]


def test_an_open_bench_offers_no_correction_of_a_value_that_it_has_given_out():
    dry = Own(scaled)
    with opened(dry.loaded, dry.simulation, dry.operator) as run:
        run.enter("Gap", "mm", likely=(1, 2))
        run.prompt("Look")
    assert not dry.operator.requests[-1].can_correct


def test_an_entry_can_be_corrected_twice():
    def own(run):
        gap = run.enter("Gap", "mm")
        run.check("twice", 2 * gap, "mm", upper=1)
        run.prompt("Look")

    def meddle(request, do):
        if request.kind == "report":
            return typed.pop(0)
        return Command.CORRECT if typed and request.kind == "instruct" else do()

    typed = ["2", "20", "0.2"]
    assert values(Own(own, meddle=meddle).run()) == [0.4]


def test_a_correction_keeps_the_earlier_readings_of_its_step_and_the_joints():
    def own(run):
        ready(run)
        with run.rf_on():
            powers = [run.read("meter") for _ in range(4)]
        run.check("sum", sum(powers), "W", upper=1)

    def meddle(request, do):
        return typed.pop(0) if getattr(request, "quantity", "") == "power" else do()

    typed = ["1 mW", "2 mW", "9 mW", Command.CORRECT, "3 mW", "4 mW"]
    dry = Own(own, BY_HAND | UNCHECKED, meddle)
    assert (values(dry.run()), len(dry.operator.asked("connect"))) == ([pytest.approx(0.01)], 1)


def scaled(run):
    scale = run.enter("Scale")
    for _ in run.each("ab"):
        run.check("x", run.take("lab's meter", lambda: scale), upper=1)
    run.step("End")
    run.prompt("Put it away")


def test_a_kill_just_after_a_correction_does_not_leave_the_old_readings_standing(tmp_path):
    cut_short(Own(scaled, meddle=Mistaken()), tmp_path, nth(1, type="correction"))
    assert values(Own(scaled).resume(tmp_path)) == [0.2, 0.2]


@pytest.mark.parametrize(("again", "repeats"), [("0.2", 3), ("2", 1)])
def test_what_was_taken_follows_an_entry_that_a_repeat_has_changed(again, repeats):
    def meddle(request, do):
        if request.kind == "report":
            return typed.pop(0)
        if request.kind == "finish" and typed:
            return Command.REPEAT
        return request.count if request.kind == "choose" else do()

    typed = ["2", again]
    result = Own(scaled, meddle=meddle).run()
    assert (values(result), len(result.repeats)) == ([float(again)] * 2, repeats)


@pytest.mark.parametrize(
    ("unit", "typed", "value"),
    [
        ("mm", "12,5", 12.5),
        ("mm", "12.5 mm", 12.5),
        ("mm", "12,5мм", 12.5),
        ("об/мин", "300 об/мин", 300),
        ("mW", "5", 5),
        ("mW", "0,3 мкВт", 0.0003),
        ("мВт", "0.5 W", 500),
        ("mW", "10 dBm", 10),
        ("GHz", "8300 МГц", 8.3),
        ("ГГц", "8,3", 8.3),
        ("dBm", "−3", -3),
        ("dBm", "-3 дБм", -3),
        ("dBm", "10 mW", 10),
        ("W", "5 mW", 0.005),
        ("W", "5", 5),
        ("Hz", "8,3 ГГц", 8.3e9),
        ("MW", "2 MW", 2),
        ("1/s", "21", 21),
        ("", "1e3", 1000),
        ("mW", 5, 5),
    ],
)
def test_an_entry_comes_back_in_the_unit_that_was_asked_for(unit, typed, value):
    assert Report(words="x", unit=unit).accept(typed) == value


@pytest.mark.parametrize(
    ("unit", "typed"),
    [
        ("mm", "1 m"),
        ("m", "1 mm"),
        ("mm", "1.2.3"),
        ("mm", "mm"),
        ("mW", "1 GHz"),
        ("mW", "1 MW"),
        ("MW", "1 mW"),
        ("dBm", "0 W"),
        ("dBm", "3 dB"),
        ("", "3 mm"),
    ],
)
def test_another_unit_is_refused(unit, typed):
    with pytest.raises(PoverkaError, match=r"unit|not a number"):
        Report(words="x", unit=unit).accept(typed)


@pytest.mark.parametrize(
    ("unit", "shown"), [("mm", "mm"), ("mW", "мВт"), ("GHz", "ГГц"), ("dBm", "дБм"), ("мВт", "мВт")]
)
def test_every_front_end_shows_a_labs_own_unit(unit, shown, monkeypatch, capsys):
    def own(run):
        run.check("x", run.enter("Gap", unit, likely=(4, 6)), unit, upper=10)

    def answer(prompt):
        print(prompt)
        return typed.pop(0) if typed else ""

    typed = ["50", "нет", "5,5", "*", "4,5"]
    known = {"lab": {"name": "A", "verifier": "B"}}
    known["conditions"] = {"temperature": "21 °C", "humidity": "55 %", "pressure": "100 kPa"}
    monkeypatch.setattr("builtins.input", answer)
    dry = Own(own, known)
    dry.operator = Assisted(dry.operator, TerminalOperator(language("ru"), named=True))
    assert values(dry.run()) == [4.5]
    said = " ".join(capsys.readouterr().out.split())
    assert [f"{number} {shown}" in said for number in ("50", "6", "5", "5,5")] == [True] * 4

    request = Report(words="Gap", unit=unit, suggestion=5.0, replaces=5.5)
    asked = question(1, request)
    assert (asked.unit, asked.suggestion.en, asked.replaces.en) == (unit, "5", "5.5")

    lines = io.StringIO()
    pipe = JsonOperator(io.StringIO('{"value": "4,5"}\n'), lines, language("en"))
    assert (request.accept(pipe.ask(request)), json.loads(lines.getvalue())["unit"]) == (4.5, unit)


def test_a_person_at_a_dry_run_is_asked_for_what_the_hands_cannot_guess():
    dry = Own(lambda run: run.check("Gap", run.enter("Gap", "mm"), "mm", upper=20))
    typed = {"report": "12,5", "enter": "A"}
    person = Watched(dry.bench, lambda request, _: typed.get(request.kind, request.suggestion))
    dry.operator = Assisted(dry.operator, person)
    assert values(dry.run()) == [12.5]


@pytest.mark.parametrize(("unit", "title"), [("mm", "2.5 mm"), ("GHz", "2.5 GHz"), ("mW", "2.5 mW"), ("W", "2.5 W")])
def test_a_loop_names_its_steps_in_any_unit(unit, title):
    def own(run):
        for value in run.each([2.5], unit):
            run.record("x", value)

    assert Own(own).run().details.observations[0].block == title


def test_a_file_stands_in_for_the_analyzer_alone(tmp_path):
    def own(run):
        ready(run)
        with run.rf_on():
            run.check("power", run.read("meter"), "W", lower=0)
            run.check("loss", run.attenuation([1e9])[0], "dB", upper=5)

    (tmp_path / "a.s2p").write_text("# GHz S DB R 50\n1 -20 0 -3 0 -3.1 0 -25 0\n2 -21 9 -3 90 -3.1 90 -26 9\n")
    analyzer = {"model": "Р2", "valid_until": NEXT_YEAR, "error": "0.1 dB", "vswr_error": "5 %", "port_vswr": 1.1}
    dry = Own(own, {"bench.analyzer": analyzer | {"file": str(tmp_path / "a.s2p")}})
    assert (values(dry.run()), dry.bench.live_sources()) == (pytest.approx([1e-3, 3], rel=1e-3), [])
