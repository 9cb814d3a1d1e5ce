"""The keys of the bench's self-checks, and those that plant in the simulator what the checks look for."""

import re
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from poverka.records.self_checks import CheckName
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.fields import Name, Number, Section


def _below_carrier(raw: Any) -> float:
    """Passports write a harmonic's level as −30 dBc, −30 dB or 30 dB, and mean the same."""
    plain = re.sub(r"(?<=dB)c$|(?<=дБ)[нс]$", "", raw.strip()) if isinstance(raw, str) else raw
    return abs(Number("dB", least=-200, most=200)(plain))


BelowCarrier = Annotated[float, PlainValidator(_below_carrier)]
_Share = Annotated[float, PlainValidator(Number("%", least=0, most=45))]
_Residue = Annotated[float, PlainValidator(Number("%", above=0, most=50))]
Count = Annotated[int, Field(strict=True, ge=1)]


class SelfChecks(Section):
    """`[self_checks]`."""

    longest_time_constant: fields.Seconds = 60.0
    longest_wait: fields.Seconds = 600.0
    most_readings: Count = 64
    residue: _Residue | None = None
    skip: list[CheckName] = Field(default_factory=list)

    def makes(self, check: CheckName) -> bool:
        """Whether the job has this check made."""
        return check not in self.skip


class PlantedMeter(Section):
    """One of `[[sim.meters]]`: what is wrong with a simulated power meter or indicator."""

    role: Name
    time_constant: fields.Seconds | None = None
    tail: _Share = 0.0
    tail_time: fields.Seconds = 20.0
    heat: _Share = 0.0
    heat_time: fields.Seconds = 20.0
    noise: fields.Power | None = None
    frozen_after: Count | None = None
    turned_round: fields.Flag = False
