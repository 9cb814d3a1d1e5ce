"""On every path a source is switched off before anything else is asked of it."""

import pytest

from poverka.bench.check import check_bench
from poverka.drivers import catalogue
from poverka.drivers.models import DRIVERS
from poverka.drivers.roles import InstrumentError
from poverka.drivers.state import silence
from poverka.panel.process.rf_rescue import switch_off
from poverka.records.journal import read_journal
from poverka.runs import examples
from poverka.sequences.loading import load_job
from poverka.sim.faults import Fault
from poverka.simulation import serve
from rigs import one_of_each
from support import WATTMETER, Dry, cut_short, job, nth, on_free_ports

SMALL = {"frequencies": ["4 GHz"], "operations": ["factor"], "sim.ideal": True}
SOURCES = [model for family in ("generator", "swr_meter", "supply") for model in one_of_each(family)]


def left_on(dry, role="generator"):
    """Gives a list that says of each message to that source whether it was on just after it."""
    twin, part, states = dry.simulation.twins[role], dry.bench.components[role], []
    part.on, handle = True, twin.handle

    def watched(message):
        reply = handle(message)
        states.append(part.on)
        return reply

    twin.handle = watched
    return states


@pytest.mark.parametrize("model", [model for model in SOURCES if model != "NanoVNA"])  # which has no switch
def test_every_source_can_be_switched_off_unidentified(rig, model):
    rig = rig(model)
    for part in ("generator", "analyzer", "supply"):
        rig[part].on = True
    source = DRIVERS[catalogue.find(model).driver](rig.link(), model)
    silence(source)
    assert sorted(rig[part].on for part in ("generator", "analyzer", "supply")) == [False, True, True]
    assert source.identify().serial.endswith("7")


@pytest.mark.parametrize("path", ["run", "resume", "check", "rescue"])
def test_the_first_message_switches_it_off(path, tmp_path):
    dry = Dry(on_free_ports(job(WATTMETER, SMALL)))
    if path == "resume":
        cut_short(dry, tmp_path, nth(1, type="rf", on=True))
    states = left_on(dry)
    if path == "run":
        dry.run()
    elif path == "resume":
        dry.resume(tmp_path)
    elif path == "check":
        list(check_bench(dry.loaded.job, dry.simulation))
    else:
        with serve.serving(dry.simulation, serve.ports(dry.loaded.job)[0]):
            assert switch_off(dry.loaded.job, "generator")
    assert states[0] is False


def test_so_does_the_first_of_a_command_table(tmp_path):
    dry = Dry(job(load_job(examples.copy(WATTMETER, tmp_path, "table")[0], simulated=True).source, SMALL))
    states = left_on(dry)
    dry.run()
    assert states[0] is False


def test_a_source_of_another_model_is_told_and_named_and_keeps_no_other_on(tmp_path):
    dry = Dry(job(WATTMETER, {"sim.ideal": True}))
    left_on(dry)
    dry.simulation.twins["generator"].inject(Fault("other-model"))
    with pytest.raises(InstrumentError, match="another instrument"):
        dry.run(tmp_path)
    assert dry.bench.live_sources() == []
    (alarm,) = dry.operator.notices("alarm")
    assert "enerator" in alarm
    assert read_journal(tmp_path / "journal.jsonl")[-1]["rf_unconfirmed"] == ["generator"]


def test_check_names_a_source_that_it_could_not_switch_off():
    dry = Dry(job(WATTMETER))
    dry.simulation.twins["generator"].inject(Fault("silent", on=""))
    caveats = {found.part.role: found.caveat for found in check_bench(dry.loaded.job, dry.simulation)}
    assert "RF MAY BE ON" in str(caveats.pop("generator"))
    assert not any(caveats.values())


def test_a_driver_alone_is_switched_off_if_it_cannot_be_identified(rig):
    rig = rig("N5222B")
    rig.inject("ignore", on="PORT:COUN?")
    with pytest.raises(InstrumentError), DRIVERS["pna"](rig.link()):
        pass
    assert not rig["analyzer"].on
