"""The measured files that a job gives in the analyzer's place."""

from pathlib import PureWindowsPath

from poverka.drivers import touchstone
from poverka.metrology.text import BadValueError, msg
from poverka.records.sweeps import is_simulated
from poverka.sequences.jobs.files import read_bytes
from poverka.sequences.jobs.job import Job, Key, Problem, key_of
from poverka.sequences.jobs.meters import Analyzer, file_key
from poverka.sequences.jobs.sources import Sources, Taken


def read_sweeps(job: Job, sources: Sources) -> dict[str, touchstone.Measured]:
    """The analyzer's files, by the names that the job gives them."""
    analyzer = getattr(job.bench, "analyzer", None)
    if not isinstance(analyzer, Analyzer):
        return {}
    found = {}
    for label, names in analyzer.named_files().items():
        key = key_of("analyzer", "files", label) if label else key_of("analyzer", "file")
        for name in names:
            try:
                found[name] = _sweep(job, sources, key, name, file_key(label).ports)
            except BadValueError as error:
                sources.problems.append(Problem(key, error.message))
    _warn_of_repeats(sources)
    return found


def _warn_of_repeats(sources: Sources) -> None:
    """Two measurements never agree to the last digit, so one of them is most likely a wrong name or a copy."""
    first: dict[bytes, Taken] = {}
    for file in (file for file in sources.taken if file.key.startswith("bench.analyzer.files")):
        if (earlier := first.setdefault(file.content, file)).key != file.key:
            text = msg("{first} and {second} hold the same sweep, and are given for different measurements")
            sources.warnings.append(text.given(first=earlier.name, second=file.name))


def _sweep(job: Job, sources: Sources, key: Key, name: str, ports: tuple[int, ...]) -> touchstone.Measured:
    content = read_bytes(sources.locate(key, name), touchstone.MOST_BYTES)
    sources.taken.append(Taken(".".join(map(str, key)), name, content))
    analyzer, wanted = job.thing("analyzer"), job.impedance_ohm()
    assert isinstance(analyzer, Analyzer)
    try:
        if is_simulated(content) and not sources.simulated:
            raise BadValueError(msg("a simulated run saved it, so it serves only with --sim"))
        measured = touchstone.parse_touchstone(content, PureWindowsPath(name).name, sources.warnings)
        if measured.ports != len(ports or job.ports()):
            cause = msg("it has {found} ports, and {wanted} are needed")
            raise BadValueError(cause.given(found=measured.ports, wanted=len(ports or job.ports())))
        if measured.amplifies():
            raise BadValueError(msg("it shows a gain, as no passive device does; are its units in the # line right?"))
        if not wanted or set(measured.impedances_ohm) == {wanted}:
            return measured
        if not analyzer.renormalise:
            other = next(ohms for ohms in measured.impedances_ohm if ohms != wanted)
            cause = msg("it is {found} Ω, and the device {wanted} Ω", found=other, wanted=wanted)
            raise BadValueError(msg("{problem}; `renormalise = true` converts it", problem=cause))
        return measured.renormalised(wanted)
    except BadValueError as error:
        raise error.within(name) from None
