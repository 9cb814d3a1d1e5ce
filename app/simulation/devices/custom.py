"""The simulated bench of a lab's own sequence."""

import math
from dataclasses import replace

from poverka.metrology.passport import Constant
from poverka.sequences.custom.job import CustomJob, PlainAttenuatorSpec, PlainVoltmeterSpec
from poverka.sequences.jobs import bench as described
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench
from poverka.sim.measured import MeasuredDevice
from poverka.sim.waves import reflection_of
from poverka.simulation import stored_factors
from poverka.simulation.common import curve, meter_traits
from poverka.simulation.devices.declaration import SimulatedDevice


class _RfVoltmeter(sensors.Absorber):
    @property
    def voltage(self) -> float:
        return math.sqrt(50 * max(self.read_w(), 0.0))


def _build(job: CustomJob, bench: Bench) -> None:
    """With no passport to draw from, things are near to perfect unless they are planted."""
    planted, matched = job.sim.device, Constant(1.0 if bench.ideal else 1.05)
    for role in job.roles():
        thing, own = job.equipment(role), role == "device"
        vswr = curve(planted.vswr if own and planted.vswr else matched)
        if own and planted.touchstone:
            MeasuredDevice(bench, role, job.measured(planted.touchstone))
        elif isinstance(thing, described.MeterSpec):
            efficiency = planted.efficiency if own else None
            traits = meter_traits(thing, curve(efficiency or Constant(1.0)))
            reflection = lambda frequency, vswr=vswr: reflection_of(vswr(frequency))  # noqa: E731
            sensors.Absorber(bench, role, replace(traits, net=bool(efficiency), reflection=reflection))
        elif isinstance(thing, PlainAttenuatorSpec):
            parts.Attenuator(bench, role, lambda _: 0.0, lambda *_: 0.0, vswr)
        elif isinstance(thing, PlainVoltmeterSpec):
            _RfVoltmeter(bench, role, sensors.Traits(lambda _: 1.0, floor_w=1e-14))
        elif role not in bench.components:
            parts.Pad(bench, role, curve(planted.loss if own and planted.loss else Constant(0.0)), vswr)
    stored_factors.add(job, bench)


DEVICE: SimulatedDevice[CustomJob] = SimulatedDevice(build=_build, reflection=lambda _: None, variety=None)
