"""Transmissions and reflections of a device with any number of ports: by analyzer, by hand, or from files."""

import cmath
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

from poverka.drivers.operator.requests import Attachment, Part
from poverka.drivers.roles import Analyzer, AttenuationMeter, SwrMeter
from poverka.metrology.reflection import gamma
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.records.logbook import Block, Logbook
from poverka.records.names import measured_path_name
from poverka.sequences.common.from_files import FilePath, coverage, vswr_from, with_coverage
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import meters
from poverka.sequences.jobs.job import Job

Path = tuple[int, int]  # from and to; the same port twice for a reflection
State = Mapping[str, Any]
Needs = Mapping[Path, Sequence[float]]


@dataclass(frozen=True)
class Survey:
    """What to measure in each state of the device.

    `arrange` holds the device in a state. `files` gives the names of a state's files, by the device's ports
    that are their own.
    """

    needs: Callable[[State], Needs]
    states: Sequence[State]
    files: Callable[[State], Mapping[tuple[int, ...], str]]
    arrange: Callable[[State], AbstractContextManager[object]] = lambda _: nullcontext()
    load: str = "load"
    most_ports: int = 99  # of the analyzer, that may be used
    after_spots: Callable[[Path], None] = lambda _: None  # what else a person reads off a transmission's trace
    needs_phase: bool = False  # of files; a live sweep always has it


def connections(paths: Sequence[Path], ports: Sequence[int], width: int, one_path: bool) -> list[tuple[int, ...]]:
    """Few connections that cover these paths, each as the device's ports on the analyzer's first, second…

    They follow the order of the paths, and leave a cable where it is when they can.
    """
    width, left, plan = min(width, len(ports)), list(paths), list[tuple[int, ...]]()
    while left:
        options: Iterable[tuple[int, ...]]
        if one_path:
            options = permutations(ports, width)
        else:
            options = combinations(ports, width)
        first = next((path for path in left if path[0] != path[1]), left[0])
        fitting = (option for option in options if covers(option, first, one_path))
        best = max(fitting, key=lambda option: sum(covers(option, path, one_path) for path in left))
        if not one_path:
            last = plan[-1] if plan else ()
            best = max(permutations(best), key=lambda o: (sum(map(int.__eq__, o, last)), o[0] == first[0]))
        plan.append(best)
        left = [path for path in left if not covers(best, path, one_path)]
    return plan


def covers(connection: Sequence[int], path: Path, one_path: bool) -> bool:
    """Whether this path can be measured with the device connected so."""
    return path[1] in connection and (path[0] == connection[0] if one_path else path[0] in connection)


def wiring(run: Run, connection: Sequence[int], load: str) -> tuple[tuple[Part, ...], tuple[Attachment, ...]]:
    """The chain through the analyzer's first two ports, and what stands on the device's other ports."""
    analyzer = [run.part("analyzer").model_copy(update={"port": n}) for n in range(1, len(connection) + 1)]
    through = {"ports": tuple(connection[:2]), "numbered": run.job.has_numbered_ports()}
    device = run.part("device").model_copy(update=through)
    others = [Attachment(port=port, part=part) for port, part in zip(connection[2:], analyzer[2:], strict=True)]
    others += [Attachment(port=port, part=run.part(load)) for port in run.job.ports() if port not in connection]
    return (analyzer[0], device, analyzer[1]), tuple(others)


def analyzer_of(job: Job) -> meters.AnalyzerSpec:
    """The job's analyzer."""
    analyzer = job.equipment("analyzer")
    assert isinstance(analyzer, meters.AnalyzerSpec)
    return analyzer


