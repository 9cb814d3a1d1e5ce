"""Whole verifications in headless Chromium."""

import re

import pytest
from panel.pages import field, key_in, opened, questions
from panel.rig import UNASKED, checked, journal, only_run, panel, served_comparator, until
from playwright.sync_api import expect

from support import ATTENUATOR, UNCHECKED, job, pdf_pages, write_job

ONE_STEP = {"device.steps": ["10 dB"], "operations": ["attenuation"]}


@pytest.mark.slow
def test_a_manual_substitution_from_the_keypad_with_a_reload_in_the_middle(browser, tmp_path):
    write_job(
        tmp_path / "job.toml", job(ATTENUATOR, UNASKED | UNCHECKED | {"device.steps": ["10 dB"], "inspection": {}})
    )
    with panel(tmp_path, documents="en") as (_, client), opened(browser, client) as page:
        page.goto("/")
        page.click(".tile >> nth=0")
        expect(page.locator("#plan")).to_contain_text("Attenuation at 11.4 GHz")
        page.keyboard.type("А-17")
        field(page, "device.owner").locator("input").fill("<b>Works</b>")
        field(page, "device.vswr_limit").locator(".cell").fill("0,9")
        page.click("[value=real]")
        expect(field(page, "device.vswr_limit").locator(".wrong")).to_have_text("0.9 is below 1")
        page.reload()
        field(page, "device.vswr_limit").locator(".cell").fill("1,25")
        page.click("[value=real]")

        # The reference starts at 11.5 dB, so these are 10.25 dB and 9 dB where 10 ± 0.7 dB is due.
        balances, joints = ["1,25", "2,5"], []
        for kind, words in questions(page):
            if kind == "confirm":
                page.keyboard.press("Enter")  # it must not stand for "yes"
                page.keyboard.press("+")
            elif kind == "connect":
                joints.append((page.locator(".chain .part").count(), page.locator(".chain .changed").count()))
                page.dblclick("#question .primary", delay=120)
            elif "VSWR at 11.4" in words and not journal(tmp_path, "correction"):
                page.keyboard.press("*")
                expect(page.locator(".instruction")).to_contain_text("Correcting 1.1:")
                key_in(page, "1,15")
                until(lambda: journal(tmp_path, "correction"))
                expect(page.locator(".instruction")).to_contain_text("11.4 GHz")
                key_in(page, "1,1")
            elif kind == "balance" and len(balances) == 2:
                _balance_with_mishaps(page, balances.pop(0))
            elif kind == "balance":
                expect(page.locator("#so-far [data-page]:visible tbody")).to_contain_text("-0.25")
                key_in(page, balances.pop(0))
            else:
                key_in(page, "" if kind != "read" else "1,1" if "VSWR" in words else "85")

        expect(page.locator("h1")).to_have_text("Fail")
        expect(page.locator("#reasons li")).to_have_text([re.compile(r"11\.4 GHz, 10 dB")])
        expect(page.locator("dl")).to_contain_text("<b>Works</b>")
        notice = page.request.get(page.get_by_role("link", name="Notice of unfitness").get_attribute("href"))
        assert notice.body() == (only_run(tmp_path) / "notice.pdf").read_bytes()
        expect(page.locator("#written")).to_contain_text("Left blank: Number of the notice of unfitness, Protocol")
        page.click("#afterwards summary")
        page.fill("[name='lab.notice_number']", "N-451")
        page.keyboard.press("Enter")
        expect(page.locator("#written")).to_contain_text("notice.pdf")
        page.reload()
        expect(page.locator("#written")).to_contain_text("Left blank: Protocol")
        page.get_by_role("button", name="Excel").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="results.xlsx").click()
        assert download.value.path().read_bytes().startswith(b"PK")
    assert joints == [(3, 2), (3, 2), (7, 6)]
    assert checked(tmp_path, "attenuation_error") == pytest.approx([-0.25, 1.0])
    assert re.search("N-451.*А-17", pdf_pages(only_run(tmp_path) / "notice.pdf")[0])
    assert [entry["value"] for entry in journal(tmp_path, "correction")] == [1.15]


def _balance_with_mishaps(page, reading):
    expect(page.locator("#lamp")).to_have_text("RF ON")
    expect(page.locator(".reading")).to_have_text("dB")
    key_in(page, "1,2,5")
    expect(page.locator("#refusal")).to_have_text("“1,2,5” is not a number")
    page.keyboard.type(reading[:2])
    page.reload()
    expect(page.locator("#entry")).to_have_value(reading[:2])
    other = page.context.new_page()
    other.goto("/work")
    asked = other.wait_for_selector("#question[data-ready]").get_attribute("data-question")
    other.route("**/live?*", lambda route: route.abort())  # so that it goes on showing this question
    expect(other.locator("#lost")).to_be_visible()
    key_in(page, reading[2:])
    expect(page.locator("#question")).not_to_have_attribute("data-question", asked)
    key_in(other, "7")
    expect(other.locator("#toast")).to_have_text("That question has been answered already.")
    other.close()


