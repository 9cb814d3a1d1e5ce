"""The simulated circulator and combiner."""

from typing import NamedTuple

from poverka.metrology.passport import Constant, clamped
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.combiner.job import CombinerJob
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench
from poverka.sim.multiport import MultiPort
from poverka.simulation.common import chance_of, curve

_UNBIASED_DB = 3.52  # a junction with no field splits the wave evenly: 2/3 to each port


class Drawn(NamedTuple):
    """In dB. The width is that at a spread of 1."""

    middle: float
    half_width: float

    def at(self, spread: float, flaw: float) -> float:
        return self.middle + spread * self.half_width * flaw


CIRCULATOR_MARGIN, COMBINER_MARGIN = Drawn(5, 1), Drawn(4, 2)  # of the isolation, above its limit
COMBINER_LOSS, EDGE_LOSS_DB = Drawn(0.22, 0.05), 0.06  # a filter's loss rises toward its edges


def add_circulator(job: CirculatorJob, bench: Bench) -> None:
    device, planted, chance = job.device, job.sim.device, chance_of(bench, "device")

    def circulation() -> tuple[int, ...] | None:
        supply, current = bench.components.get("supply"), 0.0
        if isinstance(supply, parts.Supply):
            current = -supply.current_a if supply.reversed else supply.current_a
        near = (state for state in device.states or () if abs(current - state.current) <= 0.2 * abs(state.current))
        return next((state.circulation for state in near), device.circulation)

    def loss_db(source: int, sink: int, frequency: float) -> float:
        if (order := circulation()) is None:
            return _UNBIASED_DB
        if order[(order.index(source) + 1) % 3] == sink:
            return clamped(planted.loss or Constant(0.3), frequency)
        if planted.isolation:
            return clamped(planted.isolation, frequency)
        margin_db = CIRCULATOR_MARGIN.at(job.sim.spread, chance.flaw(f"leak {source}", frequency))
        return max(clamped(device.isolation_limit, frequency) + margin_db, _UNBIASED_DB)

    vswr = curve(planted.vswr or Constant(1.0 if bench.ideal else 1 + (device.vswr - 1) / 2))
    circulator = MultiPort(bench, "device", job.ports(), loss_db, vswr, reciprocal=False)
    if job.bench.adapters and job.bench.adapters.loss:
        circulator.adapters_db = curve(job.bench.adapters.loss)


def add_combiner(job: CombinerJob, bench: Bench) -> None:
    planted, chance, output = job.sim.device, chance_of(bench, "device"), job.device.output_port
    spans = {port: each.frequencies_hz() for port, each in job.transmitters().items()}

    def owner(ports: tuple[int, int], frequency: float) -> int | None:
        return next((port for port in ports if port in spans and spans[port][0] <= frequency <= spans[port][-1]), None)

    def loss_db(source: int, sink: int, frequency: float) -> float:
        own = owner((source, sink), frequency)
        if own is None:
            return 60.0
        if output not in (source, sink):
            other = source + sink - own
            margin_db = COMBINER_MARGIN.at(job.sim.spread, chance.flaw(f"leak {own}/{other}", frequency))
            drawn = max(job.isolation_limit_db(own, other) + margin_db, _UNBIASED_DB)
            return clamped(planted.isolation, frequency) if planted.isolation else drawn
        if planted.loss:
            return clamped(planted.loss, frequency)
        low, high = spans[own][0], spans[own][-1]
        detuned = (2 * frequency - low - high) / (high - low)
        return max(COMBINER_LOSS.at(job.sim.spread, chance.flaw(f"loss {own}")), 0.0) + EDGE_LOSS_DB * detuned**2

    MultiPort(
        bench,
        "device",
        job.ports(),
        loss_db,
        curve(planted.vswr or Constant(1.0 if bench.ideal else 1.04)),
        reciprocal=True,
    )
    sensors.Absorber(bench, "voltmeter", sensors.Traits(lambda _: 1.0, floor_w=1e-14))
