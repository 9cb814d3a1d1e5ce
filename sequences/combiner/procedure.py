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
    return 1 + _by_voltmeter(job) * (len(job.pairs()) + 1)


def measure(run: Run, job: CombinerJob) -> None:
    output, own = job.device.output_port, {port: each.frequencies_hz() for port, each in job.transmitters().items()}
    needs: dict[network.Path, list[float]] = {}
    if job.does("loss") or job.does("ripple"):
        needs |= {(port, output): wanted for port, wanted in own.items()}
    if job.does("isolation") and not _by_voltmeter(job):
        needs |= {pair: own[pair[0]] for pair in job.pairs()}
    if job.does("vswr"):
        needs |= {(port, port): wanted for port, wanted in own.items()} | {(output, output): job.frequencies_hz()}
    fm = {f for each in job.transmitters().values() if not each.tv for f in each.frequencies_hz()}
    run.step(msg("Sweeps of the device"))
    network.take(run, network.Survey(lambda _: needs, [{}], lambda _: job.files(), lambda f: 50e3 if f in fm else 1e6))
    if job.files():
        between.record(run, scans(job))
    if _by_voltmeter(job):
        _substitute(run, job)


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
    run.set_level(_level_dbm(run))
    with run.rf_on(), run.block("leak", source=source, sink=sink, frequency_hz=frequency_hz):
        dial = Read(quantity="dial", part=run.part("generator"), unit="dB", minimum=0, maximum=200)
        run.record("dial", run.ask(dial) if run.by_hand("generator") else -_level_dbm(run))
        run.record("voltage", run.instrument("voltmeter", Voltmeter).voltage())


def _restore(run: Run, leak: Block) -> None:
    mark = leak.value("voltage")
    level_dbm = max(_level_dbm(run) - _DROP_DB, run.lowest_level_dbm())
    run.set_level(level_dbm)
    with run.rf_on(), run.block("direct", **leak.context):
        run.record("mark", mark + 0.0)
        if run.by_hand("generator"):
            likely = (leak.value("dial") + 10, leak.value("dial") + 90)
            part, watch = run.part("generator"), run.part("voltmeter")
            run.record(
                "dial",
                run.ask(
                    Balance(part=part, watch=watch, mark=mark, mark_unit="V", minimum=0, maximum=200, likely=likely)
                ),
            )
            return
        for _ in range(5):
            reading = run.instrument("voltmeter", Voltmeter).voltage()
            lack_db = 20 * math.log10(mark / reading) if reading > 0 else 20.0
            if abs(lack_db) <= 0.3:
                run.record("dial", -(level_dbm + lack_db))
                return
            level_dbm = round(min(level_dbm + lack_db, _level_dbm(run)), 1)
            if level_dbm < run.lowest_level_dbm():
                raise StoppedError(levels.too_short(level_dbm, run.lowest_level_dbm()))
            run.set_level(level_dbm)
        raise StoppedError(msg("the voltmeter could not be brought back to its reading; check the connection"))
