"""The names of the roles on a bench, shared by instructions and documents."""

from poverka.metrology.text import Message, msg

ROLES = {
    "adapter": msg("adapter"),
    "adapters": msg("adapters"),
    "check": msg("check standard"),
    "analyzer": msg("analyzer"),
    "attenuator": msg("attenuator"),
    "meter": msg("meter"),
    "pad": msg("isolating pad"),
    "attenuation_meter": msg("attenuation meter"),
    "counter": msg("frequency meter"),
    "short": msg("sliding short"),
    "sliding_load": msg("sliding load"),
    "supply": msg("control supply"),
    "tuner": msg("variable load"),
    "voltmeter": msg("RF voltmeter"),
    "calibrator": msg("power calibrator"),
    "comparator": msg("comparator"),
    "device": msg("device under test"),
    "generator": msg("generator"),
    "indicator": msg("indicator"),
    "load": msg("matched load"),
    "other": msg("auxiliary means"),
    "pads": msg("isolating pad"),
    "reference": msg("reference"),
    "swr_meter": msg("VSWR meter"),
}


def role_of(key: str) -> str:
    """The role of an instrument that may be one of several.

    >>> role_of("reference2")
    'reference'
    """
    return key.rstrip("0123456789")


def role_name(role: str) -> Message | str:
    """What a role is called. A number after it is ignored, and a role of a lab's own keeps its name."""
    return ROLES.get(role_of(role), role)
