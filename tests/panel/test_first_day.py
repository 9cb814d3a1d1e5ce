"""A lab sets itself up in Chromium, in Russian, from an empty folder. None of its things is one of our examples.

The first test is docs/ru/tutorial.md, and `make pictures` takes that page's screenshots from it.
"""

import html
import json
import re
from datetime import timedelta

import pytest
from panel.pages import field, key_in, opened, picture, questions
from panel.rig import checked, only_run, panel, until
from playwright.sync_api import expect

from poverka.sequences.audit import audit
from support import TODAY, pdf_pages

ROOM = {"Температура": "21", "влажность": "55", "давление": "100"}
PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def day(days):
    return (TODAY + timedelta(days=days)).strftime("%d.%m.%Y")


def fill(page, typed):
    for name, value in typed.items():
        cells = field(page, name).locator(".cell")
        if not cells.first.is_visible():
            field(page, name).locator("xpath=ancestor::details/summary").click()
        if field(page, name).locator("select").count():
            cells.first.select_option(value)
        else:
            for index, text in enumerate(value if isinstance(value, tuple) else [value]):
                cells.nth(index).fill(text)


def save(page):
    with page.expect_navigation():
        page.click("#save")


def enter_lab(page):
    page.goto("/")
    picture(page, "home-empty")
    page.click("#guide .primary")
    fill(page, {"name": "Лаборатория СВЧ «Пробная»", "verifiers": "Первый поверитель; Второй поверитель"})
    fill(page, {"certificate_number": "С-{year}/{n:4}", "protocol_number": "17"})
    expect(field(page, "protocol_number").locator(".wrong")).to_contain_text("один и тот же номер")
    fill(page, {"protocol_number": "П-{n}"})
    picture(page, "lab")
    save(page)


def new(page, shelf, kind):
    page.click(f"#{shelf} .heading .button")
    picture(page, f"new-{shelf}")
    page.click(f"[data-kind='{kind}']")


def certified(number, days=300):
    return {
        "certificates.0.number": number,
        "certificates.0.issued": day(days - 364),
        "certificates.0.valid_until": day(days),
    }


def choose(page, role, name, index=0):
    field(page, role).locator("select").nth(index).select_option(label=name)


def start(page, serial, verifier):
    """Three fields and one click."""
    page.goto("/")
    page.click("#types .tile")
    expect(page.locator("#plan")).to_contain_text("Точность установки достаточна")
    fill(page, {"device.serial": serial, "device.owner": "Завод", "lab.verifier": verifier})
    picture(page, f"start-{serial}")
    with page.expect_navigation():
        page.click("[value=real]")


def renew(page, name):
    page.goto("/")
    picture(page, "home-due")
    page.locator("#due a", has_text=name).click()
    page.click("[data-more=certificates]")
    fill(page, {"certificates.1.number": "С-НОВ/2", "certificates.1.issued": day(0)})
    fill(page, {"certificates.1.valid_until": day(364)})
    picture(page, "renew")
    save(page)
    page.goto("/")
    expect(page.locator("#due")).not_to_contain_text(name)


@pytest.mark.slow
def test_from_an_empty_folder_to_a_certificate_for_an_attenuator(browser, tmp_path):
    with panel(tmp_path, language="ru") as (_, client), opened(browser, client) as page:
        enter_lab(page)

        page.click("#guide .primary")
        page.click("[data-kind=attenuator]")
        fill(page, {"device.model": "АФ-12", "device.interval": "1 год", "device.kind": "fixed"})
        fill(page, {"device.band": ("1 ГГц", "2 ГГц"), "device.tolerance": "±0,9 дБ", "device.vswr_limit": "≤1,3"})
        page.click("#save")
        expect(field(page, "device.nominal").locator(".wrong")).to_contain_text("заполните")
        fill(page, {"device.nominal": "12 дБ"})
        picture(page, "type")
        save(page)

        new(page, "instruments", "analyzer")
        fill(page, {"model": "Р2-52", "serial": "417", "vswr_error": "5·К %", "error": "0,9 дБ", "port_vswr": "1,03"})
        expect(field(page, "band").locator(".offers")).to_contain_text("1,07 ГГц – 2,14 ГГц")
        expect(field(page, "error").locator(".cell")).to_have_value("0,9 дБ")
        fill(page, {"band": ("1 ГГц", "2,14 ГГц")} | certified("С-СТАР/1", days=20))
        picture(page, "instrument")
        save(page)

        new(page, "benches", "attenuator/analyzer")
        choose(page, "analyzer", "Р2-52 № 417")
        expect(page.locator("#plan")).to_contain_text("слишком")
        picture(page, "bench-inadequate")
        save(page)
        page.click("#instruments .row")
        fill(page, {"error": "0,15 дБ"})
        save(page)
        page.click("#benches .row")
        expect(page.locator("#plan")).to_contain_text("Точность установки достаточна")
        page.goto("/register")
        picture(page, "register")

        start(page, "А-1", "Второй поверитель")
        for kind, words in questions(page):
            picture(page, f"asked-{kind}")
            if kind == "confirm":
                page.keyboard.press("+")
            elif kind == "read":
                readings = ROOM | {"КСВН на": "1,1", "": "12,2"}
                key_in(page, next(text for word, text in readings.items() if word in words))
            else:
                key_in(page)
        expect(page.locator("h1")).to_have_text("Годен")
        picture(page, "outcome")
        first = only_run(tmp_path)
        assert checked(tmp_path, "attenuation_error") == pytest.approx([-0.2, -0.2])
        certificate = " ".join(pdf_pages(first / "certificate.pdf"))
        assert all(words in certificate for words in (f"С-{TODAY.year}/0001", "АФ-12", "Р2-52", "Второй поверитель"))

        renew(page, "Р2-52")
        page.click("#types .tile")
        expect(page.locator("#instruments")).to_contain_text(day(364))
        shown = page.locator("#job .cell:visible")
        assert [cell.input_value() for cell in shown.all()] == [""] * 4  # nobody's name is inherited
        page.click("[value=real]")
        expect(field(page, "lab.verifier").locator(".wrong")).to_contain_text("заполните")
    assert audit(first).faults == []
    assert "С-СТАР/1" in (first / "result.json").read_text("utf-8")


