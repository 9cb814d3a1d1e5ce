"""A verifier's day in Chromium: sheets, a batch, and readings from paper. Every name and number is made up."""

import pytest
from panel.pages import field, key_in, opened, picture
from panel.rig import UNASKED, journal, only_run, panel
from paperwork import manual_comparator, typed_in, worked_on_paper
from playwright.sync_api import expect

from poverka import load_result
from poverka.sequences.audit import audit
from support import ATTENUATOR, TODAY, Dry, job, values, write_job

IDEAL = {"sim.ideal": True}
BAND = {"device.band": ["1.1 GHz", "2 GHz"]}


def next_question(page, last=None):
    """Its id, or None once the work is over."""
    return page.wait_for_selector(f'#question[data-ready]:not([data-question="{last}"]), .outcome').get_attribute(
        "data-question"
    )


def begin(page, name="job.toml"):
    page.goto(f"/start?job={name}")
    page.check("[name=sheets]")
    page.click("[value=guided]")


def go_on(page, until=lambda: False, screens=None):
    """Takes the readings that the dry run offers."""
    asked = None
    while (asked := next_question(page, asked)) and not until():
        if screens is not None:
            screens.add(page.get_attribute("#question", "data-sheet") or asked)
        kind = page.get_attribute("#question", "data-kind")
        if kind == "confirm":
            page.keyboard.press("+")
        else:
            key_in(page, "Example" if kind == "enter" else "")
    return asked


def balances(page):
    return page.locator(".cell:has-text('at the balance') button")


@pytest.mark.slow
def test_a_sheet_outlives_a_reload_and_any_of_its_cells_can_be_corrected(browser, tmp_path):
    raw = job(ATTENUATOR, IDEAL)
    write_job(tmp_path / "job.toml", raw)
    screens = set()
    with panel(tmp_path) as (_, client), opened(browser, client) as page:
        begin(page)
        asked = go_on(page, lambda: page.get_attribute("#question", "data-kind") == "balance", screens)
        expect(page.locator(".cell:has-text('at the balance')")).to_have_count(5)  # the rows ahead are there
        expect(page.locator("#lamp .lamp")).to_contain_text("RF ON")
        expect(page.locator(".caution")).to_contain_text("never be above 5 mW")
        true = page.input_value("#entry")
        key_in(page, f"{float(true) - 1:.2f}")
        next_question(page, asked)
        expect(page.locator(".outcome-of-row.off")).to_have_text("5.95 dB; error -0.95 dB")
        go_on(page, lambda: balances(page).count() == 3, screens)
        assert len([each for each in journal(tmp_path, "observation") if each["name"] == "reference"]) == 3

        offered = page.input_value("#entry")
        page.fill("#entry", offered[:2])
        page.reload()
        asked = next_question(page)
        assert (balances(page).count(), page.input_value("#entry")) == (3, offered[:2])
        picture(page, "sheet")
        balances(page).first.click()
        asked = next_question(page, asked)
        expect(page.locator("tr[aria-current]")).to_contain_text("set 5 dB", ignore_case=True)
        picture(page, "correcting")
        key_in(page, true)
        next_question(page, asked)
        expect(page.locator(".outcome-of-row.off")).to_have_count(0)
        expect(page.locator(".outcome-of-row", has_text="4.95 dB; error 0.05 dB")).to_have_count(1)
        go_on(page, screens=screens)
    result = load_result(only_run(tmp_path))
    assert values(result) == pytest.approx(values(Dry(raw).run()), abs=1e-6)
    assert [(each.new - each.old, each.name) for each in result.corrections] == [
        (pytest.approx(1, abs=0.01), "reference")
    ]
    assert len(screens) <= 15
    vouched = [each["kind"] for answer in journal(tmp_path, "answer") for each in answer.get("vouched", ())]
    assert vouched.count("connect") == 3


@pytest.mark.slow
def test_a_wattmeter_on_sheets_in_russian_shows_each_ratio(browser, tmp_path):
    short = {"frequencies": ["4 GHz"], "device.ranges": ["3 mW"], "operations": ["vswr", "factor"]}
    write_job(tmp_path / "job.toml", manual_comparator(UNASKED | short))
    with panel(tmp_path, language="ru") as (_, client), opened(browser, client) as page:
        begin(page)
        next_question(page)
        picture(page, "sheet-first")
        go_on(page, lambda: page.locator(".outcome-of-row:has-text('случайная погрешность')").count())
        expect(page.locator(".outcome-of-row:has-text('отношение 9,')")).to_have_count(3)
        picture(page, "sheet-pairs")
        go_on(page)
    assert load_result(only_run(tmp_path)).verdict == "pass"


