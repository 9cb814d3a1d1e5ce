"""The measurements of Appendix В: sweeps between the ports, and what a generator and a voltmeter can do."""

import math
from collections.abc import Mapping

from poverka.drivers.operator import StoppedError
from poverka.drivers.operator.requests import Attachment, Balance, Part, Read
from poverka.drivers.roles import Voltmeter
from poverka.metrology.text import msg
from poverka.records.logbook import Block
from poverka.records.names import path_name
from poverka.sequences.combiner.job import LEAK_LEVEL_DBM, CombinerJob
from poverka.sequences.combiner.scans import scans
from poverka.sequences.common import between, network, vswr
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import levels

_TUNING_HZ = 10e3  # a fifth of the step between the frequencies of an FM input
_DROP_DB = 60.0  # the level drops by this much before the voltmeter is fed directly


def _voltage_paths(job: CombinerJob) -> list[network.Path]:
    """Those that the generator and the voltmeter measure: to the output (В.1), and between inputs (В.4)."""
    paths = []
    if job.measures_transmission() and "loss" not in job.swept():
        paths += [(port, job.device.output_port) for port in job.transmitters()]
    if job.method == "voltmeter" and job.does("isolation"):
        paths += job.pairs()
    return paths


def _reflecting_ports(job: CombinerJob) -> dict[int, list[float]]:
    """В.5: each input at its own frequencies, and the output at all."""
    ports = {port: each.frequencies_hz() for port, each in job.transmitters().items()}
    return ports | {job.device.output_port: job.frequencies_hz()}


def count_steps(job: CombinerJob) -> int:
    """The sweeps, each port of a VSWR meter, each path of a voltmeter, and the readings that are restored together."""
    count = bool(job.swept()) + len(_voltage_paths(job))
    if job.does("vswr") and job.bench.swr_meter:
        count += len(job.ports())
    if job.level_drift and _voltage_paths(job):
        count += 1
    return count


def measure(run: Run, job: CombinerJob) -> None:
    """Each instrument in turn does its share: the analyzer, the VSWR meter, and the generator with the voltmeter."""
    if job.swept():
        needs = _needs(job)
        run.step(msg("Sweeps of the device"))
        network.take(run, network.Survey(lambda _: needs, [{}], lambda _: job.files()))
    if job.files():
        between.record(run, scans(job))
    if job.does("vswr") and job.bench.swr_meter:
        for port, frequencies in _reflecting_ports(job).items():
            run.step(msg("VSWR of the {port}", port=path_name([port])))
            _reflect(run, job, port, frequencies)
    _substitute(run, job)


def _needs(job: CombinerJob) -> network.Needs:
    """В.3: each path from an input is measured at the frequencies of that input's transmitter."""
    own = {port: each.frequencies_hz() for port, each in job.transmitters().items()}
    needs: dict[network.Path, list[float]] = {}
    if "loss" in job.swept():
        needs |= {(port, job.device.output_port): wanted for port, wanted in own.items()}
    if "isolation" in job.swept():
        needs |= {(source, sink): own[source] for source, sink in job.pairs()}
    if "vswr" in job.swept():
        needs |= {(port, port): wanted for port, wanted in _reflecting_ports(job).items()}
    return needs


def _device(run: Run, job: CombinerJob, path: network.Path) -> tuple[Part, tuple[Attachment, ...]]:
    """The combiner between these two ports, and a load on each of the rest."""
    device = run.part("device").model_copy(update={"ports": path, "numbered": True})
    return device, tuple(Attachment(port=port, part=run.part("load")) for port in job.ports() if port not in path)


def _reflect(run: Run, job: CombinerJob, port: int, frequencies_hz: list[float]) -> None:
    far_port = next(other for other in reversed(job.ports()) if other != port)
    device, loads = _device(run, job, (port, far_port))
    vswr.measure_vswr(run, (device, run.part("load")), frequencies_hz, [{"port": port}], others=loads)


