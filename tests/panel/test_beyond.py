"""A calibration with a corrected mismatch, set up in Chromium. Every name and limit is made up."""

import pytest
from panel.pages import field, opened, picture
from panel.rig import only_run, panel
from playwright.sync_api import expect

from poverka import load_result
from poverka.sequences.jobs.inputs.files import read_toml
from support import DROP, NEXT_YEAR, checks, job, shared, write_job

SPLITTER = "data/touchstone/splitter_EP2C_minicircuits.S3P"


def give(page, name, path, u=None):
    own = field(page, f"{name}.file")
    own.evaluate("field => field.closest('details')?.setAttribute('open', '')")
    own.locator("[type=file]").set_input_files(shared(path))
    expect(own).to_have_class("field wide changed")
    if u:
        own.locator(".where").fill(u)


def choose(page, name, value):
    field(page, name).evaluate("field => field.closest('details')?.setAttribute('open', '')")
    field(page, name).locator("select").select_option(value)


@pytest.mark.slow
def test_from_a_plain_job_to_a_corrected_calibration(browser, tmp_path):
    plain = {"mismatch": DROP, "document": DROP, "bench.comparator.effective_reflection": 0.28}
    plain |= {"bench.swr_meter.files": DROP, "bench.swr_meter.reflection_u": DROP, "operations": ["vswr", "factor"]}
    write_job(tmp_path / "job.toml", job(shared("examples/wattmeter-corrected.toml"), plain))
    with panel(tmp_path) as (_, client), opened(browser, client) as page:
        page.goto("/start?job=job.toml")
        expect(page.locator("#plan")).to_contain_text('mismatch = "corrected", with complex reflections')
        choose(page, "purpose", "calibration")
        choose(page, "decision_rule", "guard-band")
        choose(page, "mismatch", "corrected")
        expect(field(page, "bench.comparator.effective_reflection.file")).to_contain_text("needs its complex value")
        give(page, "bench.comparator.effective_reflection", SPLITTER, "0,003")
        for role in ("device", "reference"):
            give(page, f"bench.swr_meter.files.{role}", f"examples/{role}-sensor.s1p")
        field(page, "bench.swr_meter.reflection_u").locator("input").fill("0.003")
        expect(page.locator("#plan")).to_contain_text("accurate enough")
        picture(page, "beyond-form")
        page.click("[value=auto]")
        expect(page.locator(".outcome")).to_contain_text("every value CONFORMS")
        picture(page, "beyond-result")
    factors = [check.value for check in checks(load_result(only_run(tmp_path)), "calibration_factor")]
    assert factors == pytest.approx([0.9627, 0.9453, 0.9163], abs=1e-4)


def test_an_analyzer_keeps_its_check_standard_in_the_register(tmp_path):
    content = shared("data/analyzer-check/certificate/mismatch_female.csv").read_bytes()
    with panel(tmp_path) as (_, client):
        name = client.send("POST", "/upload/measured", content, name="сертификат.csv").data["name"]
        typed = {"model": "Analyzer", "serial": "1", "vswr_error": "2 %", "error": "0.05 dB", "port_vswr": "1.02"}
        typed |= {
            "certificates.0.valid_until": NEXT_YEAR,
            "check.model": "Mismatch",
            "check.valid_until": NEXT_YEAR,
        }

        def save(file):
            fields = {key: [["", text]] for key, text in (typed | {"check.data.file": file}).items()}
            return client.post("/register/save", {"fields": fields}, shelf="instruments", kind="analyzer").data

        assert "cannot be set from the panel" in save("../../secret.csv")["errors"]["check.data.file"][0]
        assert "go" in save(name)
    (path,) = (tmp_path / "instruments").glob("*.toml")
    assert read_toml(path, [])["check"]["data"] == {"file": f"../uploads/{name}"}
