"""A risk as a picture: for each quantity, the decisions against the truth and the misses against the stated error."""

import io
from typing import TYPE_CHECKING

from poverka.analysis.risk.rates import Quantity, Risk
from poverka.analysis.risk.risk_report import FALSE_ACCEPTS, FALSE_REJECTS, share_text
from poverka.analysis.risk.trial import Found
from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Language, Message, msg
from poverka.metrology.units import Symbol
from poverka.records.names import quantity_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
_RED, _ROW_IN, _WIDEST = "#b00020", 2.9, 6.0
_RIGHT, _UNDECIDED = msg("Decided rightly"), msg("Inconclusive")
# The markers differ too, so that it can be read in black and white.
_STYLES = {
    _RIGHT: (".", "#7a8fa6", 8),
    _UNDECIDED: ("+", "#6a3d9a", 16),
    FALSE_REJECTS: ("^", "#e08a00", 14),
    FALSE_ACCEPTS: ("v", _RED, 18),
}


def render(risk: Risk, language: Language, kind: str) -> bytes:
    """The plot, as a file of this kind."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    quantities, picture = risk.quantities(), io.BytesIO()
    with rc_context({"font.size": 9, "axes.titlesize": 9.5, "text.parse_math": False}):
        figure = Figure(figsize=(10, 0.4 + _ROW_IN * len(quantities)), layout="constrained")
        title = msg(
            "SIMULATION. Devices: {count}, spread {spread}", count=len(risk.trials), spread=risk.population.spread
        )
        figure.suptitle(language.say(title), fontweight="bold")
        for quantity, row in zip(quantities, figure.subplots(len(quantities), 2, squeeze=False), strict=True):
            _decisions(row[0], quantity, language)
            _misses(row[1], quantity, language)
        for axes in figure.axes:
            axes.grid(linewidth=0.3)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda v, _: language.number(round(v, 9)).replace("-", "−")))
        figure.savefig(picture, format=kind, dpi=130)
    return picture.getvalue()


def _outcome(found: Found) -> Message:
    if found.verdict is Verdict.INCONCLUSIVE:
        return _UNDECIDED
    if found.bad == (found.verdict is Verdict.FAIL):
        return _RIGHT
    return FALSE_ACCEPTS if found.bad else FALSE_REJECTS


def _decisions(axes: "Axes", quantity: Quantity, language: Language) -> None:
    name, unit = quantity_name(quantity.name), quantity.devices[0].unit
    axes.set_title(language.say((name, Symbol(unit)) if unit else name).replace(";", ","))
    if not quantity.limited:
        axes.text(0.5, 0.5, language.say(msg("It has no limit in this job")), ha="center")
        axes.set_axis_off()
        return
    for outcome, (marker, colour, size) in _STYLES.items():
        if found := [each for each in quantity.limited if _outcome(each) == outcome]:
            xs, ys = [each.true_excess or 0.0 for each in found], [each.measured_excess or 0.0 for each in found]
            label = f"{language.say(outcome)}: {len(found)}"
            axes.scatter(xs, ys, size, marker=marker, color=colour, linewidths=0.6, label=label)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(language.say(msg("True excess over the limit, at the worst point")))
    axes.set_ylabel(language.say(msg("Measured excess")))
    axes.legend(fontsize=8)


def _misses(axes: "Axes", quantity: Quantity, language: Language) -> None:
    axes.set_title(language.say(msg("The error covers the truth: {share}", share=share_text(quantity.coverage))))
    misses = quantity.misses
    reach = min(max([1.2, *map(abs, misses)]), _WIDEST)
    axes.hist([min(max(miss, -reach), reach) for miss in misses], 61, range=(-reach, reach), color=_STYLES[_RIGHT][1])
    axes.locator_params(axis="y", integer=True)
    for edge in (-1, 1):
        axes.axvline(edge, color=_RED)
    axes.set_xlabel(language.say(msg("Measured less true, in stated errors")))
    axes.set_ylabel(language.say(msg("Checks")))
