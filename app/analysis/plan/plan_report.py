"""A plan for people, and as JSON."""

from collections import Counter
from typing import Any

from poverka.analysis.layout import aligned
from poverka.analysis.plan.planning import Plan, Point
from poverka.analysis.plan.remedies import SHARES, Remedy
from poverka.drivers.operator.requests import Connect, Part
from poverka.metrology.rounding import against_allowed, round_error
from poverka.metrology.terms import role_name
from poverka.metrology.text import Language, Message, msg
from poverka.operators.screen import Screen
from poverka.records.names import TERMS, check_name, error_text, path_name, with_unit
from poverka.records.result import Check
from poverka.simulation.truth import Place

_MOST_UNLIMITED = 8  # of the points of a quantity whose error has no limit
_MOST_LIMITED, _WORST_SHOWN = 100, 20  # of more points than the first, only the worst are printed
_LONGEST_VALUE = 90
_CONCESSIONS = {
    "agreement": msg("{change}, with the authority's consent to a ratio of 1:2 (3.2.2.4)"),
    "mismatch": msg("{change}, with complex reflections that are known to u = {u}, and your own method in `document`"),
    "justification": msg("{change}, naming the document that justifies a ratio of 1:2 (2.3)"),
}


def data(plan: Plan, language: Language) -> dict[str, Any]:
    """The plan as JSON."""

    def mends(found: list[Remedy]) -> list[dict[str, Any]]:
        return [{"key": ".".join(m.key), "value": m.value, "text": language.say(mend_text(m))} for m in found]

    steps = [
        {
            "number": step.number,
            "title": language.say(step.title),
            "seconds": step.seconds,
            "requests": step.requests,
            "connections": [
                each.model_dump(include={"chain", "others"}, exclude_none=True) for each in step.connections
            ],
        }
        for step in plan.steps
    ]
    points = [
        point.check.model_dump(include={*Place._fields, "unit", "error", "error_range", "allowed_error", "terms"})
        | {"largest": point.largest, "too_coarse": point.too_coarse, "mends": mends(point.mends)}
        for point in plan.points
    ]
    return {
        "adequate": plan.adequate,
        "seconds": plan.seconds,
        "connections": plan.connections,
        "steps": steps,
        "points": points,
        "mends": mends(plan.mends),
        "obstacles": list(map(language.say, plan.obstacles)),
        "assumptions": list(map(language.say, plan.assumptions)),
        "files": [{"key": file.key, "name": file.name, "reading": language.say(file.reading)} for file in plan.files],
        "stopped": plan.stopped and language.say(plan.stopped),
    }


def duration(seconds: float) -> Message:
    """A time in hours and minutes."""
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours:
        return msg("{hours} h {minutes} min", hours=hours, minutes=minutes)
    if seconds >= 90:
        return msg("{minutes} min", minutes=minutes)
    return msg("{seconds} s", seconds=round(seconds))


def mend_text(mend: Remedy) -> Message | str:
    """A remedy as the line to put in the job."""
    if mend.share and len(mend.toml()) > _LONGEST_VALUE:
        text = msg("{key}: {share} % of the present flaw, throughout its table")
        return text.given(key=".".join(mend.key), share=round(100 * mend.share))
    concession = _CONCESSIONS.get(mend.key[0])
    if concession:
        return concession.given(change=mend.toml(), u=mend.u)
    return mend.toml()


def show(screen: Screen, plan: Plan) -> None:
    """Print the plan for a person."""
    _show_steps(screen, plan)
    by_quantity: dict[tuple[str, str], list[Point]] = {}
    for point in sorted(plan.points, key=lambda point: point.check.allowed_error is not None):
        by_quantity.setdefault((point.check.quantity, point.check.unit), []).append(point)
    if by_quantity:
        screen.show()
        screen.show(msg("Expected error of the verification"), "bold")
    for points in by_quantity.values():
        _show_errors(screen, points, plan.numbered_ports)
    screen.show()
    if plan.files:
        screen.show(msg("Data files"), "bold")
        for file in plan.files:
            screen.show(f"  - {file.key}: {file.name}: {screen.language.say(file.reading)}")
        screen.show()
    screen.show(msg("Assumed"), "bold")
    for assumption in plan.assumptions:
        screen.show(assumption, before="  - ")
    screen.show()
    _conclude(screen, plan)


