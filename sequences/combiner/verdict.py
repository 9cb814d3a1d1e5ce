"""From the recorded sweeps to the checks of GOST R 51139-98."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from poverka.metrology import combiner as gost
from poverka.metrology.attenuator import fixed_mismatch_db
from poverka.metrology.decisions import at_most
from poverka.metrology.passport import OutsideTableError, Passport
from poverka.metrology.reflection import gamma, vswr_error
from poverka.metrology.text import msg
from poverka.metrology.units import db, hz
from poverka.records.details import Curve, NetworkDetails
from poverka.records.logbook import Logbook
from poverka.records.names import path_name
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.combiner.procedure import restored
from poverka.sequences.common import between
from poverka.sequences.common.network import Network, Path, report_missing
from poverka.sequences.common.vswr import check_vswr, load_is_adequate, meter_is_adequate
from poverka.sequences.engine.judging import Judgement

_USUAL_VSWR = 1.2  # stands in the mismatch for a port that was not measured


def _stepped_error_db(error: Passport, frequency_hz: float, step_db: float) -> float:
    """Of the generator's attenuator. Where its table does not reach, the error at 40 dB stands."""
    try:
        return error.at(frequency_hz, step_db)
    except OutsideTableError:
        return error.at(frequency_hz, 40.0)


