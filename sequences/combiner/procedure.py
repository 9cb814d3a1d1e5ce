"""The measurements of Appendix В: sweeps between the ports, and isolation against a voltmeter."""

import math

from poverka.drivers.operator import StoppedError
from poverka.drivers.operator.requests import Attachment, Balance, Read
from poverka.drivers.roles import Voltmeter
from poverka.metrology.text import msg
from poverka.records.logbook import Block
from poverka.records.names import path_name
from poverka.sequences.combiner.job import LEAK_LEVEL_DBM, CombinerJob
from poverka.sequences.combiner.scans import scans
from poverka.sequences.common import between, network
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import levels

_DROP_DB = 60.0  # the level drops by this much before the voltmeter is fed directly


def _by_voltmeter(job: CombinerJob) -> bool:
    return job.method == "voltmeter" and job.does("isolation")


def count_steps(job: CombinerJob) -> int:
    """The sweeps; and with a voltmeter one step for each pair of inputs, and one with no combiner."""
    if _by_voltmeter(job):
        return len(job.pairs()) + 2
    return 1


def measure(run: Run, job: CombinerJob) -> None:
    """Sweep every path that the job's operations need, and then measure the isolation by voltmeter if it asks so."""
    needs = _needs(job)
    run.step(msg("Sweeps of the device"))
    network.take(run, network.Survey(lambda _: needs, [{}], lambda _: job.files()))
    if job.files():
        between.record(run, scans(job))
    if _by_voltmeter(job):
        _substitute(run, job)


def _needs(job: CombinerJob) -> network.Needs:
    """В.3: each path from an input is measured at the frequencies of that input's transmitter."""
    output = job.device.output_port
    own = {port: each.frequencies_hz() for port, each in job.transmitters().items()}
    needs: dict[network.Path, list[float]] = {}
    if job.does("loss") or job.does("ripple"):
        needs |= {(port, output): wanted for port, wanted in own.items()}
    if job.does("isolation") and not _by_voltmeter(job):
        needs |= {(source, sink): own[source] for source, sink in job.pairs()}
    if job.does("vswr"):
        needs |= {(port, port): wanted for port, wanted in own.items()}
        needs[output, output] = job.frequencies_hz()
    return needs


def _substitute(run: Run, job: CombinerJob) -> None:
    """В.4. The voltmeter reads volts, so every pair can be read first, and then all be restored at one connection."""
    for source, sink in job.pairs():
        run.step(msg("Isolation {path}", path=path_name((source, sink))))
        device = run.part("device").model_copy(update={"ports": (source, sink), "numbered": True})
        loads = tuple(
            Attachment(port=port, part=run.part("load")) for port in job.ports() if port not in (source, sink)
        )
        for frequency in job.transmitters()[source].frequencies_hz():
            if not run.logbook.last("leak", source=source, sink=sink, frequency_hz=frequency):
                run.connect(
                    (*job.chain("generator", "pads"), device, run.part("voltmeter")),
                    frequency_hz=frequency,
                    others=loads,
                )
                _read_leak(run, source, sink, frequency)
    run.step(msg("The same readings with no combiner"))
    for frequency in job.frequencies_hz():
        for source, sink in job.pairs():
            leak = run.logbook.last("leak", source=source, sink=sink, frequency_hz=frequency)
            if leak and leak.value("voltage") > 0 and not restored(run.logbook.last("direct", **leak.context), leak):
                run.connect(job.chain("generator", "pads", "voltmeter"), frequency_hz=frequency)
                _restore(run, leak)


def restored(direct: Block | None, leak: Block) -> bool:
    """A leak whose reading was corrected afterwards must be restored again."""
    return bool(direct and direct.value("mark") == leak.value("voltage"))


def _level_dbm(run: Run) -> float:
    return math.floor(min(LEAK_LEVEL_DBM, run.top_level_dbm()))


def _read_leak(run: Run, source: int, sink: int, frequency_hz: float) -> None:
    """Through the combiner: the setting α₁ of the generator's attenuator, and the voltage that leaks."""
    run.set_level(_level_dbm(run))
    with run.rf_on(), run.block("leak", source=source, sink=sink, frequency_hz=frequency_hz):
        if run.by_hand("generator"):
            dial_db = run.ask(Read(quantity="dial", part=run.part("generator"), unit="dB", minimum=0, maximum=200))
        else:
            dial_db = -_level_dbm(run)
        run.record("dial", dial_db)
        run.record("voltage", run.instrument("voltmeter", Voltmeter).voltage())


def _restore(run: Run, leak: Block) -> None:
    """With no combiner: the setting α₂ at which the voltmeter shows the same voltage again."""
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
