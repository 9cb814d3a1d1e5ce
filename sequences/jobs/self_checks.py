"""The keys of the bench's self-checks, and those that plant in the simulator what the checks look for."""

import re
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from poverka.metrology.text import msg
from poverka.records.self_checks import CheckName
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.fields import Name, Number, Section
from poverka.sequences.jobs.keys import about


def _below_carrier(raw: Any) -> float:
    """Passports write a harmonic's level as −30 dBc, −30 dB or 30 dB, and mean the same."""
    if isinstance(raw, str):
        plain = re.sub(r"(?<=dB)c$|(?<=дБ)[нс]$", "", raw.strip())
    else:
        plain = raw
    return abs(Number("dB", least=-200, most=200)(plain))


BelowCarrier = Annotated[float, PlainValidator(_below_carrier)]
_Share = Annotated[float, PlainValidator(Number("%", least=0, most=45))]
_Residue = Annotated[float, PlainValidator(Number("%", above=0, most=50))]
Count = Annotated[int, Field(strict=True, ge=1)]


class SelfChecks(Section):
    """`[self_checks]`."""

    longest_time_constant: fields.Seconds = about(
        msg("Longest time constant"),
        msg("The slowest tail that the checks look for. Less shortens them."),
        form=None,
        default=60.0,
    )
    longest_wait: fields.Seconds = about(
        msg("Longest wait"), msg("For one meter to settle, or to come to rest."), form=None, default=600.0
    )
    most_readings: Count = about(msg("Most readings in one mean"), form=None, default=64)
    residue: _Residue | None = about(
        msg("Share of a reading that each check may leave"),
        msg("By default it follows from the reference's error."),
        form=None,
        default=None,
    )
    skip: list[CheckName] = about(
        msg("Checks that are not made"), msg("The protocol names them."), form=None, default_factory=list
    )

    def makes(self, check: CheckName) -> bool:
        """Whether the job has this check made."""
        return check not in self.skip


class PlantedMeter(Section):
    """One of `[[sim.meters]]`: what is wrong with a simulated power meter or indicator."""

    role: Name = about(msg("Role of the meter"), form=None)
    time_constant: fields.Seconds | None = about(
        msg("Time constant of its head"), msg("It is 0.2 s unless the bench is ideal."), form=None, default=None
    )
    tail: _Share = about(msg("Share of its reading that comes and goes slowly"), form=None, default=0.0)
    tail_time: fields.Seconds = about(msg("Time constant of that tail"), form=None, default=20.0)
    heat: _Share = about(msg("Share of its reading that outlasts RF"), form=None, default=0.0)
    heat_time: fields.Seconds = about(msg("Time constant of that heat"), form=None, default=20.0)
    noise: fields.Power | None = about(
        msg("Noise"), msg("The standard deviation of a reading of 16 averages."), form=None, default=None
    )
    frozen_after: Count | None = about(msg("Readings after which it is frozen"), form=None, default=None)
    turned_round: fields.Flag = about(
        msg("It is connected backwards"), msg("For a feed-through meter."), form=None, default=False
    )