def judge(job: CombinerJob, logbook: Logbook, judgement: Judgement) -> NetworkDetails:
    analyzer, transmitters = job.bench.analyzer, job.transmitters()
    own_loads = job.bench.load and (job.method == "voltmeter" or not job.multiport())
    tables = [analyzer.port_vswr, *([job.bench.load.vswr] if job.bench.load and own_loads else [])]
    worst_load = max(table.at(frequency) for table in tables for frequency in job.frequencies_hz())
    judging = _Judging(
        job, logbook, judgement, Network(logbook, {}), load_is_adequate(judgement, worst_load, gost.MOST_LOAD_VSWR)
    )
    for port in transmitters if job.does("loss") or job.does("ripple") else ():
        judging.transmission(port)
    for port in (*transmitters, job.device.output_port) if job.does("vswr") else ():
        judging.reflection(port)
    for pair in job.pairs() if job.does("isolation") else ():
        judging.isolation(pair)
    judging.network.note_interpolation(judgement)
    between.add_notes(logbook, judgement, numbered_ports=True)
    designation = gost.designation(list(transmitters.values()), [each.label() for each in job.device.inputs])
    return NetworkDetails(designation=designation, impedance_ohm=job.device.impedance, traces=judging.traces)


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
        values = {frequency: value for frequency in wanted if (value := read(frequency)) is not None}
        if missing := [frequency for frequency in wanted if frequency not in values]:
            report_missing(self.judgement, path, missing, self.network.coverages(path))
        if values:
            ports, unit = (list(path[:1]), "") if quantity == "vswr" else (list(path), "dB")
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
        analyzer = self.job.bench.analyzer
        first, second = (gamma(self.network.vswr(port, frequency_hz) or _USUAL_VSWR) for port in path)
        mismatch = fixed_mismatch_db((gamma(analyzer.port_vswr.at(frequency_hz)),) * 2, (first, second), loss_db)
        try:
            return {"meter": analyzer.error.at(frequency_hz, max(loss_db, 0.0)), "mismatch": mismatch}
        except OutsideTableError:
            return {}

    def transmission(self, port: int) -> None:
        """5.2 and 5.3."""
        job, own, path = self.job, self.job.transmitters()[port], (port, self.job.device.output_port)
        losses = self._trace(
            "loss", path, own.frequencies_hz(), own.loss_frequencies_hz(), lambda f: self.network.loss_db(path, f)
        )
        judged = {frequency: losses[frequency] for frequency in own.loss_frequencies_hz() if frequency in losses}
        if not judged:
            return
        frequency = max(judged, key=judged.__getitem__)
        terms = self._terms(path, frequency, judged[frequency])
        error, least = math.hypot(*terms.values()) if terms else None, min(losses.values())
        if gains := least < -(error or 0.0):
            reason = msg("{where}: a gain of {gain} was measured, so the calibration is wrong")
            self.judgement.doubt("gain", reason.given(where=path_name(path), gain=db(-least, 3)))
        adequate, fields = self.adequate and not gains, {"ports": list(path), "clause": "5.2"}
        if job.does("loss") and job.device.norm == "loss":
            self.judgement.check(
                adequate,
                quantity="loss",
                frequency_hz=frequency,
                value=judged[frequency],
                unit="dB",
                upper=gost.MOST_LOSS_DB,
                error=error,
                terms=terms,
                **fields,
            )
        elif job.does("loss"):
            value, trace = 10 ** (-judged[frequency] / 10), self.traces[-1]
            trace.quantity, trace.unit, trace.values = "efficiency", "", [10 ** (-loss / 10) for loss in trace.values]
            share = error and value * (10 ** (error / 10) - 1)
            self.judgement.check(
                adequate,
                quantity="efficiency",
                frequency_hz=frequency,
                value=value,
                lower=gost.LEAST_EFFICIENCY,
                error=share,
                **fields,
            )
        for span, limit in own.ripple_limits() if job.does("ripple") else ():
            if inside := [losses[each] for each in span if each in losses]:
                self.judgement.check(
                    adequate,
                    quantity="ripple",
                    ports=list(path),
                    span_hz=(span[0], span[-1]),
                    value=max(inside) - min(inside),
                    bound=None if len(inside) == len(span) else "lower",
                    unit="dB",
                    upper=limit,
                    error=error and math.sqrt(2) * error,  # a difference of two losses
                    clause="5.3",
                )

    def reflection(self, port: int) -> None:
        """5.5. The output's VSWR has no limit."""
        analyzer, own = self.job.bench.analyzer, self.job.transmitters().get(port)
        limits, wanted = own.carriers() if own else {}, own.frequencies_hz() if own else self.job.frequencies_hz()
        values = self._trace("vswr", (port, port), wanted, list(limits), lambda f: self.network.vswr(port, f))
        for frequency in (carrier for carrier in limits if carrier in values):
            adequate = (
                meter_is_adequate(self.judgement, analyzer, frequency, gost.MOST_VSWR_ERROR_PERCENT) and self.adequate
            )
            fields = {"frequency_hz": frequency, "ports": [port], "upper": limits[frequency], "clause": "5.5"}
            check_vswr(
                self.judgement, analyzer, adequate, values[frequency], gamma(analyzer.port_vswr.at(frequency)), **fields
            )
        if values and not own:
            frequency = max(values, key=values.__getitem__)
            error = vswr_error(values[frequency], analyzer.vswr_error.at(frequency))
            self.judgement.inform(
                quantity="vswr",
                frequency_hz=frequency,
                ports=[port],
                value=values[frequency],
                error=error,
                clause="В.5",
            )

    def _substituted_db(self, pair: Path, frequency_hz: float) -> float | None:
        """γ = α₂ − α₁ (В.3)."""
        leak, direct = (
            self.logbook.last(name, source=pair[0], sink=pair[1], frequency_hz=frequency_hz)
            for name in ("leak", "direct")
        )
        return float(direct.value("dial") - leak.value("dial")) if leak and direct and restored(direct, leak) else None

    def isolation(self, pair: Path) -> None:
        """5.4, on the carriers of the first of the pair."""
        job, (own, other) = self.job, (self.job.transmitters()[port] for port in pair)
        voltmeter = job.bench.voltmeter if job.method == "voltmeter" else None
        read = self._substituted_db if voltmeter else self.network.loss_db
        values = self._trace("isolation", pair, own.frequencies_hz(), list(own.carriers()), lambda f: read(pair, f))
        limit = job.isolation_limit_db(*pair)
        tabled = max(own.power_w, other.power_w) <= gost.TOP_POWER_W and gost.isolation_limit_db(own, other)
        if tabled and tabled != limit:
            text = msg("{where}: the limit of {limit} is the job's, in place of the standard's {other}")
            self.judgement.note("own_limit", text.given(where=path_name(pair), limit=db(limit), other=db(tabled)))
        for frequency in (carrier for carrier in own.carriers() if carrier in values):
            value, adequate, terms = values[frequency], self.adequate, self._terms(pair, frequency, values[frequency])
            if voltmeter and job.attenuator_error:
                terms = {
                    "reference": _stepped_error_db(job.attenuator_error, frequency, value),
                    "meter": voltmeter.error.at(frequency, 40.0),
                }
                if not at_most(terms["meter"], gost.MOST_VOLTMETER_ERROR_DB):
                    adequate = False
                    self.judgement.doubt(
                        "voltmeter_too_coarse", msg("The voltmeter's error is above the 0.8 dB of Table 3")
                    )
            error = math.hypot(*terms.values()) if terms else None
            self.judgement.check(
                adequate,
                quantity="isolation",
                frequency_hz=frequency,
                ports=list(pair),
                value=value,
                unit="dB",
                lower=limit,
                error=error,
                terms=terms,
                clause="5.4",
            )
            second = limit if pair in job.given_limits_db() else gost.other_reading_db(own, other)
            if at_most(limit, value) != at_most(second, value):
                text = msg(
                    "{where}: Table 2 gives {limit}, which may be a misprint for {other}; that would change the verdict"
                )
                self.judgement.note(
                    "table_misprint",
                    text.given(where=(path_name(pair), hz(frequency)), limit=db(limit), other=db(second)),
                )
