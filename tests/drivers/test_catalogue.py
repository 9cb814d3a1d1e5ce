import json
import runpy

import pytest

from poverka.drivers import catalogue
from poverka.drivers.catalogue.connectors import parse_line
from poverka.drivers.manual import by_hand
from poverka.drivers.models import DRIVERS
from poverka.drivers.operator.requests import Part
from poverka.drivers.roles import InstrumentError
from poverka.sequences.loading import resolve
from poverka.simulation.twins import TWINS
from support import ATTENUATOR, ROOT, WATTMETER, job, poverka, problems


@pytest.mark.parametrize(
    "names",
    [
        ("Г4-109", "Г4—109", "G4-109", "г4 109"),
        ("М3-51", "M3-51", "МЗ-51"),
        ("Р2-61", "P2-61", "R2-61"),
        ("N5183B", "Keysight N5183B"),
        ("437B", "HP437B", "HP 437B"),
        ("ZNB20", "R&S ZNB20", "Rohde & Schwarz ZNB 20"),
        ("Г7М-20", "Микран Г7М-20", "G7M-20"),
        ("Ч3-63", "ЧЗ-63", "Ch3-63"),
    ],
)
def test_spellings_of_one_model(names):
    assert {catalogue.find(name).name for name in names} == {names[0]}


@pytest.mark.parametrize(
    ("driver", "model", "act", "cause"),
    [
        (by_hand.G4Generator, "Г4-109", lambda it: it.tune(13e9), "8.51 GHz to 12.16 GHz"),
        (by_hand.G4Generator, "Г4-115", lambda it: it.set_level(10), "above 5 mW"),
        (by_hand.R2SwrMeter, "Р2-61", lambda it: it.prepare([9e9, 13e9]), "13 GHz"),
        (by_hand.D3Attenuator, "Д3-33А", lambda it: it.set(71), "not on its scale"),
    ],
)
def test_the_operator_is_never_asked_what_the_model_cannot_do(driver, model, act, cause):
    with pytest.raises(InstrumentError, match=cause):
        act(driver(Part(role="x", model=model), pytest.fail))


def test_every_family_that_the_standards_name_is_there_and_no_entry_hides_another():
    names = [model.name for model in catalogue.models()]
    families = ["Г4", "Р1", "Р2", "Р3", "Р4", "М1", "М3", "М5", "Я2М", "Д1", "ДК1", "Д3", "Д5", "Э6", "Э9", "Ч2", "Ч3"]
    assert set(families) <= {name.split("-")[0] for name in names}
    assert len(names) == (ROOT / "drivers/catalogue/models.toml").read_text("utf-8").count('" = {')
    assert all(parse_line(line) for model in catalogue.models() for line in model.lines)


def test_every_driver_has_a_twin_and_its_evidence_is_in_the_manual():
    remote = [model for model in catalogue.models() if model.driver]
    assert {model.driver for model in remote} == DRIVERS.keys() == TWINS.keys()
    rows = (ROOT / "docs/instruments.md").read_text("utf-8").splitlines()
    for model in remote:
        evidence = catalogue.evidence(model)
        row = next(row for row in rows if row.startswith("|") and model.name in row.split("|")[1])
        assert evidence.sources
        assert all(fact in row for fact in (*evidence.sources, *evidence.unconfirmed))


def test_the_manuals_table_is_that_of_the_catalogue():
    made = runpy.run_path(str(ROOT / "tools/family_table.py"))["page"]()
    assert made == (ROOT / "docs/instruments.md").read_text("utf-8"), "run `make docs`"


def test_the_listing_gives_the_evidence():
    listed = json.loads(poverka("instruments", "--json").stdout)
    models = {model["model"]: model for model in listed["models"]}
    assert listed["tried_on_hardware"] is False
    assert (models["Г4-109"]["band_hz"], models["Г4-109"]["commands"]) == ([8.51e9, 12.16e9], None)
    assert "ATT1:ATT?" in models["RSC"]["commands"]["unconfirmed"]
    assert "tried on hardware" in poverka("instruments", "G4").stdout


GPIB, SERIAL = "GPIB0::5::INSTR", "ASRL3::INSTR"
RECORDER = {"resource": SERIAL, "full_scale": "1 V"}
SWITCH = {"device.model": "11713C", "device.resource": GPIB}


@pytest.mark.parametrize(
    ("base", "changes", "key", "cause"),
    [
        (ATTENUATOR, {"device.line": "17×8"}, "bench.pads.model", 'adapter = "17×8"'),
        (ATTENUATOR, {"device.line": "N"}, "bench.reference.model", "waveguide"),
        (ATTENUATOR, {"device.line": "round"}, "device.line", "not a line"),
        (WATTMETER, {"device.line": "75 Ом", "bench.reference.line": "N"}, "bench.reference.line", "75 Ом"),
        (WATTMETER, {"bench.reference.model": "HP 437B"}, "bench.reference.resource", "needs GPIB"),
        (WATTMETER, {"bench.reference.prologix": SERIAL}, "bench.reference.resource", "GPIB0::13"),
        (WATTMETER, {"bench.reference.rs232": {"baud": 300}}, "bench.reference.rs232", "does not apply"),
        (WATTMETER, {"bench.reference.if_bandwidth": "1 kHz"}, "bench.reference.if_bandwidth", "does not apply"),
        (WATTMETER, {"bench.swr_meter.model": "NanoVNA"}, "bench.swr_meter.level", "cannot be set"),
        (WATTMETER, {"device.recorder": RECORDER | {"full_scale": {"3 mW": 1}}}, "device.recorder", "300 µW range"),
        (WATTMETER, {"device.recorder": RECORDER | {"full_scale": "1 kV"}}, "device.recorder.full_scale", "number"),
        (ATTENUATOR, {"bench.swr_meter.recorder": RECORDER}, "bench.swr_meter.recorder.law", "required"),
        (ATTENUATOR, SWITCH, "device.sections", "required"),
        (ATTENUATOR, SWITCH | {"device.sections": ["10 dB", "20 dB"]}, "device.sections", "cannot make"),
        (ATTENUATOR, {"bench.reference.model": "RSC", "bench.reference.resource": GPIB}, "bench.reference.step", "req"),
        (
            WATTMETER,
            {"bench.reference.resource": "TCPIP::localhost::15032::SOCKET"},
            "bench.reference.resource",
            "same address",
        ),
    ],
)
def test_a_bench_that_cannot_work_is_refused(base, changes, key, cause):
    assert [found for found in problems(base, changes) if found.startswith(f"{key}: ") and cause in found]


def test_an_adapter_makes_lines_fit():
    changes = {"device.line": "23 х 10 мм", "bench.load.model": "Э9-15", "bench.load.band": ["8 GHz", "12 GHz"]}
    assert "16/7" in problems(ATTENUATOR, changes)[0]
    assert resolve(job(ATTENUATOR, changes | {"bench.load.adapter": "23x10"})).job.bench.load.lines() == ("23x10",)
