import json
import shutil

import pytest

from poverka.records.journal import Journal, read_journal
from poverka.sequences.audit import audit
from support import ATTENUATOR, Dry, cut_short, job, nth, poverka


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    Dry(job(ATTENUATOR, {"sim.device.error": "2 dB"})).run(folder)
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "run")


def faults(folder, printed=None):
    return " ".join(map(str, audit(folder, printed).faults))


def edit_result(folder, change):
    result = json.loads((folder / "result.json").read_text("utf-8"))
    change(result)
    (folder / "result.json").write_text(json.dumps(result), "utf-8")


def test_the_command_gives_the_hash_and_its_status_tells_the_outcome(folder):
    printed = json.loads((folder / "result.json").read_text("utf-8"))["journal_hash"]
    done = poverka("audit", folder, "--hash", printed[:16].upper())
    assert (done.returncode, len(printed)) == (0, 64)
    assert printed in done.stdout
    edit_result(folder, lambda result: result.update(verdict="pass"))
    done = poverka("audit", folder)
    assert done.returncode == 1
    assert "'pass' in the result, and 'fail' by the journal" in done.stdout


@pytest.mark.parametrize(
    ("change", "key"),
    [
        (lambda result: result["checks"][3].update(value=result["checks"][3]["value"] + 1e-5), "checks[3].value"),
        (lambda result: result["checks"].pop(), "checks"),
        (lambda result: result.update(simulated=False), "simulated"),
        (lambda result: result["device"].update(serial="2"), "device.serial"),
        (lambda result: result["findings"][0]["text"].update(ru="годен"), "findings[0].text.ru"),
        (lambda result: result.pop("journal_hash"), "journal_hash"),
    ],
)
def test_a_changed_result_is_found(folder, change, key):
    edit_result(folder, change)
    assert faults(folder).startswith(f"{key} is")


def test_a_journal_that_is_changed_shortened_or_added_to_is_found(folder):
    path = folder / "journal.jsonl"
    whole = path.read_bytes()
    for content, cause in [
        (whole.replace(b'"simulated": true', b'"simulated": false'), "line 1: it has been changed"),
        (whole[: whole.rindex(b"\n", 0, -1) + 1], "lines have been taken off"),
        (whole + b"and more", "torn line"),
    ]:
        path.write_bytes(content)
        assert cause in faults(folder)


def test_a_chain_that_is_built_anew_is_told_only_by_the_printed_hash(folder):
    records, forged = read_journal(folder / "journal.jsonl"), Journal()
    for name in ("journal.jsonl", "result.json"):
        (folder / name).unlink()
    forged.create(folder / "journal.jsonl")
    for record in records:
        forged.append(
            record["type"], **{key: it for key, it in record.items() if key not in ("seq", "time", "type", "hash")}
        )
    forged.close()
    assert faults(folder) == ""
    assert "not the one that was given" in faults(folder, records[-1]["hash"])


def test_an_unfinished_run_is_whole_and_has_no_result(tmp_path):
    cut_short(Dry(job(ATTENUATOR)), tmp_path, nth(9, type="observation"))
    done = poverka("audit", tmp_path)
    assert done.returncode == 3
    assert "poverka resume" in done.stdout
    assert poverka("resume", tmp_path).returncode == 0
    assert faults(tmp_path) == ""
