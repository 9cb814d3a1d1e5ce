"""A risk for people, and as JSON."""

from collections.abc import Iterator
from typing import Any

from poverka.analysis.layout import aligned
from poverka.analysis.risk import unkind
from poverka.analysis.risk.rates import CONFIDENCE, Decisions, Rate, Risk
from poverka.metrology.decisions import Verdict
from poverka.metrology.rounding import to_places
from poverka.metrology.text import Language, Message, msg
from poverka.operators.screen import Screen
from poverka.records.names import DECISION_RULES, VERDICTS, quantity_name

FALSE_ACCEPTS, FALSE_REJECTS = msg("False accepts"), msg("False rejects")
_RATES = {
    "false_accepts": FALSE_ACCEPTS,
    "false_accepts_of_bad": msg("of the bad"),
    "false_accepts_of_passed": msg("of those passed"),
    "false_rejects": FALSE_REJECTS,
    "false_rejects_of_good": msg("of the good"),
    "inconclusive": msg("Inconclusive"),
}


def _rate(rate: Rate) -> dict[str, Any]:
    return {"count": rate.count, "of": rate.total, "share": rate.share, "interval": rate.interval}


def _decisions(decisions: Decisions) -> dict[str, Any]:
    return {name: _rate(rate) for name, rate in {"bad": decisions.bad, **decisions.rates()}.items()}


def _by_effect(risk: Risk) -> dict[str | None, tuple[int, int, int]]:
    """The runs, those in which a cause was named, and those that were wrong in silence."""
    groups = {effect: risk.with_effect(effect) for effect in (None, *unkind.NAMES)}
    return {
        effect: (len(trials), sum(trial.alarmed for trial in trials), sum(trial.wrong for trial in trials))
        for effect, trials in groups.items()
        if trials
    }


def _unkind(risk: Risk) -> dict[str, Any]:
    return {
        "silent_wrongs": _rate(risk.silent_wrongs),
        "false_alarms": _rate(risk.false_alarms),
        "effects": {
            effect or "none": dict(zip(("runs", "alarms", "silent_wrongs"), counts, strict=True))
            for effect, counts in _by_effect(risk).items()
        },
    }


def data(risk: Risk, language: Language) -> dict[str, Any]:
    """The risk as JSON."""
    population, decisions = risk.population, risk.decisions
    return {
        "devices": len(risk.trials),
        "seed": population.seed,
        "spread": population.spread,
        "planted": population.planted,
        "population": list(map(language.say, population.description())),
        "confidence": CONFIDENCE,
        "outcomes": {
            truth: {str(verdict or "stopped"): decisions.count(verdict, truth == "bad") for verdict in (*Verdict, None)}
            for truth in ("good", "bad")
        },
        **_decisions(decisions),
        "quantities": {
            each.name: {"coverage": _rate(each.coverage), "u_coverage": _rate(each.u_coverage)}
            | _decisions(Decisions(each.limited))
            for each in risk.quantities()
        },
        "decision_rules": {rule: _decisions(own) for rule, own in risk.by_rule().items()},
        "unkind": _unkind(risk) if population.unkind else None,
        "notes": list(map(language.say, _notes(risk))),
    }


def share_text(rate: Rate) -> Message | str:
    """A rate in percent, with its interval."""
    if rate.share is None or rate.interval is None:
        return "—"
    if (rate.independent or rate.total) <= 1000:
        places = 1
    else:
        places = 2
    least = 10.0**-places  # a few are never shown as none, nor nearly all as all
    share, low, high = (
        to_places(100 * value if value in (0, 1) else min(max(100 * value, least), 100 - least), places)
        for value in (rate.share, *rate.interval)
    )
    return Message("{share} % ({low}…{high})").given(share=share, low=low, high=high)


def _notes(risk: Risk) -> Iterator[Message]:
    decisions = risk.decisions
    if reason := risk.first_reason(Verdict.INCONCLUSIVE):
        yield msg("The first inconclusive run gave this reason: {cause}", cause=reason)
    if reason := risk.first_reason(None):
        yield msg("The first run that stopped gave this reason: {cause}", cause=reason)
    if not decisions.bad.count:
        yield msg("No device was bad, so this says nothing of false accepts. A larger `sim.spread` gives some.")


def show(screen: Screen, risk: Risk) -> None:
    """Print the risk for a person."""
    decisions = risk.decisions

    def table(title: Message, rows: list[tuple[object, ...]], sides: str) -> None:
        screen.show()
        screen.show(title, "bold")
        for line in aligned(screen.language, rows, sides):
            screen.show(line)

    screen.show(
        msg("Simulated devices: {count}, from seed {seed}", count=len(risk.trials), seed=risk.population.seed), "bold"
    )
    for line in risk.population.description():
        screen.show(line, before="  - ")
    verdicts: list[Verdict | None] = [*Verdict]
    if decisions.count(None):
        verdicts.append(None)
    rows: list[tuple[object, ...]] = [("", *(VERDICTS[each] if each else msg("stopped") for each in verdicts))]
    for bad, name in ((False, msg("Truly good")), (True, msg("Truly bad"))):
        rows.append((name, *(decisions.count(verdict, bad) for verdict in verdicts)))
    table(msg("Verdicts"), rows, "<" + ">" * len(verdicts))
    rows = [
        (
            Message("  " * ("_of_" in key) + "{name}").given(name=_RATES[key]),
            f"{rate.count}/{rate.total}",
            share_text(rate),
        )
        for key, rate in decisions.rates().items()
    ]
    table(msg("Shares, with {confidence} % confidence intervals", confidence=round(100 * CONFIDENCE)), rows, "<><")
    rows = [("", msg("Error covers truth"), msg("Bad"), msg("Bad, passed"), msg("Good, failed"))]
    for each in risk.quantities():
        judged = Decisions(each.limited)
        counts = (judged.bad.count, judged.count(Verdict.PASS, bad=True), judged.count(Verdict.FAIL, bad=False))
        rows.append((quantity_name(each.name), share_text(each.coverage), *(counts if each.limited else "———")))
    table(msg("By quantity"), rows, "<<>>>")
    if covered := [each for each in risk.quantities() if each.u_coverage.total]:
        table(msg("U covers the truth"), [(quantity_name(e.name), share_text(e.u_coverage)) for e in covered], "<<")
    if by_rule := risk.by_rule():
        rows = [("", msg("Bad, passed"), msg("Good, failed"), _RATES["inconclusive"])]
        for rule, own in by_rule.items():
            shares = (own.rates()[key] for key in ("false_accepts_of_bad", "false_rejects_of_good", "inconclusive"))
            rows.append((DECISION_RULES[rule], *map(share_text, shares)))
        table(msg("What each decision rule costs"), rows, "<<<<")
    if risk.population.unkind:
        rows = [(msg("What is wrong"), msg("Runs"), msg("Cause named"), msg("Wrong in silence"))]
        rows += [(unkind.NAMES[name] if name else msg("Nothing"), *counts) for name, counts in _by_effect(risk).items()]
        table(msg("Unkind benches"), rows, "<>>>")
        text = msg("Runs on unkind benches that state a wrong value in silence: {share}")
        screen.show(text.given(share=share_text(risk.silent_wrongs)))
        screen.show(msg("Healthy benches that raise a false alarm: {share}", share=share_text(risk.false_alarms)))
    screen.show()
    for note in _notes(risk):
        screen.show(note, "yellow", "! ")
