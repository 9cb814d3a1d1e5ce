"""Known models with their bands and limits, found however the name is spelled."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from poverka.drivers import roles
from poverka.drivers.catalogue.families import Family, families
from poverka.metrology.spelling import model_key
from poverka.metrology.text import BadValueError, Message, msg
from poverka.metrology.units import hz, parse

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_FAMILIES: dict[type[roles.Role], str] = {
    roles.Generator: "generator",
    roles.PowerMeter: "power_meter",
    roles.SwrMeter: "swr_meter",
    roles.Attenuator: "attenuator",
    roles.Counter: "counter",
    roles.Voltmeter: "voltmeter",
    roles.ControlSource: "supply",
}
_ADDED_OPTIONS = {"if_bandwidth": "swr_meter", "channel": "supply"}


@dataclass(frozen=True)
class Limits:
    """What an instrument can do. None is "not known"."""

    band_hz: tuple[float, float] | None = None
    max_level_w: float | None = None
    min_power_w: float | None = None
    max_power_w: float | None = None
    maximum_db: float | None = None
    vswr_range: tuple[float, float] | None = None
    ports: int | None = None  # an analyzer's, with its fullest option

    def band_problem(self, *frequencies_hz: float) -> Message | None:
        if self.band_hz is None:
            return None
        low, high = self.band_hz
        outside = tuple(hz(f) for f in frequencies_hz if not low <= f <= high)
        if not outside:
            return None
        return msg("outside the band of {low} to {high}: {wanted}", low=hz(low), high=hz(high), wanted=outside)


@dataclass(frozen=True)
class Model:
    """One entry of the catalogue."""

    name: str
    family: str
    limits: Limits
    driver: str | None
    source: str
    doubtful: bool
    lines: tuple[str, ...] = ()  # those that it is made for
    error: str = ""  # as its source prints it. A result takes errors only from the job
    added: Any = None  # the driver's class, if it comes from another package

    def driver_family(self) -> Family | None:
        """What is declared of its driver. None for a model that has no remote control."""
        if not self.driver:
            return None
        if not self.added:
            return families()[self.driver]
        # Another package's driver is handed those of its role's options that it knows.
        options = tuple(key for key, role in _ADDED_OPTIONS.items() if role == self.family)
        return Family(driver=self.driver, twin="", sources=tuple(getattr(self.added, "SOURCES", ())), options=options)


@dataclass(frozen=True)
class Evidence:
    """Of a model's remote commands. `borrowed` says that the sources cover only a relative."""

    sources: tuple[str, ...]
    unconfirmed: tuple[str, ...]
    borrowed: bool


def find(name: str) -> Model | None:
    """The model of this name, however it is spelt, or None."""
    key = model_key(name)
    return _models().get(key) or (_added(key) if key in _entry_points() else None)


def remote_models(family: str) -> tuple[str, ...]:
    """The names of this family's models that have a driver."""
    return tuple(model.name for model in _models().values() if model.family == family and model.driver)


def models() -> list[Model]:
    """Every model, those of plug-ins included."""
    return [*_models().values(), *(_added(key) for key in _entry_points() if key not in _models())]


def evidence(model: Model) -> Evidence | None:
    """Where its remote commands come from. None for a model that has none."""
    family = model.driver_family()
    if family is None:
        return None
    return Evidence(family.sources, family.unconfirmed, borrowed=model.name in family.borrowed)


@cache
def _entry_points() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points

    return {model_key(entry.name): entry for entry in entry_points(group="poverka.drivers")}


@cache
def _added(key: str) -> Model:
    entry = _entry_points()[key]
    try:
        driver = entry.load()
        family = next((name for role, name in _FAMILIES.items() if issubclass(driver, role)), None)
        if family is None:
            raise TypeError(f"{entry.value} is none of {', '.join(role.__name__ for role in _FAMILIES)}")
    except Exception as error:
        cause = msg("the driver of {model} cannot be loaded: {cause}", model=entry.name, cause=repr(error))
        raise BadValueError(cause) from error
    source = entry.dist.name if entry.dist else entry.module
    return Model(entry.name, family, getattr(driver, "LIMITS", Limits()), entry.value, source, False, added=driver)


@cache
def _models() -> dict[str, Model]:
    tables = tomllib.loads(files(__package__).joinpath("models.toml").read_text("utf-8"))
    return {
        model_key(name): _model(name, family, entry)
        for family, entries in tables.items()
        for name, entry in entries.items()
    }


def _model(name: str, family: str, entry: dict[str, Any]) -> Model:
    if "driver" in entry and entry["driver"] not in families():
        raise LookupError(f"models.toml, {name}: families.toml has no [{entry['driver']}]")
    return Model(
        name,
        family,
        _limits(entry),
        entry.get("driver"),
        entry.get("source", ""),
        "doubtful" in entry,
        tuple(entry.get("line", ())),
        entry.get("error", ""),
    )


def _limits(entry: dict[str, Any]) -> Limits:
    def quantity(key: str, base: str) -> float | None:
        return parse(entry[key], base) if key in entry else None

    band = entry.get("band")
    return Limits(
        band_hz=(parse(band[0], "Hz"), parse(band[1], "Hz")) if band else None,
        max_level_w=quantity("max_level", "W"),
        min_power_w=quantity("min_power", "W"),
        max_power_w=quantity("max_power", "W"),
        maximum_db=quantity("maximum", "dB"),
        vswr_range=tuple(entry["vswr_range"]) if "vswr_range" in entry else None,
        ports=entry.get("ports"),
    )
