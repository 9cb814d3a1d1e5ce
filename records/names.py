"""How quantities, checks and verdicts are named and written, in messages and in documents."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from poverka.metrology.decisions import Verdict, within
from poverka.metrology.rounding import round_error, round_value
from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, msg
from poverka.metrology.uncertainty import Input
from poverka.metrology.units import Quantity, Symbol, db, hz, in_unit, watts
from poverka.records.result import Check, Result

_QUANTITIES = {
    "attenuation_error": msg("Attenuation error"),
    "basic_error": msg("Basic error"),
    "calibration_factor": msg("Calibration factor"),
    "efficiency": msg("Efficiency"),
    "humidity": msg("Relative humidity"),
    "check_standard": msg("Difference from the check standard"),
    "effective_reflection": msg("Effective reflection"),
    "factor_change": msg("Change of the factor"),
    "isolation": msg("Isolation"),
    "loss": msg("Loss"),
    "repeatability": msg("Standard deviation"),
    "ripple": msg("Ripple"),
    "pressure": msg("Air pressure"),
    "temperature": msg("Air temperature"),
    "vswr": msg("VSWR"),
}
VERDICTS = {Verdict.PASS: msg("pass"), Verdict.FAIL: msg("fail"), Verdict.INCONCLUSIVE: msg("inconclusive")}
TERMS = {
    "reference": msg("Reference"),
    "meter": msg("Meter"),
    "meter_initial": msg("Meter, at the initial loss"),
    "positions": msg("Missed extreme"),
    "random": msg("Random"),
    "reference_random": msg("Random, reference"),
    "device_random": msg("Random, device"),
    "reference_mismatch": msg("Mismatch, reference"),
    "device_mismatch": msg("Mismatch, device"),
    "mismatch": msg("Mismatch"),
    "indicator": msg("Indicator"),
    "drift": msg("Drift"),
    "h": msg("VSWR in the formula"),
    "load": msg("Load"),
}
_WAVES = {"reflection": "Γ", "source": "Γg", "load": "Γl", "port1": "S11", "port2": "S22"}
INPUTS = {
    **TERMS,
    "observation": msg("Observation"),
    "harmonics": msg("Harmonics"),
    "leakage": msg("Leakage"),
    "noise": msg("Noise"),
    "settling": msg("Settling"),
    "zero": msg("Zero"),
    "ratio": msg("Ratio of readings"),
    "vswr": msg("VSWR in the formula"),
    "reference_drift": msg("Drift of the reference"),
    "transmission": msg("Transmission"),
    **{
        f"{name}_{part}": Message(f"{part.capitalize()} {symbol}")
        for name, symbol in _WAVES.items()
        for part in ("re", "im")
    },
}
DECISION_RULES = {
    "simple": msg("simple acceptance"),
    "guard-band": msg("a guard band of U"),
    "four-outcome": msg("four outcomes"),
    "z540-method-6": msg("Z540.3, method 6"),
}
STATEMENTS = {
    "pass": msg("conforms"),
    "conditional-pass": msg("conforms conditionally"),
    "conditional-fail": msg("conditionally does not conform"),
    "fail": msg("does not conform"),
}
DISTRIBUTIONS = {"normal": msg("normal"), "rectangular": msg("rectangular"), "u-shaped": msg("U-shaped")}
PLACE_KEYS = ("frequency_hz", "setting", "range_w", "mark", "port")
PORTS = {1: msg("input"), 2: msg("output")}


def quantity_name(quantity: str) -> Message | str:
    """A quantity of a lab's own keeps its name."""
    return _QUANTITIES.get(quantity, quantity)


def unit_name(unit: str) -> Symbol | str:
    """A lab's own sequence may use any unit, which is then left as it is written."""
    try:
        in_unit(1.0, unit)
    except KeyError:
        return unit
    return Symbol(unit)


def with_unit(quantity: str, unit: str) -> Message:
    return Message(
        "{name}, {unit}" if unit else "{name}", (("name", quantity_name(quantity)), ("unit", unit_name(unit)))
    )


def amount(value: float, unit: str) -> object:
    """An observation, with all the digits that an instrument could give."""
    if unit in ("Hz", "W", "A", "V"):
        return Quantity(value, unit, 7)
    return _with_unit("{a}", unit, a=Decimal(f"{value:.10g}"))


