import io
import re
from datetime import datetime

import pytest
from babel.messages.extract import extract_from_dir

from papers import as_real, pages, simulated
from poverka.records.details import CustomDetails, Noted
from poverka.records.documents.issue import render
from poverka.records.languages import language
from poverka.records.protocol import protocol_page
from poverka.records.protocol.page import Lines, Page
from poverka.records.protocol.typesetting import typeset
from poverka.records.result import Check, Interruption, Repeat
from support import ATTENUATOR, DROP, ROOT, WATTMETER, checks, dry_run


def rows_under(head, result):
    (table,) = [block for block in protocol_page(result, language("en")).blocks if [head] in block.get("head", ())]
    return table["rows"]


def test_every_message_is_translated_with_the_same_parameters():
    folders = ("app", "drivers", "metrology", "records", "sequences", "sim")
    sources = [path.read_text("utf-8") for name in folders for path in (ROOT / name).rglob("*.py")]
    assert not [text for text in sources if re.search(r"""\bf"[^"\n]*\bmsg\(""", text)], "Babel skips an f-string"
    found = {entry[2] for name in folders for entry in extract_from_dir(ROOT / name, keywords={"msg": None})}
    russian = language("ru").translations
    assert found == set(russian), "run `make messages` and translate the new entries"
    for english, translated in russian.items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", translated)), english


def test_the_attenuator_protocol_holds_what_a_verifier_signs():
    changes = {
        "sim.ideal": True,
        "lab": {"name": "ЦСМ", "protocol_number": "17/3"},
        "sim.device.error": {"20 дБ": "0,93 дБ"},
    }
    text = " ".join(pages(dry_run(ATTENUATOR, changes)))
    for wanted in (
        "Протокол поверки № 17/3",
        "Д3-33А 0012 — 01.01.2099",
        "Температура воздуха 20 °С",
        "20 7,43 19,070",
        "8,6 ГГц 20 19,070 0,93 ±0,8 0,15 не соответствует",
        "НЕПРИГОДНЫМ",
        "Подпись поверителя",
    ):
        assert wanted in text


def test_the_wattmeter_protocol_follows_appendices_2_and_3():
    text = " ".join(pages(dry_run(WATTMETER, {"sim.ideal": True, "sim.device.vswr": 1.25}), code="en"))
    assert "form of Appendix 2" in text
    assert re.search(r"4 GHz 1\.250 0\.974 ± 0\.01\d 0\.986 ± 0\.01\d 0\.98 0\.974", text)


def test_a_direct_comparison_follows_appendix_1():
    result = dry_run("wattmeter-feed-through", {"sim.ideal": True, "sim.device.efficiency": 0.95})
    text = " ".join(pages(result))
    assert re.search(r"по форме приложения 1\).* 1 2,66143 2,565 0,95000 .* Коэфф. 0,985714 1 ", text)
    assert "в значениях проходящей мощности" in text


def test_every_page_of_a_simulated_run_says_so_and_no_other():
    result = dry_run(ATTENUATOR)
    marked = ["ИМИТАЦИЯ: настоящий прибор не поверялся" in page for page in pages(result)]
    assert len(marked) > 1
    assert all(marked)
    assert "ИМИТАЦИЯ" not in " ".join(pages(result.model_copy(update={"simulated": False})))


@pytest.mark.parametrize(
    ("changes", "wanted"),
    [({"operations": ["vswr"]}, "was PARTIAL"), ({"bench.swr_meter.valid_until": "01.02.2020"}, "NO CONCLUSION")],
)
def test_only_a_whole_and_sound_verification_calls_a_device_fit(changes, wanted):
    text = " ".join(pages(dry_run("attenuator-fixed", changes), code="en"))
    assert wanted in text
    assert "FIT for use" not in text


def test_interruptions_repeats_and_the_hash_are_printed():
    result = as_real(ATTENUATOR).model_copy(update={"checks": []})
    when, warm = (
        result.started.replace(hour=9, minute=5, second=7),
        result.conditions[0].model_copy(update={"value": 23.5}),
    )
    result.interruptions = [Interruption(stopped=when, resumed=when.replace(hour=11), reason=None, conditions=[warm])]
    result.repeats = [Repeat(time=when, name="series", context={"frequency_hz": 8.6e9}, reason="a loose flange")]
    text = " ".join(pages(result, code="en"))
    assert re.search(r"09:05:07 \S+ 11:05:07 not recorded.* 23.5 °C", text)
    assert "Series (8.6 GHz) a loose flange" in text
    assert re.search(r"[0-9a-f]{64}", text)[0] == result.journal_hash


def own_result():
    own = {"verdict": "pass", "clause": ""}
    checks = [
        Check(quantity="Noise", unit="nV/√Hz", frequency_hz=f, value=value, upper=4e-7, **own)
        for f, value in ((1e9, 1.25e-7), (2e9, 2.5e-7))
    ]
    checks.append(Check(quantity="Clock", unit="Hz", value=10000000.4, lower=9999999.5, upper=10000000.5, **own))
    seen = [Noted(block="Warm-up", name="lamp", value=True, context={"frequency_hz": 1e9, "fan": "on"})]
    changes = {"sequence": "mine.py:noise", "method": "", "checks": checks, "findings": []}
    return simulated(ATTENUATOR).model_copy(
        update=changes | {"details": CustomDetails(title="Noise", observations=seen)}
    )


