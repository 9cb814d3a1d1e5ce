"""What the three methods of measuring attenuation have in common."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from poverka.metrology import attenuator as gost
from poverka.metrology.reflection import gamma
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.records.details import Series
from poverka.records.logbook import Logbook
from poverka.records.names import PORTS
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.common import vswr
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import bench

J = TypeVar("J", bound=AttenuatorJob)
MOST_ADDED = 64
_FINEST_SHARE = 1 / 64  # of the band


class Measured(NamedTuple):
    """One attenuation, as a method found it."""

    value_db: float
    terms: dict[str, float]  # of its error, all but the device's mismatch
    beyond: bool = False  # the true attenuation is more than this
    unrated_db: float | None = None  # a reading at which the meter's passport gives no error


class Technique(Generic[J]):
    """A method's view of a job and its logbook. By default a meter of its own measures the VSWR."""

    def __init__(self, job: J, logbook: Logbook) -> None:
        self.job, self.logbook = job, logbook

    def count_steps(self, frequencies_hz: Sequence[float]) -> int:
        return len(frequencies_hz)

    def measure(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        raise NotImplementedError

    def measured(self, frequency_hz: float) -> dict[float, Measured]:
        """By setting. One that has no usable readings is left out."""
        raise NotImplementedError

    def why_missing(self, frequency_hz: float, setting_db: float) -> Message | None:
        return None

    def series(self, frequencies_hz: Sequence[float]) -> list[Series]:
        return []

    def add_notes(self, judgement: Judgement) -> None:
        """What the protocol must say of this way of measuring."""

    def count_vswr_steps(self) -> int:
        if self.job.does("vswr"):
            return len(PORTS)
        return 0

    def measure_vswr(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        """3.2.1, with the load on the other port."""
        if not self.job.does("vswr"):
            return
        for port in PORTS:
            run.step(msg("VSWR of the {port}", port=PORTS[port]))
            load = (self.job.device.part("device", ports=(port, 3 - port)), run.part("load"))
            states = [{"port": port, "setting": setting} for setting in self.job.vswr_settings()]
            for group in self.job.groups(frequencies_hz, swept=True):
                vswr.measure_vswr(run, load, group, states, lambda state, f: self.set_device(run, f, state["setting"]))

    def set_device(self, run: Run, frequency_hz: float, setting_db: float) -> None:
        device = self.job.device
        if device.kind != "fixed":
            on_table = setting_db in self.job.settings()
            run.set_attenuation("device", setting_db, device.dial_at(frequency_hz, setting_db) if on_table else None)

    def vswr(self, frequency_hz: float, port: int, setting_db: float) -> float | None:
        return vswr.recorded_vswr(self.logbook, frequency_hz, port=port, setting=setting_db)

    def swr_meter(self, frequency_hz: float) -> bench.SwrMeterSpec:
        meter = self.job.at(frequency_hz).equipment("swr_meter")
        assert isinstance(meter, bench.SwrMeterSpec)
        return meter

    def load_vswr(self, frequency_hz: float) -> float:
        return self._vswr_of("load", frequency_hz)

    def path_gamma(self, frequency_hz: float) -> float:
        return gamma(self._vswr_of("pads", frequency_hz))

    def _vswr_of(self, role: str, frequency_hz: float) -> float:
        thing = self.job.at(frequency_hz).equipment(role)
        assert isinstance(thing, bench.PadSpec | bench.LoadSpec)
        return thing.vswr.at(frequency_hz)

    def initial_db(self, frequency_hz: float) -> float:
        return self.job.device.initial_db(frequency_hz)

    def mismatch_db(self, frequency_hz: float, setting_db: float) -> float:
        """3.2.2.9–10, the device's."""
        kind, path = self.job.device.kind, (self.path_gamma(frequency_hz),) * 2
        checked = self.ports(frequency_hz, setting_db)
        if kind == "fixed":
            return gost.fixed_mismatch_db(path, checked, setting_db)
        if kind == "polarization":
            formula = gost.polarization_mismatch_db
        else:
            formula = gost.variable_mismatch_db
        initial = self.ports(frequency_hz, 0.0)
        if kind == "polarization" and not self.job.does("vswr"):
            initial = (0.0, 0.0)  # two equal stand-ins would cancel
        elif kind == "polarization":  # the larger of the two ends could cancel too, so the far end is taken
            checked = self.ports(frequency_hz, self.job.device.largest_db())
        return formula(path, initial, checked, self.initial_db(frequency_hz), setting_db)

    def ports(self, frequency_hz: float, setting_db: float) -> gost.Ports:
        """Between the ends of a continuous scale the larger VSWR stands, and the limit for one not measured."""
        measured_at = self.job.vswr_settings()
        if setting_db in measured_at:
            settings = [setting_db]
        else:
            settings = measured_at
        limit = self.job.device.vswr_limit
        first, second = (
            gamma(max(self.vswr(frequency_hz, port, setting) or limit.at(frequency_hz) for setting in settings))
            for port in PORTS
        )
        return first, second

    def frequencies_hz(self) -> list[float]:
        """3.2.2.12: with unknown calibration frequencies, more go midway between neighbours that differ."""
        found, (low, high) = self.job.frequencies_hz(), self.job.device.band
        most = len(found) + MOST_ADDED
        while True:
            wide = [(a, b) for a, b in self.far_apart(found) if b - a > _FINEST_SHARE * (high - low)]
            added = [middle for a, b in wide if self._reachable(middle := float(round((a + b) / 2)))]
            if not added or len(found) + len(added) > most:
                return found
            found = sorted([*found, *added])

    def far_apart(self, frequencies_hz: Sequence[float]) -> list[tuple[float, float]]:
        refined = self.job.device.calibration_frequencies and self.job.does("attenuation")
        return [pair for pair in pairwise(frequencies_hz) if refined and not self._agree(*pair)]

    def _agree(self, *pair: float) -> bool:
        first, second = map(self.measured, pair)
        for setting in first.keys() & second.keys():
            tolerance = min(self.job.device.tolerance.at(frequency, setting) for frequency in pair)
            if not gost.neighbours_agree(first[setting].value_db, second[setting].value_db, tolerance):
                return False
        return True

    def _reachable(self, frequency_hz: float) -> bool:
        """Whether the bench has an instrument for each role at this frequency."""
        here = self.job.at(frequency_hz)
        things = (here.equipment(role) for role in dict.fromkeys(map(role_of, here.roles())))
        return not any(thing.limits().band_problem(frequency_hz) for thing in things)
