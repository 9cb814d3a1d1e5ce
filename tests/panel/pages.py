"""Working the panel's pages in a browser."""

import os
from contextlib import contextmanager

from playwright.sync_api import expect

expect.set_options(timeout=60_000)
_TIDY = r"""() => {
  scrollTo(0, 0);
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) texts.currentNode.data = texts.currentNode.data.replace(/\/\S*\/test_\w+/, "Poverka");
}"""


@contextmanager
def opened(browser, client, width=1366, height=768):
    """No script may fail, and nothing may be asked of any other server."""
    base, faults = f"http://127.0.0.1:{client.port}", []
    viewport = {"width": width, "height": height}
    with browser.new_context(base_url=base, viewport=viewport, reduced_motion="reduce") as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        context.on("request", lambda request: request.url.startswith(base) or faults.append(request.url))
        yield context.new_page()
    assert faults == []


def questions(page):
    """The kind and the words of each question as it comes, until the page gives way to that of the run."""
    last = None
    while True:
        page.wait_for_timeout(260)  # the page is deaf for a moment, and Playwright's retries would outwait that
        fresh = f'#question[data-ready]:not([data-question="{last}"]), .outcome'
        if not (last := page.wait_for_selector(fresh).get_attribute("data-question")):
            return
        yield page.get_attribute("#question", "data-kind"), " ".join(page.inner_text(".instruction").split())


def key_in(page, text=""):
    """With no click first: the field must have the focus."""
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def field(page, name):
    return page.locator(f"[data-field='{name}']")


def picture(page, name):
    """Set POVERKA_PICTURES to a folder, to look at each screen."""
    if folder := os.environ.get("POVERKA_PICTURES"):
        page.wait_for_timeout(900)
        page.evaluate(_TIDY)
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)
