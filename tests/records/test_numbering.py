import shutil
import subprocess
import sys
from datetime import date

import pytest

from papers import LAB, as_real, kept
from poverka.metrology.text import PoverkaError
from poverka.records.documents.amendments import amended
from poverka.records.documents.issue import write_documents
from poverka.records.documents.numbering import REGISTER, take
from poverka.records.languages import language
from support import ATTENUATOR, pdf_pages

DAY = date(2026, 3, 7)
DEFECT = {"inspection": {"passed": False, "remarks": "bent"}}


def test_a_counter_goes_on_within_its_pattern_and_begins_anew_with_the_year(tmp_path):
    asked = [
        ("П-{year}/{n:4}", DAY, "a"),
        ("П-{year}/{n:4}", DAY, "b"),
        ("П-{year}/{n:4}", DAY, "a"),
        ("(С+{day}.{month}.{yy}) {n}", DAY, "b"),
        ("П-{year}/{n:4}", DAY.replace(year=2027), "c"),
    ]
    given = [take(tmp_path, *one, []) for one in asked]
    assert given == ["П-2026/0001", "П-2026/0002", "П-2026/0001", "(С+07.03.26) 1", "П-2027/0001"]


def test_a_new_register_is_announced_once_by_its_plain_path(tmp_path):
    (tmp_path / "types").mkdir()
    warnings = []
    for run in "ab":
        take(tmp_path / "types/..", "П-{n}", DAY, run, warnings)
    assert list(map(str, warnings)) == [f"A new register of numbers was begun: {tmp_path / REGISTER}"]


def test_a_counter_passes_over_numbers_given_by_hand_and_survives_a_torn_line(tmp_path):
    (tmp_path / REGISTER).write_text("\ufeffП-41\r\nП-42\tab", "utf-8")
    warnings = []
    given = [
        take(tmp_path, wanted, DAY, run, warnings)
        for wanted, run in zip(("П-{n}", "П-50", "П-{n}"), "abc", strict=True)
    ]
    assert (given, warnings) == (["П-43", "П-50", "П-51"], [])
    take(tmp_path, "П-50", DAY, "d", warnings)
    assert "another run has No. П-50" in str(warnings[0])


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16", "utf-16-le"])
def test_a_register_that_cannot_be_read_gives_no_number(tmp_path, encoding):
    (tmp_path / REGISTER).write_text("П-41\n", encoding)
    with pytest.raises(PoverkaError, match="UTF-8"):
        take(tmp_path, "П-{n}", DAY, "a", [])


def test_processes_at_once_never_get_the_same_number(tmp_path):
    script = (
        "import sys, datetime, pathlib, filelock; from poverka.records.documents.numbering import take\n"
        "print(flush=True); input()\n"
        "for n in range(40): print(take(pathlib.Path(), '{n}', datetime.date.today(), f'{sys.argv[1]}{n}', []))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tmp_path}
    takers = [subprocess.Popen([sys.executable, "-c", script, name], **pipes) for name in "abc"]
    for taker in takers:
        taker.stdout.readline()
    for taker in takers:
        print(file=taker.stdin, flush=True)
    numbers = [int(number) for taker in takers for number in taker.communicate(timeout=60)[0].split()]
    assert sorted(numbers) == list(range(1, 121))


def counted(counter, **changes):
    lab = LAB | {
        "counter": str(counter),
        "protocol_number": "{n}",
        "notice_number": "N{n}",
        "certificate_number": "C{n}",
    }
    return as_real(ATTENUATOR, DEFECT | {"lab": lab}).model_copy(update=changes)


def numbers(folder, result):
    warnings = write_documents(folder, result, language("en")).warnings
    found = amended(folder, result)
    return found.protocol_number, found.particulars.notice_number, " ".join(map(str, warnings))


def test_a_reprint_keeps_its_number_and_a_dry_run_takes_none(tmp_path):
    first, dry, second = counted(tmp_path), counted(tmp_path, simulated=True), counted(tmp_path, journal_hash="other")
    assert numbers(kept(tmp_path / "dry", dry), dry)[0] is None
    assert not (tmp_path / REGISTER).exists()
    assert numbers(kept(tmp_path / "first", first), first)[:2] == ("1", "N1")
    assert numbers(kept(tmp_path / "second", second), second)[:2] == ("2", "N2")
    (tmp_path / "first/documents.json").unlink()  # as after a crash between the register and the folder
    assert numbers(tmp_path / "first", first) == ("1", "N1", "")
    assert "C" not in (tmp_path / REGISTER).read_text()


def test_with_the_register_out_of_reach_a_number_waits_and_a_taken_one_stays(tmp_path):
    result = counted(tmp_path / "share")
    folder = kept(tmp_path / "run", result)
    assert "No number was taken" in numbers(folder, result)[2]
    assert "No. ______" in pdf_pages(folder / "notice.pdf")[0]
    (tmp_path / "share").mkdir()
    assert numbers(folder, result)[:2] == ("1", "N1")
    shutil.rmtree(tmp_path / "share")
    assert numbers(folder, result) == ("1", "N1", "")
    assert not (tmp_path / "share").exists()


PATTERNS = {"protocol": "{n}", "certificate": "{yy}{n:4}"}


def both_numbers(folder, run, **typed):
    wanted = PATTERNS | typed
    return [take(folder, wanted[kind], DAY, run, [], kind, list(PATTERNS.values())) for kind in PATTERNS]


def test_each_pattern_counts_alone(tmp_path):
    assert [both_numbers(tmp_path, run) for run in "abc"] == [["1", "260001"], ["2", "260002"], ["3", "260003"]]


def test_a_number_typed_by_hand_moves_no_other_documents_count_and_is_never_given_again(tmp_path):
    assert both_numbers(tmp_path, "a", protocol="260002") == ["260002", "260001"]
    assert both_numbers(tmp_path, "b", protocol="17/а") == ["17/а", "260003"]
    (tmp_path / REGISTER).unlink()
    assert both_numbers(tmp_path, "a", certificate="500") == ["1", "500"]
    assert both_numbers(tmp_path, "b") == ["2", "260001"]


def test_a_register_of_the_first_release_goes_on_with_each_count(tmp_path):
    lines = [
        ("1", "a", 2025),
        ("250001", "a", 2025),
        ("250002", "b", 2025),
        ("250003", "b", 2025),
        ("260001", "c", 2026),
    ]
    (tmp_path / REGISTER).write_text("".join(f"{number}\t{run}\t{year}-02-01\n" for number, run, year in lines))
    assert both_numbers(tmp_path, "d") == ["2", "260002"]
