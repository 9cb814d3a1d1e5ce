"""Annulling runs, and filing them in the state registers. Every name and number here is made up."""

import re
from xml.etree import ElementTree

import pytest
from filings import answer, numbers, verify_three_pads
from panel.rig import panel
from typer.testing import CliRunner

from papers import LAB
from poverka.cli import app
from poverka.metrology.text import BadValueError
from poverka.register.filing import after_working_days
from poverka.sequences.audit import audit, vouched_result
from support import TODAY, pdf_pages

PERSON = {"name": LAB["verifier"], "last": "Фамилия", "first": "Имя", "snils": "112-233-445 95"}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    verify_three_pads(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*line):
    done = CliRunner().invoke(app, [*line, "--lang", "en"])
    return done.exit_code, " ".join(done.output.split())


def take(lab, content):
    (lab / "answer.xml").write_bytes(content)
    return run("filing", "--answer", "answer.xml", "--upload", "up.xml")


def test_from_the_upload_through_the_answer_to_the_file_for_rosaccreditation(lab):
    assert run("filing")[1].count(f"Arshin, by {after_working_days(TODAY, 5)}") == 3
    assert run("export", "runs/3", "runs/1", "runs/2", "--to", "arshin", "--out", "up.xml")[0] == 0
    status, said = take(lab, answer("903", None, "902"))
    assert (status, numbers(lab), "No. 1: the portal refused it: no such type" in said) == (
        0,
        [None, "902", "903"],
        True,
    )

    status, said = run("export", "runs/1", "runs/2", "--to", "fsa")
    assert (status, "device.record_number" in said, "SNILS" in said) == (2, True, True)
    (lab / "employees.toml").write_text(
        f'["{LAB["verifier"]}"]\nlast = "А"\nfirst = "Б"\nsnils = "11223344595"', "utf-8"
    )
    assert run("export", "runs/2", "runs/3", "--to", "fsa", "--out", "fsa.xml")[0] == 0
    failed, passed = (
        {part.tag: part.text for part in each.iter()} for each in ElementTree.parse("fsa.xml").getroot()[0]
    )
    assert (failed["NumberVerification"], failed["ResultVerification"], "DateEndVerification" in failed) == (
        "902",
        "2",
        False,
    )
    assert (passed["ResultVerification"], passed["SNILS"], passed["DateVerification"]) == (
        "1",
        "11223344595",
        str(TODAY),
    )
    assert passed["DateEndVerification"] > str(TODAY)
    assert run("filing")[1].endswith("runs/1 Not yet filed: 1")
    assert "such a file on" in run("export", "runs/2", "--to", "fsa")[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (answer("901"), "answers another file"),
        (answer("901", "902", echo=("2", "1")), "another device"),
        (b"<html>Log in</html>", "not an answer"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a/>', "cannot be read as XML"),
    ],
)
def test_an_answer_that_does_not_fit_gives_no_number(lab, content, words):
    run("export", "runs/1", "runs/2", "--to", "arshin", "--out", "up.xml")
    status, said = take(lab, content)
    assert (status, words in said, numbers(lab)) == (2, True, [None] * 3)


def test_a_number_is_never_replaced_or_given_to_two_runs(lab):
    run("export", "runs/1", "--to", "arshin", "--out", "up.xml")
    take(lab, answer("901"))
    assert "another number already" in take(lab, answer("905"))[1]
    run("export", "runs/3", "--to", "arshin", "--out", "up.xml")
    assert "number of another run" in take(lab, answer("901"))[1]
    assert numbers(lab) == ["901", None, None]


def test_a_run_that_has_been_in_a_file_for_arshin_is_not_sent_again_unawares(lab):
    assert "such a file" not in run("export", "runs/1", "--to", "arshin", "--out", "up.xml")[1]
    listed = run("filing")[1]
    assert (listed.count("put into a file"), f"1 (put into a file on {TODAY})" in listed) == (1, True)
    said = run("export", "runs/1", "runs/2", "--to", "arshin", "--out", "up.xml")[1]
    assert (said.count("such a file"), f"1: it was put into such a file on {TODAY} too" in said) == (1, True)
    take(lab, answer("901", "902"))
    assert "put into a file" not in run("filing")[1]
    assert "has the record 901 in Arshin already" in run("export", "runs/1", "--to", "arshin")[1]


