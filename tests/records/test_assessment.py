"""What an assessor looks for in the documents."""

import io
import re

import openpyxl
import pytest

from papers import as_real, pages, simulated
from poverka.metrology.text import Message
from poverka.records.exports import sheets
from poverka.records.exports.tables import tables
from poverka.records.languages import language
from poverka.records.result import Finding, Text
from support import ATTENUATOR, WATTMETER

ANNEX = {"lab.uncertainty_annex": True}


def test_the_protocol_is_short_and_the_budgets_are_an_annex_after_the_signature():
    short, long = pages(as_real("attenuator-fixed")), pages(as_real("attenuator-fixed", ANNEX))
    assert (len(short), "GUM" in " ".join(short)) == (2, False)
    assert ("Подпись поверителя" in long[1], long[2].startswith("Приложение. Неопределённость")) == (True, True)


@pytest.mark.parametrize("kind", ["protocol", "certificate"])
def test_the_customer_the_place_and_the_references_are_named(kind):
    changes = {"bench.reference.grade": "2-й разряд", "bench.reference.certificate": "С-91", "lab.place": "Цех 4"}
    text = " ".join(pages(as_real(ATTENUATOR, changes), kind))
    wanted = [
        "Адрес владельца",
        "Место проведения работ Цех 4",
        "2-й разряд",
        "С-91",
        "00002.77.2Р",
        "относятся только",
    ]
    assert [words for words in wanted if words not in text] == []
    assert "образцов" not in text.casefold()


def test_a_circulator_has_no_verifier():
    assert "оверител" not in " ".join(pages(simulated("circulator", {"points": 11})))


def test_the_conclusion_never_stands_alone_on_a_sheet():
    result, counts = as_real("attenuator-fixed"), set()
    for lines in range(0, 45, 3):
        notes = [Finding(text=Text.of(Message(f"Remark {number}")), verdict=None) for number in range(lines + 1)]
        printed = pages(result.model_copy(update={"findings": notes}), code="en")
        counts.add(len(printed))
        assert (f"Remark {lines}" in printed[-1], "signature" in printed[-1]) == (True, True)
    assert len(counts) > 1  # so a sheet's end was passed


def test_readings_are_printed_as_they_were_taken_with_their_factors():
    changes = {"sim.ideal": True, "sim.device.vswr": 1, "sim.device.efficiency": 0.95, "bench.reference.factor": 0.99}
    result = simulated("wattmeter-direct", changes | {"bench.reference.factor_use": "divide"})
    stage = result.details.comparisons[0].stages[0]
    text = " ".join(pages(result, code="en"))
    reference, device, ratio = map(float, re.search(r" 1 ([\d.]+) ([\d.]+) (0\.\d{5}) ", text).groups())
    assert (device / (reference / 0.99), ratio) == pytest.approx((0.95, 0.95), abs=1e-4)
    assert ("Factor 0.99 1 " in text, stage.divisors) == (True, (0.99, 1))


def test_a_vanishing_term_is_printed_as_zero():
    text = " ".join(pages(simulated(WATTMETER, ANNEX | {"sim.ideal": True, "sim.device.vswr": 1}), code="en"))
    assert ("Annex" in text, re.search(r"0\.0{9}", text.replace("\u200b", ""))) == (True, None)


def test_a_workbook_shows_sensible_digits_keeps_them_all_and_fits_a_page():
    result = simulated(WATTMETER)
    book = openpyxl.load_workbook(io.BytesIO(sheets.workbook(tables([result]), language("en"))))
    sheet = book.worksheets[0]
    values = next(column for column in sheet.columns if column[0].value == "Value")[1:]
    assert [cell.value for cell in values] == pytest.approx([check.value for check in result.checks], rel=1e-12)
    assert all(re.fullmatch(r"0\.0{3,5}", cell.number_format) for cell in values)
    assert all(each.print_area and each.page_setup.fitToWidth == 1 for each in book)
