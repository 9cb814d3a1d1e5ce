"""The job of a wattmeter's verification, by any of Figures 4 to 7."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

from poverka.drivers.catalogue import Limits
from poverka.drivers.operator.requests import Part
from poverka.metrology import wattmeter as gost
from poverka.metrology.phasors import Phasors
from poverka.metrology.terms import ROLES
from poverka.metrology.text import Message, msg
from poverka.metrology.units import dbm_to_watts, hz, watts, watts_to_dbm
from poverka.sequences.jobs import bench, fields, levels, meters, rules
from poverka.sequences.jobs.beyond import BeyondJob
from poverka.sequences.jobs.fields import Name
from poverka.sequences.jobs.job import Key, Planted, Problem, Rule, Sim, key_of
from poverka.sequences.jobs.keys import about
from poverka.sequences.wattmeter import correction_rules
from poverka.sequences.wattmeter.meters import (
    Adapter,
    Calibrator,
    Comparator,
    DeviceWattmeter,
    Reference,
    ReflectionMeter,
    Short,
    WattmeterSpec,
)

_LEAST_RESIDUE = 5e-4
_RENAMED = {"model": "sensor", "serial": "sensor_serial"}


class Point(NamedTuple):
    """One comparison: a frequency, a range and a mark of its scale."""

    frequency_hz: float
    range_w: float
    mark: float

    @property
    def power_w(self) -> float:
        return self.range_w * self.mark


class Stage(NamedTuple):
    """Two meters in a row. The ratio is that of `meter` to `against`."""

    front: str
    behind: str
    meter: str
    against: str

    @property
    def watched(self) -> str:
        """The meter that the level is set by, which is never the device."""
        if self.meter == "device":
            return self.against
        return self.meter


class WattmeterBench(bench.BenchSection):
    """The instruments of Figures 2 to 7."""

    generator: bench.GeneratorSpec
    comparator: Comparator | None = about(
        ROLES["comparator"],
        msg("It is needed when the device and the reference are of one kind."),
        form=None,
        default=None,
    )
    reference: Reference
    swr_meter: ReflectionMeter | None = about(
        ROLES["swr_meter"], msg("An effective reflection needs a slotted line."), form=None, default=None
    )
    counter: meters.CounterSpec | None = None
    pads: bench.PadSpec | None = about(ROLES["pads"], msg("One goes after the generator."), form=None, default=None)
    short: Short | None = about(ROLES["short"], msg("For an effective reflection."), form=None, default=None)
    load: bench.LoadSpec | None = about(
        ROLES["load"], msg("For method 1, with a device that is graded in net power."), form=None, default=None
    )
    calibrator: Calibrator | None = about(
        ROLES["calibrator"],
        msg("A source of known direct-current or calibration power. The scale is checked against it (4.3.3.5)."),
        form=None,
        default=None,
    )
    adapter: Adapter | None = about(ROLES["adapter"], msg("Only with a corrected mismatch."), form=None, default=None)
    tuner: bench.Equipment | None = about(ROLES["tuner"], msg("For method 2."), form=None, default=None)


class PlantedWattmeter(Planted):
    """`[sim.device]`."""

    efficiency: fields.FactorTable | None = about(
        msg("True efficiency"), msg("That of a feed-through meter is in its own grading."), form=None, default=None
    )
    effective_reflection: fields.ReflectionTable | None = about(
        msg("True effective reflection"), form=None, default=None
    )
    noise: fields.Percent | None = about(
        msg("Noise"), msg("The standard deviation of a reading."), form=None, default=None
    )


class WattmeterSim(Sim):
    """`[sim]`."""

    device: PlantedWattmeter = PlantedWattmeter()


class WattmeterJob(BeyondJob):
    """The job of GOST 8.392-80."""

    OPERATIONS = ("vswr", "effective_reflection", "factor", "basic_error")  # no one device has them all

    frequencies: Annotated[list[fields.Frequency], fields.Distinct] = about(
        msg("Frequencies to verify at"),
        msg("The first is f₀, at which the scale is checked."),
        form="method",
        example=(hz(9e9), hz(10e9)),
    )
    reconnect: fields.Flag = about(msg("Remake the joints between observations"), form="method", default=False)
    reflection_method: Literal[1, 2] = about(
        msg("Method for the effective reflection"),
        msg("1 is with a sliding short, and 2 by a null."),
        form="method",
        default=1,
    )
    justification: Name | None = about(
        msg("Document that allows a ratio of errors of 1:2"), form="method", default=None
    )
    vswr_justification: Name | None = about(
        msg("Document that allows a VSWR meter of 7 %"), form="method", default=None
    )
    device: DeviceWattmeter
    bench: WattmeterBench
    sim: WattmeterSim = WattmeterSim()

    @classmethod
    def split(cls, raw: dict[str, Any]) -> list[tuple[dict[str, Any], dict[Key, Key]]]:
        """Each of `[[device.sensors]]` makes a job of its own, with its keys in place of the device's."""
        device = raw.get("device")
        if isinstance(device, dict):
            sensors = device.get("sensors")
        else:
            sensors = None
        if not (device and sensors and isinstance(sensors, list) and all(isinstance(one, dict) for one in sensors)):
            return [(raw, {})]
        units = []
        for index, sensor in enumerate(sensors):
            own = {_RENAMED.get(key, key): value for key, value in sensor.items()}
            unit = raw | {key: own.pop(key) for key in ("frequencies",) if key in own}
            if "sim" in own and isinstance(raw.get("sim", {}), dict):
                unit["sim"] = raw.get("sim", {}) | {"device": own.pop("sim")}
            here: Key = ("device", "sensors", index)
            moved: dict[Key, Key] = {("device", _RENAMED.get(key, key)): (*here, key) for key in (*sensor, *_RENAMED)}
            moved |= {
                key: (*here, name)
                for name, key in (("frequencies", ("frequencies",)), ("sim", ("sim", "device")))
                if name in sensor
            }
            units.append((unit | {"device": device | own | {"sensors": index}}, moved))
        return units

    def scope(self) -> dict[str, str | None]:
        if self.device.sensors is None:
            return {}
        return {"sensor": self.device.sensor_name()}

    def figure(self) -> gost.Figure:
        return gost.FIGURES[self.device.kind, self.bench.reference.kind]

    def method_name(self) -> str:
        if any(not view.figure().direct for view in self.views()):
            return "comparator"
        return "direct"

    def stages(self) -> list[Stage]:
        if self.figure().direct:
            against = "reference"
        else:
            against = "comparator"
        return [Stage(*pair, meter=pair[pair[0] == against], against=against) for pair in self.figure().stages]

    def formula(self, graded_in: gost.Grading) -> gost.Formula:
        if self.figure().direct:
            comparator = None
        else:
            comparator = self.meter("comparator").graded_in
        return self.figure().formula(self.bench.reference.graded_in, comparator, graded_in)

    def all_operations(self) -> tuple[str, ...]:
        if self.device.kind == "absorbing":
            reflection = "vswr"
        else:
            reflection = "effective_reflection"
        if self.device.sensor_only:
            return (reflection, "factor")
        return (reflection, "factor", "basic_error")

    def checklist(self) -> list[Message]:
        return [
            msg("Is the wattmeter's set complete (3.2)?"),
            msg("Inspect the wattmeter (4.1): no damage, sound connectors and flanges, switches that lock. Is it so?"),
            msg("Do its connectors or flanges have the dimensions of GOST 13317, and fit those of the bench (4.1.2)?"),
            msg(
                "Try it with each sensor (4.2): zero and calibration can be set on every range, "
                "and any automatic ranging works. Is it so?"
            ),
        ]

    def frequencies_hz(self) -> list[float]:
        return self.frequencies

    def meter(self, role: str) -> WattmeterSpec:
        found = self.equipment(role)
        if not isinstance(found, WattmeterSpec):
            raise AttributeError(role)
        return found

    def meters(self) -> list[str]:
        return list(dict.fromkeys(role for stage in self.figure().stages for role in stage))

    def marks(self) -> tuple[float, float, float]:
        return gost.MARKS[self.device.display]

    def factor_point(self, frequency_hz: float) -> Point:
        """4.3.3.8: on the main range, at the mark where the error of the verification is least."""
        return Point(frequency_hz, self.device.ranges[0], self.marks()[-1])

    def measures_scale(self) -> bool:
        """Whether the marks of the scale are compared with the reference, at the first frequency."""
        return self.does("basic_error") and not (self.device.indicator or self.bench.calibrator)

    def calibrates_scale(self) -> bool:
        """4.3.3.5: whether they are checked against direct current or the calibration power instead."""
        return self.does("basic_error") and self.bench.calibrator is not None

    def scale_points(self, frequency_hz: float) -> list[Point]:
        """4.3.3.6: three marks of the main range, and the middle of each other."""
        main, *others = self.device.ranges
        points = [Point(frequency_hz, main, mark) for mark in self.marks()]
        return points + [Point(frequency_hz, other, self.marks()[1]) for other in others]

    def compares(self) -> bool:
        return self.does("factor") or self.does("basic_error")

    def points(self) -> list[Point]:
        """All that are compared: the factor at each frequency, and after the first of them the rest of the scale."""
        if not self.compares():
            return []
        first, *later = map(self.factor_point, self.frequencies)
        if not self.measures_scale():
            return [first, *later]
        return [first, *(point for point in self.scale_points(first.frequency_hz) if point != first), *later]

    def served_points(self) -> list[Point]:
        """In a job that `at` gave: those at which its instruments serve."""
        served_hz = set(self.served_hz())
        return [point for point in self.points() if point.frequency_hz in served_hz]

    def vswr_roles(self) -> list[str]:
        """A VSWR that enters a formula is measured, since a passport gives only a bound."""
        in_formulas = {role for grading in gost.GRADINGS for role in self.formula(grading).powers if self.compares()}
        for stage in self.stages() if self.compares() else ():
            if self.corrects_mismatch() or self.given_reflection(stage.behind):
                in_formulas.add(stage.behind)
        others = sorted(in_formulas - {"device"})
        if self.device.kind == "absorbing":
            return ["device", *others]
        return others

    def given_reflection(self, role: str) -> Phasors | None:
        """In a job that `at` gave: the complex reflection of this meter, if a file gives it."""
        meter, own = self.bench.swr_meter, self.meter(role).effective_reflection
        if role != "device" and isinstance(own, Phasors):
            return own
        if meter and meter.files and (measured := meter.files.get(self.serving(role))):
            return measured.with_u(meter.reflection_u or 0.0)
        return None

    def measures_reflection(self) -> bool:
        """Whether the device's effective reflection is measured on the bench (4.3.2)."""
        return self.does("effective_reflection") and not all(view.given_reflection("device") for view in self.views())

    def instruments(self) -> list[str]:
        """A VSWR meter whose files give every reflection is not on the bench."""
        things = {role: self.equipment(role) for role in self.roles()}
        working = [role for role, thing in things.items() if isinstance(thing, bench.InstrumentSpec)]
        return [role for role in working if self.is_live(role)]

    def is_live(self, role: str) -> bool:
        if not getattr(self.equipment(role), "files", None):
            return True
        views = (view for unit in self.units() for view in unit.views() if view.serving("swr_meter") == role)
        return any(
            view.measures_reflection() or not all(map(view.given_reflection, view.vswr_roles())) for view in views
        )

    def has_adapter(self, stage: Stage) -> bool:
        adapter = self.bench.adapter
        return adapter is not None and stage.behind == (adapter.before or self.stages()[-1].behind)

    def stage_chain(self, stage: Stage) -> tuple[Part, ...]:
        if self.has_adapter(stage):
            return self.chain(stage.front, "adapter", stage.behind)
        return self.chain(stage.front, stage.behind)

    def _passed(self, role: str, frequency_hz: float) -> float:
        """The share of the line's power that reaches this meter."""
        if self.bench.adapter and any(stage.behind == role and self.has_adapter(stage) for stage in self.stages()):
            return self.bench.adapter.s_parameters.s21.at(frequency_hz) ** 2
        return 1.0

    def line_w(self, point: Point) -> float:
        """The power that leaves the feed-through meter. It is the same in both stages."""
        return point.power_w / self._passed("device", point.frequency_hz)

    def power_w(self, role: str, point: Point) -> float:
        """What this meter measures while the device is at this point."""
        if role == "device":
            return point.power_w
        return self.line_w(point) * self._passed(role, point.frequency_hz)

    def powers_w(self, role: str, frequency_hz: float) -> Sequence[float]:
        if role == "device":
            return self.device.ranges
        if role == "calibrator" or (frequency_hz == self.frequencies[0] and self.measures_scale()):
            return [self.power_w(role, point) for point in self.scale_points(frequency_hz)]
        if self.compares():
            return [self.power_w(role, self.factor_point(frequency_hz))]
        return [0.0]

    def residue(self, point: Point) -> float:
        """The share of a reading that each self-check may leave: a quarter of the reference's error.

        What they leave enters U. So where the result stands on that, it is a tenth, though never below 0.05 %.
        """
        reference, power_w = self.bench.reference, self.power_w("reference", point)
        error = reference.error.at(point.frequency_hz, range_w=power_w)
        if not (self.is_calibration() or self.corrects_mismatch()):
            return error / 400
        if self.is_calibration() and reference.uncertainty:
            error = reference.uncertainty.at(point.frequency_hz, range_w=power_w)
        return max(error / 1000, _LEAST_RESIDUE)

    def null_power_w(self) -> float:
        return max(1.5 * gost.NULL_LEVEL_W, self.factor_point(0).power_w)

    def rules(self) -> Iterator[Rule]:
        yield from (self._scope, self._figure, self._device, self._generator_level, self._reflection, self._planted)
        yield from (self._lowest_level, self._calibrator)
        yield from self.beyond_rules()
        yield from (partial(rule, self) for rule in correction_rules.RULES)
        for role in ("comparator", "reference", "device"):
            yield from (partial(rule, role) for rule in (self._kind, self._sensor_limits, self._swr_meter))

    def _scope(self) -> Iterator[Problem]:
        problem = Limits(gost.SCOPE_HZ).band_problem(*self.frequencies)
        if problem and not self.document:
            yield Problem(("frequencies",), rules.out_of_scope(problem))

    def _figure(self) -> Iterator[Problem]:
        figure, comparator = self.figure(), self.bench.comparator
        wanted = msg("these kinds of device and reference mean Figure {number}", number=figure.number)
        if self.method not in (None, self.method_name()):
            yield Problem(("method",), wanted)
        if comparator and self.method_name() == "direct":
            yield Problem(
                key_of("comparator"), msg("{place}: {cause}", place=wanted, cause=msg("it has no comparator"))
            )
        elif not figure.direct and comparator is None:
            yield from rules.require(self, "comparator")
        elif comparator and not figure.direct and comparator.kind == self.device.kind:
            yield Problem(key_of("comparator", "kind"), wanted)

    def _kind(self, role: str) -> Iterator[Problem]:
        if role in self.meters():
            absorbing = self.meter(role).kind == "absorbing"
            own = "vswr_limit" if role == "device" else "vswr"
            if role == "device" or not self.given_reflection(role):
                yield from rules.require(self, role, own if absorbing else "effective_reflection")
            yield from rules.refuse(self, role, *(("effective_reflection", "coupling") if absorbing else (own,)))

    def _device(self) -> Iterator[Problem]:
        device = self.device
        if device.sensors is not None:
            yield from rules.require(self, "device", "sensor", "sensor_serial")
        if device.sensor_only:
            yield from rules.require(self, "device", "factor_limits")
        yield from rules.refuse(self, "device", "indicator" if device.sensor_only else "previous_factor")
        if device.indicator and (lacking := tuple(watts(r) for r in device.ranges if r not in device.indicator.errors)):
            yield Problem(
                key_of("device", "indicator", "errors"), msg("these ranges are missing: {ranges}", ranges=lacking)
            )

    def _calibrator(self) -> Iterator[Problem]:
        if self.bench.calibrator and self.device.indicator:
            allowed = ("bench.calibrator", "device.indicator")
            yield Problem(key_of("calibrator"), msg("give only one of: {allowed}", allowed=allowed))

    def _reflection(self) -> Iterator[Problem]:
        if not self.measures_reflection():
            return
        meter, net = self.bench.swr_meter, self.device.graded_in == "net"
        because = msg("the effective reflection needs it (4.3.2)")
        yield from rules.require(self, "short", because=because)
        if self.reflection_method == 2:
            yield from rules.require(self, "tuner", because=because)
        if net:
            yield from rules.require(self, "load", because=because)
        if not (meter and meter.is_slotted_line()):
            yield Problem(key_of("swr_meter"), msg("the effective reflection needs a slotted line (4.3.2)"))
        if net and self.reflection_method == 2:
            yield Problem(("reflection_method",), msg("method 2 is only for a coupler graded in incident power"))

    def _generator_level(self) -> Iterator[Problem]:
        for point in self.served_points():
            most_w = dbm_to_watts(self.top_level_dbm([], point.frequency_hz) - self.feed_loss_db(point.frequency_hz))
            if (wanted_w := self.line_w(point)) > most_w:
                cause = msg("{wanted} is needed, and it gives {most}", wanted=watts(wanted_w), most=watts(most_w))
                yield Problem(key_of("generator", "max_level"), cause)
                return

    def _lowest_level(self) -> Iterator[Problem]:
        powers = [(point.frequency_hz, self.line_w(point)) for point in self.served_points()]
        if self.measures_reflection():
            if self.reflection_method == 1:
                power_w = self.device.ranges[0] / 4
            else:
                power_w = self.null_power_w()
            powers += [(frequency, power_w) for frequency in self.served_hz()]
        needed = [(frequency, watts_to_dbm(power_w) + self.feed_loss_db(frequency)) for frequency, power_w in powers]
        yield from levels.require_levels(self, needed)

    def feed_loss_db(self, frequency_hz: float) -> float:
        if not self.bench.pads:
            return 0.0
        return self.bench.pads.attenuation.at(frequency_hz)

    def _sensor_limits(self, role: str) -> Iterator[Problem]:
        if role not in self.meters():
            return
        meter, powers = self.meter(role), [self.power_w(role, point) for point in self.served_points()]
        most_w, least_w = meter.max_input_w(), meter.limits().min_power_w
        if not most_w:
            yield Problem(key_of(role, "max_power"), msg("this key is required"))
        elif powers and max(powers) > most_w:
            cause = rules.overload(watts_to_dbm(max(powers)), watts_to_dbm(most_w), role)
            yield Problem(key_of(role, "max_power"), cause)
        if powers and least_w and (arriving := min(powers) * meter.tapped()) < least_w:
            cause = msg("its sensor would get {arriving}, below its floor of {floor}")
            yield Problem(key_of(role, "min_power"), cause.given(arriving=watts(arriving), floor=watts(least_w)))
        if powers and meter.ranges and (arriving := max(powers) * meter.tapped()) > max(meter.ranges):
            cause = msg("its scale ends at {top}, and {wanted} is needed")
            yield Problem(key_of(role, "ranges"), cause.given(top=watts(max(meter.ranges)), wanted=watts(arriving)))

    def _swr_meter(self, role: str) -> Iterator[Problem]:
        if role in self.vswr_roles():
            yield from rules.require(self, "swr_meter")
            if (meter := self.bench.swr_meter) and not self.given_reflection(role):
                yield from meters.slotted_line_rules(self, meter)
                yield from rules.swr_level(self, meter, [role])

    def _planted(self) -> Iterator[Problem]:
        yield from rules.covering_tables(self, "device", vars(self.sim.device), ("sim", "device"))
