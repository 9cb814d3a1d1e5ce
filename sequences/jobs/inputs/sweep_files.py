"""The measured files that a job gives in the analyzer's place."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from poverka.drivers.measured import exports, touchstone
from poverka.drivers.measured.comments import distinct
from poverka.drivers.measured.copies import same_sweep
from poverka.drivers.measured.data import Measured
from poverka.drivers.measured.screening import Expected, Screening
from poverka.drivers.measured.text import decoded
from poverka.metrology.text import BadValueError, Doubt, Message, msg
from poverka.metrology.units import db, hz
from poverka.records.standards import STANDARDS
from poverka.records.sweeps import is_simulated
from poverka.sequences.jobs.inputs.sources import Sources, Taken
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.meters import AnalyzerSpec, file_key
from poverka.sequences.jobs.problems import Key, Problem, key_of

_TOP_HZ = 3e12  # above the band of any network analyzer


class _Given(NamedTuple):
    name: str
    measured: Measured
    simulated: bool


def read_sweeps(job: Job, sources: Sources) -> dict[str, Measured]:
    """The analyzer's files, by the names that the job gives them. Problems and warnings go to `sources`."""
    analyzer = getattr(job.bench, "analyzer", None)
    if not isinstance(analyzer, AnalyzerSpec):
        return {}
    given: list[_Given] = []
    for label, names in analyzer.named_files().items():
        if label:
            key = key_of("analyzer", "files", label)
        else:
            key = key_of("analyzer", "file")
        for name in names:
            try:
                given.append(_take(job, sources, key, name, file_key(label).ports))
            except BadValueError as error:
                sources.problems.append(Problem(key, error.message))
    _doubt_repeats(given, sources.warnings)
    return {file.name: file.measured for file in given}


def _take(job: Job, sources: Sources, key: Key, name: str, ports: tuple[int, ...]) -> _Given:
    content = sources.read(key, name, touchstone.MOST_BYTES)
    analyzer, simulated = job.equipment("analyzer"), is_simulated(content)
    assert isinstance(analyzer, AnalyzerSpec)
    reciprocal = job.sequence not in STANDARDS or STANDARDS[job.sequence].reciprocal
    expected = Expected(computed=simulated, reciprocal=reciprocal, any_size=sources.any_size)
    screening = Screening(name, [], expected)
    count = len(ports or job.ports())
    try:
        if simulated and not sources.simulated:
            raise BadValueError(msg("a simulated run saved it, so it serves only with --sim"))
        written = _parse(content, screening, exports.Assumed(count, analyzer.impedance))
        _require_ports(job, written, count)
        if written.amplifies():
            raise BadValueError(msg("it shows a gain, as no passive device does; are its units in the # line right?"))
        measured = _at_impedance(written, job.impedance_ohm(), analyzer.renormalise)
    except BadValueError as error:
        raise error.within(name) from None
    sources.taken.append(Taken(".".join(map(str, key)), name, content, _reading(written, measured)))
    gains = _gains(job, name, measured, ports or job.ports())
    for warning in [*screening.notes, *_impossible_range(name, measured), *gains]:
        if warning not in sources.warnings:
            sources.warnings.append(warning)
    return _Given(name, measured, simulated)


def _parse(content: bytes, screening: Screening, assumed: exports.Assumed) -> Measured:
    text = decoded(content)
    if not exports.is_export(text, screening.name):
        return touchstone.parse_text(text, screening)
    measured = exports.parse_export(text, assumed, screening, touchstone.most_points(screening.expected))
    unsaid = msg("{path} is a CSV export, which does not say if correction was on. Its impedance is taken as {ohms} Ω")
    screening.notes.append(unsaid.given(path=screening.name, ohms=distinct(measured.impedances_ohm)))
    return measured


def _require_ports(job: Job, measured: Measured, wanted: int) -> None:
    own_sequence = job.sequence not in STANDARDS
    if measured.ports == wanted or (measured.ports == 1 and own_sequence):
        return
    cause = msg("it has {found} ports, and {wanted} are needed", found=measured.ports, wanted=wanted)
    if measured.ports == 1:
        advice = msg('{problem}; a reflection alone goes in `files` under its port, as "1" or "10 dB: 1"')
        cause = advice.given(problem=cause)
    raise BadValueError(cause)


def _at_impedance(measured: Measured, wanted_ohm: float | None, renormalise: bool) -> Measured:
    if not wanted_ohm or set(measured.impedances_ohm) == {wanted_ohm}:
        return measured
    if renormalise:
        return measured.renormalised(wanted_ohm)
    other = next(ohms for ohms in measured.impedances_ohm if ohms != wanted_ohm)
    cause = msg("it is {found} Ω, and the device {wanted} Ω", found=other, wanted=wanted_ohm)
    raise BadValueError(msg("{problem}; `renormalise = true` converts it", problem=cause))


def _reading(written: Measured, used: Measured) -> Message:
    low, high = written.range_hz
    reading = msg("{form}; ports: {ports}; points: {points}, from {low} to {high}; {ohms} Ω").given(
        form=written.form,
        ports=written.ports,
        points=len(written.frequencies_hz),
        low=hz(low),
        high=hz(high),
        ohms=distinct(written.impedances_ohm),
    )
    if used.impedances_ohm == written.impedances_ohm:
        return reading
    return msg("{reading}, renormalised to {ohms} Ω", reading=reading, ohms=used.impedances_ohm[0])


def _impossible_range(name: str, measured: Measured) -> Iterator[Message]:
    low, high = measured.range_hz
    if high > _TOP_HZ:
        text = msg("{path} covers {low} to {high}, which no analyzer reaches; its unit of frequency looks wrong")
        yield Doubt.of(text.given(path=name, low=hz(low), high=hz(high)))


def _gains(job: Job, name: str, measured: Measured, ports: tuple[int, ...]) -> Iterator[Message]:
    """In the device's band only. Outside it, as below a waveguide's cut-off, a calibration means nothing."""
    if job.sequence in STANDARDS:
        checked = job.frequencies_hz()
    else:
        checked = []
    if not checked:
        return
    band = min(checked), max(checked)
    text = msg("{path}: at {frequency} the device gives out {gain} more than it takes in, as no passive one can")
    # No limit applies to what is fed into a combiner's output, so a gain from there cannot change the verdict.
    judged = [port != getattr(job.device, "output_port", None) for port in ports]
    if gain := replace(measured, s=measured.s * judged).worst_gain(*band):
        yield Doubt.of(text.given(path=name, frequency=hz(gain[0]), gain=db(gain[1], 3)))
    elif gain := measured.worst_gain(*band):
        yield text.given(path=name, frequency=hz(gain[0]), gain=db(gain[1], 3))


def _doubt_repeats(given: list[_Given], warnings: list[Message]) -> None:
    """Two measurements never agree to the last digit, so one of them is a wrong name or a copy."""
    for index, file in enumerate(given):
        for earlier in given[:index]:
            if file.simulated and file.name != earlier.name:  # an ideal bench does repeat itself
                continue
            if same_sweep(earlier.measured, file.measured):
                text = msg("{first} and {second} hold the same sweep, and are given for different measurements")
                warnings.append(Doubt.of(text.given(first=earlier.name, second=file.name)))
                break
