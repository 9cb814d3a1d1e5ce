"""Complex values from files: a reflection, a splitter's source match, a two-port, or a standard's certificate."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from poverka.drivers.measured import touchstone
from poverka.drivers.measured.data import Measured
from poverka.drivers.measured.screening import Expected, Screening
from poverka.drivers.measured.text import decoded
from poverka.metrology import mismatch
from poverka.metrology.terms import role_of
from poverka.metrology.text import BadValueError, Message, msg
from poverka.metrology.units import hz
from poverka.sequences.jobs.inputs.certificate import read_certificate
from poverka.sequences.jobs.problems import Key

Kind = Literal["reflection", "source", "two-port", "certificate"]
MOST_BYTES, MOST_POINTS = 20_000_000, 20_001
_TOUCHSTONE = re.compile(r".*\.(s\d+p|ts)", re.IGNORECASE)
_PORTS: dict[Kind, tuple[int, ...]] = {"reflection": (1,), "source": (1, 3), "two-port": (2,), "certificate": (1,)}
_OHMS = 50.0
_BY_NAME: dict[object, Kind] = {
    "effective_reflection": "source",
    "source_reflection": "source",
    "load_reflection": "reflection",
    "s_parameters": "two-port",
}


def wanted(key: Key, value: Any) -> tuple[Kind, dict[str, Any]] | None:
    """What is to be read at this key of a job, and its options with the `file`. None if it names no such file."""
    if key[:1] != ("bench",) or len(key) < 3:
        return None
    options = value
    if isinstance(value, str):
        options = {"file": value}
    if not (isinstance(options, dict) and isinstance(options.get("file"), str)):
        return None
    if key[2:] == ("check", "data"):
        return "certificate", options
    if key[2:] == ("check", "file"):
        return "reflection", options
    if role_of(str(key[1])) == "swr_meter" and key[2] == "files" and len(key) == 4:
        return "source", options
    if len(key) == 3 and key[2] in _BY_NAME and _TOUCHSTONE.fullmatch(options["file"]):
        return _BY_NAME[key[2]], options
    return None


def read(
    content: bytes, kind: Kind, options: Mapping[str, Any], notes: list[Message]
) -> tuple[dict[str, Any], Message]:
    """The values as a journal keeps them, and what was taken. Raises BadValueError."""
    for unknown in options.keys() - {"file", "u", "ports"}:
        raise BadValueError(msg("unknown key; the keys here are: {allowed}", allowed=("file", "u", "ports"))).within(
            unknown
        )
    if kind == "certificate" and not _TOUCHSTONE.fullmatch(options["file"]):
        values, what = read_certificate(content, options["file"], notes), msg("a reflection with its covariance")
        axis_hz = values["hz"]
    else:
        measured = _touchstone(content, options["file"], _PORTS[kind], notes)
        values, what = _from_ports(measured, options)
        axis_hz = measured.frequencies_hz.tolist()
    if len(axis_hz) > MOST_POINTS:
        raise BadValueError(msg("it has more than {most} rows", most=MOST_POINTS))
    reading = msg("{what}; points: {points}, from {low} to {high}")
    return values, reading.given(what=what, points=len(axis_hz), low=hz(axis_hz[0]), high=hz(axis_hz[-1]))


def _touchstone(content: bytes, name: str, ports: tuple[int, ...], notes: list[Message]) -> Measured:
    screening = Screening(name, [], Expected(computed=False, reciprocal=True))
    measured = touchstone.parse_text(decoded(content), screening)
    notes += [note for note in screening.notes if note not in notes]
    if measured.ports not in ports:
        raise BadValueError(msg("it has {found} ports, and {wanted} are needed", found=measured.ports, wanted=ports))
    if not measured.has_angles:
        raise BadValueError(msg("it has no angles, and the phase is needed here"))
    if measured.amplifies():
        raise BadValueError(msg("it shows a gain, as no passive device does; are its units in the # line right?"))
    if other := next((ohms for ohms in measured.impedances_ohm if ohms != _OHMS), None):
        raise BadValueError(msg("it is {found} Ω, and the device {wanted} Ω", found=other, wanted=_OHMS))
    return measured


def _from_ports(measured: Measured, options: Mapping[str, Any]) -> tuple[dict[str, Any], Message]:
    order = options.get("ports", list(range(1, measured.ports + 1)))
    is_order = isinstance(order, list) and all(type(port) is int for port in order)
    if not (is_order and sorted(order) == list(range(1, measured.ports + 1))):
        raise BadValueError(msg("give each of the file's ports once, in the order in which they are used")).within(
            "ports"
        )
    s = measured.s[:, [port - 1 for port in order]][:, :, [port - 1 for port in order]]

    def listed(waves: Any, has_u: bool = True) -> dict[str, Any]:
        lists = {"hz": measured.frequencies_hz.tolist(), "re": waves.real.tolist(), "im": waves.imag.tolist()}
        if has_u and "u" in options:
            lists["u"] = options["u"]
        return lists

    if measured.ports == 1:
        return listed(s[:, 0, 0]), msg("a reflection")
    needed = [(1, 0), (0, 0), (1, 1)] if measured.ports == 2 else [(1, 1), (1, 0), (2, 1), (2, 0)]
    if not all(s[:, to, source].all() for to, source in needed):
        raise BadValueError(msg("some of its parameters are exactly zero, so they were not measured"))
    if measured.ports == 2:
        lists = {"s11": listed(s[:, 0, 0]), "s21": listed(s[:, 1, 0], has_u=False), "s22": listed(s[:, 1, 1])}
        return lists, msg("a two-port, with its port {port} toward the source", port=order[0])
    what = msg("Γe at port {test}, with the source at port {source} and the monitor at port {monitor}")
    found = mismatch.source_reflection(s[:, 1, 1], s[:, 1, 0], s[:, 2, 1], s[:, 2, 0])
    return listed(found), what.given(source=order[0], test=order[1], monitor=order[2])