def moment(time: datetime) -> Message:
    """A date and a time of day, by the clock of the bench."""
    return Message("{day} {time}", (("day", time.date()), ("time", f"{time:%H:%M:%S}")))


def plain(value: object) -> object:
    if isinstance(value, bool):
        return msg("yes") if value else msg("no")
    return value


def context(found: Mapping[str, float | bool | str]) -> tuple[object, ...]:
    """Where a lab's own sequence made an observation."""
    units = {"frequency_hz": "Hz", "level_dbm": "dBm"}
    return tuple(
        amount(value, units[key])
        if key in units and isinstance(value, float)
        else Message("{key} = {value}", (("key", key), ("value", plain(value))))
        for key, value in found.items()
    )


def input_name(one: Input) -> Message:
    frequency, range_w, mark = (*one.point, None, None, None)[:3]
    where = (*([role_name(one.role)] if one.role else ()), *place(frequency, one.setting, range_w, mark))
    name = Message(
        "{name}, {unit}" if one.unit else "{name}",
        (("name", INPUTS.get(one.name, one.name)), ("unit", unit_name(one.unit))),
    )
    return _placed(name, where)


def place(
    frequency_hz: float | None = None,
    setting: float | None = None,
    range_w: float | None = None,
    mark: float | None = None,
    port: int | None = None,
) -> tuple[object, ...]:
    """Where something was measured: those of these that apply."""
    parts = (
        frequency_hz and hz(frequency_hz),
        port and PORTS.get(port),
        setting is not None and db(setting),
        range_w and msg("range {range}", range=watts(range_w)),
        mark and msg("mark {mark}", mark=mark),
    )
    return tuple(part for part in parts if part)


def path_name(ports: Sequence[int]) -> Message | str:
    """A port, or a way from one port to another."""
    if len(ports) == 1:
        return msg("port {number}", number=ports[0])
    return f"{ports[0]}→{ports[1]}"


def measured_path_name(source: int, sink: int) -> Message | str:
    """A reflection, which comes back to its source, is named by that port alone."""
    return path_name([source] if source == sink else [source, sink])


def span_text(check: Check) -> Message | None:
    return check.span_hz and Message("{a}…{b}", (("a", hz(check.span_hz[0])), ("b", hz(check.span_hz[1]))))


def check_place(check: Check, numbered: bool = False) -> tuple[object, ...]:
    """The ports of a device with only two are called its input and output, unless `numbered`."""
    if check.ports and not numbered:
        port = check.ports[0]
    else:
        port = None
    where = place(check.frequency_hz, check.setting, check.range_w, check.mark, port)
    if check.ports and numbered:
        path = path_name(check.ports)
    else:
        path = None
    return tuple(part for part in (check.sensor, check.state, path, span_text(check), *where) if part)


def check_name(check: Check, numbered: bool = False) -> Message:
    """The quantity and its place."""
    return _placed(quantity_name(check.quantity), check_place(check, numbered))


def _placed(name: object, where: tuple[object, ...]) -> Message:
    return Message("{name} ({where})" if where else "{name}", (("name", name), ("where", where)))


def rounded(check: Check) -> Decimal:
    """The check's value, with as many digits as its error warrants, and on its own side of each limit."""
    if check.quantity == "repeatability":
        return _sigma(check)
    if check.error or check.clause:
        return round_value(check.value, check.error or 0.0, check.lower, check.upper)
    # A lab's own check may be of any size, and gives no error to round it by.
    limits = (check.lower, check.upper)
    shown = (Decimal(f"{check.value:.{digits}g}") for digits in range(max(6, len(f"{check.value:.0f}") + 1), 18))
    alike = (value for value in shown if within(float(value), *limits) == within(check.value, *limits))
    return next(alike, Decimal(repr(check.value)))


def _sigma(check: Check) -> Decimal:
    """Upward, as an error is, unless that would carry it across its limit."""
    upward = round_error(check.value)
    crossed = within(float(upward), None, check.upper) != within(check.value, None, check.upper)
    if crossed:
        return round_value(check.value, check.value, None, check.upper)
    return upward


def error_text(check: Check) -> object:
    """The check's error, rounded upward."""
    if not check.error_range:
        if check.error is None:
            return None
        return round_error(check.error)
    below, above = check.error_range
    return Message("−{a}; +{b}", (("a", round_error(-below)), ("b", "∞" if above is None else round_error(above))))


