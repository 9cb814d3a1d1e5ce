"""Blanks, and runs from filled ones. Every name and number here is made up."""

import io
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from paperwork import filled_in, manual_comparator, transcript, typed_in, worked_on_paper
from typer.testing import CliRunner

from poverka import load_result
from poverka.cli import app
from poverka.metrology.text import PoverkaError
from poverka.sequences.audit import audit
from poverka.sheets.words import label
from support import ATTENUATOR, TODAY, WATTMETER, job, pdf_pages, values, write_job

STEP = job(ATTENUATOR, {"sim.ideal": True})
METER = manual_comparator({"sim.ideal": True, "frequencies": ["4 GHz"], "device.ranges": ["3 mW"]})


@pytest.fixture(scope="module")
def step():
    return worked_on_paper(STEP)


def numbers(blank, words):
    lines = (line for part in blank.parts for line in part.lines if line.is_reading)
    return [blank.number_of(line) for line in lines if words in str(label(line))]


def poverka(*arguments, typed=None):
    return CliRunner().invoke(app, [*map(str, arguments), "--lang", "en"], input=typed)


def test_a_run_from_paper_has_the_day_and_the_conditions_of_the_paper(step, tmp_path):
    """The reference's verification ran out since, and the job has the conditions of another day."""
    day = TODAY - timedelta(days=10)
    changes = {"bench.reference.valid_until": str(day), "conditions.temperature": "30 °C", "lab.verifier": "Another"}
    path, blank = write_job(tmp_path / "job.toml", job(STEP, changes)), tmp_path / "blank.xlsx"
    assert poverka("blank", path, "--out", blank).exit_code == 0
    blank.write_bytes(typed_in(blank.read_bytes(), step[1] | {1: f"{day:%d.%m.%Y}"}))
    assert poverka("run", path, "--sheet", blank, "--out", tmp_path / "run").exit_code == 0
    result = load_result(tmp_path / "run")
    assert (result.finished.date(), result.transcribed.date(), result.issued) == (day, TODAY, TODAY)
    assert (result.simulated, result.verifier, result.conditions[0].value) == (False, "Example verifier", 21.5)
    assert [check.value for check in result.checks if check.setting == 20 and check.unit] == pytest.approx([0.22] * 2)
    assert f"written down on paper on {day}, and transcribed on {TODAY}" in " ".join(
        pdf_pages(tmp_path / "run/protocol.pdf")
    )
    assert audit(tmp_path / "run").faults == []
    assert [copy.read_bytes() for copy in (tmp_path / "run/files").iterdir()] == [blank.read_bytes()]

    again = poverka("blank", path, "--out", blank)
    assert (again.exit_code, "may hold readings" in again.output) == (2, True)
    blank.write_bytes(typed_in(blank.read_bytes(), {1: str(day + timedelta(days=1))}))
    late = poverka("run", path, "--sheet", blank, "--out", tmp_path / "late")
    assert (late.exit_code, "its verification ran out" in late.output) == (3, True)


def test_a_series_that_drifted_is_inconclusive_and_the_other_stands(step):
    blank, cells = step
    closing = numbers(blank, "at the balance")[4] + 1
    result = transcript(STEP, filled_in(blank, cells | {closing: "80"})).run()
    assert result.verdict == "inconclusive"
    assert "No series at 8.6 GHz can be used: the indicator moved by 0.39 dB" in result.reasons[0]
    assert {check.frequency_hz for check in result.checks if check.unit} == {11.4e9}


@pytest.mark.parametrize(("observations", "verdict"), [(1, "inconclusive"), (2, "inconclusive"), (4, "pass")])
def test_every_observation_that_was_written_down_counts_and_fewer_than_three_do_not_decide(observations, verdict):
    result = transcript(METER, filled_in(*worked_on_paper(METER, observations=observations))).run()
    assert result.verdict == verdict
    if verdict == "pass":
        assert {len(stage.ratios) for each in result.details.comparisons for stage in each.stages} == {4}
    else:
        assert f"the number of observations is {observations}, and at least 3" in result.reasons[0]


def test_a_spare_series_gives_the_small_setting_a_smaller_error(step):
    def error_db(blank, cells):
        result = transcript(STEP, filled_in(blank, cells)).run()
        return next(check.error for check in result.checks if check.setting == 5 and check.unit)

    assert error_db(*worked_on_paper(STEP, spare_series=True)) < 0.8 * error_db(*step)


