"""What the name of a Keysight sensor says about it. A job may add a maker before the model and options after it."""

import re

from poverka.metrology.spelling import model_key

PLAIN_TYPES = ("A", "B", "D", "H")  # all that an EPM meter can tell of a sensor of the 8480 series
_MODEL = re.compile(r"N8486A[RQ]|[A-Z]?\d{4}[A-Z]")


def model_in(name: str) -> str:
    """`E9300A` for `Keysight E9300A-H25`. Empty if the name is no model of this kind."""
    found = _MODEL.match(model_key(name))
    return found[0] if found else ""


def is_8480(name: str) -> bool:
    """Whether it is of the 8480 series, waveguide sensors included. The N8480 series is another one."""
    return bool(re.fullmatch(r"[A-MO-Z]?848\d[A-Z]", model_in(name)))


def stores_factors(name: str) -> bool | None:
    """Whether it has frequency factors in its memory. None if the name does not tell."""
    if is_8480(name) or "CFT" in model_key(name):
        return False
    if model_in(name).startswith(("E", "N")):
        return True
    return None


def needs_diode_linearity(name: str) -> bool:
    """These two are diode sensors that a meter takes for thermocouples."""
    return model_in(name) in ("V8486A", "W8486A")


def may_be(name: str, reported_type: str) -> bool:
    """Whether a sensor that an EPM meter reports as this type can be the named one."""
    model = model_in(name)
    if not model:
        return True
    if reported_type not in PLAIN_TYPES:
        return model_in(reported_type) == model
    if model == "8484A":  # a diode sensor, for which no source gives the type
        return reported_type in ("A", "D")
    return not stores_factors(name) and model.endswith(reported_type)