def value_text(check: Check, unit: bool = True) -> Message:
    """The check's value, rounded as its error is."""
    return _with_unit(
        {"upper": "≤ {a}", "lower": "≥ {a}", None: "{a}"}[check.bound], check.unit if unit else "", a=rounded(check)
    )


def limits_text(check: Check, unit: bool = True) -> Message:
    """The check's limits."""
    lower, upper = check.lower, check.upper
    if lower is None:
        template = "—" if upper is None else "≤ {b}"
    else:
        if upper is None:
            template = "≥ {a}"
        elif lower == -upper:
            template = "±{b}"
        else:
            template = "{a}…{b}"
    a, b = (limit if check.clause or limit is None else Decimal(f"{limit:.12g}") for limit in (lower, upper))
    return _with_unit(template, check.unit if unit and template != "—" else "", a=a, b=b)


def _with_unit(template: str, unit: str, **numbers: object) -> Message:
    return Message(f"{template} {{unit}}" if unit else template, (*numbers.items(), ("unit", unit_name(unit))))


def recheck_text(result: Result) -> Message | None:
    """What must be said of a run that today's rules judge otherwise."""
    if (recheck := result.recheck) is None:
        return None
    if result.overturned:
        text = msg(
            "Edition {old} of the rules gave the verdict “{was}”. Edition {new} gives “{now}”, since {changes}. "
            "Documents that rest on the old verdict must be withdrawn"
        )
    else:
        text = msg(
            "It was judged by edition {old} of the rules. Edition {new} gives the same verdict, “{now}”, "
            "and other figures, since {changes}"
        )
    verdicts = {"was": VERDICTS[result.verdict], "now": VERDICTS[recheck.verdict]}
    return text.given(old=result.edition, new=recheck.edition, changes=tuple(recheck.changes), **verdicts)


def printable(text: str) -> str:
    """One line with no control codes, which neither XML nor a spreadsheet can hold."""
    return "".join(char if char.isprintable() else " " for char in text)


def frequencies_text(frequencies_hz: Sequence[float]) -> object:
    """A few frequencies one by one, and more as the lowest and the highest."""
    if len(frequencies_hz) <= 3:
        return tuple(map(hz, frequencies_hz))
    return Message("{a}…{b}").given(a=hz(min(frequencies_hz)), b=hz(max(frequencies_hz)))


def annulment_text(result: Result) -> Message | None:
    """None for a run that stands."""
    if not (made := result.annulment):
        return None
    text = msg("This run was ANNULLED on {day} ({person}): {reason}.")
    text = text.given(day=made.time.date(), person=made.person, reason=made.reason.rstrip("."))
    if made.replaced_by:
        return msg("{annulled} It is replaced by {name}.", annulled=text, name=made.replaced_by)
    return text


def filed_text(result: Result) -> Message | None:
    """What Аршин may still hold of a run that is annulled or replaced."""
    if number := result.particulars.record_number:
        return msg("Record No. {number} in Arshin must be annulled there.", number=number)
    if day := result.particulars.arshin_day:
        text = msg(
            "The annulled run was put into a file for Arshin on {day}. If that was sent, annul the record there."
        )
        return text.given(day=day)
    return None


_REPLACED = {
    "protocol": msg("protocol No. {number}"),
    "certificate": msg("certificate No. {number}"),
    "notice": msg("notice No. {number}"),
}
_FORMER = {"serial": msg("Serial number"), "model": msg("Model"), "owner": msg("Owner")}


def reissue_texts(result: Result) -> list[Message]:
    """For each time that the run was reissued: what that replaced, and why."""
    texts = []
    for each in result.reissues:
        replaced = tuple(_REPLACED[kind].given(number=number) for kind, number in each.numbers.items())
        replaced += (msg("the journal with the hash {hash}", hash=each.replaces[:16]),)
        text = msg("Reissued on {day} ({person}) in place of: {replaced}. Reason: {reason}.")
        text = text.given(day=each.time.date(), person=each.person, replaced=replaced, reason=each.reason.rstrip("."))
        former = tuple(
            msg("{place}: {cause}", place=label, cause=each.former[key] or "—")
            for key, label in _FORMER.items()
            if key in each.former
        )
        texts.append(msg("{reissued} It had: {former}.", reissued=text, former=former) if former else text)
    return texts
