"""A sheet's lines in few words, for those who know the method."""

from collections.abc import Iterable
from itertools import groupby

from poverka.drivers.operator import requests as rq
from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, hz
from poverka.operators import wording
from poverka.sheets.lines import Line

_QUANTITIES = {
    "attenuation": msg("attenuation"),
    "current": msg("current"),
    "dial": msg("output attenuator"),
    "least_attenuation": msg("least attenuation"),
    "maximum": msg("at the maximum"),
    "minimum": msg("at the minimum"),
    "most_attenuation": msg("greatest attenuation"),
    "vswr": msg("VSWR"),
}
_FOUND = msg("that frequency")


def _of(part: rq.Part, task: object) -> Message:
    return msg("{place}: {cause}", place=role_name(part.role), cause=task)


def doings(actions: Iterable[Line]) -> list[tuple[rq.Request[None], Message]]:
    """Each action with its words. Meters that are zeroed together make one."""
    found = []
    for is_zero, group in groupby((line.request for line in actions), lambda request: isinstance(request, rq.Zero)):
        requests = list(group)
        if is_zero:
            found.append((requests[0], _zeroing([each for each in requests if isinstance(each, rq.Zero)])))
        else:
            found += [(request, _doing(request)) for request in requests]
    return found


def _zeroing(zeros: list[rq.Zero]) -> Message:
    task = msg("set zero ({meters})", meters=tuple(role_name(zero.part.role) for zero in zeros))
    if wait_s := max(zero.wait_s or 0.0 for zero in zeros):
        return msg("touch nothing for {seconds}; then {task}", seconds=Quantity(wait_s, "s"), task=task)
    return task


def _doing(request: rq.Request[None]) -> Message:
    match request:
        case rq.Connect():
            chain = Message(" → ".join(f"{{{name}}}" for name in _named(request)), tuple(_named(request).items()))
            links = (chain, *map(wording.attached, request.others))
            return msg("{task} {chain}", task=wording.instruction(request), chain=links)
        case rq.SwitchRf(part=part, on=on) if role_of(part.role) != "calibrator":
            return (msg("RF ON ({model})") if on else msg("RF off ({model})")).given(model=part.model)
        case rq.Null(part=part, watch=watch):
            task = msg("tune it until switching RF does not move the {watch}", watch=role_name(watch.role))
            return _of(part, task)
        case rq.AdjustLevel() | rq.Instruct():
            return wording.instruction(request)
    return _of(request.part, wording.task(request))  # type: ignore[attr-defined]


def _named(request: rq.Connect) -> dict[str, object]:
    return {f"part{number}": wording.link(part) for number, part in enumerate(request.chain)}


def label(line: Line) -> Message:
    """What a cell is for."""
    request = line.request
    assert isinstance(request, rq.Read | rq.Balance)
    assert request.part
    words: list[object] = [role_name(request.part.role)]
    if isinstance(request, rq.Balance):
        words.append(msg("at the balance"))
    elif request.limits_db:
        words = [msg("worst frequency")]
    elif request.frequency_hz:
        words = [_QUANTITIES[request.quantity], _FOUND if line.at_found_frequency else hz(request.frequency_hz)]
    elif request.quantity in _QUANTITIES:
        words.append(_QUANTITIES[request.quantity])
    if line.at_zero:
        words.append(msg("with RF off"))
    if request.wait_s:
        words.append(msg("after {seconds} more", seconds=Quantity(request.wait_s, "s")))
    return Message(", ".join(f"{{w{n}}}" for n in range(len(words))), tuple((f"w{n}", w) for n, w in enumerate(words)))


def how_to_read(line: Line) -> Message:
    """The whole instruction, with nothing in it that differs from one row to the next."""
    request = line.request
    assert isinstance(request, rq.Read | rq.Balance)
    assert request.part
    if isinstance(request, rq.Balance):
        text = msg("bring the {watch} back to its earlier reading with its attenuation alone, and read that")
        return _of(request.part, text.given(watch=role_name(request.watch.role)))
    if request.limits_db:
        return _of(request.part, wording.task(request))
    return _of(request.part, wording.READINGS[request.quantity].given(frequency=msg("the frequency of its line")))