def test_a_defect_needs_no_readings(step):
    head = {number: text for number, text in step[1].items() if number < 8}
    result = transcript(job(STEP, {"inspection.passed": True}), filled_in(step[0], head | {8: "Нет", 9: "скол"})).run()
    assert (result.verdict, result.reasons) == ("fail", ["A defect was found at inspection: скол"])


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({12: None}, "sheet.xlsx, No. 12 (VSWR, 8.6 GHz): it is empty"),
        ({12: "1,1,5"}, "No. 12 (VSWR, 8.6 GHz)"),
        ({12: "0,9"}, "0.9 is below 1"),
        ({12: datetime(2026, 5, 1)}, "the spreadsheet has made a date of it"),  # noqa: DTZ001
        ({12: "=D13"}, "it is empty"),
        ({1: "03/04/2026"}, "No. 1 (Date)"),
        ({1: str(TODAY + timedelta(days=1))}, "is in the future"),
        ({2: "0002"}, "the sheet is of No. 0002, and the job of No. 0001"),
        ({4: None}, "No. 4 (Verifier): it is empty"),
        ({7: "750"}, "750 kPa is above 300 kPa"),
        ({8: "?"}, "answer yes or no"),
    ],
)
def test_a_cell_that_cannot_be_used_is_named_and_nothing_is_written(step, cells, said, tmp_path):
    (tmp_path / "sheet.xlsx").write_bytes(filled_in(step[0], step[1] | cells))
    path = write_job(tmp_path / "job.toml", STEP)
    done = poverka("run", path, "--sheet", tmp_path / "sheet.xlsx", "--out", tmp_path / "run")
    assert (done.exit_code, said in done.output, (tmp_path / "run").exists()) == (2, True, False)


def test_an_untidy_workbook_gives_the_same_result(step):
    def untidy(sheet):
        for area in list(sheet.merged_cells.ranges):
            sheet.unmerge_cells(str(area))
        for row in sheet.iter_rows(min_row=7):
            if (row[0].value or "").isdecimal() and int(row[0].value) > 9 and row[3].value:
                row[0].value, row[3].value = int(row[0].value), float(row[3].value.replace(",", "."))
        sheet.insert_rows(20, 2)
        sheet.insert_cols(3)
        sheet["C21"] = "переделали"
        sheet.parent.create_sheet("Черновик", 0)["A1"] = 5

    tidy = transcript(STEP, filled_in(*step)).run()
    cells = step[1] | {1: datetime.combine(TODAY, datetime.min.time()), 6: " 55 % "}
    assert values(transcript(STEP, filled_in(step[0], cells, untidy)).run()) == pytest.approx(values(tidy))


@pytest.mark.parametrize("ending", [".", ".0", ",00"])
def test_line_numbers_may_be_shown_with_decimal_places(step, ending):
    def formatted(sheet):
        for (number,) in sheet.iter_rows(max_col=1):
            if (number.value or "").isdecimal():
                number.value += ending

    tidy, shown = (transcript(STEP, filled_in(*step, change)).run() for change in (None, formatted))
    assert values(shown) == values(tidy)


@pytest.mark.parametrize(
    "changes",
    [{"device.band": ["8,6 ГГц", "11 ГГц"]}, {"device.steps": ["5 dB", "10 dB", "15 dB", "20 dB", "24 dB"], "sim": {}}],
)
def test_the_blank_of_another_job_is_refused_though_it_has_as_many_lines(step, changes):
    with pytest.raises(PoverkaError, match=f"it is blank {step[0].code}, and this job has blank P5-"):
        transcript(job(STEP, changes), filled_in(*step))


def test_at_a_terminal_a_slip_is_shown_before_anything_is_recorded(step, tmp_path):
    blank, cells = step
    balance = numbers(blank, "at the balance")[0]
    (tmp_path / "sheet.xlsx").write_bytes(filled_in(blank, cells | {balance: "12,55"}))
    command = ("run", write_job(tmp_path / "job.toml", STEP), "--sheet", tmp_path / "sheet.xlsx")
    command += ("--out", tmp_path / "run", "--operator", "terminal")
    refused = poverka(*command, typed="perhaps\nno\n")
    assert f"No. {balance} (reference, at the balance): 12.55 dB is unlikely" in refused.output
    assert (refused.exit_code, (tmp_path / "run").exists()) == (4, False)
    assert poverka(*command, typed="yes\n").exit_code == 1
    assert any("12.55 dB is unlikely" in finding.text.en for finding in load_result(tmp_path / "run").findings)


