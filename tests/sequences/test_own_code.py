"""When a lab's own code runs, and what the protocol says of it."""

import os
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import pytest

import poverka as api
from poverka.analysis.plan import plan_report
from poverka.analysis.plan.planning import plan
from poverka.operators.screen import Screen
from poverka.records.languages import language
from poverka.runs import examples
from poverka.sequences.audit import audit
from poverka.sequences.custom import method
from poverka.sequences.custom.fingerprint import fingerprint
from support import Own, cut_short, notes, nth, write_job

CODE = """
LIMIT = 5

def scaled(value):
    return 2 * value

def own(run, offset=0.0):
    for value in run.each([1, 2]):
        run.check("x", value, upper=9)
    run.check("y", scaled(1) + offset, upper=LIMIT)
"""


def defined(code=CODE, name="own"):
    exec(code, names := {"__name__": "notebook"})
    return names[name]


def test_a_plan_never_calls_what_is_given_to_take_and_a_dry_run_does(capsys):
    def own(run):
        for _ in run.each([1, 2], "mm"):
            run.check("Gap", run.take("gauge", lambda: calls.append(0) or 3.0, "mm"), "mm", upper=5, error=0.1)

    calls, dry = [], Own(own)
    found = plan(dry.loaded)
    plan_report.show(Screen(language("en")), found)
    said = capsys.readouterr().out
    assert (calls, found.stopped, len(found.points)) == ([], None, 2)
    assert ("given to `take` was called" in said, "Gap, mm" in said) == (True, True)
    assert (dry.run().checks[0].value, len(calls)) == (3.0, 2)


def asking(run):
    while run.confirm("Another?"):
        run.step("One more")


def test_a_loop_that_waits_for_a_no_ends_a_plan_and_a_dry_run():
    assert "same answer to “Another?”" in str(plan(Own(asking).loaded).stopped)
    with pytest.raises(api.PoverkaError, match="same answer"):
        Own(asking).run()


@pytest.mark.parametrize("waits", ["on a reading", "outside the run"])
def test_a_plan_of_a_function_that_never_ends_is_given_up(waits):
    def own(run):
        while waits == "on a reading" and run.take("Temperature", float) < 20:
            pass
        released.wait()

    released = threading.Event()
    try:
        assert "had not ended after 0.2 s" in str(plan(Own(own).loaded, most_s=0.2).stopped)
    finally:
        released.set()


@pytest.mark.parametrize(
    ("old", "new", "noted"),
    [
        ("LIMIT = 5", "# A comment\n\nLIMIT = 5", False),
        ("upper=LIMIT", "lower=LIMIT", True),
        ("LIMIT = 5", "LIMIT = 6", True),
        ("2 * value", "3 * value", True),
        ("def own", "def other", True),
    ],
)
def test_a_resume_with_another_function_is_noted(old, new, noted, tmp_path, monkeypatch):
    monkeypatch.setattr("poverka.api.print_missing", lambda *_: None)
    cut_short(Own(defined()), tmp_path, nth(2, name="x"))
    function = defined(CODE.replace(old, new), "other" if "other" in new else "own")
    result = api.resume(tmp_path, sequence=function)
    assert (f"other code: python:{function.__name__}" in notes(result), audit(tmp_path).faults) == (noted, [])


@pytest.mark.parametrize(("version", "limit", "noted"), [("1", "5", False), ("2", "5", True), ("1", "6", True)])
def test_a_resume_with_another_package_is_noted(version, limit, noted, tmp_path, monkeypatch):
    def install(version, code):
        entry = SimpleNamespace(dist=SimpleNamespace(name="ours", version=version), load=lambda: defined(code))
        monkeypatch.setattr(method, "installed", lambda: {"mask": entry})

    monkeypatch.setattr("poverka.api.print_missing", lambda *_: None)
    install("1", CODE)
    bench = str(examples.FOLDER / "bench-general.toml")
    path = write_job(
        tmp_path / "job.toml", {"sequence": "mask", "device": {"model": "A", "serial": "1"}, "bench": bench}
    )
    cut_short(Own(None, path=path), tmp_path / "run", nth(2, name="x"))
    install(version, CODE.replace("5", limit))
    assert (f"other code: mask (ours {version})" in notes(api.resume(tmp_path / "run"))) == noted


def test_a_fingerprint_sees_defaults_and_bound_values_and_is_the_same_in_another_process():
    def limited(limit):
        return lambda run: run.check("x", 0, upper=limit)

    others = [defined(), defined(CODE.replace("0.0", "0.5")), partial(defined(), offset=1), limited(1), limited(2)]
    assert len(set(map(fingerprint, others))) == len(others)
    code = f"from {fingerprint.__module__} import *; print(fingerprint(lambda x: x in {{'a', 'b', 'c', 'd'}}))"
    printed = {
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(printed) == 1


@pytest.mark.parametrize("text", ["Draught", "{0} {words} }{", "The sequence held no value to a limit", ""])
@pytest.mark.parametrize("order", [("doubt", "note"), ("note", "doubt")])
def test_a_note_does_not_cancel_a_doubt_in_the_same_words(order, text):
    def own(run):
        run.check("x", 0, upper=1)
        for call in order:
            getattr(run, call)(text)

    assert Own(own).run().verdict == "inconclusive"


def test_a_labs_words_do_not_collide_with_each_other_or_with_ours():
    def own(run):
        run.step("parameters")
        run.record("x", 7)
        run.record("doubt", "none")
        run.check("x", 2, upper=1)
        run.check("x", 0, upper=1)
        run.check("{note}", 0, "{unit}", upper=1)

    result = Own(own).run()
    assert [check.verdict for check in result.checks] == ["fail", "pass", "pass"]
    recorded = [(seen.block, seen.value) for seen in result.details.observations]
    assert recorded == [("Parameters", 7), ("Parameters", "none")]  # “parameters” holds those of the job
