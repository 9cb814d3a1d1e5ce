"""The simulated circulator."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from poverka.metrology.passport import Constant, clamped
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.circulator.tables import RatioMeterSpec
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench
from poverka.sim.multiport import MultiPort
from poverka.simulation.common import chance_of, curve, meter_traits
from poverka.simulation.devices.declaration import Drawn, Reflection, SimulatedDevice, Variety
from poverka.simulation.truth import Place, Truth, Truths, loss_db

_UNBIASED_DB = 3.52  # a junction with no field splits the wave evenly: 2/3 to each port
_METER_REFLECTION = 0.05
_MARGIN = Drawn(5, 1)  # of the isolation, above its limit


def _build(job: CirculatorJob, bench: Bench) -> None:
    device, planted, chance = job.device, job.sim.device, chance_of(bench, "device")

    def circulation() -> tuple[int, ...] | None:
        supply, current = bench.components.get(job.in_band().serving("supply")), 0.0
        if isinstance(supply, parts.Supply):
            if supply.reversed:
                current = -supply.current_a
            else:
                current = supply.current_a
        near = (state for state in device.states or () if abs(current - state.current) <= 0.2 * abs(state.current))
        return next((state.circulation for state in near), device.circulation)

    def path_db(source: int, sink: int, frequency: float) -> float:
        if (order := circulation()) is None:
            return _UNBIASED_DB
        if order[(order.index(source) + 1) % 3] == sink:
            return clamped(planted.loss or Constant(0.3), frequency)
        if planted.isolation:
            return clamped(planted.isolation, frequency)
        margin_db = _MARGIN.at(job.sim.spread, chance.flaw(f"leak {source}", frequency))
        return max(clamped(device.isolation_limit, frequency) + margin_db, _UNBIASED_DB)

    vswr = curve(planted.vswr or Constant(1.0 if bench.ideal else 1 + (device.vswr - 1) / 2))
    circulator = MultiPort(bench, "device", job.ports(), path_db, vswr, reciprocal=False)
    adapters = job.in_band().bench.adapters
    if adapters and adapters.loss:
        circulator.adapters_db = curve(adapters.loss)
    for key in job.keys_in("meter"):
        meter = job.equipment(key)
        if isinstance(meter, RatioMeterSpec):
            traits = replace(
                meter_traits(meter, lambda _: 1.0), reflection=lambda _: _METER_REFLECTION * (not bench.ideal)
            )
            sensors.Absorber(bench, key, traits)


def _truths(job: CirculatorJob, bench: Bench, frequencies_hz: Sequence[float]) -> Truths:
    part, currents = bench.get("device", MultiPort), {state.name: state.current for state in job.device.states or ()}
    for state in job.states():
        if state is not None:
            supply = bench.get(job.in_band().serving("supply"), parts.Supply)
            supply.change(True, abs(currents[state]))
            supply.reversed = currents[state] < 0
        for (source, sink), f in product(job.paths(state), frequencies_hz):
            truth = Truth(loss_db(part.element(sink, source, f)), job.device.isolation_limit.at(f))
            yield Place("isolation", f, ports=(source, sink), state=state), truth


def _reflection(job: CirculatorJob) -> Reflection:
    """Its VSWR is no check but a condition of the method, so it is kept well inside."""
    return Reflection("vswr", Constant(job.device.vswr), drawn_shares=(0.2, 0.8), planned_share=0.5)


DEVICE: SimulatedDevice[CirculatorJob] = SimulatedDevice(
    build=_build,
    reflection=_reflection,
    variety=Variety(spread=7.0, truths=_truths, describe=lambda spread: [("isolation", _MARGIN.as_isolation(spread))]),
)
