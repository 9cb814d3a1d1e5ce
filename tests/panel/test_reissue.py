"""Reissuing a finished run. Every name and number here is made up."""

import re
import shutil

import pytest
from panel.pages import opened
from panel.rig import UNASKED, panel
from playwright.sync_api import expect
from typer.testing import CliRunner

from papers import LAB, measure, measured_job
from poverka.cli import app
from poverka.metrology.text import BadValueError
from poverka.records import journal as journals
from poverka.records.archive.search import open_archive
from poverka.records.documents.amendments import amended
from poverka.records.documents.issue import write_documents
from poverka.records.languages import language
from poverka.runs.reissue import Corrections, entries_of, reissue
from poverka.runs.runner import run_job
from poverka.sequences.audit import audit, audited_result
from poverka.sequences.jobs.amending import amend
from poverka.sequences.loading import resolve
from support import DROP, Dry, checks, job, pdf_pages

COUNTED = LAB | {"counter": ".", "protocol_number": "П-{n}", "certificate_number": "С-{n}", "notice_number": "И-{n}"}


def printed(folder, result):
    write_documents(folder, result, language("en"))
    return amended(folder, result)


def text_of(path):
    return " ".join(pdf_pages(path))


def misread(tmp_path):
    """A real run of a good attenuator, which failed because one balance was typed 1 dB too low."""
    raw = job("attenuator-fixed", UNASKED | {"sim.ideal": True, "example": DROP})
    raw["lab"] = COUNTED | {"counter": str(tmp_path)}
    hands, true = Dry(raw), []

    def slip(request, honest):
        if getattr(request, "topic", "") == "unlikely_value":
            return True
        if request.kind == "balance" and not true:
            true.append(float(honest()))
            return round(true[0] - 1, 3)
        return honest()

    hands.operator.meddle = slip
    folder = tmp_path / "runs/pad"
    result = printed(folder, run_job(resolve(job(raw, {"sim": DROP})), hands.operator, folder))
    assert result.verdict == "fail"
    return folder, true[0]


def test_a_misread_entry_turns_a_notice_into_a_certificate_that_names_it(tmp_path, monkeypatch):
    folder, true = misread(tmp_path)
    old = audited_result(folder)
    before = {name: (folder / name).read_bytes() for name in ("journal.jsonl", "result.json", "notice.pdf")}
    number = next(number for number, typed in entries_of(folder).items() if typed.request.kind == "balance")
    later = old.finished.replace(year=old.finished.year + 100, month=6, day=15)  # all is overdue by then
    monkeypatch.setattr(journals, "time", later.timestamp)

    target, result = reissue(folder, "The head", "A slip of the pen", Corrections(entries={number: f"{true} дБ"}))
    assert (printed(target, result).verdict, result.finished) == ("pass", old.finished)
    assert [check.value for check in checks(result, "attenuation_error")] == pytest.approx([0, 0], abs=1e-3)
    certificate, protocol = text_of(target / "certificate.pdf"), text_of(target / "protocol.pdf")
    assert re.search("No. С-1 .*in place of: protocol No. П-1, notice No. И-1, .*A slip of the pen", certificate)
    assert all(words in protocol for words in ("No. П-2", "Corrected entries", f"Date of issue: {later.date()}"))

    assert {name: (folder / name).read_bytes() for name in before} == before
    assert (audit(folder).faults, audit(target).faults, result.reissues[0].replaces) == ([], [], old.journal_hash)
    assert [run.folder for run in open_archive(tmp_path / "runs").real()] == ["pad_2"]
    assert amended(folder, old).annulment.replaced_by == "pad_2"


