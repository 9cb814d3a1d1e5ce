"""The keys with which an attenuator's or a wattmeter's job goes beyond its standard."""

from collections.abc import Iterable, Iterator
from typing import Literal

from poverka.metrology.conformity import DecisionRule
from poverka.metrology.passport import OutsideTableError
from poverka.metrology.phasors import Phasors
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.records.names import DECISION_RULES
from poverka.sequences.jobs import rules
from poverka.sequences.jobs.bench import SwrMeterSpec
from poverka.sequences.jobs.certified import Certified
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Key, Problem, Rule, key_of


class BeyondJob(Job):
    """A job whose every result has a budget of uncertainty."""

    purpose: Literal["verification", "calibration"] = about(
        msg("Purpose"),
        msg("A [calibration](calibration.md) gives values with their uncertainty, and is never sent to Arshin."),
        form="occasion",
        choices={"verification": msg("verification"), "calibration": msg("calibration")},
        default="verification",
    )
    decision_rule: DecisionRule | None = about(
        msg("Decision rule of a calibration"),
        msg("Without one, the certificate says nothing of conformity."),
        form="occasion",
        choices=DECISION_RULES,
        default=None,
    )
    mismatch: Literal["standard", "corrected"] = about(
        msg("Mismatch"),
        msg("It can be [corrected](calibration.md#corrected-mismatch) where the complex reflections are known."),
        form="method",
        choices={"standard": msg("an error, as in the standard"), "corrected": msg("corrected")},
        default="standard",
    )

    def is_calibration(self) -> bool:
        return self.purpose == "calibration"

    def corrects_mismatch(self) -> bool:
        return self.mismatch == "corrected"

    def beyond_rules(self) -> Iterator[Rule]:
        yield from (self._purpose, self._certified)

    def _purpose(self) -> Iterator[Problem]:
        if self.decision_rule and not self.is_calibration():
            cause = msg('a verification is decided by its standard; a decision rule needs purpose = "calibration"')
            yield Problem(("decision_rule",), cause)
        if self.corrects_mismatch() and not (self.is_calibration() or self.document):
            cause = msg("a corrected mismatch departs from the standard, so a verification must name the lab's method")
            yield Problem(("document",), cause)

    def _certified(self) -> Iterator[Problem]:
        reference = getattr(self.bench, "reference", None)
        if not isinstance(reference, Certified):
            return
        if reference.uncertainty:
            because = msg('give it beside `uncertainty`; "0" if it is known not to drift')
            yield from rules.require(self, "reference", "drift", because=because)
        elif reference.drift:
            yield from rules.require(self, "reference", "uncertainty")
        if not (reference.has_limit or self.is_calibration()):
            cause = msg("a verification needs its limit of error; `uncertainty` serves only a calibration")
            yield Problem(key_of("reference", "error"), cause)


def covering(table: Phasors, frequencies_hz: Iterable[float], key: Key, most: float) -> Iterator[Problem]:
    """It must give a value at each of these frequencies, whose magnitude is at `most` this."""
    for frequency in frequencies_hz:
        try:
            size = abs(table.wave(frequency))
        except OutsideTableError as error:
            yield Problem(key, error.message)
            return
        if size > most:
            cause = msg("its magnitude at {frequency} is {size}; is it the right file, with its ports in order?")
            yield Problem(key, cause.given(frequency=hz(frequency), size=round(size, 3)))
            return


def require_analyzer(job: Job, otherwise: Message | None = None) -> Iterator[Problem]:
    """A phase is measured only by an analyzer that has a driver."""
    meter = getattr(job.bench, "swr_meter", None)
    if isinstance(meter, SwrMeterSpec) and meter.resource and meter.driver():
        yield from rules.require(job, "swr_meter", "reflection_u")
        return
    cause = msg("a corrected mismatch needs a network analyzer here, with its `resource`")
    if otherwise:
        cause = msg("{problem}; {cause}", problem=cause, cause=otherwise)
    yield Problem(key_of("swr_meter"), cause)
