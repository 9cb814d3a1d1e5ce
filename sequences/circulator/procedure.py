"""The measurements: each isolated path in each state, with a load on the free port."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, Literal

from poverka.drivers.operator.requests import Read, Slide
from poverka.drivers.roles import Analyzer, ControlSource
from poverka.metrology.text import msg
from poverka.metrology.units import fitting_unit
from poverka.records.logbook import Observation
from poverka.sequences.circulator.job import CirculatorJob, Path
from poverka.sequences.common import network
from poverka.sequences.engine.run import Run

COARSEST_SHARE = 0.1  # of the band: wider gaps could hide a dip
WORST = "worst frequency"


def context(state: str | None, position: int | None = None) -> dict[str, Any]:
    return {key: value for key, value in (("state", state), ("position", position)) if value is not None}


def measure(run: Run, job: CirculatorJob) -> None:
    run.step(msg("Isolation"))
    files = job.bench.analyzer.named_files()
    if job.sliding and not files and not run.is_a("analyzer", Analyzer):
        _extremes_by_hand(run, job)
        return
    count = max(map(len, files.values())) if files else job.positions
    positions = range(count) if job.sliding else [None]
    states = [context(state, position) for state in job.states() for position in positions]
    (low, high), grid = job.device.band, job.frequencies_hz()
    widest_hz = job.bench.analyzer.max_gap or COARSEST_SHARE * (high - low)

    def named(state: network.State) -> dict[tuple[int, ...], str]:
        listed = job.files(state.get("state")).items()
        return {ports: names[state.get("position", 0) % len(names)] for ports, names in listed}

    def needs(state: network.State) -> network.Needs:
        found = {}
        for path in job.paths(state.get("state")):
            first = [names[0] for ports, names in job.files(state.get("state")).items() if set(path) <= set(ports)]
            own = {f for name in first for f in job.measured(name).frequencies_hz.tolist() if low < f < high}
            # The middle of too wide a gap is asked for, and so turns out to be missing.
            axes = (job.measured(name).frequencies_hz.tolist() for name in first)
            holes = {middle for axis in axes for middle in _middles(axis, job.device.band, widest_hz)}
            found[path] = sorted({*grid, *own, *holes})
        if files or run.is_a("analyzer", Analyzer):  # the VSWR then costs nobody anything
            found |= {(path[0], path[0]): wanted for path, wanted in found.items() if not state.get("position")}
        return found

    @contextmanager
    def arrange(state: network.State) -> Iterator[None]:
        if "position" in state:
            # At the band's lowest frequency, so that the phase makes a whole turn at every other.
            run.ask(Slide(part=run.part("sliding_load"), wavelengths=state["position"] / count / 2, frequency_hz=low))
        with _controlled(run, job, state.get("state")):
            yield

    network.take(
        run,
        network.Survey(
            needs,
            states,
            named,
            lambda _: widest_hz,
            arrange,
            job.load_role(),
            2 if job.sliding else 3,
            after_spots=lambda path: _read_worst_points(run, job, path),
            needs_phase=job.sliding,
        ),
    )


def _middles(axis_hz: list[float], band_hz: tuple[float, float], widest_hz: float) -> Iterator[float]:
    for below, above in pairwise(axis_hz):
        if above - below > widest_hz * (1 + 1e-9) and band_hz[0] < (below + above) / 2 < band_hz[1]:
            yield (below + above) / 2


@contextmanager
def _controlled(run: Run, job: CirculatorJob, name: str | None) -> Iterator[None]:
    """4.1.3: the current is read before and after, to show that it was steady."""
    state = next((state for state in job.device.states or () if state.name == name), None)
    if not (state and state.current):
        yield
        return
    supply = run.instrument("supply", ControlSource)
    with run.current_on(state.current):
        run.record("current", supply.current())
        yield
        run.record("current", supply.current())


def _extremes_by_hand(run: Run, job: CirculatorJob) -> None:
    """6.3.2: the operator turns the load, and reads both extremes."""
    pending: dict[Path, list[str | None]] = {}
    for state in job.states():
        for path in job.paths(state):
            if not run.logbook.last("extremes", source=path[0], sink=path[1], **context(state)):
                pending.setdefault(path, []).append(state)
    if pending:
        run.prepare("analyzer", job.frequencies_hz())
        network.normalise_by_hand(run)
    for path, states in pending.items():
        chain, others = network.wiring(run, path, "sliding_load")
        run.connect(chain, others=others)
        with run.rf_on("analyzer"):
            for state in states:
                with (
                    run.block("extremes", source=path[0], sink=path[1], **context(state)),
                    _controlled(run, job, state),
                ):
                    for frequency in job.frequencies_hz():
                        _read_extremes(run, frequency)
                    _read_worst_points(run, job, path)


def _read_worst_points(run: Run, job: CirculatorJob, path: Path) -> None:
    """5.1: a panoramic meter shows the whole band, so the operator finds the worst point between the spots."""
    for (low, high), limits_db in job.stretches():
        request = Read(
            quantity="frequency",
            part=run.part("analyzer"),
            unit="Hz",
            entry_unit=fitting_unit(high, "Hz"),
            minimum=low,
            maximum=high,
            likely=(low, high),
            limits_db=limits_db,
            sliding=job.sliding,
        )
        worst = run.record(WORST, run.ask(request), path=list(path))
        if job.sliding:
            _read_extremes(run, worst)
        else:
            _read_loss(run, path, worst)


def _read_loss(run: Run, path: Path, worst: Observation) -> None:
    request = Read(quantity="attenuation", part=run.part("analyzer"), unit="dB", minimum=0, maximum=200, likely=(5, 80))
    loss = run.ask(lambda: request.model_copy(update={"frequency_hz": worst.value}))
    run.record("loss", loss, source=path[0], sink=path[1], frequency_hz=worst.value)


def _read_extremes(run: Run, frequency: float | Observation) -> None:
    """A frequency that the operator has just given may still be corrected at the first question."""

    def frequency_hz() -> float:
        return frequency.value if isinstance(frequency, Observation) else frequency

    def request(quantity: Literal["least_attenuation", "most_attenuation"], least_db: float, top_db: float) -> Read:
        return Read(
            quantity=quantity,
            part=run.part("analyzer"),
            frequency_hz=frequency_hz(),
            unit="dB",
            minimum=least_db,
            maximum=200,
            likely=(5, top_db),
        )

    least_db = run.ask(lambda: request("least_attenuation", 0, 60))
    least = run.record("least", least_db, frequency_hz=frequency_hz())
    run.record("most", run.ask(lambda: request("most_attenuation", least.value, 90)), frequency_hz=frequency_hz())