@pytest.mark.slow
def test_the_work_that_is_due_is_in_view_on_a_sheet_with_a_tall_row(browser, tmp_path):
    by_hand = {"model": "Р2-52", "serial": "417", "valid_until": "2099-01-01", "port_vswr": 1.02}
    bench = {"analyzer": by_hand | {"error": "0.05 dB", "vswr_error": "2 %"}}
    write_job(tmp_path / "job.toml", job("attenuator-fixed", UNASKED | {"method": "analyzer", "bench": bench, **BAND}))
    seen = []

    def look():
        for each in page.locator(".rows li.now, .rows #entry").all():
            expect(each).to_be_in_viewport(ratio=0.9, timeout=2000)
            seen.append(each.inner_text())

    with panel(tmp_path, language="ru") as (_, client), opened(browser, client) as page:
        begin(page)
        go_on(page, look)
    assert sum("ВКЛЮЧИТЕ" in words for words in seen) >= 2


@pytest.mark.slow
def test_a_batch_with_one_device_put_aside_and_then_resumed(browser, tmp_path):
    write_job(tmp_path / "job.toml", job("attenuator-fixed", UNASKED | IDEAL | {"operations": ["vswr"]}))
    with panel(tmp_path) as (_, client), opened(browser, client) as page:
        page.goto("/start?job=job.toml")
        field(page, "batch").locator("input").fill("0004; 0003")
        expect(field(page, "batch")).to_contain_text("“0003” is that of device 1 of the batch too")
        field(page, "batch").locator("input").fill("0004; 0005")
        expect(page.locator("#plan")).to_contain_text("connections: 6", ignore_case=True)
        picture(page, "batch-form")
        page.check("[name=sheets]")
        page.click("[value=guided]")
        asked = go_on(page, lambda: "0004" in page.inner_text(".who"))
        expect(page.locator(".who")).to_contain_text("2 of 3")
        picture(page, "batch-turn")
        page.click("[data-command=put_aside]")
        next_question(page, asked)
        go_on(page)
        expect(page.locator(".batch .verdict")).to_have_text(["pass", "unfinished", "pass"])
        picture(page, "batch")
        page.click("[value=auto]")
        expect(page.locator(".batch .verdict")).to_have_text(["pass"] * 3)
        page.click("text=0004")
        page.click("text=The whole batch")
        expect(page.locator("form")).to_have_count(0)
    folders = sorted(only_run(tmp_path).iterdir())
    assert [(load_result(folder).device.serial, audit(folder).faults) for folder in folders] == [
        (serial, []) for serial in ("0003", "0004", "0005")
    ]


@pytest.mark.slow
def test_a_blank_is_fetched_filled_tried_and_recorded(browser, tmp_path):
    raw = job("attenuator-fixed", IDEAL)
    write_job(tmp_path / "job.toml", raw)
    _, cells = worked_on_paper(raw)
    with panel(tmp_path) as (_, client), opened(browser, client) as page:
        page.goto("/start?job=job.toml")
        with page.expect_download() as fetched:
            page.click("[data-blank=xlsx]")
        blank = fetched.value.path().read_bytes()

        def give(changes):
            content = typed_in(blank, cells | changes)
            page.set_input_files("#filled", {"name": "бланк.xlsx", "mimeType": "text/plain", "buffer": content})

        give({11: None})
        expect(page.locator("#transcript")).to_contain_text("No. 11 (VSWR, 11.4 GHz): it is empty", ignore_case=True)
        give({11: "11,3"})
        expect(page.locator("#transcript")).to_contain_text("11.3 is unlikely")
        picture(page, "transcript")
        give({})
        expect(page.locator("#transcript .verdict")).to_have_text("pass")
        expect(page.locator("#transcript")).to_contain_text("Verifier: Example verifier")
        assert not (tmp_path / "runs").exists()
        page.click("#record")
        page.wait_for_selector(".outcome")
    result = load_result(only_run(tmp_path))
    assert (result.simulated, result.verdict, result.transcribed.date()) == (False, "pass", TODAY)
