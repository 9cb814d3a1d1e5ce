"""Filing in Chromium, with no reload between its steps."""

import pytest
from filings import answer, numbers, verify_three_pads
from panel.pages import opened, picture
from panel.rig import panel
from playwright.sync_api import expect


def make_file(page, offered):
    page.click("#arshin .heading button")
    expect(page.locator("#upload option")).to_have_count(offered)
    return page.inner_text("#made-arshin .button").strip()


@pytest.mark.slow
def test_two_uploads_share_no_run_and_an_answer_goes_to_the_one_that_is_named(browser, tmp_path):
    verify_three_pads(tmp_path)
    (tmp_path / "answer.xml").write_bytes(answer("901"))
    with panel(tmp_path, language="ru") as (_, client), opened(browser, client) as page:
        page.goto("/filing")
        for serial in "23":
            page.uncheck(f"[name='run:{serial}']")
        first = make_file(page, offered=1)
        assert [box.is_checked() for box in page.locator("#arshin [type=checkbox]").all()] == [False, True, True]
        page.uncheck("[name='run:3']")
        page.wait_for_timeout(1100)  # a file is named by its second
        second = make_file(page, offered=3)  # with the line that asks for a choice
        assert client.get("/filing/file", name=second).body.count(b"<vrfDate>") == 1

        page.click("#pick-answer")
        expect(page.locator("#upload:invalid")).to_be_focused()
        page.select_option("#upload", first)
        with page.expect_file_chooser() as chooser:
            page.click("#pick-answer")
        chooser.value.set_files(tmp_path / "answer.xml")
        expect(page.locator("#answered")).to_contain_text("№ 1: 901")
        expect(page.locator("#fsa [name='run:1']")).to_be_checked()
        expect(page.locator("#arshin [type=checkbox]")).to_have_count(2)
        expect(page.locator("#upload")).to_have_value("")
        picture(page, "filing")
    assert numbers(tmp_path) == ["901", None, None]
