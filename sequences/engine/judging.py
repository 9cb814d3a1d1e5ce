"""From the logbook to the result: what all methods share."""

import math
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from poverka.drivers.operator import part_name
from poverka.metrology.conformity import DecisionRule
from poverka.metrology.decisions import Verdict, decide, within
from poverka.metrology.rounding import round_error
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, Sayable, msg
from poverka.metrology.uncertainty import Inputs, Uncertain, near_limit
from poverka.metrology.units import Quantity
from poverka.records import result, self_checks
from poverka.records.details import Details
from poverka.records.documents.numbering import is_pattern
from poverka.records.editions import EDITION
from poverka.records.languages import language
from poverka.records.logbook import Block, Logbook
from poverka.records.names import check_name, limits_text, moment, place, quantity_name, value_text
from poverka.records.particulars import Particulars
from poverka.records.result import Check, Finding, Result, Text, verdict_of
from poverka.sequences.engine import calibration, check_standard, sessions, statements, stored_factors
from poverka.sequences.engine.proving.outcomes import failure
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.lab import Listed


class Judgement:
    """Collects a method's checks, and what must be said about them.

    Each finding has a code that names its kind. The audit compares codes, so words may change and a code may not.
    """

    def __init__(
        self, decisive: bool, numbered_ports: bool = False, budgets: bool = True, checked: bool = True
    ) -> None:
        """Budgets are `checked` by Monte Carlo, but for those of a run that the first release began."""
        self._checked = checked
        self.checks: list[Check] = []
        self.self_checks: list[self_checks.SelfCheck] = []
        self._findings: dict[tuple[str, Verdict | None, Sayable], None] = {}  # in order, and each once
        self.sensor: str | None = None  # whose checks these are, in a wattmeter with several
        self._decisive, self._numbered_ports, self._budgets = decisive, numbered_ports, budgets

    def check(self, adequate: bool, **fields: Any) -> Check:
        """Judge a value against its limits. When the bench is not adequate, also give a `doubt`."""
        check = Check(verdict=Verdict.INCONCLUSIVE, sensor=self.sensor, **fields)
        if self._decisive:
            error = math.inf if check.error is None else check.error
            check.verdict = decide(check.value, check.lower, check.upper, error, adequate)
        # A bound decides only what holds for every value beyond it.
        if check.bound and check.verdict is not _verdict_far_beyond(check):
            check.verdict = Verdict.INCONCLUSIVE
        if check.verdict is Verdict.FAIL:
            reason = msg(
                "{check}: {value}, against a limit of {limits}",
                check=check_name(check, self._numbered_ports),
                value=value_text(check),
                limits=limits_text(check),
            )
            self.fail("out_of_limits", reason)
        self.checks.append(check)
        return check

    def missing(self, **fields: Any) -> None:
        """A check that was required, and has no value."""
        name = check_name(Check(value=0.0, verdict=None, **fields), self._numbered_ports)
        self.doubt("no_data", msg("{check}: no data", check=name))

    def inform(self, **fields: Any) -> Check:
        self.checks.append(Check(verdict=None, sensor=self.sensor, **fields))
        return self.checks[-1]

    def add_budget(self, check: Check, model: Callable[..., Uncertain], *arguments: Any) -> None:
        """Work out the check's uncertainty, if budgets are wanted. A bound has none.

        The `model` makes the check's value from its first argument, the inputs.
        """
        if not self._budgets or check.bound:
            return
        inputs = Inputs(self._checked)
        value = model(inputs, *arguments)
        check.uncertainty = budget = inputs.budget(value)
        check.near_limit = near_limit(check.value, check.lower, check.upper, budget.expanded)
        if self._checked and check.limited:
            probability = inputs.conformity_probability(value, budget, check.value, check.lower, check.upper)
            check.conformity_probability = round(probability, 6)

    def restate(self, rule: DecisionRule | None) -> None:
        """As a calibration's."""
        self._findings = {key: None for key in self._findings if key[0] not in statements.SUPERSEDED}
        for check in self.checks:
            if finding := statements.restate(check, rule, self._decisive):
                self._findings[finding[0], check.verdict, finding[1]] = None

    def fail(self, code: str, reason: Message) -> None:
        """A reason why the device fails."""
        self._findings[code, Verdict.FAIL, reason] = None

    def doubt(self, code: str, reason: Sayable) -> None:
        """A reason why the run cannot pass."""
        placed: Sayable
        if self.sensor:
            placed = msg("{place}: {cause}", place=self.sensor, cause=reason)
        else:
            placed = reason
        self._findings[code, Verdict.INCONCLUSIVE, placed] = None

    def believes(self, block: Block | None, where: object = None) -> bool:
        """Take note of a block's self-checks. If one has failed, its cause is a doubt and the block is not used."""
        self.self_checks += block.self_checks if block else []
        failed = failure(block)
        if failed and where:
            self.doubt("self_check", msg("{place}: {cause}", place=where, cause=self_checks.why(failed)))
        elif failed:
            self.doubt("self_check", self_checks.why(failed))
        return failed is None

    def too_coarse(
        self, where: tuple[float, float | None, float | None, float | None], error: float, allowed: float, unit: str
    ) -> None:
        """`where` is a frequency, a setting, a range and a mark."""
        reason = msg("{where}: the error of the verification is {error}, and at most {allowed} is allowed")
        shown = Quantity(float(round_error(error)), unit)
        self.doubt("too_coarse", reason.given(where=place(*where), error=shown, allowed=Quantity(allowed, unit, 3)))

    def note(self, code: str, text: Sayable) -> None:
        """Something that the protocol must say, and that decides nothing."""
        self._findings[code, None, text] = None

    def findings(self) -> list[Finding]:
        """The failures first, then the doubts, then the notes."""
        found = [Finding(code=code, verdict=verdict, text=Text.of(text)) for code, verdict, text in self._findings]
        return sorted(found, key=lambda finding: (Verdict.FAIL, Verdict.INCONCLUSIVE, None).index(finding.verdict))


