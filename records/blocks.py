"""What an operator and a protocol call a block of observations."""

from collections.abc import Mapping
from typing import Any

from poverka.metrology.terms import ROLES, role_name, role_of
from poverka.metrology.text import Message, msg
from poverka.records.logbook import Block
from poverka.records.names import PLACE_KEYS, measured_path_name, place, quantity_name

STEP = "step"  # a block of a lab's own sequence
# These hold no measurement of the device. Every other block does, so the room's conditions count for it.
_PREPARATIONS = ("lab", "conditions", "inspection", "null level", "between", "proof", "through", "check")
_TITLES = {
    "series": msg("Series"),
    "metered": msg("Attenuation"),
    "vswr": msg("VSWR"),
    "reflection": msg("Effective reflection"),
    "pairs": msg("Paired observations"),
    "scale": msg("The scale against the calibrator"),
    "network": msg("Transmission and reflection"),
    "extremes": msg("Isolation"),
    "leak": msg("Through the combiner"),
    "direct": msg("The same readings with no combiner"),
    STEP: msg("Step"),
}
_ENTRIES = {
    "closing": msg("indicator, at the end of the series"),
    "mark": msg("indicator, at the start of the series"),
    "name": msg("Laboratory"),
    "remarks": msg("Inspection and trial"),
    "verifier": msg("Verifier"),
}


def can_repeat(block: Block) -> bool:
    """Whether the block is a measurement, which can be made again on its own."""
    return block.name not in _PREPARATIONS and bool(block.observations)


def whereabouts(block: Block) -> dict[str, Any]:
    """Its context, with the frequencies and paths of its observations."""
    if block.name == STEP:  # its observations may have any context
        return dict(block.context)
    frequencies = sorted(
        {seen.context["frequency_hz"] for seen in block.observations if "frequency_hz" in seen.context}
    )
    paths = dict.fromkeys(
        (seen.context["source"], seen.context["sink"]) for seen in block.observations if "sink" in seen.context
    )
    found: dict[str, Any] = {"paths": list(map(list, paths))} if paths else {}
    return found | ({"frequency_hz": frequencies[0]} if len(frequencies) == 1 else {}) | dict(block.context)


def block_title(name: str, context: Mapping[str, Any]) -> Message:
    """`context` is what `whereabouts` gives."""
    if "sink" in context:
        paths = [(context["source"], context["sink"])]
    else:
        paths = context.get("paths", ())
    where = (
        *(context[key] for key in ("title", "sensor", "state") if context.get(key)),
        *([role_name(context["role"])] if "role" in context else []),
        *(measured_path_name(*path) for path in paths),
        *place(*(context.get(key) for key in PLACE_KEYS)),
        *([msg("repeat {number}", number=context["repeat"])] if context.get("repeat") else []),
    )
    return Message("{name} ({where})" if where else "{name}", (("name", _TITLES.get(name, name)), ("where", where)))


def entry_title(name: str, context: Mapping[str, Any]) -> tuple[object, ...]:
    """What an observation is of, and where. `context` is its own together with its block's."""
    what = _ENTRIES.get(name) or ROLES.get(role_of(name)) or quantity_name(name)
    paths = [measured_path_name(context["source"], context["sink"])] if "sink" in context else []
    return (what, *paths, *place(**{key: context.get(key) for key in PLACE_KEYS}))
