"""The operator's requests in words, for every front end."""

from typing import Any

from poverka.drivers.operator import part_name
from poverka.drivers.operator import requests as rq
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db, dbm_to_watts, hz, watts
from poverka.records.names import quantity_name

READINGS = {
    "attenuation": msg("read the attenuation at {frequency}"),
    "current": msg("read the current"),
    "deflection": msg("wait until the needle is still, and read it"),
    "dial": msg("read its output attenuator"),
    "frequency": msg("read the frequency"),
    "least_attenuation": msg("slide the load through a full turn, and read the LEAST attenuation at {frequency}"),
    "maximum": msg("put the probe at the standing wave's MAXIMUM, and read the needle"),
    "minimum": msg("put the probe at the standing wave's MINIMUM, and read the needle"),
    "most_attenuation": msg("slide the load through a full turn, and read the GREATEST attenuation at {frequency}"),
    "power": msg("wait until the reading is still, and read the power as shown, with no frequency factor applied"),
    "voltage": msg("read the voltage"),
    "vswr": msg("read the VSWR at {frequency}"),
}
_TEXTS = {
    "lab": msg("Name of the laboratory"),
    "verifier": msg("Name of the verifier"),
    "defect": msg("Describe the defect"),
    "repeat_reason": msg("Why must it be made again? The protocol will say so"),
}


def link(part: rq.Part) -> Message:
    """One part of a chain."""
    if part.port:
        return msg("{part}, its port {number}", part=part_name(part), number=part.port)
    if part.numbered:
        return msg(
            "{part}: in at its port {first}, out at port {second}",
            part=part_name(part),
            first=part.ports[0],
            second=part.ports[1],
        )
    if part.ports[0] > part.ports[1]:
        return msg("{part}, TURNED ROUND: its output faces the source", part=part_name(part))
    return part_name(part)


def attached(attachment: rq.Attachment) -> Message:
    return msg("on the device's port {number}: {part}", number=attachment.port, part=link(attachment.part))


def instruction(request: rq.Request[Any]) -> Message:
    """What a person is told for this request."""
    match request:
        case rq.Connect(again=True):
            return msg("With RF off, undo the joints of this chain and make them again:")
        case rq.Connect():
            return msg("With RF off, connect this chain, and tighten every joint:")
        case rq.Finish():
            return msg("The measurements are complete. Confirm to finish.")
        case rq.Confirm():
            return request.question
        case rq.Instruct() | rq.Report():
            return Message("{words}", (("words", request.words),))
        case rq.Choose(topic="correct"):
            return msg("Which entry is to be corrected? Give its number, or 0 for none:")
        case rq.Choose():
            return msg("Which is to be made again? Give its number, or 0 for none:")
        case rq.Enter():
            return _TEXTS[request.topic]
        case rq.Read(part=None):
            return msg("{name} in the room", name=quantity_name(request.quantity))
        case rq.AdjustLevel():
            return _adjusting(request)
    part: rq.Part = request.part  # type: ignore[attr-defined]
    return msg("{place}: {cause}", place=part_name(part), cause=_with_wait(request, task(request)))


def _with_wait(request: rq.Request[Any], words: Message) -> Message:
    if not (isinstance(request, rq.Zero | rq.Read | rq.Balance) and request.wait_s):
        return words
    seconds = Quantity(request.wait_s, "s")
    if isinstance(request, rq.Balance):
        return msg("{task}. The indicator is slow: give it {seconds} after the last move", task=words, seconds=seconds)
    return msg("touch nothing for {seconds}; then {task}", seconds=seconds, task=words)


def level_text(level_dbm: float) -> Message:
    """In watts and in dBm."""
    power = watts(dbm_to_watts(level_dbm))
    return Message("{power} ({level})", (("power", power), ("level", Quantity(round(level_dbm, 2), "dBm"))))


