"""The verdict of a lab's own sequence, from the values and limits that it recorded. It needs none of its code."""

from collections.abc import Iterator
from typing import Any

from poverka.metrology.decisions import Verdict, within
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.records.blocks import STEP
from poverka.records.details import OUTSIDE, SETUP, CustomDetails, Noted
from poverka.records.logbook import Logbook, Observation
from poverka.records.names import check_name, path_name
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.engine.judging import Judgement


def judge(job: CustomJob, logbook: Logbook, judgement: Judgement) -> CustomDetails:
    """The checks, notes and doubts that the function recorded."""
    given = logbook.header["job"].get("parameters", {})
    rows = [Noted(block="parameters", name=name, value=_cell(value)) for name, value in given.items()]
    believed = True
    for block in sorted(logbook.every(STEP), key=lambda block: block.context["number"]):
        # Any later check may rest on this step's readings.
        believed &= judgement.believes(block, block.context["title"])
        for seen in block.observations:
            if "check" in seen.context:
                _check(seen, judgement, believed)
            elif seen.context.get("remark") == "doubt":
                judgement.doubt("own_doubt", Message("{words}").given(words=seen.value))
            elif seen.context.get("remark"):
                judgement.note("own_note", Message("{words}").given(words=seen.value))
            else:
                rows += _rows(block.context["title"], seen)
            if gap_hz := seen.context.get("gap_hz"):
                text = msg("Magnitudes were interpolated linearly between points of a file up to {gap} apart")
                judgement.note("interpolated", text.given(gap=hz(float(f"{gap_hz:.4g}"))))
    steps = logbook.every(STEP)
    for role in dict.fromkeys(seen.name for block in steps for seen in block.observations if OUTSIDE in seen.context):
        judgement.note("outside_chain", msg("“{role}” was read while it was not in the connected chain", role=role))
    for code in logbook.mended:
        if "sha256" in code:
            name = f"{code['name']}, SHA-256 {code['sha256'][:16]}"
        else:
            name = code["name"]
        judgement.note("other_code", msg("After an interruption the run went on with other code: {name}", name=name))
    if not judgement.checks:
        judgement.doubt("no_checks", msg("The sequence held no value to a limit"))
    return CustomDetails(title=job.title or job.sequence, observations=rows)


def _check(seen: Observation, judgement: Judgement, believed: bool) -> None:
    fields = {"quantity": seen.name, "unit": seen.context["unit"], **seen.context["check"]}
    if seen.value is None:
        judgement.missing(**fields)
        return
    if not believed:
        judgement.inform(value=seen.value, **fields).verdict = Verdict.INCONCLUSIVE
        return
    error, lower, upper = fields.get("error", 0.0), fields.get("lower"), fields.get("upper")
    sure = all(within(seen.value + shift, lower, upper) for shift in (-error, error)) or not error
    check = judgement.check(sure, value=seen.value, **fields)
    if not sure and check.verdict is Verdict.INCONCLUSIVE:
        judgement.doubt(
            "near_limit", msg("{check}: the value is nearer to its limit than its own error", check=check_name(check))
        )


def _rows(title: str, seen: Observation) -> Iterator[Noted]:
    context = dict(seen.context)
    unit, frequencies = str(context.pop("unit", "")), context.pop("frequencies_hz", None)
    for key in ("gap_hz", SETUP, OUTSIDE):
        context.pop(key, None)
    if frequencies and (path := context.pop("path", None)):
        if path[0] != path[1]:
            context["ports"] = str(path_name(path))
        else:
            context["ports"] = path[0]
    places = {key: _cell(value) for key, value in context.items() if value is not None}
    if isinstance(seen.value, list) and isinstance(frequencies, list) and len(frequencies) == len(seen.value):
        for frequency, value in zip(frequencies, seen.value, strict=True):
            where = places | {"frequency_hz": _cell(frequency)}
            yield Noted(block=title, name=seen.name, value=_cell(value), unit=unit, context=where)
    else:
        yield Noted(block=title, name=seen.name, value=_cell(seen.value), unit=unit, context=places)


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return "; ".join(str(_cell(item)) for item in value)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_cell(item)}" for key, item in value.items())
    return value
