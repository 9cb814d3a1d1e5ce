"""What is beyond a limit is refused by name, and what is at one works in 2 GB."""

import io
import subprocess
import sys

import openpyxl
import pytest

from benchmarks import files
from benchmarks.jobs import spaced
from poverka.drivers.measured import touchstone
from poverka.metrology.text import BadValueError
from poverka.records.languages import language
from poverka.records.protocol.page import Page
from poverka.sequences.jobs.inputs.cells import read_sheets
from poverka.sequences.loading import load_job, resolve
from poverka.sheets.blank import blank_of
from support import ATTENUATOR, ENV, POVERKA, WATTMETER, Dry, job, pdf_pages, problems, write_job

CAP = 2 * 1024**3


def steps(count):
    return [f"{1 + 29 * k / count:.4f} dB" for k in range(count)]


@pytest.mark.parametrize(
    ("base", "changes", "said"),
    [
        (ATTENUATOR, {"frequencies": spaced(8.6, 11.4, 100_000)}, "frequencies: it has more than 5001 entries"),
        (ATTENUATOR, {"extra_settings": steps(20_000)}, "extra_settings: it has more than 5001 entries"),
        (ATTENUATOR, {"frequencies": spaced(8.6, 11.4, 3000), "extra_settings": steps(3000)}, "5001 at most"),
        (WATTMETER, {"frequencies": spaced(4, 16, 2000)}, "steps, and one run takes 1400 at most"),
        ("repeatability", {"repeats": 1000}, "5001 at most"),
        (ATTENUATOR, {"device.owner": "я" * 1_000_000}, "device.owner: it is longer than 5000 characters"),
    ],
    ids=["frequencies", "settings", "points", "steps", "repeats", "text"],
)
def test_too_large_a_job_is_refused(base, changes, said):
    (problem,) = problems(base, changes)
    assert said in problem


@pytest.mark.parametrize(
    "text",
    ["a." * 2000 + "a = 1", "[" + '"a" . ' * 200_000 + "a]", "a." * 40 + "a = 1", "a = " + "[" * 5000 + "]" * 5000],
    ids=["key", "table", "short", "list"],
)
def test_endless_nesting_is_refused(text, tmp_path):
    (tmp_path / "job.toml").write_text(text, "utf-8")
    with pytest.raises(BadValueError, match="nested more than 30 deep"):
        load_job(tmp_path / "job.toml")


def test_an_endless_answer_is_asked_for_again():
    answers = ["я" * 5_000_000]
    dry = Dry(
        job("attenuator-fixed"), meddle=lambda asked, do: answers.pop() if asked.kind == "enter" and answers else do()
    )
    assert len(dry.run().lab) < 100
    assert dry.operator.notices("rejected") == ["it is longer than 5000 characters"]


def test_too_long_a_blank_is_refused():
    with pytest.raises(BadValueError, match="5000 is the most"):
        blank_of(resolve(job(ATTENUATOR, {"frequencies": spaced(8.6, 11.4, 200)})))


def workbook(change):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in range(1, 2001):
        book.active.append([row, 0.5])
    change(book.active)
    book.save(file)
    return file.getvalue()


def test_empty_cells_at_the_edge_of_a_sheet_are_passed_over():
    def framed(sheet):
        for place in (*(f"XFD{row}" for row in range(1, 2001)), "A1048576"):
            sheet[place].number_format = "0.00"

    (sheet,) = read_sheets(workbook(framed), "a.xlsx", [])
    assert sheet.rows == [(row, [str(row), "0.5"]) for row in range(1, 2001)]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (lambda: b"1;" * 2_000_000, "1000 columns"),
        (lambda: b"1;2\n" * 20_001, "20000 rows"),
        (lambda: (b"1;" * 900 + b"\n") * 1000, "200000 filled cells"),
        (lambda: workbook(lambda sheet: sheet.cell(5, 16_384, 1)), "1000 columns"),
        (lambda: workbook(lambda sheet: sheet.cell(1_000_000, 1, 1)), "20000 rows"),
    ],
)
def test_too_large_a_table_is_refused(content, said):
    with pytest.raises(BadValueError, match=f"more than {said}"):
        read_sheets(content(), "a", [])


def test_a_long_table_prints_its_marked_and_its_worst_rows_in_order():
    page, rows = Page(language("en")), [[str(number)] for number in range(3000)]
    page.table(["No."], rows, marked=(number == 7 for number in range(3000)), badness=range(3000))
    *notes, table = page.blocks
    assert (table["rows"], table["marked"]) == ([["7"], *rows[-99:]], [0])
    assert "not printed: 2900" in notes[-1]["text"][0]


def capped(*arguments, cwd):
    limit = ["sh", "-c", f'ulimit -v {CAP // 1024}; exec "$@"', "sh"]
    done = subprocess.run([*limit, *POVERKA, *arguments], cwd=cwd, env=ENV, capture_output=True, text=True)
    assert done.returncode in (0, 1, 3), done.stderr[-2000:]


linux_only = pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")


@linux_only
@pytest.mark.slow
def test_the_largest_job_is_run_and_printed(tmp_path):
    raw = job(ATTENUATOR, {"frequencies": spaced(8.6, 11.4, 1000), "lab.uncertainty_annex": True})
    capped("run", write_job(tmp_path / "job.toml", raw), "--sim", "--out", "run", cwd=tmp_path)
    assert "poverka export --to xlsx" in " ".join(pdf_pages(tmp_path / "run/protocol.pdf"))
    capped("export", "run", "--to", "xlsx", cwd=tmp_path)


@linux_only
@pytest.mark.slow
def test_the_largest_sweep_is_judged_and_printed(tmp_path):
    text, band_hz, sizes = files.JOBS["circulator"]
    (tmp_path / "job.toml").write_text(text, "utf-8")
    files.write_sweep(tmp_path / "sweep.s3p", touchstone.MOST_POINTS, band_hz, sizes)
    capped("run", "job.toml", "--out", "run", cwd=tmp_path)
    assert len(pdf_pages(tmp_path / "run/protocol.pdf")) < 6


def test_a_file_of_many_ports_may_have_fewer_points():
    content = b"# Hz S RI R 50\n" + b"0 0 0 0 0 0 0 0\n" * 256 * 3126
    with pytest.raises(BadValueError, match="more than 3125 points"):
        touchstone.parse_touchstone(content, "a.s32p", [])
