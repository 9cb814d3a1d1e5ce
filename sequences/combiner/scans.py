"""A combiner's loss, ripple, VSWR and isolation at every point of its measured files within each channel."""

from collections.abc import Iterator

from poverka.metrology import combiner as gost
from poverka.metrology.combiner import Transmitter
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.common.between import Point, Scan
from poverka.sequences.common.from_files import FilePath, vswr_from


def scans(job: CombinerJob) -> Iterator[Scan]:
    """The VSWR and the isolation have limits on the carriers alone, so they are scanned between a channel's two."""
    transmitters = job.transmitters()
    for port, own in transmitters.items():
        if job.does("loss"):
            yield _loss(job, port, own)
        if job.does("ripple"):
            yield from _ripples(job, port, own)
        if job.does("vswr"):
            carriers = own.carriers()
            sizes = FilePath(job, job.files(), port, port).points(min(carriers), max(carriers))
            looser = max(carriers.values())
            points = [Point(frequency, vswr_from(size), upper=looser) for frequency, size in sizes.items()]
            yield Scan("vswr", "", {"ports": [port]}, points)
    if job.does("isolation"):
        for pair in job.pairs():
            carriers, limit = transmitters[pair[0]].carriers(), job.isolation_limit_db(*pair)
            losses = FilePath(job, job.files(), *pair).losses_db(min(carriers), max(carriers))
            points = [Point(frequency, loss, lower=limit) for frequency, loss in losses.items()]
            yield Scan("isolation", "dB", {"ports": list(pair)}, points)


def _loss(job: CombinerJob, port: int, own: Transmitter) -> Scan:
    path, checked = [port, job.device.output_port], own.loss_frequencies_hz()
    losses = FilePath(job, job.files(), *path).losses_db(checked[0], checked[-1])
    if job.device.norm == "loss":
        points = [Point(frequency, loss, upper=gost.MOST_LOSS_DB) for frequency, loss in losses.items()]
        return Scan("loss", "dB", {"ports": path}, points)
    points = [Point(frequency, 10 ** (-loss / 10), lower=gost.LEAST_EFFICIENCY) for frequency, loss in losses.items()]
    return Scan("efficiency", "", {"ports": path}, points)


def _ripples(job: CombinerJob, port: int, own: Transmitter) -> Iterator[Scan]:
    """Each is placed at the frequency of the greatest loss."""
    path = [port, job.device.output_port]
    for span, limit in own.ripple_limits():
        if losses := FilePath(job, job.files(), *path).losses_db(span[0], span[-1]):
            deepest_hz = max(losses, key=losses.__getitem__)
            point = Point(deepest_hz, losses[deepest_hz] - min(losses.values()), upper=limit)
            yield Scan("ripple", "dB", {"ports": path, "span_hz": [span[0], span[-1]]}, [point])
