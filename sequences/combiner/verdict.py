"""From the recorded sweeps to the checks of GOST R 51139-98."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from poverka.metrology import combiner as gost
from poverka.metrology.attenuator import fixed_mismatch_db, power_ratio
from poverka.metrology.decisions import at_most
from poverka.metrology.passport import OutsideTableError, Passport
from poverka.metrology.reflection import gamma, vswr_error
from poverka.metrology.text import msg
from poverka.metrology.units import db, hz
from poverka.records.details import Curve, NetworkDetails
from poverka.records.logbook import Block, Logbook
from poverka.records.names import path_name
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.combiner.procedure import restored
from poverka.sequences.common import between
from poverka.sequences.common.network import Network, Path, report_missing
from poverka.sequences.common.vswr import check_vswr, load_is_adequate, meter_is_adequate, recorded_vswr
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.jobs.bench import SwrMeterSpec

_USUAL_VSWR = 1.2  # stands in the mismatch for a port that was not measured


def _stepped_error_db(error: Passport, frequency_hz: float, step_db: float) -> float:
    """Of the generator's attenuator. Where its table does not reach, the error at 40 dB stands."""
    try:
        return error.at(frequency_hz, step_db)
    except OutsideTableError:
        return error.at(frequency_hz, 40.0)


def judge(job: CombinerJob, logbook: Logbook, judgement: Judgement) -> NetworkDetails:
    """Check the loss (5.2), ripple (5.3), VSWR (5.5) and isolation (5.4), as far as the job asks."""
    transmitters = job.transmitters()
    loads_fit = load_is_adequate(judgement, _worst_load_vswr(job), gost.MOST_LOAD_VSWR)
    judging = _Judging(job, logbook, judgement, Network(logbook, {}), loads_fit)
    if job.does("loss") or job.does("ripple"):
        for port in transmitters:
            judging.transmission(port)
    if job.does("vswr"):
        for port in transmitters:
            judging.input_vswr(port)
        judging.output_vswr()
    if job.does("isolation"):
        for pair in job.pairs():
            judging.isolation(pair)
    judging.network.note_interpolation(judgement)
    between.add_notes(logbook, judgement, numbered_ports=True)
    designation = gost.designation(list(transmitters.values()), [each.label() for each in job.device.inputs])
    return NetworkDetails(designation=designation, impedance_ohm=job.device.impedance, traces=judging.traces)


def _worst_load_vswr(job: CombinerJob) -> float:
    """3.1: of whatever ends a port. That is the analyzer if it was connected, and the loads if any were used."""
    found = [1.0]
    for frequency in job.frequencies_hz():
        here = job.at(frequency)
        if here.bench.analyzer and job.swept():
            found.append(here.bench.analyzer.port_vswr.at(frequency))
        if here.bench.load and here.uses_loads():
            found.append(here.bench.load.vswr.at(frequency))
    return max(found)


def _total(terms: dict[str, float]) -> float | None:
    """In quadrature. With no terms the error is not known."""
    if not terms:
        return None
    return math.hypot(*terms.values())


