"""What a wattmeter's job must have for reflections from files, and for a corrected mismatch."""

from collections.abc import Iterator

from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import msg
from poverka.sequences.jobs import beyond
from poverka.sequences.jobs.problems import Problem, key_of
from poverka.sequences.wattmeter.setup import WattmeterSetup

_MOST_REFLECTION = 0.9


def _files(job: WattmeterSetup) -> Iterator[Problem]:
    meter = job.bench.swr_meter
    if not (meter and meter.files):
        return
    allowed = tuple(key for key in ("device", *vars(job.bench)) if role_of(key) in job.meters())
    for key, table in meter.files.items():
        place = key_of("swr_meter", "files", key)
        if key not in allowed:
            yield Problem(place, msg("“{text}” is not one of: {allowed}", text=key, allowed=allowed))
        elif key == "device" and job.device.has_several_sensors():
            yield Problem(place, msg("one file cannot stand for several sensors; measure them on the bench"))
        elif twin := next((other for other, same in meter.files.items() if other < key and same == table), None):
            yield Problem(place, msg("it holds the same values as that of `{other}`", other=twin))


def _reflections(job: WattmeterSetup) -> Iterator[Problem]:
    """Each must be there at every frequency, be it given or measured."""
    is_corrected = job.corrects_mismatch()
    for role in job.meters():
        table = job.given_reflection(role)
        if table is job.meter(role).effective_reflection:
            key = key_of(role, "effective_reflection")
        else:
            key = key_of("swr_meter", "files", job.serving(role))
        if table:
            yield from beyond.covering(table, job.served_hz(), key, _MOST_REFLECTION)
            if (is_corrected or job.meter(role).kind == "feed-through") and not any(table.us):
                yield Problem(key_of("swr_meter", "reflection_u"), msg("this key is required"))
        elif is_corrected and job.meter(role).kind == "absorbing":
            yield from beyond.require_analyzer(job, msg("or give its file in `files`: {role}", role=role_name(role)))
        elif is_corrected and role == "device":
            cause = msg('a corrected mismatch needs the complex Γe of the device: files = {{ device = "name.s3p" }}')
            yield Problem(key_of("swr_meter", "files"), cause)
        elif is_corrected:
            cause = msg('a corrected mismatch needs its complex value: {{ file = "name.s3p", u = 0.003 }}')
            yield Problem(key_of(role, "effective_reflection"), cause)


def _adapter(job: WattmeterSetup) -> Iterator[Problem]:
    if not (adapter := job.bench.adapter):
        return
    if not job.corrects_mismatch():
        yield Problem(key_of("adapter"), msg('it can be removed only with mismatch = "corrected"'))
    absorbing = tuple(dict.fromkeys(stage.behind for stage in job.stages()))
    if adapter.before not in (None, *absorbing):
        cause = msg("“{text}” is not one of: {allowed}", text=adapter.before, allowed=absorbing)
        yield Problem(key_of("adapter", "before"), cause)
    for table in adapter.s_parameters:
        yield from beyond.covering(table, job.served_hz(), key_of("adapter", "s_parameters"), 1.01)


RULES = (_files, _reflections, _adapter)
