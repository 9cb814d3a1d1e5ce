"""The mismatch of an attenuator between two pads whose complex reflections are known."""

import math
from typing import Any

from poverka.metrology import mismatch
from poverka.metrology.reflection import gamma
from poverka.metrology.uncertainty import Inputs, Label, Uncertain
from poverka.records.names import PORTS
from poverka.sequences.attenuator.technique import Technique
from poverka.sequences.common.vswr import recorded_reflection
from poverka.sequences.jobs.bench import PadSpec

_DB_PER_NEPER = 20 / math.log(10)
_SIGMAS = 3  # in a limit of error


def _settings_db(way: Technique[Any], setting_db: float) -> list[float]:
    """Those of the two readings that make an attenuation. A fixed attenuator's other one is a through connection."""
    if way.job.device.kind == "fixed":
        return [setting_db]
    return [setting_db, 0.0]


def has_reflections(way: Technique[Any], frequency_hz: float, setting_db: float) -> bool:
    places = ((port, setting) for port in PORTS for setting in _settings_db(way, setting_db))
    return all(recorded_reflection(way.logbook, frequency_hz, port=port, setting=at) is not None for port, at in places)


def correction_db(inputs: Inputs, way: Technique[Any], frequency_hz: float, setting_db: float) -> Uncertain:
    """What is added to a measured attenuation."""
    pads = way.job.at(frequency_hz).equipment("pads")
    assert isinstance(pads, PadSpec)
    assert pads.source_reflection
    assert pads.load_reflection
    source, load = (
        inputs.reflection(Label(name, "", "pads"), table.wave(frequency_hz), table.u(frequency_hz))
        for name, table in (("source", pads.source_reflection), ("load", pads.load_reflection))
    )
    path = (pads.source_reflection.at(frequency_hz), pads.load_reflection.at(frequency_hz))
    losses_db = [
        _added_loss_db(inputs, way, frequency_hz, setting, source, load, path)
        for setting in _settings_db(way, setting_db)
    ]
    if way.job.device.kind == "fixed":
        losses_db.append(10 * mismatch.bracket(source, load).log10())
    return losses_db[1] - losses_db[0]


def _added_loss_db(
    inputs: Inputs,
    way: Technique[Any],
    frequency_hz: float,
    setting_db: float,
    source: mismatch.Wave,
    load: mismatch.Wave,
    path: tuple[float, float],
) -> Uncertain:
    """At one setting. What goes through the device and comes back has an unknown phase, and stays as an uncertainty.

    That is the wave between the two pads, and the load that stood behind the device while each port was measured.
    """
    u, ports = way.swr_meter(frequency_hz).reflection_u or 0.0, []
    for port in PORTS:
        found = recorded_reflection(way.logbook, frequency_hz, port=port, setting=setting_db)
        assert found is not None
        ports.append(inputs.reflection(Label(f"port{port}", "", "device", (), setting_db), found, u))
    passed = math.pow(10, -(way.initial_db(frequency_hz) + setting_db) / 10)
    behind = gamma(way.load_vswr(frequency_hz))
    half_width = _DB_PER_NEPER * passed * math.hypot(path[0] * path[1], path[0] * behind, path[1] * behind)
    unknown = inputs.u_shaped(Label("mismatch", "dB", "device", (), setting_db), 0.0, half_width)
    return 10 * mismatch.insertion_factor(source, load, *ports).log10() + unknown


def estimate_db(way: Technique[Any], frequency_hz: float, setting_db: float) -> tuple[float, float]:
    """The correction, and the limit of what is left of the mismatch."""
    found = correction_db(Inputs(checked=False), way, frequency_hz, setting_db)
    return found.x, _SIGMAS * found.linear.u
