"""Where a check is made, so that it can be found again in another run or in the truth."""

from typing import NamedTuple, Self

from poverka.records.result import Check


class Place(NamedTuple):
    quantity: str
    frequency_hz: float | None = None
    setting: float | None = None
    range_w: float | None = None
    mark: float | None = None
    ports: tuple[int, ...] | None = None
    sensor: str | None = None
    state: str | None = None
    span_hz: tuple[float, float] | None = None

    @classmethod
    def of(cls, check: Check) -> Self:
        place = cls._make(getattr(check, name) for name in cls._fields)
        return place._replace(ports=tuple(check.ports) if check.ports else None)
