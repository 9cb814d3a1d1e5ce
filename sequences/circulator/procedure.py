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
from poverka.sequences.circulator import by_power
from poverka.sequences.circulator.job import CirculatorJob, Path
from poverka.sequences.common import network
from poverka.sequences.engine.run import Run

WORST = "worst frequency"


def context(state: str | None, position: int | None = None) -> dict[str, Any]:
    """What tells one block from another: the device's state and the sliding load's position, where there are any."""
    found: dict[str, Any] = {}
    if state is not None:
        found["state"] = state
    if position is not None:
        found["position"] = position
    return found


def measure(run: Run, job: CirculatorJob) -> None:
    """Method 1 (5.3) or method 2 (6.3), by the job's load."""
    run.step(msg("Isolation"))
    run.serve(job.device.band[0])
    if job.bench.meter:
        by_power.measure(run, job, _survey(run, job))
    elif job.sliding and not _has_sweeps(run, job):
        _extremes_by_hand(run, job)
    else:
        network.take(run, _survey(run, job))


def _has_sweeps(run: Run, job: CirculatorJob) -> bool:
    """Whether whole sweeps are to be had, from files or from a remote analyzer."""
    return bool(job.named_files() or (job.bench.analyzer and run.is_a("analyzer", Analyzer)))


def _survey(run: Run, job: CirculatorJob) -> network.Survey:
    """The attenuation of each isolated path in each state, and with a sliding load at each of its positions."""
    if job.sliding:
        states = [context(state, position) for state in job.states() for position in range(_count_positions(job))]
        most_ports = 2  # the third port carries the sliding load
    else:
        states = [context(state) for state in job.states()]
        most_ports = 3
    return network.Survey(
        needs=lambda state: _needs(run, job, state),
        states=states,
        files=lambda state: _files(job, state),
        arrange=lambda state: _arranged(run, job, state),
        load=job.load_role(),
        most_ports=most_ports,
        after_spots=lambda path: _read_worst_points(run, job, path),
        needs_phase=job.sliding,
    )


def _count_positions(job: CirculatorJob) -> int:
    """Of the sliding load. Measured files come one to a position."""
    files = job.named_files()
    return max(map(len, files.values()), default=job.positions)


def _files(job: CirculatorJob, state: network.State) -> dict[tuple[int, ...], str]:
    """The measured files of this state and position, by the ports that they were taken between."""
    position = state.get("position", 0)
    return {ports: names[position % len(names)] for ports, names in job.files(state.get("state")).items()}


def _needs(run: Run, job: CirculatorJob, state: network.State) -> network.Needs:
    """The frequencies of each isolated path, and of the VSWR where that costs nobody any work."""
    name, is_first_position = state.get("state"), not state.get("position")
    found = {path: _frequencies_hz(job, name, path) for path in job.paths(name)}
    if is_first_position and job.bench.analyzer and job.bench.analyzer.vswr_error and _has_sweeps(run, job):
        found |= {(source, source): wanted for (source, _), wanted in found.items()}
    return found


def _frequencies_hz(job: CirculatorJob, state: str | None, path: Path) -> list[float]:
    """The job's own, and every one that the path's files have within the band."""
    low, high = job.device.band
    wanted = set(job.frequencies_hz())
    for ports, names in job.files(state).items():
        if set(path) <= set(ports):
            axis_hz = job.measured(names[0]).frequencies_hz.tolist()
            wanted.update(frequency for frequency in axis_hz if low < frequency < high)
            # The middle of too wide a gap is asked for, and so turns out to be missing.
            wanted.update(_middles(axis_hz, job.device.band, job.allowed_gap_hz("analyzer", low)))
    return sorted(wanted)


@contextmanager
def _arranged(run: Run, job: CirculatorJob, state: network.State) -> Iterator[None]:
    """Move the sliding load to its position, and hold the device in its state."""
    if "position" in state:
        # Half a wavelength at the band's lowest frequency, so that the phase makes a whole turn at every other.
        wavelengths = state["position"] / _count_positions(job) / 2
        run.ask(Slide(part=run.part("sliding_load"), wavelengths=wavelengths, frequency_hz=job.device.band[0]))
    with _controlled(run, job, state.get("state")):
        yield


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
        if isinstance(frequency, Observation):
            return float(frequency.value)
        return frequency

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
