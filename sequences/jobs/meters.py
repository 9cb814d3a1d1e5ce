"""More `[bench.<role>]` tables: meters of VSWR, attenuation and frequency, and measured files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from poverka.drivers import catalogue
from poverka.metrology.spelling import model_key
from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.jobs import bench, fields
from poverka.sequences.jobs.fields import Name
from poverka.sequences.jobs.job import Job, Problem, key_of


class VswrMeterSpec(bench.SwrMeterSpec):
    kind: Literal["panoramic", "slotted-line", "analyzer"] | None = None
    scale: fields.Positive = 100.0  # of a slotted line's indicator

    def is_slotted_line(self) -> bool:
        return self.kind == "slotted-line" if self.kind else model_key(self.model).startswith("R1")

    def hand_driver(self) -> str | None:
        return "slotted line" if self.is_slotted_line() else None


class AttenuationMeterSpec(bench.SwrMeterSpec):
    vswr_error: fields.MeterErrorTable | None = None  # type: ignore[assignment]
    error: fields.DecibelTable
    maximum: fields.Decibels | None = None

    def hand_driver(self) -> str:
        return "attenuation meter"


class CounterSpec(bench.InstrumentSpec):
    family = "counter"

    def hand_driver(self) -> str:
        return "counter"


class SupplySpec(bench.InstrumentSpec):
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

    error: fields.DecibelTable
    port_vswr: fields.VswrTable
    impedance: fields.Ohms = 50.0
    ports: int = Field(default=2, strict=True, ge=2)  # those that are calibrated and have cables
    file: Name | None = None
    files: Annotated[dict[str, list[Name]], BeforeValidator(_listed)] | None = None
    renormalise: fields.Flag = False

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
    known = analyzer.known()
    if known and analyzer.driver() and analyzer.ports > (most := known.limits.ports or 2):
        yield Problem(key_of("analyzer", "ports"), msg("{value} is above {limit}", value=analyzer.ports, limit=most))
    wanted = job.impedance_ohm()
    if wanted and not analyzer.named_files() and analyzer.impedance != wanted:
        cause = msg("it is {found} Ω, and the device {wanted} Ω", found=analyzer.impedance, wanted=wanted)
        yield Problem(key_of("analyzer", "impedance"), cause)


def ports_problem(job: Job, ports: tuple[int, ...]) -> Message | None:
    """With the ports that a file is said to have."""
    good = len(set(ports)) == len(ports) and set(ports) <= set(job.ports())
    return None if good else msg("the device's ports are: {allowed}", allowed=job.ports())


def slotted_line_rules(job: Job, meter: VswrMeterSpec) -> Iterator[Problem]:
    if meter.is_slotted_line() and meter.resource:
        yield Problem(key_of("swr_meter", "resource"), msg("this key does not apply to this kind"))
    if meter.is_slotted_line() and not job.generators():
        yield Problem(key_of("generator"), msg("a slotted line needs a generator"))