def _compare_by_hand(client):
    """The references show the generator's level, and the device 2 % less."""
    watts, is_on = 0.0, False
    while asked := client.question():
        task = client.state()["html"]["task"]
        words = " ".join(html.unescape(re.sub("<.*?>", " ", task, flags=re.DOTALL)).split())
        answer = None
        if asked[1] == "confirm":
            answer = "yes"
        elif asked[1] == "switch_rf":
            is_on = "ВЫКЛЮЧИТЕ" not in words
        elif asked[1] == "set_level":
            watts = 1e-3 * 10 ** (float(re.search(r"\((\S+) дБм\)", words)[1].replace(",", ".")) / 10)
        elif asked[1] == "read":
            share = 0.98 if re.search("поверяемый прибор М3-Х", words, re.IGNORECASE) else 1.0
            readings = ROOM | {"КСВН на": "1,1", "": f"{1e3 * watts * share * is_on:.5f} мВт"}
            answer = next(text for word, text in readings.items() if word in words)
        client.answer(asked[0], answer)


@pytest.mark.slow
def test_the_same_for_a_wattmeter_with_two_references(browser, tmp_path):
    lab, table = tmp_path / "lab", tmp_path / "Коэффициенты.csv"
    lab.mkdir()
    table.write_bytes("Частота, ГГц;Кк, %\r\n4;100\r\n8;100\r\n12;100\r\n".encode("cp1251"))
    with panel(lab, language="ru") as (_, client), opened(browser, client) as page:
        enter_lab(page)
        new(page, "types", "wattmeter")
        fill(page, {"device.model": "М3-Х", "device.interval": "12 месяцев", "device.kind": "absorbing"})
        fill(page, {"device.graded_in": "incident", "device.class": "10", "device.display": "digital"})
        fill(page, {"device.factor": "1", "device.factor_use": "divide", "device.ranges": "1 мВт"})
        fill(page, {"device.tolerance": "10 %", "device.vswr_limit": "1,4", "device.max_power": "10 мВт"})
        fill(page, {"frequencies": "2 ГГц; 9 ГГц"})
        picture(page, "type-wattmeter")
        save(page)

        for serial, band, days in (("1", ("1 ГГц", "4 ГГц"), 10), ("2", ("4 ГГц", "12 ГГц"), 200)):
            new(page, "instruments", "wattmeter")
            fill(page, {"model": "Проходной эталон", "serial": serial, "band": band, "kind": "feed-through"})
            fill(page, {"graded_in": "incident", "error": "1,5 %", "effective_reflection": "0,02"})
            fill(page, {"max_power": "10 мВт", "grade": "2-й разряд"} | certified(f"Э-{serial}", days))
            if serial == "1":
                pasted = "f, ГГц\tКк\r\n1\t1,002\r\n2\t1,000\r\n3\t0,991\r\n4\t0,987\r\n"
                field(page, "factor").locator(".where").evaluate(PASTE, "1 ГГц\t1\n4\t0,9\n")
                expect(field(page, "factor").locator(".wrong")).to_contain_text("«4»")
                field(page, "factor").locator(".where").first.evaluate(PASTE, pasted)
            else:
                field(page, "factor").locator("[type=file]").set_input_files(table)
            expect(field(page, "factor").locator(".drawn circle")).to_have_count(5 - int(serial))
            picture(page, f"reference-{serial}")
            save(page)

        new(page, "benches", "wattmeter/direct")
        choose(page, "reference", "Проходной эталон № 1")
        for role, typed in (
            ("generator", {"model": "Генератор ГХ-1", "max_level": "50 мВт"}),
            ("swr_meter", {"model": "Измеритель ИХ-2", "vswr_error": "3 %"} | certified("К-3")),
        ):
            field(page, role).locator("[data-leave]").click()
            page.wait_for_url("**back=*")
            fill(page, typed)
            save(page)
            choose(page, role, typed["model"])
        expect(field(page, "reference").locator(".wrong")).to_contain_text("9 ГГц")
        picture(page, "bench-short")
        field(page, "reference").locator("[data-add]").click()
        choose(page, "reference", "Проходной эталон № 2", index=1)
        expect(page.locator("#plan")).to_contain_text("Точность установки достаточна")
        picture(page, "bench")
        save(page)

        start(page, "В-7", "Первый поверитель")
        _compare_by_hand(client)
        expect(page.locator("h1")).to_have_text("Годен")
        run = only_run(lab)
        assert checked(lab, "calibration_factor") == pytest.approx([0.98, 0.98], abs=1e-3)
        assert "2-й разряд" in " ".join(pdf_pages(until(lambda: next(run.glob("certificate.pdf"), None))))
        renew(page, "Проходной эталон № 1")
    assert audit(run).faults == []
    used = json.loads((run / "result.json").read_text("utf-8"))["instruments"]
    assert {each["certificate"]: each["served_hz"] for each in used if "reference" in each["role"]} == {
        "Э-1": [2e9],
        "Э-2": [9e9],
    }
