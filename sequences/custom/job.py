"""The job of a lab's own sequence: any roles on the bench, and the function's own parameters."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, Self, cast, get_type_hints

from pydantic import ConfigDict, create_model

from poverka.drivers import catalogue
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.sequences.jobs import bench, fields, meters
from poverka.sequences.jobs.choices import spelt
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.job import Device, Job, Planted, Sim
from poverka.sequences.jobs.keys import about, internal
from poverka.sequences.jobs.problems import Key, KeyedError, Problem, Rule, key_of


class PlainAttenuatorSpec(bench.InstrumentSpec):
    """An attenuator with no passport values."""

    family = "attenuator"

    maximum: fields.Decibels | None = about(msg("End of its scale"), form="passport", default=None)
    step: fields.Decibels | None = about(msg("Smallest step"), form="passport", default=None)

    def _own_limits(self) -> dict[str, Any]:
        return super()._own_limits() | {"maximum_db": self.maximum}


class PlainVoltmeterSpec(bench.InstrumentSpec):
    """A voltmeter with no passport values."""

    family = "voltmeter"

    def hand_driver(self) -> str:
        return "voltmeter"


KINDS: dict[str, type[bench.Equipment]] = {
    "generator": bench.GeneratorSpec,
    "power_meter": bench.MeterSpec,
    "analyzer": meters.AnalyzerSpec,
    "attenuator": PlainAttenuatorSpec,
    "counter": meters.CounterSpec,
    "voltmeter": PlainVoltmeterSpec,
    "supply": meters.SupplySpec,
    "pad": bench.PadSpec,
    "load": bench.LoadSpec,
    "passive": bench.Equipment,
}
_USUAL_ROLES = {"pads": "pad", "meter": "power_meter", bench.OTHER: "passive"}


class CustomPlanted(Planted):
    """`[sim.device]`."""

    touchstone: Name | None = about(msg("File that the simulated device is made from"), form=None, default=None)
    loss: fields.LossTable | None = about(msg("True loss"), form=None, default=None)
    efficiency: fields.FactorTable | None = about(
        msg("True efficiency"), msg("Of a device that is a power meter."), form=None, default=None
    )


class CustomSim(Sim):
    """`[sim]`."""

    device: CustomPlanted = CustomPlanted()


class _Open(Section):
    """The parameters of a function that takes any."""

    model_config = ConfigDict(extra="allow")


class CustomJob(Job):
    """The base of the model that `job_model` makes for each job."""

    title: Name | None = about(
        msg("Title of the protocol"),
        msg("By default it is the first line of the function's docstring."),
        form=None,
        default=None,
    )
    package: Name | None = internal()
    fingerprint: Name | None = internal()
    parameters: Any = about(
        msg("Arguments of the function"),
        msg("[Scripting](scripting.md#the-job) gives the roles and their `kind`."),
        form=None,
        default_factory=dict,
    )
    sim: CustomSim = CustomSim()

    def checklist(self) -> list[Message]:
        return []

    def instruments(self) -> list[str]:
        """A file stands in for the analyzer alone. The function may work the rest of the bench beside it."""
        things = {role: self.equipment(role) for role in self.roles()}
        worked = [role for role, thing in things.items() if isinstance(thing, bench.InstrumentSpec)]
        return [role for role in worked if not getattr(things[role], "file", None)]

    def candidates(self) -> Mapping[str, tuple[str, ...]]:
        """Only a generator is chosen by frequency. A function names any other instrument by its own key."""
        return {role: keys for role, keys in super().candidates().items() if role == "generator"}

    def may_add_frequencies(self) -> bool:
        return True

    def frequencies_hz(self) -> list[float]:
        """Only the function knows them, so the drivers check each as it comes."""
        return []

    def widest_gap_hz(self, frequency_hz: float) -> float:
        return frequency_hz / 100

    def views(self) -> list[Self]:
        return [self]

    def rules(self) -> Iterator[Rule]:
        for role in self.roles():
            yield partial(self._of_role, role)

    def _of_role(self, role: str) -> Iterator[Problem]:
        thing = self.equipment(role)
        for kind, name in (
            (bench.GeneratorSpec, "generator"),
            (meters.AnalyzerSpec, "analyzer"),
            (meters.SupplySpec, "supply"),
        ):
            if isinstance(thing, kind) != bool(re.fullmatch(name + "[2-9]?" * (kind is bench.GeneratorSpec), role)):
                yield Problem(key_of(role), msg("this kind, and only this, goes in the role “{name}”", name=name))
        if isinstance(thing, meters.AnalyzerSpec):
            yield from meters.analyzer_rules(self, thing)
            if thing.files:
                yield Problem(key_of(role, "files"), msg("this key does not apply to this kind"))
        if isinstance(thing, bench.MeterSpec) and not thing.max_input_w():
            yield Problem(key_of(role, "max_power"), msg("this key is required"))


def job_model(source: dict[str, Any], function: Callable[..., object] | None) -> type[CustomJob]:
    """With no function, the parameters are taken as they stand."""
    tables = source.get("bench")
    roles: dict[str, Any] = {}
    if isinstance(tables, dict):
        for role, table in tables.items():
            if not re.fullmatch("[a-z][a-z0-9_]*", role) or role == "device" or hasattr(Section, role):
                raise KeyedError(("bench", role), msg("call this role by another word, in small Latin letters"))
            roles[role] = (_thing_model(key_of(role), table), ...)
    own: dict[str, Any] = {"parameters": (_parameters_model(function), ...)} if function else {}
    return create_model(
        "Job",
        __base__=CustomJob,
        device=(_thing_model(key_of("device"), source.get("device")), ...),
        bench=(create_model("Bench", __base__=Section, **roles), ...),
        **own,
    )


def _thing_model(key: Key, table: Any) -> type[bench.Equipment]:
    """Its kind is the one that is given, or the catalogue's, or the one that its role is named after."""
    table, role = table if isinstance(table, dict) else {}, role_of(str(key[-1]))
    known = catalogue.find(str(table.get("model", "")))
    family = known and known.family.replace("swr_meter", "analyzer")
    guesses: tuple[str, ...] = (
        ("passive",) if role == "device" and not table.keys() & {"resource", "recorder", "bridge"} else ()
    )
    guesses += tuple(kind for kind in (family, _USUAL_ROLES.get(role, role)) if kind and kind in KINDS)
    kind = spelt(table.get("kind", next(iter(guesses), None)), KINDS)
    if not (isinstance(kind, str) and kind in KINDS):
        raise KeyedError((*key, "kind"), msg("name one of: {allowed}", allowed=tuple(KINDS)))
    bases: tuple[type[Section], ...]
    if role != "device":
        bases = (KINDS[kind],)
    elif kind == "passive":
        bases = (Device,)
    else:
        bases = (Device, KINDS[kind])
    return cast(type[bench.Equipment], create_model("Thing", __base__=bases, kind=(str, kind)))


def _parameters_model(function: Callable[..., object]) -> type[Section]:
    """Every argument after the first, checked by its annotation."""
    try:
        hints, (_, *arguments) = (
            get_type_hints(function, include_extras=True),
            inspect.signature(function).parameters.values(),
        )
        declared: dict[str, Any] = {
            each.name: (hints.get(each.name, Any), ... if each.default is each.empty else each.default)
            for each in arguments
            if each.kind is not each.VAR_KEYWORD
        }
        return create_model("Parameters", __base__=_Open if len(declared) < len(arguments) else Section, **declared)
    except Exception as error:
        cause = msg("the function must take the run first, and then values that a job can give: {cause}")
        raise KeyedError(("sequence",), cause.given(cause=str(error).partition("\n")[0])) from error
