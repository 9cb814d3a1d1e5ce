"""Attenuation read off an attenuation meter or an analyzer (3.2.2.6, 3.2.2.8)."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import cache

from poverka.drivers.operator.requests import Part, SetLevel
from poverka.drivers.roles import AttenuationMeter
from poverka.metrology.decisions import frequency_holds
from poverka.metrology.passport import OutsideTableError, Passport
from poverka.metrology.reflection import gamma
from poverka.metrology.text import msg
from poverka.metrology.units import hz
from poverka.records.logbook import Block, Logbook
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.attenuator.meter_job import AnalyzerJob, MeterJob
from poverka.sequences.attenuator.scans import scans
from poverka.sequences.attenuator.technique import Measured, Technique
from poverka.sequences.common import between, network
from poverka.sequences.engine import swaps
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import bench

_METER = "attenuation_meter"
_LEVEL_DBM = 0.0
_PAST_THE_END_DB = 1.0


def _meter_error_db(job: AttenuatorJob, error: Passport, frequency_hz: float, loss_db: float) -> float | None:
    """The meter's error at this loss, or None if its passport does not reach so far.

    The passport is known to cover the job's settings. One of them stands for a loss below the table's start, and for a
    reading that has only just passed the table's end.
    """
    near = [setting for setting in job.settings() if setting >= loss_db - _PAST_THE_END_DB]
    for at_db in (max(loss_db, 0.0), *near):
        with suppress(OutsideTableError):
            return error.at(frequency_hz, at_db)
    return None


def _chain(job: MeterJob, *device: str) -> tuple[Part, ...]:
    """Between two pads: from the generator to the meter, or from the meter's own output to its input."""
    if job.fed_by_generator():
        return job.chain("generator", "pads", *device, "pads", _METER)
    (meter,) = job.chain(_METER)
    output, input_ = (meter.model_copy(update={"port": port}) for port in (1, 2))
    return (output, *job.chain("pads", *device, "pads"), input_)


def _set_level(run: Run, job: MeterJob) -> None:
    """A remote meter has been set to its `level` by its driver."""
    level_dbm = job.bench.attenuation_meter.level_dbm()
    if job.fed_by_generator():
        run.set_level(run.level_near(_LEVEL_DBM if level_dbm is None else level_dbm))
    elif level_dbm is not None and run.by_hand(_METER):
        run.ask(SetLevel(part=run.part(_METER), level_dbm=level_dbm))


