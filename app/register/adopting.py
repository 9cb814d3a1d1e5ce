"""Taking a job and its bench into the register. The job's own files stay as they are."""

from pathlib import Path
from typing import Any

from poverka.metrology.terms import role_of
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.documents import kinds
from poverka.records.standards import STANDARDS
from poverka.register.shelves import LAB, Register, item_of
from poverka.sequences.categories import filling
from poverka.sequences.instrument_files import as_bench_table, with_certificates
from poverka.sequences.jobs import several
from poverka.sequences.jobs.described import section_at
from poverka.sequences.jobs.inputs.files import dates_as_text, read_toml
from poverka.sequences.jobs.inputs.paths import rebased
from poverka.sequences.jobs.problems import KeyedError
from poverka.sequences.loading import LoadedJob, load_job, read_job, refuse_example

SEQUENCES = tuple(name for name in STANDARDS if name != "repeatability")  # which is a study of the bench itself
# What belongs to one device or to one day, and so is no part of a type.
OF_ONE_DEVICE = {"serial", "sensor_serial", "owner", "owner_address", "year", "sticker", "record_number", "indicator"}
_OF_ONE_RUN = {"bench", "lab", "sim", "method", "inspection", "verification", "operations"}
_READINGS = {"temperature", "humidity", "pressure"}


def adopt(register: Register, path: Path) -> list[Message]:
    """Add the job's lab, instruments, bench and type, unless they are there. Gives what a person should know."""
    loaded = load_job(path)
    refuse_example(loaded)
    if loaded.job.sequence not in SEQUENCES:
        raise BadValueError(msg("Only a job that verifies or measures a device by a standard can be taken in."))
    raw, bench_path, _ = read_job(path)
    notes: list[Message] = []
    _adopt_lab(register, path, raw.get("lab", {}), notes)

    roles: dict[str, list[str]] = {}
    for key, table in several.numbered(raw["bench"]).items():
        table = rebased(dates_as_text(table), bench_path.parent, register.root / "instruments")
        name = _adopt_instrument(register, loaded, role_of(key), table, notes)
        roles.setdefault(role_of(key), []).append(f"../instruments/{name}")
    bench = {"sequence": loaded.job.sequence, "method": loaded.job.method_name()}
    named = {role: names[0] if len(names) == 1 else names for role, names in roles.items()}
    if not any(entry.raw | {"title": ""} == {"title": ""} | bench | named for entry in register.entries("benches")):
        register.add("benches", bench_path.stem, {"title": bench_path.stem} | bench | named)

    tables = rebased(_as_type(raw, notes), path.parent, register.root / "types")
    tables = {"lab": f"../{LAB}"} | tables | {"sequence": loaded.job.sequence}
    if not any(entry.raw == tables for entry in register.entries("types")):
        register.add("types", loaded.job.device.model, tables)
    return notes


def _adopt_lab(register: Register, path: Path, lab: dict[str, Any], notes: list[Message]) -> None:
    entry, given = register.lab(), read_toml(path, []).get("lab")
    if entry.version:
        if lab and not (isinstance(given, str) and (path.parent / given).resolve() == entry.path.resolve()):
            notes.append(msg("The register has the laboratory's details already, so those of the job were not taken."))
        return
    base = path.parent
    if isinstance(given, str):
        base = (base / given.replace("\\", "/")).parent
    lab = {key: rebased(value, base, register.root, key in (*kinds.FILE_KEYS, "counter")) for key, value in lab.items()}
    if verifier := lab.pop("verifier", None):
        lab.setdefault("verifiers", [verifier])
    for key in kinds.NUMBER_KEYS:
        if "{" not in str(lab.get(key, "")):  # a number that is given outright is that of one run
            lab.pop(key, None)
    register.save(entry, lab, "")


def _adopt_instrument(
    register: Register, loaded: LoadedJob, role: str, table: dict[str, Any], notes: list[Message]
) -> str:
    """Gives the name of its file."""
    table = {key: value for key, value in table.items() if key not in ("file", "files")}  # one device's measurements
    item = item_of(table)
    if known := register.instrument(item):
        if not _says_the_same(known.raw, role, table):
            notes.append(msg("{name} is in the register with other values, which were kept.", name=item.name()))
        return known.name

    raw = {"category": filling(role, section_at(type(loaded.job), ["bench", role]))[0]} | with_certificates(table)
    alike = (entry.name for entry in register.entries("instruments") if entry.raw == raw)
    return next(alike, None) or register.add("instruments", f"{item.model} {item.serial}", raw).name


def _says_the_same(raw: dict[str, Any], role: str, table: dict[str, Any]) -> bool:
    try:
        return as_bench_table(raw, role) == table
    except KeyedError:
        return False


def _as_type(raw: dict[str, Any], notes: list[Message]) -> dict[str, Any]:
    tables = {key: value for key, value in raw.items() if key not in _OF_ONE_RUN}
    conditions = {key: value for key, value in tables.pop("conditions", {}).items() if key not in _READINGS}
    if conditions:
        tables["conditions"] = conditions
    device = tables["device"] = {key: value for key, value in raw["device"].items() if key not in OF_ONE_DEVICE}
    if "sensors" in device:
        device["sensors"] = [{key: own[key] for key in own if key != "serial"} for own in device["sensors"]]
    if "indicator" in raw["device"]:
        notes.append(msg("The errors of an indicator unit are those of one device, so the type does not have them."))
    for holder in (device, *device.get("sensors", [])):
        previous = holder.get("previous_factor")
        if not (isinstance(previous, dict) and "history" in previous):  # any other is that of one sensor
            holder.pop("previous_factor", None)
    return tables