@pytest.mark.parametrize(("days_ago", "said"), [(0, "verified today already"), (3, "recorded before?")])
def test_a_sheet_that_is_given_twice_is_questioned(days_ago, said, step, tmp_path):
    def give(day, name, typed=None):
        (tmp_path / "sheet.xlsx").write_bytes(filled_in(step[0], step[1] | {1: str(day)}))
        command = ("run", write_job(tmp_path / "job.toml", STEP), "--sheet", tmp_path / "sheet.xlsx")
        return poverka(*command, "--out", tmp_path / name, "--operator", "terminal", typed=typed)

    day = TODAY - timedelta(days=days_ago)
    assert give(day, "first").exit_code == 0
    again = give(day, "second", typed="no\n")
    assert (again.exit_code, said in " ".join(again.output.split()), (tmp_path / "second").exists()) == (4, True, False)
    assert give(day - timedelta(days=1), "another-day").exit_code == 0


def test_the_pdf_and_the_workbook_have_the_same_lines_and_keep_names_as_text(step, tmp_path):
    path = write_job(tmp_path / "job.toml", job(STEP, {"lab.name": "=1+1", "device.model": "#panic()"}))
    for name in ("blank.pdf", "blank.xlsx"):
        assert poverka("blank", path, "--out", tmp_path / name).exit_code == 0
    sheet = openpyxl.load_workbook(io.BytesIO((tmp_path / "blank.xlsx").read_bytes())).active
    assert [int(row[0].value) for row in sheet.rows if (row[0].value or "").isdecimal()] == list(
        range(1, max(step[0].numbers.values()) + 1)
    )
    assert {cell.data_type for row in sheet.rows for cell in row if cell.value} == {"s"}
    text = " ".join(pdf_pages(tmp_path / "blank.pdf"))
    code = sheet["B1"].value.split()[-1]
    assert (code in text, "#panic()" in text, f" {max(step[1])} " in text) == (True, True, True)
    assert sheet.oddFooter.left.text == f"Blank {code}"


@pytest.mark.parametrize(("name", "part"), [("blank.ods", "content.xml"), ("blank.docx", "word/document.xml")])
def test_a_blank_that_was_saved_in_another_format_is_refused_with_the_way_out(name, part, tmp_path):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        archive.writestr(part, "<document/>")
    done = poverka("run", write_job(tmp_path / "job.toml", STEP), "--sheet", tmp_path / name, "--out", tmp_path / "run")
    assert f"{name}: it is damaged, or of another format such as .ods; save it as .xlsx or CSV" in done.output
    assert (done.exit_code, (tmp_path / "run").exists()) == (2, False)


@pytest.mark.parametrize("example", [True, False])
def test_both_blanks_say_when_their_levels_come_from_made_up_passports(example, tmp_path):
    path = write_job(tmp_path / "job.toml", job(STEP, {"example": example}))
    for name in ("blank.pdf", "blank.xlsx"):
        assert poverka("blank", path, "--out", tmp_path / name).exit_code == 0
    rows = openpyxl.load_workbook(io.BytesIO((tmp_path / "blank.xlsx").read_bytes())).active.values
    texts = (str(list(rows)), " ".join(pdf_pages(tmp_path / "blank.pdf")))
    assert ["the passport values are made up" in text for text in texts] == [example, example]


@pytest.mark.parametrize(
    ("raw", "said"),
    [(job(WATTMETER), "these are not worked by hand: generator"), (job("circulator"), "not worked by hand: analyzer")],
)
def test_a_bench_with_a_link_has_no_blank(raw, said, tmp_path):
    done = poverka("blank", write_job(tmp_path / "job.toml", raw), "--out", tmp_path / "blank.pdf")
    assert (done.exit_code, said in done.output, (tmp_path / "blank.pdf").exists()) == (2, True, False)
