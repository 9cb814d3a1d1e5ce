"""More `[bench.<role>]` tables: meters of VSWR, attenuation and frequency, and measured files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator

from poverka.drivers import catalogue
from poverka.metrology.spelling import model_key
from poverka.metrology.text import BadValueError, Message, msg
from poverka.metrology.units import db
from poverka.sequences.jobs import bench, fields
from poverka.sequences.jobs.fields import Name
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem, key_of


class VswrMeterSpec(bench.SwrMeterSpec):
    """A panoramic meter, a slotted line or an analyzer that measures only VSWR."""

    kind: Literal["panoramic", "slotted-line", "analyzer"] | None = about(
        msg("Kind"),
        msg("A Р1 is taken as a slotted line."),
        form="passport",
        choices={"panoramic": msg("panoramic meter"), "slotted-line": msg("slotted line"), "analyzer": msg("analyzer")},
        default=None,
    )
    scale: fields.Positive = about(msg("Divisions of a slotted line's indicator"), form="passport", default=100.0)

    def is_slotted_line(self) -> bool:
        if self.kind:
            return self.kind == "slotted-line"
        return model_key(self.model).startswith("R1")

    def hand_driver(self) -> str | None:
        return "slotted line" if self.is_slotted_line() else None


class AttenuationMeterSpec(bench.SwrMeterSpec):
    """An attenuation meter, such as a Д1-9."""

    vswr_error: fields.VswrErrorTable | None = about(  # type: ignore[assignment]
        msg("Limit of its error in VSWR"), msg("It is not used."), form=None, default=None
    )
    error: fields.DecibelTable = about(msg("Limit of its error in attenuation"), form="passport", example=db(0.1))
    maximum: fields.Decibels | None = about(msg("End of its scale"), form="passport", example=db(100), default=None)

    def hand_driver(self) -> str:
        return "attenuation meter"


class CounterSpec(bench.InstrumentSpec):
    """A frequency counter or a wavemeter."""

    family = "counter"

    def hand_driver(self) -> str:
        return "counter"


class SupplySpec(bench.InstrumentSpec):
    """The source of a control current."""

    family = "supply"

    def hand_driver(self) -> str:
        return "supply"


class FileKey(NamedTuple):
    """What a file holds: a setting or a state, and which of the device's ports its own are."""

    label: str
    ports: tuple[int, ...]


def file_key(key: str) -> FileKey:
    """`"10 dB"`, `"2-1"`, or both as `"10 dB: 2-1"`."""
    found = re.fullmatch(r"(?:(.*):)?\s*(\d{1,2}(?:\s*(?:->|[-–—→>,])\s*\d{1,2})*)\s*", key)
    if not found:
        return FileKey(key.strip(), ())
    return FileKey((found[1] or "").strip(), tuple(map(int, re.findall(r"\d+", found[2]))))


def _listed(raw: Any) -> Any:
    if not (isinstance(raw, dict) and raw):
        raise BadValueError(msg("a table of keys is needed here"))
    return {key: value if isinstance(value, list) else [value] for key, value in raw.items()}


class AnalyzerSpec(bench.SwrMeterSpec):
    """Remote, worked by hand, or measured files."""

    error: fields.DecibelTable = about(msg("Limit of its error in attenuation"), form="passport", example=db(0.1))
    port_vswr: fields.VswrTable = about(msg("VSWR of its ports, after calibration"), form="passport", example=1.02)
    impedance: fields.Ohms = about(
        msg("Impedance"), msg("It must be the device's. A CSV file is taken to have it."), form="passport", default=50.0
    )
    ports: int = about(msg("Ports that are calibrated and have cables"), form="passport", default=2, strict=True, ge=2)
    file: Name | None = about(
        msg("Measured file"),
        msg("A [Touchstone or CSV file](files.md) in place of a live sweep."),
        form=None,
        default=None,
    )
    files: Annotated[dict[str, list[Name]], BeforeValidator(_listed)] | None = about(
        msg("Measured files"), msg("Several, by setting, state or ports."), form=None, default=None
    )
    renormalise: fields.Flag = about(msg("Convert a file of another impedance"), form=None, default=False)

    def hand_driver(self) -> str:
        return "panoramic meter"

    def has_ports(self, count: int) -> bool:
        return bool(self.driver()) and self.ports >= count

    def limits(self) -> catalogue.Limits:
        return replace(super().limits(), ports=self.ports)

    def named_files(self) -> dict[str, list[str]]:
        return self.files or ({"": [self.file]} if self.file else {})


def analyzer_rules(job: Job, analyzer: AnalyzerSpec) -> Iterator[Problem]:
    given = [key for key in ("resource", "file", "files") if getattr(analyzer, key)]
    if len(given) > 1:
        yield Problem(key_of("analyzer", given[1]), msg("give only one of: {allowed}", allowed=tuple(given)))
    if analyzer.named_files() and "analyzer" in job.candidates():
        yield Problem(key_of("analyzer"), msg("with measured files, describe only the analyzer that measured them"))
    known = analyzer.known()
    if known and analyzer.driver() and analyzer.ports > (most := known.limits.ports or 2):
        yield Problem(key_of("analyzer", "ports"), msg("{value} is above {limit}", value=analyzer.ports, limit=most))
    wanted = job.impedance_ohm()
    if wanted and not analyzer.named_files() and analyzer.impedance != wanted:
        cause = msg("it is {found} Ω, and the device {wanted} Ω", found=analyzer.impedance, wanted=wanted)
        yield Problem(key_of("analyzer", "impedance"), cause)


def repeated_keys(named: dict[str, list[str]]) -> Iterator[Problem]:
    """Two spellings, such as `"2-1"` and `"2 > 1"`, can name the same ports."""
    if len(set(map(file_key, named))) < len(named):
        yield Problem(key_of("analyzer", "files"), msg("the same value is given twice"))


def ports_problem(job: Job, ports: tuple[int, ...]) -> Message | None:
    """With the ports that a file is said to have."""
    good = len(set(ports)) == len(ports) and set(ports) <= set(job.ports())
    if good:
        return None
    return msg("the device's ports are: {allowed}", allowed=job.ports())


def slotted_line_rules(job: Job, meter: VswrMeterSpec) -> Iterator[Problem]:
    if meter.is_slotted_line() and meter.resource:
        yield Problem(key_of("swr_meter", "resource"), msg("this key does not apply to this kind"))
    if meter.is_slotted_line() and not job.generators():
        yield Problem(key_of("generator"), msg("a slotted line needs a generator"))
