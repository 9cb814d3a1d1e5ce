"""What a run's documents may still be given, in the words of a form and not of the command line."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import Message, msg
from poverka.panel.forms.fields import kind_of
from poverka.panel.forms.values import Kind
from poverka.records.documents import kinds
from poverka.records.result import Result, Text
from poverka.sequences.jobs.described import keys_of
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.job import Device
from poverka.sequences.jobs.lab import Lab

_WITHOUT_A_CERTIFICATE = ("lab.protocol_number", "device.owner", "lab.address")
_OF_A_CALIBRATION = (
    *_WITHOUT_A_CERTIFICATE,
    "lab.calibration_number",
    "lab.head",
    "device.owner_address",
    "lab.country",
)
_OF_THE_LAB = ["protocol_number", "certificate_number", "notice_number", "calibration_number", "head"]
_OF_THE_DEVICE = ["owner", "type_name", "type_number", "modification", "year", "interval", "owner_address"]
_OF_THE_MARK = ["sign_cipher", "sign_in_passport", "sign_on_device", "address", "place", "country", "uncertainty_annex"]


class Label(NamedTuple):
    """A field's name, its sort, and what is shown in it while it is empty."""

    name: object
    kind: Kind
    example: object = ""


def _labels(table: str, model: type[Section], names: list[str]) -> dict[str, Label]:
    keys = [keys_of(model)[name] for name in names]
    return {f"{table}.{key.name}": Label(key.label, kind_of(key), key.about.example) for key in keys if key.about}


_AFTERWARDS = {
    **_labels("lab", Lab, _OF_THE_LAB),
    **_labels("device", Device, [*_OF_THE_DEVICE, "sticker", "record_number"]),
    **_labels("lab", Lab, _OF_THE_MARK),
}


def _listing(role: str) -> Label:
    return Label(msg("Number in the register of standards: {role}", role=role_name(role)), "text")


def afterwards(result: Result) -> dict[str, tuple[Label, object]]:
    """By key: the label, and the value so far."""
    due = kinds.due(result)
    unused = {f"lab.{kind}_number" for kind in kinds.NAMES if kind not in due}
    now = vars(result.particulars) | {"owner": result.owner, "type_number": result.device.type_number}
    now["interval"] = now["interval"] and msg("{count} months", count=now["interval"])
    fields = {key: (label, now[key.partition(".")[2]]) for key, label in _AFTERWARDS.items() if key not in unused}
    if len(due) < 2:
        return {key: fields[key] for key in _WITHOUT_A_CERTIFICATE if not result.simulated}
    if result.is_calibration:
        return {key: fields[key] for key in _OF_A_CALIBRATION}
    for thing in result.instruments:
        if thing.valid_until or role_of(thing.role) in ("reference", "attenuation_meter", "analyzer"):
            fields[f"bench.{thing.role}.reference_number"] = (_listing(thing.role), thing.reference_number)
    return fields


def _name(key: str) -> object:
    match key.split("."):
        case ["bench", role, "reference_number"]:
            return _listing(role).name
        case ["bench", role]:
            return role_name(role)
    if key in _AFTERWARDS:
        return _AFTERWARDS[key].name
    return key


def as_remarks(warnings: Iterable[Message]) -> tuple[Text, ...]:
    """The warnings about a run's documents, as its page shows them."""
    return tuple(Text.of(reworded(warning)) for warning in warnings)


def reworded(message: Message, keep_paths: bool = False) -> Message:
    """With the form's labels for keys, and no commands. Of a run's path, at most its name is kept."""
    params = dict(message.params)
    if isinstance(keys := params.get("keys"), tuple):
        params["keys"] = tuple(map(_name, keys))
        if "--set" in message.template:
            blanks = msg("Left blank: {keys}. Fill them in under “Add to the documents”, or by hand.")
            needed = msg("First fill these in under “Add to the documents”: {keys}.")
            message = blanks if "path" in params else needed
    if isinstance(place := params.get("place"), str) and place in _AFTERWARDS:
        params["place"] = _name(place)
    elif isinstance(place, Path) and keep_paths:
        params["place"] = place.name
    elif isinstance(place, Path) and isinstance(cause := params.get("cause"), Message):
        return reworded(cause)
    return message.given(
        **{name: reworded(it, keep_paths) if isinstance(it, Message) else it for name, it in params.items()}
    )
