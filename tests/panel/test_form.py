"""The job's form."""

import json
import re

import pytest
from panel.rig import UNASKED, only_run, panel

from poverka.panel.forms.job_form import Form
from poverka.panel.forms.values import value_of
from poverka.records.languages import language
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from support import ATTENUATOR, DROP, ROOT, WATTMETER, Dry, job, write_job

RUSSIAN = language("ru")


def filled(path, typed, past=None):
    form = Form(path, language("en"), past)
    return form.check(form.draft(typed), simulated=True)


def errors(checked):
    return {name: list(map(str, causes)) for name, causes in checked.errors.items()}


@pytest.mark.parametrize("name", [*examples.names(), "sensor-linearity"])
def test_a_device_comes_through_the_form_unchanged(name):
    path = examples.path_of(name)
    loaded, form = load_job(path), Form(path, RUSSIAN)
    retyped = form.check({name: field.given for name, field in form.fields.items()}, simulated=False)
    again = Form(path, RUSSIAN, loaded.source)
    renewed = {"device.indicator.certificate": [("", "Example certificate")]}
    for checked in (retyped, again.check(renewed, simulated=False)):
        assert errors(checked) == {}
        assert [vars(unit.device) for unit in checked.loaded.job.units()] == [
            vars(unit.device) for unit in loaded.job.units()
        ]
    assert again.left_out == []


def test_each_error_is_at_its_field():
    typed = {
        "device.serial": [("", " ")],
        "device.sensors.1.factor": [("12 GHz", "95"), ("18 GHz", "0,9")],
        "device.tolerance": [("2 GHz", "6 %"), ("2 GHz", "7 %")],
    }
    assert errors(filled(examples.path_of("wattmeter-sensors"), typed)) == {
        "device.serial": ["fill this in"],
        "device.sensors.1.factor": ['"12 GHz": 95 cannot be a factor; write a ratio such as 0.97, or "97 %"'],
        "device.tolerance": ["2 GHz: the same value is given twice"],
    }


def test_a_template_with_no_serial_number_can_be_filled_in_and_the_benchs_errors_name_their_key(tmp_path):
    path = write_job(tmp_path / "job.toml", job(ATTENUATOR, {"device.serial": DROP}))
    assert filled(path, {"device.serial": [("", "007")]}).loaded.job.device.serial == "007"
    write_job(path, job(ATTENUATOR, {"bench.pads.vswr": 0.5}))
    assert errors(filled(path, {})) == {"": ["job.toml: bench.pads.vswr: 0.5 is below 1"]}


def test_tables_nest_and_take_the_names_of_their_parts_in_either_language():
    rows = [("8 ГГц; постоянная часть", "0,1 дБ"), ("8 ГГц; for each dB", "0,01"), ("12 ГГц", "0,5 дБ")]
    assert value_of(rows, "table") == {"8 ГГц": {"fixed": "0,1 дБ", "per_db": "0,01"}, "12 ГГц": "0,5 дБ"}


def test_a_value_from_a_file_is_shown_and_left_alone(tmp_path):
    (tmp_path / "factor.csv").write_text("GHz;factor\n4;0,9\n16;0,96\n", "utf-8")
    path = write_job(tmp_path / "job.toml", job(WATTMETER, {"device.factor": {"file": "factor.csv"}}))
    assert Form(path, RUSSIAN).fields["device.factor"].file == "factor.csv"
    assert filled(path, {"device.owner": [("", "Works")]}).loaded.job.device.factor.at(10e9) == pytest.approx(0.93)


def test_a_dry_run_drops_what_was_planted_for_other_frequencies():
    typed = {"frequencies": [("", "2 GHz")], "device.factor": [("", "0,99")]}
    assert filled(examples.path_of(WATTMETER), typed).loaded.job.frequencies == [2e9]


def test_a_device_verified_before_brings_its_passport_and_no_more(tmp_path):
    then = {"device.serial": "77", "device.tolerance": "0.9 dB", "device.sticker": "12345678901"}
    then |= {"device.resource": "TCPIP0::127.0.0.1::1::SOCKET", "device.admitted_by": "military"}
    past = job(ATTENUATOR, UNASKED | then | {"bench.reference.serial": "old"})
    path = write_job(tmp_path / "job.toml", job("attenuator-fixed", {"device.owner": "Another"}))
    now = filled(path, {}, past).loaded.job
    assert (now.device.serial, now.device.kind, now.device.tolerance.at(9e9, 25)) == ("77", "step", 0.9)
    assert (now.device.owner, now.device.sticker, now.device.resource, now.lab.verifier) == (None,) * 4
    assert now.bench.reference.serial == "0012"
    assert Form(path, RUSSIAN, past).left_out == ["admitted_by"]