def test_a_run_is_exported_from_a_folder_that_takes_no_writing(lab):
    (lab / "runs/1/documents.json.part").mkdir()  # root may write anywhere, so this stands in for a lack of rights
    status, said = run("export", "runs/1", "--to", "arshin", "--out", "up.xml")
    assert (status, "take care not to send it twice" in said, (lab / "up.xml").exists()) == (0, True, True)


def test_the_panel_files_many_runs_at_once(lab):
    with panel(lab) as (_, client):
        assert client.get("/filing").text.count('name="run:') == 3
        made = client.post("/filing/export", {"kind": "arshin", "run:1": "on", "run:2": "on"}).data["html"][
            "made-arshin"
        ]
        name = re.search(r"arshin-[\d-]+\.xml", made)[0]
        assert client.get("/filing/file", name=name).body.count(b"<manufactureNum>") == 4  # with the analyzer's
        assert client.get("/filing/file", name="../lab.toml").status == 404
        client.send("POST", "/upload/answer", answer("901", "902"), upload=name)
        assert "do not add up" in client.post("/filing/employee", PERSON | {"snils": "112-233-445 96"}).data["error"]
        client.post("/filing/employee", PERSON)
        assert "fsa-" in client.post("/filing/export", {"kind": "fsa", "run:1": "on"}).data["html"]["made-fsa"]
        assert re.findall(r'name="run:(\d)', client.get("/filing").text) == ["3", "2"]


def test_an_annulled_run_keeps_its_files_and_counts_for_nothing(lab):
    folder = lab / "runs/1"
    run("report", "runs/1")
    before = {name: (folder / name).read_bytes() for name in ("journal.jsonl", "result.json", "certificate.pdf")}
    assert run("annul", "runs/1", "--reason", " ", "--by", "A verifier")[0] == 2
    assert run("annul", "runs/1", "--reason", "The wrong pad was measured", "--by", "A verifier")[0] == 0
    assert "already" in run("annul", "runs/1", "--reason", "Again", "--by", "Another")[1]

    status, said = run("audit", "runs/1")
    assert (status, "The wrong pad was measured" in said, audit(folder).faults) == (3, True, [])
    assert ("pass, ANNULLED" in run("history")[1], "runs/1" in run("filing")[1]) == (True, False)
    assert [run("export", "runs/1", "--to", kind)[0] for kind in ("arshin", "dcc", "fsa")] == [2] * 3
    with pytest.raises(BadValueError, match="ANNULLED"):
        vouched_result(folder)
    assert "no certificate" in run("report", "runs/1")[1]
    assert all("ANNULLED on" in page for page in pdf_pages(folder / "protocol.pdf"))
    assert {name: (folder / name).read_bytes() for name in before} == before


def test_the_panel_annuls_a_run(lab):
    with panel(lab) as (_, client):
        assert client.post("/run/annul", {"person": "A verifier", "reason": "<b>A slip</b>"}, name="2").status == 200
        page = client.get("/run", name="2").text
    assert ("<h1>Annulled" in page, "&lt;b&gt;A slip" in page, 'id="annul"' in page) == (True, True, False)


@pytest.mark.parametrize("action", ["annul", "reissue"])
@pytest.mark.parametrize("in_panel", [False, True])
def test_whoever_withdraws_a_filed_run_is_told_what_arshin_may_hold(lab, action, in_panel):
    run("export", "runs/1", "--to", "arshin", "--out", "up.xml")
    take(lab, answer("901"))
    run("export", "runs/2", "--to", "arshin")
    changes = {"reason": "A slip"} | ({"owner": "Another"} if action == "reissue" else {})

    def withdraw(name):
        if not in_panel:
            return run(action, f"runs/{name}", "--by=A verifier", *(f"--{k}={v}" for k, v in changes.items()))[1]
        with panel(lab) as (_, client):
            going = client.post(f"/run/{action}", changes | {"person": "A verifier"}, name=name).data["go"]
            return client.get("/run", name=going.partition("=")[2]).text

    said = [withdraw(name) for name in "123"]
    assert ["No. 901 in Arshin must be annulled" in each for each in said] == [True, False, False]
    assert ["If that was sent, annul the record" in each for each in said] == [False, True, False]
    assert "put into a file" not in run("filing")[1]
