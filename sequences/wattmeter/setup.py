"""What a wattmeter's job holds, and what follows from it. Its rules are in job.py."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

from poverka.drivers.operator.requests import Part
from poverka.metrology import wattmeter as gost
from poverka.metrology.phasors import Phasors
from poverka.metrology.terms import ROLES
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.sequences.jobs import bench, fields, meters
from poverka.sequences.jobs.beyond import BeyondJob
from poverka.sequences.jobs.fields import Name
from poverka.sequences.jobs.job import Planted, Sim
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Key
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


class WattmeterSetup(BeyondJob):
    """The keys of a job of GOST 8.392-80, and the points, stages and powers that follow from them."""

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
