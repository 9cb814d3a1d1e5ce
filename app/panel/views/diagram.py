"""A chain of parts as a diagram, with what differs from the chain before it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from poverka.drivers.operator.requests import Connect, Part
from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import Message, msg

_End = tuple[str, int, str | None, int]
_SYMBOLS = {
    **dict.fromkeys(("swr_meter", "analyzer", "attenuation_meter"), "screen"),
    **dict.fromkeys(("indicator", "voltmeter", "counter"), "meter"),
    **dict.fromkeys(("load", "sliding_load", "short", "tuner"), "load"),
    **dict.fromkeys(("pads", "adapters"), "pad"),
    "generator": "source",
    "comparator": "coupler",
}
_BY_FAMILY = {"attenuator": "variable", "power_meter": "meter", "voltmeter": "meter", "pad": "pad", "load": "load"}


@dataclass(frozen=True)
class Box:
    part: Part
    symbol: str
    changed: bool  # whether the joint that leads to it is to be made
    others: tuple[tuple[int, "Box"], ...] = ()  # by the port that they stand on

    @property
    def role(self) -> Message | str:
        return role_name(self.part.role)

    @property
    def remark(self) -> Message | None:
        part = self.part
        if part.port:
            return msg("its port {number}", number=part.port)
        if part.ports[0] > part.ports[1] and not part.numbered:
            return msg("turned round")
        return None


def symbol_of(role: str, family: str = "") -> str:
    """The name of the icon of an instrument of this family in this role."""
    return _SYMBOLS.get(role_of(role), _BY_FAMILY.get(family, "box"))


def boxes(chain: Connect, before: Connect | None, families: Mapping[str, str]) -> list[Box]:
    """`families` says, by role, what kind of instrument each is."""

    def symbol(part: Part) -> str:
        if part.numbered:
            return _SYMBOLS.get(role_of(part.role), "junction")
        return symbol_of(part.role, families.get(part.role, ""))

    if before and (before is chain or not chain.again):
        made = _joints(before)
    else:
        made = set()
    drawn = [Box(chain.chain[0], symbol(chain.chain[0]), False)]
    for left, part in pairwise(chain.chain):
        others = tuple(
            (at.port, Box(at.part, symbol(at.part), _joint(part, at.port, at.part) not in made))
            for at in (chain.others if part.role == "device" else ())
        )
        drawn.append(Box(part, symbol(part), _joint(left, left.ports[1], part) not in made, others))
    return drawn


def _joint(left: Part, port: int, right: Part) -> tuple[_End, _End]:
    return (
        (left.role, left.index, left.sensor or left.serial, left.port or port),
        (right.role, right.index, right.sensor or right.serial, right.port or right.ports[0]),
    )


def _joints(chain: Connect) -> set[tuple[_End, _End]]:
    devices = [part for part in chain.chain if part.role == "device"]
    aside = {_joint(device, at.port, at.part) for device in devices for at in chain.others}
    return aside | {_joint(left, left.ports[1], right) for left, right in pairwise(chain.chain)}
