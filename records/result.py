"""What `result.json` holds: the verdict, and everything that the documents print."""

import hashlib
from datetime import date, datetime
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field

from poverka.metrology.conformity import DecisionRule, Statement
from poverka.metrology.decisions import Verdict, overall
from poverka.metrology.text import Language, Sayable
from poverka.metrology.uncertainty import Budget
from poverka.records.details import Details, Model, StandardCheck
from poverka.records.languages import language
from poverka.records.particulars import Particulars, last_valid_day
from poverka.records.self_checks import SelfCheck

NOT_CONFORMING = "not_conforming"  # the code of a calibration's finding that a value does not pass its decision rule


class Text(Model, Sayable):
    """A message in both languages, so that a result can be printed after its wording has changed."""

    model_config = ConfigDict(frozen=True)

    ru: str
    en: str

    @classmethod
    def of(cls, thing: object) -> Self:
        return cls(ru=language("ru").say(thing), en=language("en").say(thing))

    def say(self, language: Language) -> str:
        return self.ru if language.code == "ru" else self.en


class Check(Model):
    """A value against its limits. With no verdict it is given for information."""

    quantity: str
    frequency_hz: float | None = None
    setting: float | None = None
    range_w: float | None = None
    mark: float | None = None
    ports: list[int] | None = None
    sensor: str | None = None
    state: str | None = None
    span_hz: tuple[float, float] | None = None  # of a ripple
    value: float
    bound: Literal["upper", "lower"] | None = None  # `value` only bounds the true one, from this side
    unit: str = ""
    lower: float | None = None
    upper: float | None = None
    error: float | None = None
    error_range: tuple[float, float | None] | None = None  # where the error is not the same both ways
    terms: dict[str, float] = Field(default_factory=dict)  # what the error is made of, in the value's unit
    allowed_error: float | None = None
    uncertainty: Budget | None = None
    near_limit: bool = False  # within the expanded uncertainty of a limit
    conformity_probability: float | None = None  # that the true value is within the limits
    statement: Statement | None = None  # of a calibration, under its decision rule
    verdict: Verdict | None
    clause: str

    @property
    def limited(self) -> bool:
        return self.lower is not None or self.upper is not None

    def conformity(self) -> Verdict | None:
        """With no limits a pass says only that the bench was adequate, so the value is given for information."""
        if self.verdict is Verdict.PASS and not self.limited:
            return None
        return self.verdict


class Finding(Model):
    """A reason for the verdict or, with no verdict, a note that the protocol must carry."""

    code: str = ""  # its kind, which stays when its words change; edition 1 had none
    verdict: Verdict | None
    text: Text


def verdict_of(checks: list[Check], findings: list[Finding]) -> Verdict:
    """The run's verdict, from those of its parts."""
    verdicts = [check.verdict for check in checks] + [finding.verdict for finding in findings]
    return overall(verdict for verdict in verdicts if verdict)


class Instrument(Model):
    """The device, or one of the means of verification."""

    role: str
    model: str
    serial: str | None = None
    sensor: str | None = None
    sensor_serial: str | None = None
    certificate: str | None = None
    valid_until: date | None = None
    overdue: bool = False
    identity: str | None = None
    type_number: str | None = None
    reference_number: str | None = None
    standard_number: str | None = None
    grade: str | None = None
    served_hz: list[float] | None = None  # where it served, if its role had several instruments


class Condition(Model):
    """One condition of the room, with its limits."""

    quantity: str
    value: float
    unit: str
    lower: float
    upper: float
    within: bool


class Interruption(Model):
    """A gap between two sessions of a run."""

    stopped: datetime
    resumed: datetime
    reason: str | None  # None after a kill or a power cut, which leaves no word
    reason_text: Text | None = None  # the same in both languages
    conditions: list[Condition]  # as they were on resuming


class Repeat(Model):
    """A finished block that the operator had made again."""

    time: datetime
    name: str
    context: dict[str, Any]
    reason: str


class InputFile(Model):
    """A file that the job took data from."""

    key: str
    name: str
    sha256: str
    reading: Text | None = None  # what was taken from it, such as a table's column and its unit


