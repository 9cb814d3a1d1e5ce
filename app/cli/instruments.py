"""`poverka instruments`: the catalogue and its evidence, for people and as JSON."""

import json
from dataclasses import asdict
from itertools import groupby
from typing import Annotated, Any

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Json, Lang
from poverka.drivers import catalogue
from poverka.drivers.catalogue import Model
from poverka.metrology.spelling import model_key
from poverka.metrology.text import BadValueError, Message, msg
from poverka.metrology.units import hz
from poverka.operators.screen import Screen

_FAMILIES = {
    "generator": msg("Generators"),
    "swr_meter": msg("Analyzers, VSWR meters and attenuation meters"),
    "power_meter": msg("Power meters"),
    "sensor": msg("Power sensors"),
    "attenuator": msg("Attenuators"),
    "pad": msg("Pads and isolators"),
    "load": msg("Loads"),
    "counter": msg("Frequency meters"),
    "voltmeter": msg("Voltmeters"),
    "supply": msg("Supplies"),
}
_STANDARDS = {"8.249": "ГОСТ 8.249-77", "8.392": "ГОСТ 8.392-80", "51139": "ГОСТ Р 51139-98"}


def command(
    model: Annotated[str | None, typer.Argument(help=str(msg("A model, or how its name begins.")))] = None,
    as_json: Json = False,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka instruments`."""
    with reporting(lang) as screen:
        models = _chosen(model)
        if as_json:
            print(json.dumps({"tried_on_hardware": False, "models": list(map(_data, models))}, indent=1))
        else:
            _show(screen, models)


def _chosen(name: str | None) -> list[Model]:
    key = model_key(name or "")
    found = [model for model in catalogue.models() if model_key(model.name).startswith(key)]
    if not found:
        raise BadValueError(msg("{model} is not in the catalogue; describe it in the bench file", model=name))
    return found


def _data(model: Model) -> dict[str, Any]:
    evidence = catalogue.evidence(model)
    return {
        "model": model.name,
        "family": model.family,
        "driver": model.driver,
        **asdict(model.limits),
        "lines": model.lines,
        "error": model.error or None,
        "limits_source": [_STANDARDS.get(name, name) for name in model.source.split(", ") if name],
        "doubtful": model.doubtful,
        "commands": evidence and asdict(evidence),
        "tried_on_hardware": False,
    }


def _show(screen: Screen, models: list[Model]) -> None:
    screen.show(msg("None of these has been tried on hardware."), "bold yellow")
    for family, members in groupby(models, lambda model: model.family):
        screen.show()
        screen.show(_FAMILIES[family], "bold")
        for model in members:
            screen.show(msg("{place}: {cause}", place="  " + model.name, cause=tuple(_facts(model))))


def _facts(model: Model) -> list[Message | str]:
    facts: list[Message | str] = list(model.lines)
    if model.error:
        facts.append(model.error)
    if band := model.limits.band_hz:
        facts.insert(0, msg("{low} to {high}", low=hz(band[0]), high=hz(band[1])))
    if model.source == "recalled":
        facts.append(msg("limits unconfirmed"))
    elif model.source:
        facts += [_STANDARDS.get(name, name) for name in model.source.split(", ")]
    if model.doubtful:
        facts.append(msg("the scan is doubtful"))
    if not (evidence := catalogue.evidence(model)):
        return facts
    if evidence.borrowed:
        facts.append(msg("commands of a related model, from {sources}", sources=evidence.sources))
    else:
        facts.append(msg("commands from {sources}", sources=evidence.sources))
    if evidence.unconfirmed:
        facts.append(msg("unconfirmed: {commands}", commands=evidence.unconfirmed))
    return facts
