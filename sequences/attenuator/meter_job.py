"""The jobs of an attenuator's verification with an attenuation meter or an analyzer (3.2.2.6)."""

from collections.abc import Iterator

from poverka.metrology import attenuator as gost
from poverka.metrology import units
from poverka.metrology.terms import ROLES, role_of
from poverka.metrology.text import BadValueError, msg
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.jobs import bench, fields, levels, meters
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem, Rule, key_of


class MeterBench(bench.BenchSection):
    """The bench of 3.2.2.6."""

    generator: bench.GeneratorSpec | None = None
    attenuation_meter: meters.AttenuationMeterSpec
    pads: bench.PadSpec
    swr_meter: meters.VswrMeterSpec
    load: bench.LoadSpec
    counter: meters.CounterSpec | None = None


class MeterJob(AttenuatorJob):
    """With an attenuation meter."""

    drop_mismatch: fields.Flag = about(
        msg("Leave the mismatch out of the error"),
        msg("It needs pads of at least 10 dB, with a VSWR of at most 1.05."),
        form=None,
        default=False,
    )
    bench: MeterBench

    def fed_by_generator(self) -> bool:
        """A set that is worked by hand takes its signal from the bench's generator, if there is one."""
        return bool(self.generators()) and not self.bench.attenuation_meter.resource

    def hand_driver(self, role: str) -> str | None:
        if role_of(role) == "attenuation_meter" and self.generators():
            return "receiver"
        return super().hand_driver(role)

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield self._meter_range
        yield self._dropping
        yield self._level
        yield lambda: meters.slotted_line_rules(self, self.bench.swr_meter) if self.does("vswr") else ()

    def _meter_range(self) -> Iterator[Problem]:
        top, wanted = self.bench.attenuation_meter.maximum, max(self.settings(), default=0.0)
        if top and wanted > top:
            cause = msg("its scale ends at {top}, and {wanted} is needed", top=units.db(top), wanted=units.db(wanted))
            yield Problem(key_of("attenuation_meter", "maximum"), cause)

    def _level(self) -> Iterator[Problem]:
        """A set that the generator feeds gets its `level` from that."""
        level_dbm = self.bench.attenuation_meter.level_dbm()
        if level_dbm is None or not self.fed_by_generator():
            return
        yield from levels.require_levels(self, [(frequency, level_dbm) for frequency in self.served_hz()])
        top_dbm = min(self.top_level_dbm([], frequency) for frequency in self.served_hz())
        if level_dbm > top_dbm + 1e-9:
            wanted, most = (units.watts(units.dbm_to_watts(level)) for level in (level_dbm, top_dbm))
            cause = msg("{wanted} is needed, and it gives {most}", wanted=wanted, most=most)
            yield Problem(key_of("generator", "max_level"), cause)

    def _dropping(self) -> Iterator[Problem]:
        pads = self.bench.pads
        allowed = (gost.mismatch_may_be_dropped(pads.attenuation.at(f), pads.vswr.at(f)) for f in self.served_hz())
        if self.drop_mismatch and not all(allowed):
            yield Problem(("drop_mismatch",), msg("it needs pads of at least 10 dB, with a VSWR of at most 1.05"))


class AnalyzerBench(bench.BenchSection):
    """An analyzer needs nothing else."""

    analyzer: meters.AnalyzerSpec
    load: bench.LoadSpec | None = about(
        ROLES["load"], msg("On the free port, for one-port files."), form=None, default=None
    )


class AnalyzerJob(AttenuatorJob):
    """With an analyzer, or with the files that one has saved."""

    bench: AnalyzerBench

    def roles(self) -> list[str]:
        return [role for role in super().roles() if role_of(role) != "load" or self.has_one_port_files()]

    def has_one_port_files(self) -> bool:
        """Whether some VSWR was measured with the device's other port off the analyzer."""
        analyzer = getattr(getattr(self, "bench", None), "analyzer", None)  # a job that is being salvaged may lack it
        keys = getattr(analyzer, "files", None) or ()
        return any(len(meters.file_key(key).ports) == 1 for key in keys)

    def needs_initial(self) -> bool:
        return False  # an analyzer measures it

    def files(self, setting_db: float) -> dict[tuple[int, ...], str]:
        return {ports: name for (setting, ports), name in self._files().items() if setting == setting_db}

    def _files(self) -> dict[tuple[float, tuple[int, ...]], str]:
        found = {}
        for key, names in self.bench.analyzer.named_files().items():
            label, ports = meters.file_key(key)
            alone = self.device.kind == "fixed" and not label
            found[self.device.largest_db() if alone else units.parse(label, "dB"), ports or (1, 2)] = names[0]
        return found

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield lambda: meters.analyzer_rules(self, self.bench.analyzer)
        yield self._file_keys

    def _file_keys(self) -> Iterator[Problem]:
        named, key = (
            self.bench.analyzer.named_files(),
            key_of("analyzer", "file" if self.bench.analyzer.file else "files"),
        )
        try:
            found = self._files()
        except BadValueError:
            yield Problem(key, msg('each file goes under its setting, as "10 dB", or turned round as "10 dB: 2-1"'))
            return
        if len(found) < sum(map(len, named.values())):
            yield Problem(key, msg("the same value is given twice"))
        if any(meters.ports_problem(self, ports) for _, ports in found):
            yield Problem(key, msg("the device's ports are: {allowed}", allowed=self.ports()))
