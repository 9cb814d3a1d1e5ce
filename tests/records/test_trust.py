"""What may not give a document: a folder that fails its audit, an example, a doubtful input, a clock set back."""

import errno
import json
import shutil
import tomllib
from datetime import date, datetime, timedelta

import pytest

import poverka as api
from papers import LAB, Nobody, measure, measured_job, pages
from poverka.cli.export import export
from poverka.cli.report import report
from poverka.cli.resume import resume as resume_command
from poverka.cli.run import run as run_command
from poverka.drivers.operator import Command, StoppedError
from poverka.metrology.spelling import is_same_serial
from poverka.metrology.text import ENGLISH, BadValueError, Doubt, msg
from poverka.operators.screen import Screen
from poverka.records import journal
from poverka.records.documents.numbering import REGISTER
from poverka.records.folder import save_result
from poverka.records.languages import language
from poverka.runs import examples, runner
from poverka.sequences.audit import audit
from poverka.sequences.loading import load_job
from support import ATTENUATOR, TODAY, Dry, cut_short, job, notes, nth, poverka, write_job


def edit_result(change):
    def edit(folder):
        result = json.loads((folder / "result.json").read_text("utf-8"))
        change(result)
        (folder / "result.json").write_text(json.dumps(result), "utf-8")

    return edit


def edit_journal(change):
    return lambda folder: (folder / "journal.jsonl").write_bytes(change((folder / "journal.jsonl").read_bytes()))


TAMPERINGS = {
    "verdict": edit_result(lambda result: result.update(verdict="pass")),
    "reason": edit_result(lambda result: result["findings"][0]["text"].update(ru="Иная причина")),
    "an older edition": edit_result(lambda result: result.update(edition=1)),
    "journal edited": edit_journal(lambda text: text.replace(b"Pad", b"Pod")),
    "journal cut": edit_journal(lambda text: text[: text.rindex(b"\n", 0, -1) + 1]),
    "journal deleted": lambda folder: (folder / "journal.jsonl").unlink(),
    "copy changed": lambda folder: next((folder / "files").iterdir()).write_text("other"),
}
ROUTES = {
    "report": lambda folder: report(Screen(ENGLISH), [folder], ["device.year=1990"], None, "en"),
    "arshin": lambda folder: export(Screen(ENGLISH), [folder], "arshin", None, "en"),
    "dcc": lambda folder: export(Screen(ENGLISH), [folder], "dcc", None, "en"),
    "resume": lambda folder: resume_command(Screen(ENGLISH), folder, None, None, "en", False, ()),
    "script": api.resume,
}


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """A real run that has failed, and has been given no document yet."""
    lab = tmp_path_factory.mktemp("lab")
    numbers = dict.fromkeys(("protocol_number", "certificate_number", "notice_number"), "{n}")
    measure(measured_job(lab, LAB | numbers | {"counter": "."}, loss_db=11), lab / "run")
    return lab / "run"


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("tampering", TAMPERINGS)
def test_nothing_comes_of_a_folder_that_fails_its_audit(failed, tampering, route, tmp_path):
    if tampering == "journal cut" and route in ("resume", "script"):
        expected = "has a result, and its journal has no end"
    else:
        expected = r"fails its audit|journal\.jsonl"
    folder = shutil.copytree(failed, tmp_path / "run")
    TAMPERINGS[tampering](folder)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    with pytest.raises(BadValueError, match=expected):
        ROUTES[route](folder)
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before
    assert not (failed.parent / REGISTER).exists()


def test_a_simulated_run_cannot_be_made_real(tmp_path):
    Dry(job(ATTENUATOR)).run(tmp_path)
    edit_result(lambda result: result.update(simulated=False, seed=None))(tmp_path)
    done = poverka("report", tmp_path)
    assert (done.returncode, "simulated is False in the result" in done.stderr) == (2, True)
    assert not list(tmp_path.glob("*.pdf"))


