"""Runs to print and export. Every name and number here is made up."""

import io
import json
from copy import deepcopy
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from poverka.records.documents.issue import render
from poverka.records.folder import save_result
from poverka.records.languages import language
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job
from support import Dry, job, pdf_pages, write_job

LAB = {
    "name": "Лаборатория (пример)",
    "verifier": "Поверитель (пример)",
    "address": "Адрес лаборатории",
    "country": "RU",
    "accreditation": "RA.RU.000000",
    "sign_cipher": "АБВ",
    "sign_in_passport": True,
    "sign_on_device": False,
    "head": "Руководитель (пример)",
    "interval": "12 months",
    "protocol_number": "П-17",
    "certificate_number": "С-5",
    "notice_number": "И-2",
}
REGISTERED = {
    "lab": LAB,
    "device.type_number": "00001-77",
    "device.year": 1984,
    "device.owner": "Владелец (пример)",
    "device.owner_address": "Адрес владельца",
    "device.sticker": "00000000001",
    "bench.reference.reference_number": "00002.77.2Р.00000001",
    "bench.swr_meter.type_number": "00003-77",
    "bench.swr_meter.serial": "33",
}
FAILING = {"sim.ideal": True, "sim.device.error": {"20 dB": "0.93 dB"}}


@cache
def _run(text):
    with TemporaryDirectory() as folder:
        return Dry(json.loads(text)).run(Path(folder))


def simulated(example, changes=None):
    """With its budgets, which a run gets when it has a folder."""
    return _run(json.dumps(job(example, changes), default=str)).model_copy(deep=True)


def as_real(example, changes=None):
    """The result that a real bench would have given with the same readings."""
    return simulated(example, deepcopy(REGISTERED) | (changes or {})).model_copy(
        update={"simulated": False, "seed": None}
    )


def kept(folder, result):
    folder.mkdir(parents=True)
    save_result(folder, result)
    return folder


def pages(result, kind="protocol", code="ru", **files):
    return pdf_pages(io.BytesIO(render(kind, result, language(code), **files)))


def measured_job(folder, lab, loss_db=10.1, serial="1"):
    """A real verification that needs no bench and no operator: a 10 dB pad from an analyzer's file."""
    folder.mkdir(exist_ok=True)
    rows = (f"{ghz} -30 0 -{loss_db} 0 -{loss_db} 0 -30 0\n" for ghz in (1, 2))
    (folder / f"pad-{serial}.s2p").write_text("# GHz S DB R 50\n" + "".join(rows))
    device = {"model": "Pad", "serial": serial, "kind": "fixed", "band": ["1 GHz", "2 GHz"], "nominal": "10 dB"}
    analyzer = {"model": "Analyzer", "serial": "2", "valid_until": "2099-01-01", "file": f"pad-{serial}.s2p"}
    raw = {
        "sequence": "attenuator",
        "method": "analyzer",
        "lab": lab,
        "device": device | {"tolerance": "0.5 dB", "vswr_limit": 1.2},
        "bench": {"analyzer": analyzer | {"error": "0.1 dB", "vswr_error": "5 %", "port_vswr": 1.02}},
        "conditions": {"temperature": "21 °C", "humidity": "55 %", "pressure": "100 kPa"},
        "inspection": {"passed": True},
    }
    return write_job(folder / f"job-{serial}.toml", raw)


class Nobody:
    can_correct = False

    def ask(self, request):
        raise AssertionError(f"the job should have answered {request}")

    def tell(self, news):
        pass


def measure(path, folder):
    return run_job(load_job(path), Nobody(), folder)