def _verdict_far_beyond(check: Check) -> Verdict | None:
    if check.bound == "upper":
        far = check.lower
    else:
        far = check.upper
    if far is None:
        return Verdict.PASS
    if check.bound == "upper":
        inward = within(check.value, far, None)
    else:
        inward = within(check.value, None, far)
    return None if inward else Verdict.FAIL


def overdue(job: Job, day: date) -> dict[str, Message]:
    """By role. The device's own date does not count: that is why it is here."""
    found = {}
    for role in job.roles():
        thing = job.equipment(role)
        if role != "device" and thing.valid_until and thing.valid_until < day:
            name = part_name(thing.part(role))
            found[role] = msg("{part}: its verification ran out on {day}", part=name, day=thing.valid_until)
    return found


def wrong_condition(found: result.Condition) -> Message:
    """The reason that a condition outside its limits gives."""
    value, low, high = (Quantity(x, found.unit) for x in (found.value, found.lower, found.upper))
    name = quantity_name(found.quantity)
    return msg("{name} is {value}, outside {low} to {high}", name=name, value=value, low=low, high=high)


def judge(
    job: Job, method: Callable[[Any, Logbook, Judgement], Details], logbook: Logbook, budgets: bool = True
) -> Result:
    """With no `budgets` the verdicts are the same, and GTC is not imported. A job beyond its standard needs them."""
    late, measured = overdue(job, logbook.latest_day()), sessions.conditions(job, logbook)
    warnings = logbook.input_warnings()
    # With any of these no reading decides.
    troubles: list[tuple[str, Sayable]] = [("overdue", text) for text in late.values()]
    troubles += [("conditions", wrong_condition(each)) for session in measured for each in session if not each.within]
    troubles += [("input_doubt", Text(**warning["text"])) for warning in warnings if warning["doubt"]]
    standards = list(check_standard.results(job, logbook))
    troubles += [("check_standard", why) for each in standards if (why := check_standard.why_failed(job, each))]
    budgets |= job.is_calibration() or job.corrects_mismatch()
    judgement = Judgement(not troubles, job.has_numbered_ports(), budgets, checked="edition" in logbook.header)
    lab, inspection = logbook.required("lab"), logbook.required("inspection")
    for code, trouble in troubles:
        judgement.doubt(code, trouble)
    details = None
    if inspection.value("passed"):
        details = method(job, logbook, judgement)
    else:
        defect = msg("A defect was found at inspection: {remarks}", remarks=inspection.value("remarks"))
        judgement.fail("defect", defect)
    if job.is_calibration():
        judgement.restate(getattr(job, "decision_rule", None))
    if job.corrects_mismatch():
        text = msg("The mismatch is corrected by complex reflections. This departs from the standard's text")
        judgement.note("mismatch_corrected", text)
    for code, text in (*stored_factors.notes(job, logbook), *calibration.notes(job, logbook)):
        judgement.note(code, text)
    _judge_clock(logbook, judgement)
    _note_origin(logbook, judgement)
    if skipped := tuple(self_checks.NAMES[check] for check in dict.fromkeys(job.self_checks.skip)):
        judgement.note("self_checks_skipped", msg("The job leaves out these self-checks: {names}", names=skipped))
    for warning in warnings:
        if not warning["doubt"]:
            judgement.note("input_warning", Text(**warning["text"]))
    findings = judgement.findings()
    verdict = verdict_of(judgement.checks, findings)
    reader = language(logbook.header["language"])
    operations = [name for name in job.all_operations() if job.does(name)]
    instruments = [_instrument(job, logbook, role, role in late, judgement.checks) for role in job.roles()]
    return Result(
        edition=EDITION,
        sequence=job.sequence,
        method=job.method_name(),
        simulated=logbook.simulated,
        verdict=verdict,
        reasons=[finding.text.say(reader) for finding in findings if finding.verdict],
        checks=judgement.checks,
        findings=findings,
        partial=len(operations) < len(job.all_operations()),
        operations=operations,
        verification=job.verification,
        purpose="calibration" if job.is_calibration() else "verification",
        decision_rule=getattr(job, "decision_rule", None),
        check_standards=standards,
        document=job.document,
        started=logbook.started,
        transcribed=logbook.header["time"] if logbook.is_transcribed else None,
        finished=logbook.finished,
        software=logbook.header["software"],
        seed=logbook.header["seed"],
        lab=lab.value("name"),
        verifier=lab.value("verifier"),
        protocol_number=None if is_pattern(job.lab.protocol_number or "") else job.lab.protocol_number,
        owner=job.device.owner,
        device=instruments[0],
        instruments=instruments[1:],
        conditions=measured[0],
        inspection=result.Inspection(passed=inspection.value("passed"), remarks=inspection.value("remarks")),
        corrections=[result.Corrected(**vars(correction)) for correction in logbook.corrections],
        reissues=[{key: each[key] for key in result.Reissue.model_fields} for each in logbook.reissues],
        sources=logbook.header.get("sources", []),
        particulars=_particulars(job),
        self_checks=self_checks.worst(judgement.self_checks),
        details=details,
        **sessions.provenance(job, logbook),
    )