def test_a_result_that_is_changed_as_soon_as_it_is_saved_gives_no_verdict(tmp_path, monkeypatch):
    def save_and_change(folder, result):
        save_result(folder, result)
        edit_result(lambda result: result.update(verdict="fail"))(folder)

    monkeypatch.setattr("poverka.records.folder.save_result", save_and_change)
    with pytest.raises(BadValueError, match="fails its audit"):
        Dry(job(ATTENUATOR)).run(tmp_path)


def test_a_journal_that_is_changed_while_its_run_goes_on_gives_no_verdict(tmp_path):
    def watch(record, _):
        if record["type"] == "end":
            edit_journal(lambda text: text.replace(b"0001", b"0002"))(tmp_path)

    with pytest.raises(BadValueError, match="fails its audit"):
        Dry(job(ATTENUATOR)).run(tmp_path, watch)


def test_rewording_a_finding_changes_nothing_and_another_code_does(failed, monkeypatch):
    reason = "{check}: {value}, against a limit of {limits}"
    monkeypatch.setitem(language("ru").translations, reason, "{check} — {value} при норме {limits}")
    assert audit(failed).faults == []
    monkeypatch.setattr("poverka.sequences.engine.judging.Judgement.fail", lambda *_: None)
    assert "out_of_limits" in str(audit(failed).faults[0])