def take(run: Run, survey: Survey) -> None:
    """Record whatever of the survey the logbook lacks."""

    def lacking(state: State) -> Needs:
        known = Network(run.logbook, state)
        return {path: wanted for path, wanted in survey.needs(state).items() if not known.tried(path, wanted)}

    pending = [(state, needs) for state in survey.states if (needs := lacking(state))]
    if analyzer_of(run.job).named_files():
        for state, needs in pending:
            _from_files(run, survey, state, needs)
        return
    axis = sorted({frequency for _, needs in pending for wanted in needs.values() for frequency in wanted})
    for served in run.in_groups(axis, ["analyzer", survey.load]):
        run.serve(served[0])
        _from_bench(run, survey, [(state, own) for state, needs in pending if (own := _within(needs, served))])


def _within(needs: Needs, frequencies_hz: Sequence[float]) -> Needs:
    """Those of the needs that lie at these frequencies."""
    allowed = set(frequencies_hz)
    return {path: own for path, wanted in needs.items() if (own := [f for f in wanted if f in allowed])}


def _from_files(run: Run, survey: Survey, state: State, needs: Needs) -> None:
    files = survey.files(state)
    with run.block("network", **state):
        for (source, sink), wanted in needs.items():
            gaps = [run.job.allowed_gap_hz("analyzer", frequency) for frequency in wanted]
            path = FilePath(run.job, files, source, sink)
            sweep = path.sweep(wanted, gaps)
            if survey.needs_phase and (phases := path.phases(wanted)):
                sweep["phase"] = phases
            run.record("sweep", sweep, source=source, sink=sink)


def _from_bench(run: Run, survey: Survey, pending: Sequence[tuple[State, Needs]]) -> None:
    axis = sorted({frequency for _, needs in pending for wanted in needs.values() for frequency in wanted})
    paths = list(dict.fromkeys(path for _, needs in pending for path in needs))
    run.prepare("analyzer", axis)
    if remote := run.is_a("analyzer", Analyzer):
        analyzer = run.instrument("analyzer", Analyzer)
        width, one_path = min(analyzer_of(run.job.at(axis[0])).ports, survey.most_ports), analyzer.one_path
        if analyzer.ports < width:
            cause = msg("it has {found} ports, and {wanted} are needed", found=analyzer.ports, wanted=width)
            raise analyzer.fault(cause)
    else:
        width, one_path = 2, True
        if any(source != sink for source, sink in paths):
            normalise_by_hand(run)
    done: set[Path] = set()
    for connection in connections(paths, run.job.ports(), width, one_path):
        here = [path for path in paths if covers(connection, path, one_path) and path not in done]
        done.update(here)
        chain, others = wiring(run, connection, survey.load)
        run.connect(chain, others=others)
        with run.rf_on("analyzer"):
            for state, needs in pending:
                if now := {path: needs[path] for path in here if path in needs}:
                    with run.block("network", **state), survey.arrange(state):
                        if remote:
                            _sweep(run, connection, now, axis)
                        else:
                            _read_by_hand(run, survey, now)


def normalise_by_hand(run: Run) -> None:
    """Have a panoramic meter's ports joined, and the meter set to 0 dB."""
    first, second = (run.part("analyzer").model_copy(update={"port": port}) for port in (1, 2))
    run.connect((first, second))
    with run.rf_on("analyzer"):
        run.instrument("analyzer", AttenuationMeter).normalise()


def _sweep(run: Run, connection: Sequence[int], needs: Needs, axis: list[float]) -> None:
    own = {path: (connection.index(path[1]) + 1, connection.index(path[0]) + 1) for path in needs}
    data = run.instrument("analyzer", Analyzer).sweep(list(own.values()))
    for (source, sink), parameter in own.items():
        sizes, angles = [abs(value) or None for value in data[parameter]], list(map(cmath.phase, data[parameter]))
        run.record("sweep", {"hz": axis, "size": sizes, "angle": angles}, source=source, sink=sink)


def _read_by_hand(run: Run, survey: Survey, needs: Needs) -> None:
    for (source, sink), wanted in needs.items():
        meter = run.instrument("analyzer", AttenuationMeter)
        meter.prepare(wanted)
        reflection = source == sink
        if reflection:
            readings = run.instrument("analyzer", SwrMeter).measure()
        else:
            readings = meter.attenuation((-0.2, 80))
        for frequency, value in zip(wanted, readings, strict=True):
            run.record("vswr" if reflection else "loss", value, source=source, sink=sink, frequency_hz=frequency)
        if not reflection:
            survey.after_spots((source, sink))