def task(request: rq.Request[Any]) -> Message:
    """What is to be done with the request's part."""
    match request:
        case rq.Calibrate(band_hz=(low, high)):
            return msg("calibrate it as its manual says, for {low} to {high}", low=hz(low), high=hz(high))
        case rq.SwitchRf(part=part, on=True) if role_of(part.role) == "calibrator":
            return msg("switch its power ON")
        case rq.SwitchRf(part=part) if role_of(part.role) == "calibrator":
            return msg("switch its power OFF")
        case rq.SetLevel(part=part) if role_of(part.role) == "calibrator":
            return msg("set exactly {power}", power=watts(dbm_to_watts(request.level_dbm), 6))
        case rq.SwitchRf():
            if request.on:
                return msg("switch RF ON")
            return msg("switch RF OFF")
        case rq.SetFrequency():
            return msg("tune to {frequency}, within 0.1 %, with no sweep", frequency=hz(request.frequency_hz))
        case rq.SetLevel():
            return msg("set the level to {level}", level=level_text(request.level_dbm))
        case rq.SetAttenuation(dial=float(dial)):
            return msg("set {setting}, which its graduation puts at {dial}", setting=db(request.setting_db), dial=dial)
        case rq.SetAttenuation(setting_db=0):
            return msg("set the initial attenuation (0 dB)")
        case rq.SetAttenuation():
            return msg("set {setting}", setting=db(request.setting_db))
        case rq.SetRange():
            return msg("select the {range} range", range=watts(request.range_w))
        case rq.Zero():
            return msg("with RF off, wait until it is at rest, and set its zero")
        case rq.Balance():
            return _balancing(request)
        case rq.Normalise():
            return msg("make it read 0 dB with this chain")
        case rq.Slide(wavelengths=0):
            return msg("slide it to its first position")
        case rq.Slide():
            if request.frequency_hz:
                text = msg("slide it from its first position by {distance} of the guide wavelength at {frequency}")
            else:
                text = msg("slide it from its first position by {distance} of the guide wavelength")
            return text.given(distance=round(request.wavelengths, 3), frequency=hz(request.frequency_hz or 0))
        case rq.Null():
            return msg(
                "tune it until switching RF moves the {watch} by at most {change}",
                watch=part_name(request.watch),
                change=watts(request.most_w),
            )
        case rq.SetCurrent():
            return msg("with its output off, set {current}", current=Quantity(request.current_a, "A"))
        case rq.SetPolarity():
            if request.reverse:
                return msg("connect its leads REVERSED")
            return msg("connect its leads the right way round")
        case rq.SwitchCurrent():
            if request.on:
                return msg("switch the current ON, and let it settle")
            return msg("switch the current OFF")
        case rq.Read(limits_db=(low_db, high_db)):
            return _seeking(request, low_db, high_db)
        case rq.Read():
            return READINGS[request.quantity].given(frequency=hz(request.frequency_hz or 0))
    raise NotImplementedError(request.kind)


def _seeking(request: rq.Read, low_db: float, high_db: float) -> Message:
    if low_db == high_db:
        text = msg("look over the whole trace from {low} to {high}, and read the frequency of its LEAST attenuation")
    else:
        text = msg(
            "look over the whole trace from {low} to {high}, and read the frequency at which it is LOWEST "
            "against a limit that runs from {first} to {last}"
        )
    text = text.given(low=hz(request.minimum or 0), high=hz(request.maximum or 0), first=db(low_db), last=db(high_db))
    if request.sliding:
        return msg("while sliding the load to and fro, {task}", task=text)
    return text


def _balancing(request: rq.Balance) -> Message:
    if request.mark_unit == "V":
        text = msg("turn only its output attenuator, until the {watch} shows {mark}, and read that attenuator")
    elif request.step:
        text = msg("lower it to the step that brings the {watch} nearest to {mark} once still, and read it")
    else:
        text = msg("lower it until the {watch} stands still at {mark} again, and read it (0 if its scale runs out)")
    return text.given(watch=part_name(request.watch), mark=Quantity(request.mark, request.mark_unit))


def _adjusting(request: rq.AdjustLevel) -> Message:
    if request.part is None:
        text = msg("{watch}: set its sensitivity so that it shows {low} to {high}")
    elif request.unit == "W" or request.keeps_gain:
        text = msg("{watch}: bring it to between {low} and {high} with the generator's level, at most {top}")
    else:
        text = msg(
            "{watch}: bring it to between {low} and {high} with its sensitivity "
            "and the generator's level, at most {top}"
        )
    low, high = (Quantity(edge, request.unit, 3) for edge in request.window)
    return text.given(watch=part_name(request.watch), low=low, high=high, top=level_text(request.ceiling_dbm))