class ByMeter(Technique[MeterJob]):
    """The meter is zeroed on the initial setting, or for a fixed attenuator on a through connection."""

    def _groups(self, frequencies_hz: Sequence[float]) -> list[list[float]]:
        """Those that are measured together. A meter that is worked by hand takes one at a time."""
        groups = []
        for served in swaps.in_groups(self.job, frequencies_hz, (_METER, "pads", "generator"), {}):
            groups += self.job.groups(served, swept=bool(self.job.at(served[0]).bench.attenuation_meter.resource))
        return groups

    def count_steps(self, frequencies_hz: Sequence[float]) -> int:
        return len(self._groups(frequencies_hz))

    def _block(self, frequency_hz: float) -> Block | None:
        for block in reversed(self.logbook.blocks("metered")):
            counted = block.value("frequency") or frequency_hz
            if block.values("attenuation", frequency_hz=frequency_hz) and frequency_holds(counted, frequency_hz):
                return block
        return None

    def measure(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        for group in self._groups(frequencies_hz):
            run.step(msg("Attenuation at {frequency}", frequency=tuple(map(hz, group))))
            if not all(map(self._block, group)):
                self._measure(run, group)

    def _measure(self, run: Run, group: Sequence[float]) -> None:
        job = self.job.at(group[0])
        fed, fixed = job.fed_by_generator(), job.device.kind == "fixed"
        run.serve(group[0])
        run.prepare(_METER, group)
        with_device = _chain(job, "device")
        run.connect(_chain(job) if fixed else with_device, frequency_hz=group[0] if fed else None)
        _set_level(run, job)
        self.set_device(run, group[0], 0.0)
        meter = run.instrument(_METER, AttenuationMeter)
        with run.rf_on("generator" if fed else _METER), run.block("metered"):
            if fed:
                run.count_frequency()
            meter.normalise()
            with run.hold():
                if fixed:
                    run.insert(with_device)
                for setting in job.settings():
                    self.set_device(run, group[0], setting)
                    nominal_db = job.device.nominal_db(group[0], setting)
                    slack_db = 2 * job.device.tolerance.at(group[0], setting)
                    values = meter.attenuation((nominal_db - slack_db, nominal_db + slack_db))
                    for frequency, value in zip(group, values, strict=True):
                        run.record("attenuation", value, frequency_hz=frequency, setting=setting)

    def measured(self, frequency_hz: float) -> dict[float, Measured]:
        if (block := self._block(frequency_hz)) is None:
            return {}
        return {setting: self._measured(block, frequency_hz, setting) for setting in self.job.settings()}

    def _measured(self, block: Block, frequency_hz: float, setting_db: float) -> Measured:
        meter = self.job.at(frequency_hz).bench.attenuation_meter
        value = block.value("attenuation", frequency_hz=frequency_hz, setting=setting_db)
        beyond = bool(meter.maximum and value > meter.maximum)
        value, graduation = min(value, meter.maximum or value), self.job.device.graduation
        true_db = graduation.at(frequency_hz, setting_db) if graduation else setting_db  # a dial's mark may be far off
        if (error := _meter_error_db(self.job, meter.error, frequency_hz, true_db)) is None:
            return Measured(value, {}, beyond, unrated_db=value)
        return Measured(value, {"meter": error}, beyond)

    def mismatch_db(self, frequency_hz: float, setting_db: float) -> float:
        if self.job.drop_mismatch:
            return 0.0
        return super().mismatch_db(frequency_hz, setting_db)

    def add_notes(self, judgement: Judgement) -> None:
        if self.job.drop_mismatch:
            judgement.note(
                "mismatch_dropped", msg("The mismatch is left out of the error, as note 2 to 3.2.2.8 allows")
            )


class ByAnalyzer(Technique[AnalyzerJob]):
    """One sweep of each setting gives the attenuation and both VSWRs."""

    def __init__(self, job: AnalyzerJob, logbook: Logbook) -> None:
        super().__init__(job, logbook)
        self._network = cache(lambda setting: network.Network(logbook, {"setting": setting}))

    def count_steps(self, frequencies_hz: Sequence[float]) -> int:
        return 1

    def count_vswr_steps(self) -> int:
        return 0 if self.job.does("attenuation") else 1

    def measure_vswr(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        if self.count_vswr_steps():
            self.measure(run, frequencies_hz)

    def measure(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        job = self.job
        initial = [] if job.device.kind == "fixed" else [0.0]
        through = {*initial, *(job.settings() if job.does("attenuation") else ())}
        if job.does("vswr"):
            reflecting = job.vswr_settings()
        else:
            reflecting = []
        run.step(msg("Sweeps of the device"))
        for group in job.groups(frequencies_hz, swept=True):

            def needs(state: network.State, group: list[float] = group) -> network.Needs:
                paths = []
                if state["setting"] in through:
                    paths.append((1, 2))
                if state["setting"] in reflecting:
                    paths += [(1, 1), (2, 2)]
                return dict.fromkeys(paths, group)

            def arrange(state: network.State, group: list[float] = group) -> nullcontext[None]:
                self.set_device(run, group[0], state["setting"])
                return nullcontext()

            states = [{"setting": setting} for setting in sorted({*through, *reflecting})]
            network.take(
                run,
                network.Survey(
                    needs,
                    states,
                    lambda state: job.files(state["setting"]),
                    arrange,
                ),
            )
        self._network.cache_clear()
        if job.bench.analyzer.named_files():
            between.record(run, scans(job))

    def measured(self, frequency_hz: float) -> dict[float, Measured]:
        return {setting: found for setting in self.job.settings() if (found := self._measured(frequency_hz, setting))}

    def _measured(self, frequency_hz: float, setting_db: float) -> Measured | None:
        loss, error = (
            self._network(setting_db).loss_db((1, 2), frequency_hz),
            self.job.at(frequency_hz).bench.analyzer.error,
        )
        initial: float | None
        if self.job.device.kind == "fixed":
            initial = 0.0
        else:
            initial = self._network(0.0).loss_db((1, 2), frequency_hz)
        if loss is None or initial is None:
            return None
        # An analyzer reads the whole loss, so its error enters at both readings.
        read = {"meter": loss}
        if self.job.device.kind != "fixed":
            read["meter_initial"] = initial
        terms = {}
        for name, read_db in read.items():
            if (term := _meter_error_db(self.job, error, frequency_hz, read_db)) is None:
                return Measured(loss - initial, {}, unrated_db=read_db)
            terms[name] = term
        return Measured(loss - initial, terms)

    def vswr(self, frequency_hz: float, port: int, setting_db: float) -> float | None:
        return self._network(setting_db).vswr(port, frequency_hz)

    def swr_meter(self, frequency_hz: float) -> bench.SwrMeterSpec:
        return self.job.at(frequency_hz).bench.analyzer

    def load_vswr(self, frequency_hz: float) -> float:
        """The analyzer's other port, or the load that stood for it while a one-port file was measured."""
        bench = self.job.at(frequency_hz).bench
        port_vswr, load = bench.analyzer.port_vswr.at(frequency_hz), bench.load
        if load and self.job.has_one_port_files():
            return max(port_vswr, load.vswr.at(frequency_hz))
        return port_vswr

    def path_gamma(self, frequency_hz: float) -> float:
        return gamma(self.job.at(frequency_hz).bench.analyzer.port_vswr.at(frequency_hz))

    def initial_db(self, frequency_hz: float) -> float:
        return max(self._network(0.0).loss_db((1, 2), frequency_hz) or super().initial_db(frequency_hz), 0.0)

    def add_notes(self, judgement: Judgement) -> None:
        networks = map(self._network, {*self.job.settings(), *self.job.vswr_settings()})
        max(networks, key=lambda found: found.gap_hz).note_interpolation(judgement)
        self._say_what_files_cover(judgement)
        between.add_notes(self.logbook, judgement)
        if self.job.has_one_port_files() and not self.job.bench.load:
            text = msg("The job gives no load for the one-port files, so the analyzer's port is taken as the load")
            judgement.note("load_assumed", text)

    def _say_what_files_cover(self, judgement: Judgement) -> None:
        """Once for a file, however many checks lack their data."""
        paths = [(1, 1), (2, 2)]
        if self.job.does("attenuation"):
            paths.append((1, 2))
        for setting in sorted({0.0, *self.job.settings(), *self.job.vswr_settings()}):
            for path in paths:
                for coverage in self._network(setting).coverages(path):
                    judgement.doubt("no_data", msg("Data are missing: {cause}", cause=coverage))