def _link(part: Part) -> object:
    name = role_name(part.role)
    if part.numbered:
        return Message("{name} ({ports})", (("name", name), ("ports", path_name(part.ports))))
    if part.sensor:
        return msg("{model}, sensor {sensor}", model=name, sensor=part.sensor)
    if part.ports[0] > part.ports[1]:
        return msg("{name}, turned round", name=name)
    return name


def _chain(request: Connect, language: Language) -> str:
    if request.again:
        return language.say(msg("the same chain again"))
    others = (msg("{name} on port {number}", name=role_name(at.part.role), number=at.port) for at in request.others)
    return "; ".join([" → ".join(language.say(_link(part)) for part in request.chain), *map(language.say, others)])


def _show_steps(screen: Screen, plan: Plan) -> None:
    screen.show(msg("Steps"), "bold")
    rows = [(step.number, duration(step.seconds), step.title) for step in plan.steps]
    for step, line in zip(plan.steps, aligned(screen.language, rows, ">><"), strict=True):
        screen.show(line)
        for chain, count in Counter(_chain(request, screen.language) for request in step.connections).items():
            line = chain
            if count > 1:
                line += f" (×{count})"
            screen.show(line, "cyan", "      + ")


def _where(point: Point, numbered: bool) -> object:
    return dict(check_name(point.check, numbered).params)["where"]


def _errors(check: Check) -> tuple[object, object]:
    """Beside a limit an error gets a third digit, lest rounding upward seem to carry it across."""
    if check.error is None or check.allowed_error is None:
        return error_text(check) or "—", "—"
    return against_allowed(check.error, check.allowed_error, 2 - round_error(check.allowed_error).adjusted())


def _share_of_allowed(point: Point) -> float:
    error, allowed = point.check.error, point.check.allowed_error
    return error / allowed if error and allowed else 0.0


def _show_errors(screen: Screen, points: list[Point], numbered: bool) -> None:
    first, count = points[0].check, len(points)
    screen.show()
    screen.show(with_unit(first.quantity, first.unit), "bold")
    if all(point.check.error is None for point in points):
        screen.show(msg("points: {count}, with no error stated", count=count), before="  ")
        return
    if first.allowed_error is None and count > _MOST_UNLIMITED:
        points = [max(points, key=lambda point: point.check.error or 0.0)]
    elif count > _MOST_LIMITED:
        points = sorted(points, key=_share_of_allowed, reverse=True)[:_WORST_SHOWN]
    rows: list[tuple[object, ...]] = [(msg("Point"), msg("Expected"), msg("Allowed"), msg("Largest term"))]
    for point in points:
        term = point.largest or "—"
        rows.append((_where(point, numbered), *_errors(point.check), TERMS.get(term, term)))
    heading, *lines = aligned(screen.language, rows, "<>><")
    screen.show(heading, "dim")
    for point, line in zip(points, lines, strict=True):
        screen.show("!" + line[1:] if point.too_coarse else line, "red" if point.too_coarse else "")
        if point.too_coarse:
            if point.mends:
                mend = mend_text(point.mends[0])
            else:
                mend = msg("no one change would mend it")
            screen.show(Message("    → {mend}", (("mend", mend),)), "yellow")
    if len(points) == 1 < count:
        screen.show(msg("This is the largest of {count} points.", count=count), "dim", "  ")
    elif len(points) < count:
        screen.show(msg("These are the worst of {count} points; --json gives them all.", count=count), "dim", "  ")


def _conclude(screen: Screen, plan: Plan) -> None:
    totals = msg("Steps: {steps}. Connections: {connections}. Expected time: {time}.")
    screen.show(totals.given(steps=len(plan.steps), connections=plan.connections, time=duration(plan.seconds)), "bold")
    if coarse := sum(point.too_coarse for point in plan.points):
        screen.show(
            msg("Points at which the bench is too coarse for any device to pass: {count}.", count=coarse), "bold red"
        )
        hopeless = msg(
            "No one change would mend them all, even a passport's error or reflection cut to {share} %.",
            share=round(100 * SHARES[-1]),
        )
        screen.show(msg("Any one of these would mend them all:") if plan.mends else hopeless)
        for mend in plan.mends:
            screen.show(Message("  - {mend}", (("mend", mend_text(mend)),)))
    if plan.obstacles:
        screen.show(msg("The run would be inconclusive:"), "bold red")
        for obstacle in plan.obstacles:
            screen.show(obstacle, before="  - ")
    if plan.stopped:
        screen.show(msg("The dry run stopped, so the plan is incomplete: {cause}", cause=plan.stopped), "bold red")
    if plan.adequate:
        screen.show(msg("Nothing was found that would leave the run inconclusive."), "bold green")