def test_a_labs_own_sequence_keeps_its_words_and_digits_and_cites_no_standard():
    text = " ".join(pages(own_result(), code="en"))
    for wanted in (
        "Protocol of measurements",
        "mine.py:noise",
        "Noise, nV/√Hz 1 GHz 0.000000125 ≤ 0.0000004 conforms",
        "10000000.4 9999999.5…10000000.5",
        "Warm-up lamp 1 GHz, fan = on yes",
    ):
        assert wanted in text
    assert not re.search("GOST|Inspection", text)


def test_only_a_quantity_with_several_points_is_plotted():
    blocks = protocol_page(own_result(), language("en")).blocks
    assert [block["caption"] for block in blocks if block["kind"] == "figure"] == ["Noise"]


def test_a_long_table_has_its_head_on_every_page_and_no_word_leaves_the_sheet():
    from pypdf import PdfReader

    result = simulated(ATTENUATOR, {"operations": ["vswr"]})
    result.checks = [
        check.model_copy(update={"frequency_hz": 9e9 + 1e7 * n, "uncertainty": None})
        for n in range(50)
        for check in result.checks[:3]
    ]
    result.owner = "W" * 200
    sheets = PdfReader(io.BytesIO(render("protocol", result, language("en")))).pages
    texts = [sheet.extract_text() for sheet in sheets]
    with_rows = [text for text in texts if re.search(r"9\.\d+ GHz \d+ 1\.", text)]
    assert len(with_rows) >= 3
    assert all("Input Output Limit" in text for text in with_rows)
    lines = re.findall("W{3,}", texts[0].replace("\u200b", ""))
    assert (sum(map(len, lines)), max(map(len, lines)) < 40) == (200, True)


@pytest.mark.parametrize("lines", [["first"], ["first", "second"], ["word " * 40]])
def test_the_rows_of_a_long_table_are_as_high_as_those_of_a_short_one(lines):
    from pypdf import PdfReader

    def heights(count):
        page, found = Page(language("en")), []
        page.table(["No.", "Text"], [[f"row{n}", Lines(lines if n == 2 else ["plain"])] for n in range(count)])
        pdf = typeset(page.document("protocol", "", ""), datetime.now().astimezone())
        PdfReader(io.BytesIO(pdf)).pages[0].extract_text(
            visitor_text=lambda words, place, *_: found.append(place[5]) if "row" in words else None
        )
        return found[:5]

    assert len(set(heights(5))) == 5
    assert heights(150) == pytest.approx(heights(5), abs=0.05)


def test_the_conditions_of_a_measurement_are_not_called_those_of_a_verification():
    def headings(name):
        blocks = protocol_page(simulated(name), language("ru")).blocks
        return [block["text"] for block in blocks if block["kind"] == "heading"]

    assert "Условия поверки" in headings("attenuator-fixed")
    assert not [heading for heading in headings("circulator") if "поверк" in heading]


def test_the_limits_of_a_multiplying_meters_factor_are_printed_as_its_passport_gives_them():
    changes = {"device.factor_use": "multiply", "device.factor": 1.02, "device.factor_limits": [0.95, 1.25]}
    result = as_real("wattmeter-direct", changes | {"sim.device.efficiency": 0.98})
    assert "0.95…1.25 conforms" in pages(result, "certificate", "en")[1]


def test_a_sensors_previous_factor_stands_beside_its_change():
    changes = {"device.sensor_only": True, "device.previous_factor": 0.9512, "device.factor_limits": [0.8, 1.1]}
    assert {row[1] for row in rows_under("Previous η", simulated("wattmeter-direct", changes))} == {"0.9512"}


EXACT = {"sim.ideal": True, "frequencies": ["4 GHz"], "operations": ["factor"], "sim.device.vswr": 1.0}


@pytest.mark.parametrize(
    ("use", "limits", "efficiency", "wanted"),
    [("divide", [0.98, 1.04], 0.9797, "0.9797"), ("multiply", [0.95, 1.02], 0.98, "1.0204")],
)
def test_a_factor_just_outside_its_limits_is_not_rounded_into_them(use, limits, efficiency, wanted):
    changes = {"device.factor_use": use, "device.factor_limits": limits, "sim.device.efficiency": efficiency}
    (row,) = rows_under("Measured η′", dry_run(WATTMETER, EXACT | changes))
    assert (row[5], row[7]) == (wanted, "does not conform")


def test_a_factor_with_no_limits_is_not_said_to_conform():
    result = dry_run(WATTMETER, EXACT | {"device.factor_limits": DROP, "sim.device.efficiency": 0.7})
    assert rows_under("Measured η′", result)[0][-2:] == ["—", "for information"]


def test_an_error_just_above_the_allowed_one_is_not_printed_as_equal_to_it():
    result = dry_run(WATTMETER, EXACT | {"bench.reference.error": "1.99 %"})
    assert rows_under("Total", result)[0][-2:] == ["2.004", "2.000"]
    result = simulated("attenuator-fixed")
    first = checks(result, "attenuation_error")[0]
    first.error, first.allowed_error = 0.1669, 0.5 / 3
    assert rows_under("Total", result)[0][-2:] == ["0.1669", "0.1667"]


def test_a_sigma_is_rounded_upward_but_not_past_its_limit():
    result = dry_run("repeatability", {"device.maximum": "10 dB", "sigma_limit": "0.0195 dB"})
    result.checks[0].value, result.checks[1].value = 0.0191, 0.0121
    assert [row[2] for row in rows_under("σ, dB", result)] == ["0.019", "0.013"]