def _particulars(job: Job) -> Particulars:
    """The device's interval goes before the lab's."""
    given = (item for table in (job.lab, job.device) for item in vars(table).items())
    return Particulars(**{key: value for key, value in given if key in Particulars.model_fields and value is not None})


def _note_origin(logbook: Logbook, judgement: Judgement) -> None:
    """Of a run that was not made on its own, or not at the computer."""
    if batch := logbook.header.get("batch"):
        text = msg(
            "The device was number {number} in a batch of {size}, "
            "which shared the conditions, the instruments' calibration and the checks of the set-up"
        )
        judgement.note("batch", text.given(number=batch["number"], size=batch["size"]))
    if logbook.is_transcribed:
        text = msg(
            "The readings were written down on paper on {day}, and transcribed on {time}. "
            "The program did not follow the work; the verifier vouches that it was done as the blank says"
        )
        entered = datetime.fromisoformat(logbook.header["time"])
        judgement.note("transcribed", text.given(day=logbook.started.date(), time=moment(entered)))


def _judge_clock(logbook: Logbook, judgement: Judgement) -> None:
    """A clock that was set back to an earlier day leaves the date of the verification unknown."""
    for before, after in logbook.setbacks():
        text = msg("The computer's clock ran backwards, from {before} to {after}")
        text = text.given(before=moment(before), after=moment(after))
        if before.astimezone(logbook.finished.tzinfo).date() > logbook.finished.date():
            judgement.doubt("clock", msg("{problem}, so the date of the verification is not known", problem=text))
        else:
            judgement.note("clock", text)


def _instrument(job: Job, logbook: Logbook, role: str, late: bool, checks: list[Check]) -> result.Instrument:
    thing, identity = job.equipment(role), logbook.identities.get(role, {})
    return result.Instrument(
        role=role,
        model=thing.model,
        serial=thing.serial or identity.get("serial") or None,
        sensor=getattr(thing, "sensor", None),
        sensor_serial=getattr(thing, "sensor_serial", None),
        certificate=thing.certificate,
        valid_until=thing.valid_until,
        overdue=late,
        identity=identity.get("text"),
        served_hz=_served_hz(job, logbook, role, checks),
        **{key: value for key, value in vars(thing).items() if key in Listed.model_fields},
    )


def _served_hz(job: Job, logbook: Logbook, key: str, checks: list[Check]) -> list[float] | None:
    """None for an instrument that has its role to itself, and in a run that was begun before this was recorded."""
    role = role_of(key)
    if len(job.keys_in(role)) < 2 or role not in job.candidates() or "edition" not in logbook.header:
        return None
    served = {frequency for unit in job.units() for frequency in unit.frequencies_for(key)}
    if job.may_add_frequencies():
        checked = (check.frequency_hz for check in checks if check.frequency_hz)
        served.update(frequency for frequency in checked if job.at(frequency).serving(role) == key)
    return sorted(served)
