"""The simulated combiner."""

from collections.abc import Iterator, Sequence

from poverka.metrology.passport import Constant, clamped
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db
from poverka.sequences.combiner.job import CombinerJob
from poverka.sim import sensors
from poverka.sim.bench import Bench
from poverka.sim.multiport import MultiPort
from poverka.simulation.common import chance_of, curve
from poverka.simulation.devices.declaration import Drawn, Reflection, SimulatedDevice, Variety
from poverka.simulation.truth import Place, Truth, Truths, loss_db, true_vswr

_LEAST_ISOLATION_DB = 3.52  # that of a bare junction of three lines
_MARGIN = Drawn(4, 2)  # of the isolation, above its limit
_LOSS, _EDGE_LOSS_DB = Drawn(0.22, 0.05), 0.06  # a filter's loss rises toward its edges
_MOST_LOSS_DB, _LEAST_EFFICIENCY = 0.5, 0.9  # 5.2, written here again so that a slip in the method's own would show


def _build(job: CombinerJob, bench: Bench) -> None:
    planted, chance, output = job.sim.device, chance_of(bench, "device"), job.device.output_port
    spans = {port: each.frequencies_hz() for port, each in job.transmitters().items()}

    def owner(ports: tuple[int, int], frequency: float) -> int | None:
        return next((port for port in ports if port in spans and spans[port][0] <= frequency <= spans[port][-1]), None)

    def path_db(source: int, sink: int, frequency: float) -> float:
        own = owner((source, sink), frequency)
        if own is None:
            return 60.0
        if output not in (source, sink):
            other = source + sink - own
            margin_db = _MARGIN.at(job.sim.spread, chance.flaw(f"leak {own}/{other}", frequency))
            drawn = max(job.isolation_limit_db(own, other) + margin_db, _LEAST_ISOLATION_DB)
            if planted.isolation:
                return clamped(planted.isolation, frequency)
            return drawn
        if planted.loss:
            return clamped(planted.loss, frequency)
        low, high = spans[own][0], spans[own][-1]
        detuned = (2 * frequency - low - high) / (high - low)
        return max(_LOSS.at(job.sim.spread, chance.flaw(f"loss {own}")), 0.0) + _EDGE_LOSS_DB * detuned**2

    MultiPort(
        bench,
        "device",
        job.ports(),
        path_db,
        curve(planted.vswr or Constant(1.0 if bench.ideal else 1.04)),
        reciprocal=True,
    )
    for key in job.keys_in("voltmeter"):
        sensors.Absorber(bench, key, sensors.Traits(lambda _: 1.0, floor_w=1e-14))


def _truths(job: CombinerJob, bench: Bench, _: Sequence[float]) -> Truths:
    part, output = bench.get("device", MultiPort), job.device.output_port
    for port, own in job.transmitters().items():
        path, losses = (port, output), {f: loss_db(part.element(output, port, f)) for f in own.frequencies_hz()}
        if job.does("loss"):
            for f in own.loss_frequencies_hz():
                if job.device.norm == "loss":
                    yield Place("loss", f, ports=path), Truth(losses[f], upper=_MOST_LOSS_DB)
                else:
                    yield Place("efficiency", f, ports=path), Truth(10 ** (-losses[f] / 10), _LEAST_EFFICIENCY)
        if job.does("ripple"):
            for span, limit in own.ripple_limits():
                ripple = max(losses[f] for f in span) - min(losses[f] for f in span)
                yield Place("ripple", ports=path, span_hz=(span[0], span[-1])), Truth(ripple, upper=limit)
        if job.does("vswr"):
            for f, limit in own.carriers().items():
                yield Place("vswr", f, ports=(port,)), Truth(true_vswr(part.element(port, port, f)), upper=limit)
    if job.does("isolation"):
        for source, sink in job.pairs():
            for f in job.transmitters()[source].carriers():
                truth = Truth(loss_db(part.element(sink, source, f)), job.isolation_limit_db(source, sink))
                yield Place("isolation", f, ports=(source, sink)), truth


def _reflection(job: CombinerJob) -> Reflection:
    limits = [limit for each in job.transmitters().values() for limit in each.carriers().values()]
    return Reflection("vswr", Constant(min(limits)))


def _describe(spread: float) -> Iterator[tuple[str, Message]]:
    yield "isolation", _MARGIN.as_isolation(spread)
    low, high = (db(max(_LOSS.at(spread, end), 0.0)) for end in (-1, 1))
    text = msg("Each loss is {low} to {high} in the middle of its channel, and {more} more at the edges.")
    yield "loss", text.given(low=low, high=high, more=db(_EDGE_LOSS_DB))


DEVICE: SimulatedDevice[CombinerJob] = SimulatedDevice(
    build=_build, reflection=_reflection, variety=Variety(spread=2.5, truths=_truths, describe=_describe)
)