def test_the_pages_lead_from_a_past_run_to_the_likeliest_job_and_its_plan(tmp_path):
    Dry(job(ATTENUATOR, {"device.serial": "77"})).run(tmp_path / "runs" / "one")
    write_job(tmp_path / "a.toml", job("attenuator-fixed"))
    write_job(tmp_path / "b.toml", job(ATTENUATOR, {"bench.reference.valid_until": "2001-01-01"}))
    (tmp_path / "c.toml").write_text('sequence = "attenuator\n')
    with panel(tmp_path) as (_, client):
        assert "c.toml, line 1" in client.get("/").text
        assert "No run fits" in client.get("/runs", device="78").text
        assert "is not a date" in client.get("/runs", since="yesterday").text
        assert "Found: 1" in client.get("/runs", device="77", since="01.01.2020", verdict="pass").text
        assert client.get("/again", name="one").headers["location"] == "/start?job=b.toml&like=one"
        tight = {"fields": {"device.tolerance": [["", "0,1 дБ"]]}}
        pieces = client.post("/start/form", tight, job="b.toml", like="one").data["html"]
        wrong = client.post("/start/run", {"fields": {"device.serial": []}}, job="b.toml").data
    assert "Mend the marked fields" in wrong["html"]["plan"]
    assert "too coarse for any device to pass: 10" in pieces["plan"]
    assert "its verification ran out on 2001-01-01" in pieces["instruments"]


def test_a_labs_own_sequence_shows_its_title_and_limits(tmp_path):
    examples.copy("filter-mask", tmp_path)
    with panel(tmp_path) as (_, client):
        form = client.get("/start", job="filter-mask.toml").text
    assert ("<h1>Mask of a band-pass filter" in form, "1.85 GHz: 15 dB" in form) == (True, True)


def test_what_the_register_lacks_is_named_by_its_labels_and_given_with_no_terminal(tmp_path):
    folder = tmp_path / "runs" / "one"
    loaded = resolve(job(ATTENUATOR, UNASKED))
    run_job(loaded, VirtualOperator(simulate(loaded.job, 0).bench), folder)  # by hand, and so not marked as simulated
    given = {"device.type_number": "1234-56", "device.interval": "12 months", "lab.sign_cipher": "АБ"}
    given |= {"lab.sign_in_passport": "true", "lab.sign_on_device": "false", "bench.reference.reference_number": "7.1"}
    with panel(tmp_path) as (_, client):

        def exported(**fields):
            return client.post("/run/documents", {"kind": "arshin", **fields}, name="one").data["html"]["written"]

        assert set(re.findall(r'form="printing" name="(.+?)"', client.get("/run", name="one").text)) >= given.keys()
        refusal = exported()
        assert "Cipher of the verification mark" in refusal
        assert not [word for word in ("poverka report", "lab.", "bench.", str(tmp_path)) if word in refusal]
        assert "Number of the sticker: " in exported(**{"device.sticker": "12"})
        assert not list(folder.glob("*.xml"))
        exported(**given)
    assert "<signCipher>АБ</signCipher>" in next(folder.glob("*.xml")).read_text("utf-8")


@pytest.mark.parametrize(
    "base", ["wattmeter-several", ROOT / "tests/cases/rules/two-waveguides.toml"], ids=["four", "two"]
)
@pytest.mark.slow
def test_a_bench_with_several_references_is_planned_and_run(base, tmp_path):
    write_job(tmp_path / "job.toml", job(base, {"sim.ideal": True, "sim.device.efficiency": 0.96}))
    with panel(tmp_path) as (_, client):
        assert 'data-role="reference2"' in client.post("/start/form", job="job.toml").data["html"]["instruments"]
        client.start("job.toml", "auto")
        assert client.question() is None
    found = json.loads((only_run(tmp_path) / "result.json").read_text("utf-8"))["checks"]
    assert {round(check["value"], 4) for check in found if check["quantity"] == "efficiency"} == {0.96}