@dataclass
class _Judging:
    job: CombinerJob
    logbook: Logbook
    judgement: Judgement
    network: Network
    adequate: bool
    traces: list[Curve] = field(default_factory=list)

    def _trace(
        self,
        quantity: str,
        path: Path,
        wanted: Sequence[float],
        limited: Sequence[float],
        read: Callable[[float], float | None],
    ) -> dict[float, float]:
        """Read the quantity at the `wanted` frequencies, report those that are missing, and keep the curve."""
        values = {frequency: value for frequency in wanted if (value := read(frequency)) is not None}
        if missing := [frequency for frequency in wanted if frequency not in values]:
            report_missing(self.judgement, path, missing, self.network.coverages(path))
        if values:
            if quantity == "vswr":
                ports, unit = [path[0]], ""
            else:
                ports, unit = list(path), "dB"
            self.traces.append(
                Curve(
                    quantity=quantity,
                    ports=ports,
                    unit=unit,
                    frequencies_hz=list(values),
                    values=list(values.values()),
                    limited_hz=list(limited),
                )
            )
        return values

    def _terms(self, path: Path, frequency_hz: float, loss_db: float) -> dict[str, float]:
        """Empty where the meter's table does not reach."""
        analyzer = self.job.at(frequency_hz).bench.analyzer
        first, second = (gamma(self._vswr(port, frequency_hz) or _USUAL_VSWR) for port in path)
        if analyzer is None:
            return self._voltage_terms(frequency_hz, loss_db, (first, second))
        mismatch = fixed_mismatch_db((gamma(analyzer.port_vswr.at(frequency_hz)),) * 2, (first, second), loss_db)
        try:
            return {"meter": analyzer.error.at(frequency_hz, max(loss_db, 0.0)), "mismatch": mismatch}
        except OutsideTableError:
            return {}

    def _voltage_terms(self, frequency_hz: float, loss_db: float, ports: tuple[float, float]) -> dict[str, float]:
        """В.1. Both voltages are nearly the same, so the voltmeter's error is counted once."""
        bench = self.job.at(frequency_hz).bench
        assert bench.voltmeter
        assert bench.pads
        mismatch = fixed_mismatch_db((gamma(bench.pads.vswr.at(frequency_hz)), gamma(_USUAL_VSWR)), ports, loss_db)
        return {"meter": bench.voltmeter.error.at(frequency_hz, 40.0), "mismatch": mismatch} | self._drift()

    def _drift(self) -> dict[str, float]:
        """A reading that is not restored at once is open to the generator's drift."""
        if self.job.level_drift:
            return {"drift": self.job.level_drift}
        return {}

    def _pair(self, path: Path, frequency_hz: float) -> tuple[Block, Block] | None:
        """The readings through the combiner and with none."""
        where = {"source": path[0], "sink": path[1], "frequency_hz": frequency_hz}
        leak, direct = self.logbook.last("leak", **where), self.logbook.last("direct", **where)
        if leak and direct and restored(direct, leak):
            return leak, direct
        return None

    def _loss_db(self, path: Path, frequency_hz: float) -> float | None:
        """The analyzer's, or by formula В.1."""
        if "loss" in self.job.swept():
            return self.network.loss_db(path, frequency_hz)
        pair = self._pair(path, frequency_hz)
        if pair is None or pair[1].value("voltage") <= 0:
            return None
        return 20 * math.log10(pair[1].value("voltage") / pair[0].value("voltage"))

    def _vswr(self, port: int, frequency_hz: float) -> float | None:
        if self.job.bench.swr_meter:
            return recorded_vswr(self.logbook, frequency_hz, port=port)
        return self.network.vswr(port, frequency_hz)

    def _swr_meter(self, frequency_hz: float) -> tuple[SwrMeterSpec, float]:
        """What measured the VSWR, and the |Γ| of what ended the far port."""
        bench = self.job.at(frequency_hz).bench
        if bench.swr_meter and bench.load:
            return bench.swr_meter, gamma(bench.load.vswr.at(frequency_hz))
        assert bench.analyzer
        return bench.analyzer, gamma(bench.analyzer.port_vswr.at(frequency_hz))

    def transmission(self, port: int) -> None:
        """From an input to the output: the largest loss, and the ripple."""
        job, own = self.job, self.job.transmitters()[port]
        path = (port, job.device.output_port)
        losses = self._trace(
            "loss", path, own.frequencies_hz(), own.loss_frequencies_hz(), lambda f: self._loss_db(path, f)
        )
        judged = [frequency for frequency in own.loss_frequencies_hz() if frequency in losses]
        if not judged:
            return
        frequency = max(judged, key=losses.__getitem__)
        terms = self._terms(path, frequency, losses[frequency])
        adequate = self._is_passive(path, losses, _total(terms)) and self.adequate
        if job.does("loss") and job.device.norm == "loss":
            self._loss(path, frequency, losses[frequency], terms, adequate)
        elif job.does("loss"):
            self._efficiency(path, frequency, losses[frequency], _total(terms), adequate)
        if job.does("ripple"):
            for span_hz, limit_db in own.ripple_limits():
                self._ripple(path, span_hz, limit_db, losses, _total(terms), adequate)

    def _is_passive(self, path: Path, losses: dict[float, float], error_db: float | None) -> bool:
        gain_db = -min(losses.values())
        if gain_db <= (error_db or 0.0):
            return True
        reason = msg("{where}: a gain of {gain} was measured, so the calibration is wrong")
        self.judgement.doubt("gain", reason.given(where=path_name(path), gain=db(gain_db, 3)))
        return False

    def _loss(self, path: Path, frequency_hz: float, loss_db: float, terms: dict[str, float], adequate: bool) -> None:
        """5.2: at most 0.5 dB."""
        self.judgement.check(
            adequate,
            quantity="loss",
            frequency_hz=frequency_hz,
            ports=list(path),
            value=loss_db,
            unit="dB",
            upper=gost.MOST_LOSS_DB,
            error=_total(terms),
            terms=terms,
            clause="5.2",
        )

    def _efficiency(
        self, path: Path, frequency_hz: float, loss_db: float, error_db: float | None, adequate: bool
    ) -> None:
        """5.2, where the specification norms the efficiency in place of the loss: at least 90 %."""
        trace = self.traces[-1]
        trace.quantity, trace.unit = "efficiency", ""
        trace.values = [power_ratio(loss) for loss in trace.values]
        value, error = power_ratio(loss_db), None
        if error_db is not None:
            error = value * (power_ratio(-error_db) - 1)
        self.judgement.check(
            adequate,
            quantity="efficiency",
            frequency_hz=frequency_hz,
            ports=list(path),
            value=value,
            lower=gost.LEAST_EFFICIENCY,
            error=error,
            clause="5.2",
        )

    def _ripple(
        self,
        path: Path,
        span_hz: list[float],
        limit_db: float,
        losses: dict[float, float],
        loss_error_db: float | None,
        adequate: bool,
    ) -> None:
        """5.3: the largest loss of the span less the smallest."""
        inside = [losses[frequency] for frequency in span_hz if frequency in losses]
        if not inside:
            return
        bound = error = None
        if len(inside) < len(span_hz):
            bound = "lower"  # the missing points could only widen it
        if loss_error_db is not None:
            error = math.sqrt(2) * loss_error_db  # a difference of two losses
        self.judgement.check(
            adequate,
            quantity="ripple",
            ports=list(path),
            span_hz=(span_hz[0], span_hz[-1]),
            value=max(inside) - min(inside),
            bound=bound,
            unit="dB",
            upper=limit_db,
            error=error,
            clause="5.3",
        )

    def input_vswr(self, port: int) -> None:
        """5.5: recorded at every frequency of the input's transmitter, and judged on its carriers."""
        own = self.job.transmitters()[port]
        limits = own.carriers()
        values = self._trace("vswr", (port, port), own.frequencies_hz(), list(limits), lambda f: self._vswr(port, f))
        for frequency, limit in limits.items():
            if frequency not in values:
                continue
            meter, stray = self._swr_meter(frequency)
            allowed_percent = gost.MOST_VSWR_ERROR_PERCENT
            if meter.vswr_error.at(frequency, 2.0) > meter.vswr_error.at(frequency, 1.0):
                allowed_percent *= values[frequency]  # Table 3's «±5 % КСВН» is read as allowing 5·K %
            meter_fits = meter_is_adequate(self.judgement, meter, frequency, values[frequency], allowed_percent)
            fields = {"frequency_hz": frequency, "ports": [port], "upper": limit, "clause": "5.5"}
            check_vswr(self.judgement, meter, meter_fits and self.adequate, values[frequency], stray, **fields)

    def output_vswr(self) -> None:
        """В.5: recorded at the frequencies of all the inputs. It has no limit."""
        port = self.job.device.output_port
        values = self._trace("vswr", (port, port), self.job.frequencies_hz(), [], lambda f: self._vswr(port, f))
        if not values:
            return
        frequency = max(values, key=values.__getitem__)
        meter, _ = self._swr_meter(frequency)
        error = vswr_error(values[frequency], meter.vswr_error.at(frequency, values[frequency]))
        self.judgement.inform(
            quantity="vswr", frequency_hz=frequency, ports=[port], value=values[frequency], error=error, clause="В.5"
        )

    def isolation(self, pair: Path) -> None:
        """5.4, on the carriers of the first of the pair."""
        own = self.job.transmitters()[pair[0]]
        values = self._trace(
            "isolation", pair, own.frequencies_hz(), list(own.carriers()), lambda f: self._isolation_db(pair, f)
        )
        limit = self.job.isolation_limit_db(*pair)
        self._note_own_limit(pair, limit)
        for frequency in own.carriers():
            if frequency not in values:
                continue
            terms = self._isolation_terms(pair, frequency, values[frequency])
            self.judgement.check(
                self._voltmeter_fits(terms) and self.adequate,
                quantity="isolation",
                frequency_hz=frequency,
                ports=list(pair),
                value=values[frequency],
                unit="dB",
                lower=limit,
                error=_total(terms),
                terms=terms,
                clause="5.4",
            )
            self._note_misprint(pair, frequency, values[frequency], limit)

    def _isolation_db(self, pair: Path, frequency_hz: float) -> float | None:
        """The analyzer's loss, or by substitution γ = α₂ − α₁ (В.3)."""
        if self.job.method != "voltmeter":
            return self.network.loss_db(pair, frequency_hz)
        if readings := self._pair(pair, frequency_hz):
            leak, direct = readings
            return float(direct.value("dial") - leak.value("dial"))
        return None

    def _isolation_terms(self, pair: Path, frequency_hz: float, isolation_db: float) -> dict[str, float]:
        voltmeter, attenuator_error = self.job.at(frequency_hz).bench.voltmeter, self.job.attenuator_error
        if self.job.method == "voltmeter" and voltmeter and attenuator_error:
            return {
                "reference": _stepped_error_db(attenuator_error, frequency_hz, isolation_db),
                "meter": voltmeter.error.at(frequency_hz, 40.0),
            } | self._drift()
        return self._terms(pair, frequency_hz, isolation_db)

    def _voltmeter_fits(self, terms: dict[str, float]) -> bool:
        """Table 3, if a voltmeter was used."""
        if self.job.method != "voltmeter" or at_most(terms["meter"], gost.MOST_VOLTMETER_ERROR_DB):
            return True
        self.judgement.doubt("voltmeter_too_coarse", msg("The voltmeter's error is above the 0.8 dB of Table 3"))
        return False

    def _note_own_limit(self, pair: Path, limit_db: float) -> None:
        own, other = (self.job.transmitters()[port] for port in pair)
        if max(own.power_w, other.power_w) > gost.TOP_POWER_W:
            return  # beyond the tables, so the job's limit replaces none
        tabled_db = gost.isolation_limit_db(own, other)
        if tabled_db != limit_db:
            text = msg("{where}: the limit of {limit} is the job's, in place of the standard's {other}")
            self.judgement.note("own_limit", text.given(where=path_name(pair), limit=db(limit_db), other=db(tabled_db)))

    def _note_misprint(self, pair: Path, frequency_hz: float, isolation_db: float, limit_db: float) -> None:
        """Five cells of Table 2 look like misprints. Say so where the other reading would change the verdict."""
        if pair in self.job.given_limits_db():
            return
        other_db = gost.other_reading_db(*(self.job.transmitters()[port] for port in pair))
        if at_most(limit_db, isolation_db) != at_most(other_db, isolation_db):
            text = msg(
                "{where}: Table 2 gives {limit}, which may be a misprint for {other}; that would change the verdict"
            )
            where = (path_name(pair), hz(frequency_hz))
            self.judgement.note("table_misprint", text.given(where=where, limit=db(limit_db), other=db(other_db)))