class Inspection(Model):
    """The outcome of the inspection and trial."""

    passed: bool
    remarks: str | None = None


class Corrected(Model):
    """An entry that the operator corrected."""

    seq: int
    time: datetime
    name: str
    context: dict[str, Any]
    unit: str
    old: Any
    new: Any


class Recheck(Model):
    """What a later edition of the rules makes of a run, and the changes that lead to it."""

    edition: int
    verdict: Verdict
    changes: list[Text]


class Annulment(Model):
    """Who took a run's force away, when, and why."""

    time: datetime
    person: str
    reason: str
    replaced_by: str | None = None  # the name of its reissue's folder


class Reissue(Model):
    """A run's documents that were made anew, with corrections. `numbers` are those of the ones that it replaces."""

    time: datetime
    person: str
    reason: str
    replaces: str  # the last hash of that run's journal
    numbers: dict[str, str]  # by the kind of document
    former: dict[str, str | None]  # the keys of the device that were corrected, as they were


class Result(Model):
    """Everything that a run found. Every document is made from this alone."""

    format: Literal[1] = 1
    edition: int = 1  # of the rules that judged it
    sequence: str
    method: str
    simulated: bool
    verdict: Verdict
    reasons: list[str]
    checks: list[Check]
    findings: list[Finding]
    partial: bool
    operations: list[str]
    verification: str
    purpose: Literal["verification", "calibration"] = "verification"
    decision_rule: DecisionRule | None = None
    document: str | None
    started: datetime
    finished: datetime
    transcribed: datetime | None = None  # when readings from paper were entered; the two above then give only a day
    software: str
    seed: int | None
    lab: str
    verifier: str
    protocol_number: str | None
    owner: str | None
    device: Instrument
    instruments: list[Instrument]
    conditions: list[Condition]
    inspection: Inspection
    corrections: list[Corrected]
    interruptions: list[Interruption] = Field(default_factory=list)
    repeats: list[Repeat] = Field(default_factory=list)
    reissues: list[Reissue] = Field(default_factory=list)
    self_checks: list[SelfCheck] = Field(default_factory=list)
    check_standards: list[StandardCheck] = Field(default_factory=list)
    journal_hash: str = ""  # that of the journal's last line
    sources: list[InputFile] = Field(default_factory=list)
    particulars: Particulars = Particulars()
    details: Details | None  # None when a defect ended the run
    recheck: Recheck | None = Field(default=None, exclude=True)  # from the audit; it is never stored
    annulment: Annulment | None = Field(default=None, exclude=True)  # from documents.json

    @property
    def overturned(self) -> bool:
        """Whether today's rules give another verdict."""
        return self.recheck is not None and self.recheck.verdict is not self.verdict

    @property
    def issued(self) -> date:
        """The day of its documents."""
        if self.reissues:
            return self.reissues[-1].time.date()
        return (self.transcribed or self.finished).date()

    @property
    def is_verification(self) -> bool:
        """The other sequences are measurements, which give no certificate."""
        return self.sequence in ("attenuator", "wattmeter") and not self.is_calibration

    @property
    def is_calibration(self) -> bool:
        return self.purpose == "calibration"

    @property
    def has_sound_values(self) -> bool:
        """Whether nothing but conformity is in question, as a calibration certificate needs."""
        reasons = (finding.code for finding in self.findings if finding.verdict)
        return bool(self.checks) and all(code == NOT_CONFORMING for code in reasons)

    @property
    def valid_until(self) -> date | None:
        """The last day for which a whole verification that passed holds, if the interval is known."""
        whole = self.is_verification and self.verdict is Verdict.PASS and not self.partial
        months = self.particulars.interval
        if whole and months and not self.annulment:
            return last_valid_day(self.finished.date(), months)
        return None

    @property
    def identifier(self) -> str:
        """The same for every copy of this run's folder."""
        facts = (self.started.timestamp(), self.finished.timestamp(), self.device.model, self.device.serial)
        return hashlib.sha256("\n".join(map(str, (*facts, self.journal_hash))).encode()).hexdigest()[:16]
