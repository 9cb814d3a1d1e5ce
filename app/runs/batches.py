"""Runs a batch into one folder for each device, and goes on with one that was interrupted."""

import secrets
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from poverka.bench.instruments import open_role
from poverka.drivers.operator import Operator
from poverka.metrology.text import BadValueError, msg
from poverka.records import folder as run_folder
from poverka.records.journal import Journal, read_journal
from poverka.records.logbook import Logbook, Record
from poverka.records.result import Result
from poverka.runs import runner
from poverka.sequences.engine.batch import Member, execute_batch
from poverka.sequences.loading import LoadedJob, refuse_example
from poverka.simulation.build import Simulation, exchange_device


@dataclass
class Device:
    """One of a batch. It has no `result` until it is finished, and in a mere dry run no `folder`."""

    loaded: LoadedJob
    folder: Path | None
    number: int
    size: int
    result: Result | None = None


class Events:
    """What a front end may follow."""

    def turn(self, device: Device) -> None:
        """This device is taken up."""

    def record(self, device: Device, record: Record, logbook: Logbook) -> None:
        """Its journal has grown."""

    def finished(self, device: Device) -> None:
        """It has its result."""


@dataclass(frozen=True)
class Batch:
    """Who works it, and on what bench. `served` is as in `run_job`."""

    operator: Operator
    parent: Path | None
    simulation: Simulation | None = None
    served: bool = False
    events: Events = Events()  # noqa: RUF009 - it holds nothing

    def run(self, loaded: LoadedJob, language: str = "en") -> list[Device]:
        """Every folder is made first, so that those alone say what is left to do."""
        if not (self.simulation or self.served):
            refuse_example(loaded)
        name, size = secrets.token_hex(4), len(loaded.batch)
        devices = [Device(each, self._folder(each, n, size), n, size) for n, each in enumerate(loaded.batch, 1)]
        for folder in (device.folder for device in devices if device.folder):
            run_folder.require_unused(folder)
        with ExitStack() as stack:
            journals = []
            for device in devices:
                watch, place = partial(self.events.record, device), {"id": name, "number": device.number, "size": size}
                begun = runner.begun(
                    device.loaded, device.folder, watch, self.simulation, language, self.served, batch=place
                )
                journals.append(stack.enter_context(begun))
            self._measure(devices, journals, None)
        return devices

    def _folder(self, loaded: LoadedJob, number: int, size: int) -> Path | None:
        if self.parent is None:
            return None
        serial = run_folder.safe_name(loaded.job.device.serial)[:40]
        return self.parent / f"{number:0{len(str(size))}}-{serial}".rstrip(".")

    def resume(self, devices: Sequence[Device]) -> Sequence[Device]:
        """`devices` are what `stored_devices` gave."""
        left, journals, headers = [], [], []
        with ExitStack() as stack:
            for device in (device for device in devices if device.folder and not device.result):
                assert device.folder
                watch, simulated = partial(self.events.record, device), self.served or self.simulation is not None
                journal = stack.enter_context(runner.reopened(device.folder, watch, simulated))
                if journal.logbook.ended:
                    self._conclude(device, journal)
                    continue
                left.append(device)
                journals.append(journal)
                headers.append(runner.resumption(device.loaded, device.folder, journal, self.served))
            if left:
                self._measure(left, journals, headers)
        return devices

    def _measure(self, devices: list[Device], journals: list[Journal], resumed: list[Record] | None) -> None:
        members = [
            Member(
                device.loaded.job,
                device.loaded.method,
                journal,
                turn=partial(self._take_up, device),
                measured=partial(self._conclude, device, journal),
                resumed=resumed[position] if resumed else None,
            )
            for position, (device, journal) in enumerate(zip(devices, journals, strict=True))
        ]
        wired = runner.wired(devices[0].loaded, self.operator, self.parent, self.simulation, {"batch": True})
        with wired as (wiring, operator):
            execute_batch(members, partial(open_role, wiring=wiring), operator, wiring.clock())

    def _take_up(self, device: Device) -> None:
        if self.simulation:
            exchange_device(self.simulation, device.loaded.job, device.number)
        self.events.turn(device)

    def _conclude(self, device: Device, journal: Journal) -> None:
        device.result = runner.conclude(device.loaded, device.folder, journal)
        self.events.finished(device)


def places_in(parent: Path) -> dict[Path, Record]:
    """The run folders of batches that lie in this one, each with its `id`, `number` and `size`, in their order."""
    found = {}
    for path in parent.glob(f"*/{run_folder.JOURNAL}"):
        with suppress(BadValueError):  # a damaged run keeps no other from going on
            records = read_journal(path)
            if "batch" in records[0] and not any(record["type"] == "reissue" for record in records):
                found[path.parent] = records[0]["batch"] | {"time": records[0]["time"]}
    return dict(sorted(found.items(), key=lambda item: (item[1]["time"], item[1]["number"])))


def is_batch(folder: Path) -> bool:
    """Whether it is no run folder, and holds those of a batch."""
    return not (folder / run_folder.JOURNAL).exists() and bool(places_in(folder))


def stored_devices(parent: Path, load: Callable[[Path], LoadedJob]) -> list[Device]:
    """Of the latest batch in this folder that is unfinished, or else of the latest. `load` gives a folder's job."""
    places = places_in(parent)
    if not places:
        raise BadValueError(msg("{path} holds no batch", path=parent))
    unfinished = [place for folder, place in places.items() if not (folder / run_folder.RESULT).exists()]
    chosen = (unfinished or list(places.values()))[-1]["id"]
    devices = []
    for folder, place in places.items():
        if place["id"] == chosen:
            devices.append(Device(load(folder), folder, place["number"], place["size"]))
            if (folder / run_folder.RESULT).exists():
                devices[-1].result = run_folder.load_result(folder)
    return devices


def stored_simulation(devices: Sequence[Device]) -> Simulation | None:
    """The bench of a batch's dry run, if any device is left to measure."""
    found = (runner.stored_simulation(each.loaded, each.folder) for each in devices if each.folder and not each.result)
    return next(filter(None, found), None)