def test_a_serial_number_is_corrected_twice_from_the_command_line(tmp_path):
    folder = tmp_path / "runs/a"
    result = measure(measured_job(tmp_path, LAB), folder)
    amend(folder, result, {"device.type_number": "00001-77", "device.record_number": "9", "device.owner": "Old"})
    shutil.copytree(folder, tmp_path / "runs/backup")
    for name, more in (
        ("a", ["--serial", "7", "--owner", "New"]),
        ("a_2", ["--serial", "71", "--verifier", "Another"]),
    ):
        line = ["reissue", str(tmp_path / "runs" / name), "--reason", "Misread", "--by", "The head", "--lang", "en"]
        assert CliRunner().invoke(app, [*line, *more]).exit_code == 0
    last = amended(tmp_path / "runs/a_2_2", audited_result(tmp_path / "runs/a_2_2"))
    assert (last.device.serial, last.owner, last.verifier, last.device.type_number) == (
        "71",
        "New",
        "Another",
        "00001-77",
    )
    # Numbers that were given outright are those of the old documents.
    assert (last.protocol_number, last.particulars.certificate_number, last.particulars.record_number) == (None,) * 3
    assert re.search(
        "certificate No. С-5.*Serial number: 1.*Serial number: 7", text_of(tmp_path / "runs/a_2_2/certificate.pdf")
    )
    assert [run.device.serial for run in open_archive(tmp_path / "runs").real()] == ["71"]


@pytest.mark.parametrize(
    ("reason", "corrections", "words"),
    [
        (" ", Corrections(serial="2"), "needs its reason"),
        ("Why", Corrections(serial="1"), "Nothing is corrected"),
        ("Why", Corrections(entries={3: "1"}), "no entry 3"),
    ],
)
def test_a_refused_reissue_changes_nothing(tmp_path, reason, corrections, words):
    folder = tmp_path / "runs/a"
    result = measure(measured_job(tmp_path, LAB), folder)
    with pytest.raises(BadValueError, match=words):
        reissue(folder, "The head", reason, corrections)
    assert ([path.name for path in folder.parent.iterdir()], amended(folder, result).annulment) == (["a"], None)


def test_a_past_runs_page_names_its_blanks_and_warns_of_papers_from_before_an_annulment(tmp_path):
    folder = tmp_path / "runs/a"
    printed(folder, measure(measured_job(tmp_path, LAB), folder))
    with panel(tmp_path) as (_, client):
        page = client.get("/run", name="a").text
        assert (page.count("Left blank: Number in the register of types."), "bear no mark" in page) == (1, False)
        client.post("/run/annul", {"person": "The head", "reason": "The wrong device"}, name="a")
        page = client.get("/run", name="a").text
        assert ("Left blank" in page, "bear no mark" in page) == (False, True)


@pytest.mark.parametrize("example", ["attenuator-piston", "circulator", "combiner"])
def test_the_readings_of_an_analyzer_by_hand_are_told_apart_by_their_ports(example, tmp_path):
    by_hand = {"model": "Analyzer", "serial": "2", "valid_until": "2099-01-01", "port_vswr": 1.02}
    Dry(job(example, {"bench.analyzer": by_hand | {"error": "0.05 dB", "vswr_error": "2 %"}})).run(tmp_path)
    places = [str(typed.title).rpartition(":")[0] for typed in entries_of(tmp_path).values()]
    assert len(set(places)) == len(places) > 4


def test_the_start_form_warns_of_a_device_that_was_verified_today(tmp_path):
    measure(measured_job(tmp_path, LAB), tmp_path / "runs/a")
    with panel(tmp_path) as (_, client):
        for serial, warned in (("1", True), ("2", False)):
            reply = client.post("/start/form", {"fields": {"device.serial": [["", serial]]}}, job="job-1.toml")
            assert ("verified today already" in reply.data["html"]["plan"]) == warned


@pytest.mark.slow
def test_a_reissue_in_the_browser(browser, tmp_path):
    folder, true = misread(tmp_path)
    number = next(number for number, typed in entries_of(folder).items() if typed.request.kind == "balance")
    with panel(tmp_path, language="ru") as (_, client), opened(browser, client) as page:
        page.goto("/run?name=pad")
        page.click("#reissue summary")
        page.select_option("[name=entry]", str(number))
        for name, text in (
            ("value", f"{true:.2f}".replace(".", ",")),
            ("reason", "Описка"),
            ("person", "Руководитель"),
        ):
            page.fill(f"#reissue [name={name}]", text)
        page.click("#reissue button")
        expect(page.locator("h1")).to_have_text("Годен")
        expect(page.locator(".outcome")).to_contain_text("И-1")
        page.goto("/run?name=pad")
        expect(page.locator("h1")).to_have_text("Аннулирована")
