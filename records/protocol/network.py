"""The measurements in the protocol of a circulator or a combiner: each trace against its limits."""

from poverka.metrology.rounding import to_places
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, Symbol, fitting_unit, hz, in_unit
from poverka.records import names
from poverka.records.details import Curve, NetworkDetails
from poverka.records.protocol import common, plots
from poverka.records.protocol.page import Page
from poverka.records.result import Check, Result

_MOST_LISTED = 25  # a longer trace is only drawn; result.json has all its points
READINGS = {"least": msg("α_(min), dB"), "most": msg("α_(max), dB"), "adapters": msg("Adapters, dB")}
_PORTS = msg("Ports")


def measurements(page: Page, result: Result, details: NetworkDetails) -> None:
    """Add the tables and plots of a circulator or a combiner."""
    for quantity in dict.fromkeys(check.quantity for check in result.checks):
        checks = common.checks_of(result, quantity)
        columns: dict[object, common.Column] = (
            {msg("State"): lambda c: (c.state, Quantity(details.currents_a[c.state or ""], "A"))}
            if details.currents_a
            else {}
        )
        columns |= {
            _PORTS: lambda c: names.path_name(c.ports or [0]),
            common.FREQUENCY: lambda c: names.span_text(c) or common.frequency(c),
        }
        page.heading(names.with_unit(quantity, checks[0].unit))
        common.check_table(page, checks, columns, [msg("Measured"), msg("Limit"), msg("Error of measurement")])
    if not details.traces:
        return
    page.heading(msg("Traces"))
    page.text(
        msg("The thick line is the limit, and the ring marks the worst point that is judged."), small=True, sticky=True
    )
    for start in range(0, len(details.traces), 2):
        panels = [_panel(page, trace, result.checks) for trace in details.traces[start : start + 2]]
        page.figure(plots.traces(panels, page.language), "")
    if listed := [trace for trace in details.traces if len(trace.values) <= _MOST_LISTED]:
        page.heading(msg("Observations"))
    grids: dict[tuple[float, ...], list[tuple[Message, list[float]]]] = {}
    for trace in listed:
        columns_of = [
            (msg("{place}: {cause}", place=_title(trace), cause=READINGS[key]), values)
            for key, values in trace.readings.items()
        ]
        grids.setdefault(tuple(trace.frequencies_hz), []).extend(
            [*columns_of, (_title(trace, unit=True), trace.values)]
        )
    for grid, every in grids.items():
        for start in range(0, len(every), 6):
            heads, values = zip(*every[start : start + 6], strict=True)
            rows = (
                [hz(frequency), *(to_places(value, 3) for value in row)]
                for frequency, *row in zip(grid, *values, strict=True)
            )
            page.table([common.FREQUENCY, *heads], rows)


def _title(trace: Curve, unit: bool = False) -> Message:
    where = tuple(filter(None, (trace.state, names.path_name(trace.ports))))
    return Message("{name} ({where})", (("name", names.with_unit(trace.quantity, trace.unit * unit)), ("where", where)))


def _panel(page: Page, trace: Curve, checks: list[Check]) -> plots.Panel:
    own = [c for c in checks if (c.quantity, c.ports, c.state) == (trace.quantity, trace.ports, trace.state)]
    unit, limited = fitting_unit(trace.frequencies_hz[-1], "Hz"), trace.limited_hz or trace.frequencies_hz
    limits = {c.frequency_hz or 0.0: limit for c in own if (limit := c.upper or c.lower) is not None}
    if trace.limits or len(limits) == 1:
        limits = dict(zip(limited, trace.limits or [*limits.values()] * len(limited), strict=True))
    worst = max(own, key=lambda c: (c.lower or 0) - c.value if c.lower else c.value - (c.upper or 0), default=None)
    return plots.Panel(
        title=page.say(_title(trace, unit=True)),
        x_label=page.say(msg("Frequency, {unit}", unit=Symbol(unit))),
        xs=[in_unit(frequency, unit) for frequency in trace.frequencies_hz],
        ys=trace.values,
        limits=[(in_unit(frequency, unit), limit) for frequency, limit in limits.items()],
        joined=len(limits) > 2,
        worst=(in_unit(worst.frequency_hz or 0.0, unit), worst.value) if worst else None,
    )
