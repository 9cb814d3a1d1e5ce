"""Runs that release b67a4e4 judged by edition 1 of the rules. tests/keep_edition.py made them."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest

from poverka.cli.audit import audit as audit_command
from poverka.cli.export import export
from poverka.cli.history import history
from poverka.cli.report import report
from poverka.metrology.text import ENGLISH, BadValueError
from poverka.operators.screen import Screen
from poverka.records.folder import load_result
from poverka.runs import runner
from poverka.runs.reissue import Corrections, reissue
from poverka.sequences.audit import audit, vouched_result
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from support import checks, pdf_pages, poverka

# The stored verdict, and the right one, which the top of each case's job gives.
OVERTURNED = {
    "flat-error": ("fail", "pass"),
    "opposite-errors": ("pass", "fail"),
    "deep-loss": ("fail", "inconclusive"),
    "sliding-load": ("fail", "pass"),
    "clock": ("pass", "inconclusive"),
}


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edition")
    with tarfile.open(Path(__file__).parent / "editions/1.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return folder / "runs"


def copy_of(kept, name, tmp_path):
    return shutil.copytree(kept / name, tmp_path / name)


def edit_result(folder, change):
    result = json.loads((folder / "result.json").read_text("utf-8"))
    change(result)
    (folder / "result.json").write_text(json.dumps(result), "utf-8")


@pytest.mark.parametrize("name", OVERTURNED)
def test_the_audit_gives_both_verdicts_and_ends_with_3(kept, name, capsys):
    was, now = OVERTURNED[name]
    assert audit_command(Screen(ENGLISH), kept / name, None) == 3
    assert f"gave the verdict “{was}”. Edition 2 gives “{now}”" in capsys.readouterr().out


@pytest.mark.parametrize("name", OVERTURNED)
def test_an_overturned_run_is_reissued_under_todays_rules(kept, name, tmp_path):
    folder = copy_of(kept, name, tmp_path)
    finished = audit(folder).result.finished
    target, result = reissue(folder, "The head", "The rules were mended", Corrections())
    assert (result.verdict, result.finished, result.recheck) == (OVERTURNED[name][1], finished, None)
    assert (audit(target).faults, audit(folder).faults) == ([], [])


def test_other_figures_with_the_same_verdict_are_a_note(kept, capsys):
    assert audit_command(Screen(ENGLISH), kept / "small-error", None) == 0
    assert "-2.0 % with an error of 1.4, pass; under today's rules -1.0 %" in capsys.readouterr().out


def test_what_an_old_run_was_never_asked_is_not_held_against_it(kept):
    found = audit(kept / "dip-between-spots")
    assert (found.faults, found.result.recheck) == ([], None)


def test_recheck_lists_the_overturned_runs_and_the_damaged(kept, tmp_path):
    runs = shutil.copytree(kept, tmp_path / "runs")
    edit_result(runs / "small-error", lambda result: result.update(verifier="Another"))
    done = poverka("history", runs, "--recheck", "--json")
    found = json.loads(done.stdout)
    assert {run["folder"]: (run["verdict"], run["verdict_now"]) for run in found["runs"]} == OVERTURNED
    assert [each["folder"] for each in found["damaged"]] == ["small-error"]
    assert all(
        (runs / name / "result.json").read_bytes() == (kept / name / "result.json").read_bytes() for name in OVERTURNED
    )


def test_recheck_goes_with_the_filters_of_a_search(kept, capsys, monkeypatch):
    monkeypatch.setattr("gc.freeze", lambda: None)
    unset = dict.fromkeys(("since", "until", "plot", "drift", "due", "rebuild", "as_json"))
    history(Screen(ENGLISH), kept, device="М3-22", verdict="fail", recheck=True, **unset)
    shown = capsys.readouterr().out
    assert ("flat-error" in shown, "opposite-errors" in shown, "differ: 1 of 1" in shown) == (True, False, True)


@pytest.mark.parametrize("name", ["flat-error", "opposite-errors"])
def test_an_overturned_run_prints_its_protocol_with_the_remark_and_nothing_that_attests(kept, name, tmp_path):
    folder, screen = copy_of(kept, name, tmp_path), Screen(ENGLISH)
    report(screen, [folder], (), None, "en")
    assert [path.name for path in folder.glob("*.pdf")] == ["protocol.pdf"]
    pages = pdf_pages(folder / "protocol.pdf")
    assert all("TO BE WITHDRAWN" in page for page in pages)
    assert "formula 30 no longer counts" in " ".join(pages)
    for kind in ("arshin", "dcc"):
        with pytest.raises(BadValueError, match="today's rules give another verdict"):
            export(screen, [folder], kind, None, "en")
    export(screen, [folder], "csv", None, "en")
    assert "must be withdrawn" in (folder / "runs.csv").read_text("utf-8-sig")
    with pytest.raises(BadValueError, match="must be withdrawn"):
        vouched_result(folder)


def test_a_run_whose_verdict_stands_keeps_all_its_documents(kept, tmp_path):
    folder, screen = copy_of(kept, "small-error", tmp_path), Screen(ENGLISH)
    report(screen, [folder], (), None, "en")
    for kind in ("arshin", "dcc", "xlsx"):
        export(screen, [folder], kind, None, "en")
    assert {"certificate.pdf", "arshin.xml", "dcc.xml", "results.xlsx"} <= {path.name for path in folder.iterdir()}
    assert "gives the same verdict" in " ".join(pdf_pages(folder / "protocol.pdf"))
    assert vouched_result(folder).verdict == "pass"


def test_an_unfinished_run_goes_on_and_is_judged_by_todays_rules(kept, tmp_path):
    folder = copy_of(kept, "unfinished", tmp_path)
    loaded = runner.stored_job(folder)
    result = runner.resume_job(loaded, VirtualOperator(simulate(loaded.job, 0).bench), folder)
    assert (result.edition, result.verdict, audit(folder).faults) == (2, "pass", [])
    assert [check.value for check in checks(result, "basic_error")] == pytest.approx([-4.4] * 9, abs=0.01)


def all_passed(result):
    result.update(verdict="pass", reasons=[], findings=[])
    for check in result["checks"]:
        check["verdict"] = check["verdict"] and "pass"


def last_check(result, quantity):
    return next(check for check in reversed(result["checks"]) if check["quantity"] == quantity)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("flat-error", lambda result: result.update(verdict="pass")),
        ("flat-error", all_passed),
        ("flat-error", lambda result: last_check(result, "basic_error").update(lower=-9.0)),
        ("flat-error", lambda result: result.update(edition=2)),
        ("small-error", lambda result: last_check(result, "efficiency").update(value=0.95)),
        ("small-error", lambda result: result["checks"].pop()),
        ("small-error", lambda result: result.update(edition=3)),
        ("dip-between-spots", lambda result: result.update(simulated=False)),
        ("dip-between-spots", lambda result: result.update(verdict="fail")),
        ("dip-between-spots", lambda result: result["checks"][0].update(value=30.0)),
    ],
)
def test_an_edition_excuses_only_what_it_changed(kept, name, change, tmp_path):
    folder = copy_of(kept, name, tmp_path)
    edit_result(folder, change)
    assert audit(folder).faults


def test_a_lost_result_is_made_again_by_todays_rules_and_the_journal_stays(kept, tmp_path):
    folder = copy_of(kept, "flat-error", tmp_path)
    (folder / "result.json").unlink()
    runner.resume_job(runner.stored_job(folder), None, folder)
    assert (load_result(folder).verdict, audit(folder).faults) == ("pass", [])
    assert (folder / "journal.jsonl").read_bytes() == (kept / "flat-error/journal.jsonl").read_bytes()