@pytest.mark.slow
def test_a_comparator_run_on_served_instruments_is_stopped_and_resumed(browser, tmp_path):
    with (
        served_comparator(tmp_path) as (bench, hands),
        panel(tmp_path, hands=hands) as (_, client),
        opened(browser, client) as page,
    ):
        page.goto("/start?job=job.toml")
        page.click("#try")
        expect(page.locator("#instruments .verdict.pass")).to_have_count(4)
        page.click("[value=real]")
        for kind, _ in questions(page):
            if kind == "read" and bench.live_sources():
                break
            key_in(page)
        assert bench.live_sources() == ["generator"]
        expect(page.locator("#lamp")).to_contain_text("RF ON")
        page.click("#stop")
        expect(page.locator("h1")).to_have_text("The run was interrupted")
        expect(page.locator("#lamp")).to_contain_text("RF off")
        assert bench.live_sources() == []

        page.goto("/runs?device=M3-51&verdict=unfinished")
        page.get_by_role("link", name="Resume").click()
        page.get_by_role("button", name="Resume").click()
        page.wait_for_url("/work")
        for kind, words in questions(page):
            if kind == "confirm":
                page.keyboard.press("+")
            else:
                room = {"temperature": "22", "humidity": "50", "pressure": "100"}
                key_in(page, next((value for name, value in room.items() if name in words), ""))
        expect(page.locator("h1")).to_have_text("Pass")
        expect(page.locator(".outcome")).to_contain_text("SIMULATION")
    assert (bench.hazards, len(journal(tmp_path, "resumed"))) == ([], 1)
    assert [block["name"] for block in journal(tmp_path, "block")].count("vswr") == 1
    assert checked(tmp_path, "efficiency") == pytest.approx([0.986], abs=1e-3)  # as the job plants it


def test_practice_by_the_live_needle_in_russian_on_a_tablet(browser, tmp_path):
    voltmeter = {"model": "34401A", "resource": "TCPIP0::127.0.0.1::15041::SOCKET", "full_scale": "1 V"}
    planted = {"bench.indicator.recorder": voltmeter, "sim.ideal": True, "sim.device.error": {"10 dB": "0.3 dB"}}
    write_job(tmp_path / "job.toml", job(ATTENUATOR, UNASKED | ONE_STEP | planted))
    with panel(tmp_path) as (_, client), opened(browser, client, 768, 1024) as page:
        page.goto("/start?job=job.toml")
        page.click("[data-language=ru]")
        page.get_by_role("button", name="Тренажёр").click()
        for kind, words in questions(page):
            assert page.evaluate("document.documentElement.scrollWidth") == 768
            if kind == "balance":
                break
            _do(page, kind, words)
        # From 11.5 dB on the reference, 9.7 dB in the device is made up for at 1.8 dB.
        page.locator(".control input").fill("2")
        expect(page.locator("#remark")).to_have_text("Ниже отметки на 0,2 дБ")
        for key, remark in (("PageDown", "Ниже отметки на 0,1 дБ"), ("PageDown", "На отметке")):
            page.keyboard.press(key)
            expect(page.locator("#remark")).to_have_text(remark)

        page.keyboard.press("Escape")
        expect(page.locator("#alarm")).to_contain_text("Г4-109")
        page.get_by_role("button", name="Выкл.").click()
        key_in(page)
        expect(page.locator("h1")).to_have_text("Поверка прервана")
        expect(page.locator("#alarm")).to_be_empty()


def _do(page, kind, words):
    numbers = [text.replace(",", ".") for text in re.findall(r"(-?[\d,]+) (?:дБ|ГГц)", words)]
    if kind == "adjust_level":
        page.check("#digits")
        shown = page.locator("#shown")
        expect(shown).not_to_be_empty()
        while not 80 <= (divisions := float((text := shown.inner_text()).split()[0].replace(",", "."))) <= 95:
            page.keyboard.press(("Arrow" if 65 < divisions < 104 else "Page") + ("Up" if divisions < 80 else "Down"))
            expect(shown).not_to_have_text(text) if divisions < 104 else page.wait_for_timeout(100)
    elif kind == "switch_rf":
        page.get_by_role("button", name="Выкл." if "ВЫКЛ" in words else "Вкл.").click()
    elif kind == "zero":
        page.click("[data-position]")
    elif page.locator("[data-position]").count():
        page.get_by_role("button", name=f"{numbers[0]} дБ", exact=True).click()
    elif numbers:
        page.locator(".control input").fill(f"{round(float(numbers[0]), 1):g}")
    key_in(page)


def test_digits_typed_before_their_question_are_not_lost_and_answer_nothing(browser, tmp_path):
    write_job(tmp_path / "job.toml", job(ATTENUATOR, UNASKED | {"conditions": {}}))
    with panel(tmp_path) as (_, client), opened(browser, client) as page:
        client.start("job.toml", "real")
        page.goto("/work")
        page.wait_for_selector("#entry")
        held = []
        page.route("**/live/answer", lambda route: held.append(route), times=1)
        key_in(page, "21")
        key_in(page, "55")
        until(lambda: page.wait_for_timeout(10) or held)[0].continue_()
        expect(page.locator("h1")).to_contain_text("humidity")
        expect(page.locator("#entry")).to_have_value("55 ")
        assert [seen["value"] for seen in journal(tmp_path, "answer")] == [21]


def test_a_browser_on_the_network_signs_in_once(browser, tmp_path):
    with panel(tmp_path, token="a long enough token") as (_, client), opened(browser, client) as page:
        page.goto("/")
        page.fill("[name=token]", "another token")
        page.keyboard.press("Enter")
        expect(page.locator("#toast")).to_have_text("That is not this panel's token.")
        page.fill("[name=token]", "a long enough token")
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("New verification")
