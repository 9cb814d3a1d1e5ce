"""Takes the manual's screenshots. It needs Chromium, and Poppler's pdftoppm."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import poverka
from poverka.panel.context import Site
from poverka.panel.folders import Folders
from poverka.panel.server import serving
from poverka.runs import examples

ROOT = Path(__file__).parents[1]
TUTORIAL = "tests/panel/test_first_day.py::test_from_an_empty_folder_to_a_certificate_for_an_attenuator"
# The manual's name for each of that test's pictures.
TAKEN = {
    "home-empty": "home",
    "lab": "lab",
    "type": "type",
    "instrument": "instrument",
    "bench-inadequate": "bench",
    "start-А-1": "start",
    "asked-connect": "connect",
    "asked-read": "reading",
    "outcome": "outcome",
}
_MOST_HEIGHT = 1100


def _keep(source: Path, name: str) -> None:
    """With few colours, so that the repository stays small."""
    with Image.open(source) as picture:
        top = picture.convert("RGB").crop((0, 0, picture.width, min(picture.height, _MOST_HEIGHT)))
    top.quantize(128, Image.Quantize.FASTOCTREE).save(ROOT / f"docs/pictures/{name}.png", optimize=True)


def _keep_first_page(pdf: Path, name: str) -> None:
    subprocess.run(["pdftoppm", "-png", "-r", "90", "-singlefile", pdf, pdf.with_suffix("")], check=True)
    _keep(pdf.with_suffix(".png"), name)


def _tutorial(work: Path) -> None:
    command = [sys.executable, "-m", "pytest", "-q", TUTORIAL, f"--basetemp={work / 'test'}"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"POVERKA_PICTURES": str(work)}, check=True)
    for taken, name in TAKEN.items():
        _keep(work / f"{taken}.png", name)
    _keep_first_page(next(work.rglob("certificate.pdf")), "certificate")


def _panel(work: Path) -> None:
    """In English, at a balance in the middle of a dry run."""
    with serving(Site(Folders(work, work / "runs"))) as port, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1366, "height": 768})
        page.goto(f"http://127.0.0.1:{port}/")
        page.locator("[href*=attenuator-substitution]").dispatch_event("click")
        page.click("[value=guided]")
        last, balances = None, 0
        while balances < 8:
            page.wait_for_timeout(300)
            question = page.locator(f'#question[data-ready]:not([data-question="{last}"])')
            last, kind = question.get_attribute("data-question"), question.get_attribute("data-kind")
            balances += kind == "balance"
            if kind == "enter":
                page.keyboard.type("Example")
            if balances < 8:
                page.keyboard.press("+" if kind == "confirm" else "Enter")
        page.wait_for_timeout(1500)
        page.screenshot(path=work / "panel.png")
    _keep(work / "panel.png", "panel")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        _tutorial(work)
        _panel(work)
        poverka.run(examples.path_of("attenuator-fixed"), sim=True, out=work / "dry", lang="en")
        _keep_first_page(work / "dry/protocol.pdf", "protocol")


if __name__ == "__main__":
    main()