def _substitute(run: Run, job: CombinerJob) -> None:
    """Each reading through the combiner has its fellow with no combiner.

    That follows at once, unless the job says how far the level may drift. Then all of them share one connection.
    """
    for path in _voltage_paths(job):
        run.step(msg("Voltages {path}", path=path_name(path)))
        for frequency in job.transmitters()[path[0]].frequencies_hz():
            where = {"source": path[0], "sink": path[1], "frequency_hz": frequency}
            leak = run.logbook.last("leak", **where)
            if leak is None or (not job.level_drift and _is_unfinished(run, leak)):
                device, loads = _device(run, job, path)
                vswr.connect_line(run, (device, run.part("voltmeter")), frequency, loads)
                _read_leak(run, where)
            if not job.level_drift:
                _restore(run, job, run.logbook.required("leak", **where))
    if job.level_drift and _voltage_paths(job):
        run.step(msg("The same readings with no combiner"))
        for frequency in job.frequencies_hz():
            for source, sink in _voltage_paths(job):
                if leak := run.logbook.last("leak", source=source, sink=sink, frequency_hz=frequency):
                    _restore(run, job, leak)


def _is_unfinished(run: Run, leak: Block) -> bool:
    """Whether it still lacks its fellow, and other work or a gap has come since, in which the level may have moved."""
    if leak.value("voltage") <= 0 or restored(run.logbook.last("direct", **leak.context), leak):
        return False
    return leak is not run.logbook.newest or leak.session != len(run.logbook.gaps)


def restored(direct: Block | None, leak: Block) -> bool:
    """A leak whose reading was corrected afterwards must be restored again."""
    return bool(direct and direct.value("mark") == leak.value("voltage"))


def _level_dbm(run: Run) -> float:
    return math.floor(min(LEAK_LEVEL_DBM, run.top_level_dbm()))


def _read_leak(run: Run, where: Mapping[str, float]) -> None:
    """Through the combiner: the setting α₁ of the generator's attenuator, and the voltage that comes through."""
    run.set_level(_level_dbm(run))
    with run.rf_on(), run.block("leak", **where):
        run.count_frequency(_TUNING_HZ)
        if run.by_hand("generator"):
            dial_db = run.ask(Read(quantity="dial", part=run.part("generator"), unit="dB", minimum=0, maximum=200))
        else:
            dial_db = -_level_dbm(run)
        run.record("dial", dial_db)
        run.record("voltage", run.instrument("voltmeter", Voltmeter).voltage())


def _restore(run: Run, job: CombinerJob, leak: Block) -> None:
    """With no combiner, unless that has been done."""
    if leak.value("voltage") <= 0 or restored(run.logbook.last("direct", **leak.context), leak):
        return
    vswr.connect_line(run, job.chain("voltmeter"), leak.context["frequency_hz"])
    if leak.context["sink"] == job.device.output_port:
        _read_direct(run, leak)
    else:
        _balance(run, leak)


def _read_direct(run: Run, leak: Block) -> None:
    """В.1: the voltage at the same setting of the generator."""
    run.set_level(_level_dbm(run))
    with run.rf_on(), run.block("direct", **leak.context):
        run.record("mark", leak.value("voltage") + 0.0)
        run.record("voltage", run.instrument("voltmeter", Voltmeter).voltage())


def _balance(run: Run, leak: Block) -> None:
    """В.4: the setting α₂ at which the voltmeter shows the same voltage again."""
    mark = leak.value("voltage")
    level_dbm = max(_level_dbm(run) - _DROP_DB, run.lowest_level_dbm())
    run.set_level(level_dbm)
    with run.rf_on(), run.block("direct", **leak.context):
        run.record("mark", mark + 0.0)  # as a plain number: it is a copy, and no entry of the operator's
        if run.by_hand("generator"):
            likely = (leak.value("dial") + 10, leak.value("dial") + 90)
            part, watch = run.part("generator"), run.part("voltmeter")
            balance = Balance(part=part, watch=watch, mark=mark, mark_unit="V", minimum=0, maximum=200, likely=likely)
            run.record("dial", run.ask(balance))
        else:
            run.record("dial", -_level_for_dbm(run, mark, level_dbm))


def _level_for_dbm(run: Run, mark_v: float, level_dbm: float) -> float:
    """Step a remote generator until the voltmeter is within 0.3 dB of the mark, and allow for the rest."""
    for _ in range(5):
        reading = run.instrument("voltmeter", Voltmeter).voltage()
        if reading > 0:
            lack_db = 20 * math.log10(mark_v / reading)
        else:
            lack_db = 20.0
        if abs(lack_db) <= 0.3:
            return level_dbm + lack_db
        level_dbm = round(min(level_dbm + lack_db, _level_dbm(run)), 1)
        if level_dbm < run.lowest_level_dbm():
            raise StoppedError(levels.too_short(level_dbm, run.lowest_level_dbm()))
        run.set_level(level_dbm)
    raise StoppedError(msg("the voltmeter could not be brought back to its reading; check the connection"))
