"""The families of remote instruments, as families.toml declares them."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

# Job keys that mean something only to the families that list them.
OPTIONS = ("sections", "if_bandwidth", "channel")


@dataclass(frozen=True, kw_only=True)
class Family:
    """Models that share one driver.

    The driver and the twin are named as `module:Class`. So reading the catalogue imports neither of them.
    """

    maker: str = ""
    driver: str
    twin: str
    sources: tuple[str, ...]
    unconfirmed: tuple[str, ...] = ()
    borrowed: tuple[str, ...] = ()
    options: tuple[str, ...] = ()  # those of OPTIONS that it takes. If it takes `sections`, it needs them
    needs_bus: bool = False  # it cannot be worked over a plain socket or a serial line
    fixed_level: bool = False  # an analyzer whose output cannot be set
    binary_needs_hislip: bool = False  # an analyzer that sends its data as text on any other link
    stores_factors: bool | None = None  # whether its sensors hold frequency factors; None if that depends on the sensor


@cache
def families() -> dict[str, Family]:
    """Every family, by the name that models.toml gives as a model's `driver`."""
    tables = tomllib.loads(files(__package__).joinpath("families.toml").read_text("utf-8"))
    return {name: _family(name, table) for name, table in tables.items()}


def _family(name: str, table: dict[str, Any]) -> Family:
    lists: dict[str, Any] = {key: tuple(value) for key, value in table.items() if isinstance(value, list)}
    try:
        family = Family(**(table | lists))
    except TypeError as error:
        raise TypeError(f"families.toml, [{name}]: {error}") from error
    if not set(family.options) <= set(OPTIONS):
        raise TypeError(f"families.toml, [{name}]: `options` may list only {', '.join(OPTIONS)}")
    return family