class Network:
    """What the logbook holds of the device in one state. None stands for missing data."""

    def __init__(self, logbook: Logbook, state: State) -> None:
        self.blocks: list[Block] = logbook.blocks("network", **state)
        self.gap_hz = 0.0
        self._sizes: dict[Path, dict[float, float | None]] = {}
        self._angles: dict[Path, dict[float, float]] = {}
        self._ranges_hz: dict[Path, dict[str, list[float]]] = {}  # of the files that lack some data, by name
        for seen in (seen for block in self.blocks for seen in block.observations if "sink" in seen.context):
            path = (seen.context["source"], seen.context["sink"])
            sizes = self._sizes.setdefault(path, {})
            if seen.name == "sweep":
                sizes.update(zip(seen.value["hz"], seen.value["size"], strict=True))
                self.gap_hz = max(self.gap_hz, seen.value.get("gap_hz", 0.0))
                self._ranges_hz.setdefault(path, {}).update(seen.value.get("ranges_hz", {}))
                if angles := seen.value.get("angle") or seen.value.get("phase"):
                    self._angles.setdefault(path, {}).update(zip(seen.value["hz"], angles, strict=True))
            else:
                if seen.name == "vswr":
                    size = gamma(seen.value)
                else:
                    size = 10 ** (-seen.value / 20)
                # A trace's worst point may be a spot that has been read already, and must not make that look better.
                frequency = seen.context["frequency_hz"]
                sizes[frequency] = max(size, sizes.get(frequency) or 0.0)

    def tried(self, path: Path, frequencies_hz: Sequence[float]) -> bool:
        return self._sizes.get(path, {}).keys() >= set(frequencies_hz)

    def frequencies_hz(self, path: Path) -> list[float]:
        return sorted(self._sizes.get(path, ()))

    def loss_db(self, path: Path, frequency_hz: float) -> float | None:
        size = self._sizes.get(path, {}).get(frequency_hz)
        return -20 * math.log10(size) if size else None

    def wave(self, path: Path, frequency_hz: float) -> complex | None:
        """The complex parameter, where its phase was recorded."""
        size, angle = self._sizes.get(path, {}).get(frequency_hz), self._angles.get(path, {}).get(frequency_hz)
        if size and angle is not None:
            return cmath.rect(size, angle)
        return None

    def vswr(self, port: int, frequency_hz: float) -> float | None:
        size = self._sizes.get((port, port), {}).get(frequency_hz)
        return None if size is None else vswr_from(size)

    def coverages(self, path: Path) -> list[Message]:
        """What each file covers, if the files lack some data of this path."""
        missing = [frequency for frequency, size in self._sizes.get(path, {}).items() if size is None]
        if not missing:
            return []
        return [coverage(name, range_hz, missing) for name, range_hz in self._ranges_hz.get(path, {}).items()]

    def note_interpolation(self, judgement: Judgement) -> None:
        if self.gap_hz:
            text = msg("Magnitudes were interpolated linearly between points of a file up to {gap} apart")
            judgement.note("interpolated", text.given(gap=hz(float(f"{self.gap_hz:.4g}"))))


def report_missing(
    judgement: Judgement,
    path: Path,
    frequencies_hz: Sequence[float],
    coverages: Sequence[Message],
    state: str | None = None,
) -> None:
    """The doubt about a path that has no data at these frequencies."""
    where = (*filter(None, [state]), measured_path_name(*path))
    reason = msg("{where}: no data at {count} frequencies, from {low} to {high}")
    low, high = hz(min(frequencies_hz)), hz(max(frequencies_hz))
    reason = reason.given(where=where, count=len(frequencies_hz), low=low, high=high)
    judgement.doubt("no_data", with_coverage(reason, coverages))