def test_a_stop_while_judging_leaves_only_the_judging_to_do(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patched.setattr(runner, "result_of", interrupted)
        Dry(job(ATTENUATOR)).run(tmp_path)
    assert runner.resume_job(runner.stored_job(tmp_path), Nobody(), tmp_path).verdict == "pass"
    assert audit(tmp_path).faults == []


@pytest.mark.parametrize("name", [*examples.names(), *examples.scripts()])
def test_every_job_and_bench_that_init_writes_is_marked(name, tmp_path):
    files = [tomllib.loads(path.read_text("utf-8")) for path in examples.copy(name, tmp_path) if path.suffix == ".toml"]
    assert all(raw["example"] is True for raw in files if "project" not in raw)


def test_a_real_run_is_refused_while_the_job_or_its_bench_is_marked(tmp_path):
    path, bench = examples.copy(ATTENUATOR, tmp_path)

    def refusal():
        with pytest.raises(BadValueError, match="made up") as refused:
            api.run(path, out=tmp_path / "run")
        assert not (tmp_path / "run").exists()
        return [file for file in (path, bench) if str(file) in str(refused.value.message)]

    def unmark(file):
        file.write_text(file.read_text("utf-8").replace("example = true", ""), "utf-8")

    assert refusal() == [path, bench]
    unmark(path)
    assert refusal() == [bench]
    unmark(bench)
    assert not load_job(path).job.example


@pytest.mark.parametrize(("years", "said"), [(9, False), (11, True)])
def test_a_validity_of_more_than_ten_years_is_remarked_in_the_protocol(years, said, tmp_path):
    path, until = measured_job(tmp_path, LAB), TODAY + timedelta(days=365 * years)
    write_job(path, job(path, {"bench.analyzer.valid_until": until}))
    result = measure(path, tmp_path / "run")
    assert (result.verdict, "more than ten years" in notes(result)) == ("pass", said)


@pytest.mark.parametrize(("loss_db", "verdict"), [(10.1, "pass"), (11, "fail")])
def test_a_warning_reaches_every_record_and_a_doubt_lets_no_reading_decide(loss_db, verdict, tmp_path):
    warning = msg("{path} is not UTF-8, and was read as Windows-1251", path="таблица.csv")
    for name, given, expected in (("warned", warning, verdict), ("doubted", Doubt.of(warning), "inconclusive")):
        loaded = load_job(measured_job(tmp_path, LAB, loss_db))
        loaded.warnings.append(given)
        result = runner.run_job(loaded, Nobody(), tmp_path / name)
        assert (result.verdict, audit(tmp_path / name).faults) == (expected, [])
        assert "таблица.csv" in (tmp_path / name / "journal.jsonl").read_text("utf-8")
    assert language("ru").say(warning) in " ".join(pages(result))


def with_clock_set_back(folder, monkeypatch, changes, first, then):
    for moment, work in ((first, lambda dry: cut_short(dry, folder, nth(9, type="observation"))), (then, None)):
        monkeypatch.setattr(journal, "time", datetime.fromisoformat(moment).timestamp)
        dry = Dry(job(ATTENUATOR, changes))
        result = work(dry) if work else dry.resume(folder)
    assert audit(folder).faults == []
    return result.verdict, {finding.code: finding.verdict for finding in result.findings}


def test_setting_the_clock_back_makes_no_reference_valid(tmp_path, monkeypatch):
    changes = {"bench.reference.valid_until": date(2020, 6, 1), "sim.device.error": "2 dB"}
    found = with_clock_set_back(tmp_path, monkeypatch, changes, "2020-06-10T12:00", "2020-05-20T12:00")
    assert found == ("inconclusive", {"overdue": "inconclusive", "clock": "inconclusive"})


@pytest.mark.parametrize(
    ("then", "expected"),
    [
        ("2020-06-10T11:59:58", ("pass", {})),
        ("2020-06-10T11:00", ("pass", {"clock": None})),
        ("2020-06-09T12:00", ("inconclusive", {"clock": "inconclusive"})),
    ],
)
def test_time_that_runs_backwards_is_a_finding(then, expected, tmp_path, monkeypatch):
    assert with_clock_set_back(tmp_path, monkeypatch, {}, "2020-06-10T12:00", then) == expected


@pytest.mark.parametrize(
    ("written", "reported", "same"),
    [
        ("17", "MY50000917", False),
        ("917", "MY50000917", False),
        ("SG50000917", "MY50000917", False),
        ("1234", "1406.6000k02/101234", False),
        ("б/н", "MY50000917", False),
        ("му 50000917", "MY50000917", False),
        ("МY 50000917", "MY50000917", True),
        ("50000917", "MY50000917", True),
        ("101234", "1406.6000k02/101234", True),
        ("17", "000017", True),
    ],
)
def test_a_serial_number_is_not_matched_by_its_tail(written, reported, same):
    assert is_same_serial(written, reported) is same


@pytest.mark.parametrize(("records", "said"), [(0, None), (2, "No reading had been"), (60, "readings so far are kept")])
def test_a_full_disk_is_told_truly(records, said, tmp_path, monkeypatch, capsys):
    def write(self, file, record, really=journal.Journal._write):
        if record["seq"] >= records:
            raise OSError(errno.ENOSPC, "No space left on device")
        really(self, file, record)

    path = write_job(tmp_path / "job.toml", job(ATTENUATOR))
    with monkeypatch.context() as patched, pytest.raises((OSError, BadValueError)) as stopped:  # noqa: PT012
        patched.setattr(journal.Journal, "_write", write)
        run_command(Screen(ENGLISH), path, sim=True, out=tmp_path / "run")
    if said:
        assert said in capsys.readouterr().err
    else:
        assert ("Nothing was measured" in str(stopped.value), capsys.readouterr().err) == (True, "")
        assert Dry(job(ATTENUATOR)).run(tmp_path / "run").verdict == "pass"


def test_the_cause_of_a_stop_is_printed_in_the_documents_language(tmp_path):
    with pytest.raises(StoppedError):
        Dry(job(ATTENUATOR), meddle=lambda request, do: Command.STOP if request.kind == "balance" else do()).run(
            tmp_path
        )
    result = Dry(job(ATTENUATOR)).resume(tmp_path)
    russian = language("ru").say(msg("the operator stopped the run"))
    assert russian in " ".join(pages(result))
    result.interruptions[0].reason_text = None  # as the first release stored it
    assert russian in " ".join(pages(result))
