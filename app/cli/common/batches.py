"""Giving a batch its operator, and saying how each of its devices came out."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from poverka.cli.common.attending import STATUS, attended, report
from poverka.cli.common.summary import quoted
from poverka.cli.ending import STOPPED
from poverka.drivers.operator import Operator
from poverka.metrology.decisions import overall
from poverka.metrology.text import msg
from poverka.operators.json_lines import JsonOperator
from poverka.operators.screen import Screen
from poverka.records.names import VERDICTS
from poverka.runs.batches import Device, Events, is_batch
from poverka.runs.documents import print_missing


@dataclass
class _Reporting(Events):
    screen: Screen
    pipe: JsonOperator | None
    lang: str | None
    own_templates: bool | None

    def finished(self, device: Device) -> None:
        assert device.folder
        assert device.result
        print_missing(device.folder, device.result, self.lang, self.own_templates)
        report(self.screen, self.pipe, device.result, device.folder)


def attend_batch(
    screen: Screen,
    work: Callable[[Operator, Events], Sequence[Device]],
    hands: AbstractContextManager[Operator | None],
    parent: Path,
    operator: str | None,
    lang: str | None,
    own_templates: bool | None,
) -> int:
    """The status is that of the worst verdict, or that of a stop if a device was put aside."""
    going_on = msg("To go on with the batch: poverka resume {folder}", folder=quoted(parent))
    try:
        with attended(screen, hands, operator) as (person, pipe):
            devices = work(person, _Reporting(screen, pipe, lang, own_templates))
    except BaseException:
        with suppress(OSError):
            if is_batch(parent):
                Screen(screen.language, stderr=True).show(going_on)
        raise
    for device in devices:
        if device.folder and device.result:  # a stop may have come between a result and its documents
            print_missing(device.folder, device.result, lang, own_templates)
    verdicts = [device.result.verdict for device in devices if device.result]
    if pipe:
        pipe.send("batch", devices=list(map(_as_data, devices)), folder=str(parent))
    else:
        _summarise(screen, devices)
    if len(verdicts) < len(devices):
        Screen(screen.language, stderr=True).show(going_on)
        return STOPPED
    return STATUS[overall(verdicts)]


def _as_data(device: Device) -> dict[str, object]:
    verdict = device.result and device.result.verdict
    return {"serial": device.loaded.job.device.serial, "verdict": verdict, "folder": str(device.folder)}


def _summarise(screen: Screen, devices: Sequence[Device]) -> None:
    screen.show()
    screen.show(msg("Batch"), "bold")
    for device in devices:
        outcome = VERDICTS[device.result.verdict] if device.result else msg("unfinished")
        serial = msg("No. {number}", number=device.loaded.job.device.serial)
        screen.show(msg("{place}: {cause}", place=serial, cause=outcome), before="  - ")
