"""A lab's own code runs only when somebody asks for it, and no run waits for its estimate."""

import pytest
from panel.rig import UNASKED, checked, panel

from poverka.metrology.text import BadValueError, msg
from poverka.simulation import twins
from support import WATTMETER, job, write_job

CODE = '''
from pathlib import Path

def leave(sign):
    Path(__file__).with_name(sign + ".sign").touch()
    return 3.0

leave("loaded")

def own(run):
    """Gap of a flange."""
    leave("called")
    run.step("Gauge")
    run.check("Gauge", run.take("gauge", lambda: leave("taken"), "mm"), "mm", upper=5)
'''
ASKING = """
def own(run):
    while run.confirm("Another?"):
        run.check("Gap", run.enter("Gap", "mm"), "mm", upper=20)
"""


def lab(root, code):
    (root / "own.py").write_text(code)
    raw = {"sequence": "own.py:own", "device": {"model": "A", "serial": "1"}, "bench": {"supply": {"model": "S"}}}
    write_job(root / "own.toml", raw | UNASKED)
    return panel(root)


def signs(root):
    return {path.stem for path in root.glob("*.sign")}


def test_the_form_runs_none_of_a_labs_code(tmp_path):
    with lab(tmp_path, CODE) as (_, client):
        assert "<h1>Gap of a flange" in client.get("/start", job="own.toml").text
        reply = client.post("/start/form", {"fields": {"device.serial": [["", "2"]]}}, job="own.toml").data
    assert (reply["errors"], "Make the plan" in reply["html"]["plan"], signs(tmp_path)) == ({}, True, set())


@pytest.mark.slow
def test_a_plan_that_is_asked_for_runs_the_function_but_takes_no_reading(tmp_path):
    with lab(tmp_path, CODE) as (_, client):
        assert "Gauge" in client.post("/start/plan", job="own.toml").data["html"]["plan"]
        assert signs(tmp_path) == {"loaded", "called"}
        (tmp_path / "own.py").write_text("def own(:")
        assert "SyntaxError" in client.post("/start/plan", job="own.toml").data["html"]["plan"]


@pytest.mark.slow
def test_a_loop_on_confirm_starts_and_takes_typed_millimetres(tmp_path):
    with lab(tmp_path, ASKING) as (_, client):
        client.start("own.toml", "real")
        assert client.get("/live/checks").status == 200
        for typed in ("yes", "12,5 мм", "no"):
            client.answer(client.question()[0], typed)
        client.go_on_until(lambda _: False)
    assert checked(tmp_path, "Gap") == [12.5]


def test_a_driver_with_no_twin_costs_only_the_plan_and_the_estimate(tmp_path, monkeypatch):
    def no_twin(thing, part):
        raise BadValueError(msg("the driver of {model} has no simulated twin", model=thing.model))

    started = []
    monkeypatch.setattr(twins, "make_twin", no_twin)
    write_job(tmp_path / "job.toml", job(WATTMETER, UNASKED))
    with panel(tmp_path) as (site, client):
        monkeypatch.setattr(site.station, "start", lambda order, job, timing: started.append(timing))
        assert "no simulated twin" in client.post("/start/form", job="job.toml").data["html"]["plan"]
        client.start("job.toml", "real")
    assert started == [None]
