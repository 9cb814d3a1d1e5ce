"""The batch upload file of ФГИС «Аршин», after its schema of 2022-12-21. It is always in Russian."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Message, msg
from poverka.records.documents import attestation
from poverka.records.exports.markup import lacking, node, optional, serialised
from poverka.records.languages import language
from poverka.records.protocol import frame
from poverka.records.result import Instrument, Result

_NAMESPACE = "urn://fgis-arshin.gost.ru/module-verifications/import/2020-06-19"
_TITLES = {"attestation": "crtmitypeTitle", "before-1993": "milmitypeTitle"}
_CONDITIONS = {"temperature": "temperature", "pressure": "pressure", "humidity": "hymidity"}  # the schema's spelling
_MOST_TEXT = 1024


def problems(result: Result) -> Iterator[Message]:
    """What keeps a run out of the file. Nothing is made up or cut short to get round one."""
    given, device, passed = result.particulars, result.device, result.verdict is Verdict.PASS
    known = {
        "device.type_number": device.type_number or device.reference_number or given.admitted_by,
        "lab.sign_cipher": given.sign_cipher,
    }
    needed = [key for key, value in known.items() if not value]
    if passed:
        for_pass = {"device.interval": given.interval, "lab.sign_in_passport": given.sign_in_passport}
        needed += [
            key for key, value in (for_pass | {"lab.sign_on_device": given.sign_on_device}).items() if value is None
        ]
    if not any(map(_is_listed, result.instruments)):
        needed.append(f"bench.{_chief_means(result).role}.reference_number")
    if needed:
        yield lacking(needed)
    if not any(map(_is_listed, result.instruments)):
        for thing in (thing for thing in result.instruments if thing.type_number):
            yield msg(
                "bench.{role}.type_number counts only with a serial number, and the run had none", role=thing.role
            )
    for key, text, most in _bounded(result):
        if text and len(text) > most:
            yield msg(
                "{key} has {count} characters, and at most {most} are allowed", key=key, count=len(text), most=most
            )


def _bounded(result: Result) -> Iterator[tuple[str, str | None, int]]:
    given = result.particulars
    yield "device.modification", given.modification or result.device.model, 128
    yield "device.type_name", _type_title(result) if given.admitted_by else None, 512
    yield "device.serial", result.device.serial, 128
    yield "device.owner", result.owner, 512
    yield "document", result.document, 128
    yield "lab.verifier", result.verifier, 128
    for thing in (result.device, *result.instruments):
        if thing is result.device:
            table = "device"
        else:
            table = f"bench.{thing.role}"
        for key in ("type_number", "reference_number", "standard_number"):
            yield f"{table}.{key}", getattr(thing, key), 32
        if thing is not result.device and thing.type_number:
            yield f"{table}.serial", thing.serial, 128


def warnings(result: Result) -> Iterator[Message]:
    if left := [thing for thing in result.instruments if thing.valid_until and not _is_listed(thing)]:
        text = msg(
            "these means of verification are left out, having no reference_number, standard_number, "
            "or type_number with a serial number: {keys}"
        )
        yield text.given(keys=tuple(f"bench.{thing.role}" for thing in left))


def _is_listed(thing: Instrument) -> bool:
    return bool(thing.standard_number or thing.reference_number or (thing.type_number and thing.serial))


def _chief_means(result: Result) -> Instrument:
    roles = {thing.role: thing for thing in result.instruments}
    return next((roles[r] for r in ("reference", "attenuation_meter", "analyzer") if r in roles), result.instruments[0])


def application(results: Iterable[Result]) -> bytes:
    """The upload file of these runs."""
    return serialised(node("application", *map(_record, results), xmlns=_NAMESPACE))


def _record(result: Result) -> Element:
    given, say = result.particulars, language("ru").say
    conditions = (node(tag, say(attestation.condition_values(result, name))) for name, tag in _CONDITIONS.items())
    notes, reduced = [], None
    if result.protocol_number:
        notes.append(frame.title(result))
    if attestation.is_in_full(result) is False:
        reduced = node("brief_procedure", node("characteristics", _fitted([attestation.extent(result)])))
    elif getattr(result.details, "sensor_only", False):
        notes.append(attestation.extent(result))
    return node(
        "result",
        node("miInfo", _device(result)),
        node("signCipher", given.sign_cipher),
        optional("miOwner", result.owner),
        node("vrfDate", str(result.finished.date())),
        optional("validDate", result.valid_until),
        node("type", "1" if result.verification == "primary" else "2"),
        node("calibration", "false"),  # the verdict rests on the run's own measurements
        _outcome(result),
        node("docTitle", say(frame.governing(result))),
        node("metrologist", result.verifier),
        _means(result.instruments),
        node("conditions", *conditions),
        optional("structure", _fitted(frame.sensors(result))),
        reduced,
        optional("additional_info", _fitted(notes)),
    )


def _type_title(result: Result) -> str:
    return " ".join(filter(None, (result.particulars.type_name, result.device.model)))


def _device(result: Result) -> Element:
    given, device = result.particulars, result.device
    if device.reference_number:
        return node("etaMI", node("regNumber", device.reference_number))
    by_title = given.admitted_by and not device.type_number and _TITLES[given.admitted_by]
    return node(
        "singleMI",
        node(by_title, _type_title(result)) if by_title else node("mitypeNumber", device.type_number),
        node("manufactureNum", device.serial),
        optional("manufactureYear", given.year),
        node("modification", given.modification or device.model),
    )


def _outcome(result: Result) -> Element:
    given = result.particulars
    if result.verdict is Verdict.FAIL:
        return node("inapplicable", node("reasons", _fitted(attestation.failures(result))))
    return node(
        "applicable",
        optional("stickerNum", given.sticker),
        node("signPass", str(given.sign_in_passport).lower()),
        node("signMi", str(given.sign_on_device).lower()),
    )


def _means(things: list[Instrument]) -> Element:
    """Each goes under the first number that it has, and once however many roles it fills."""
    groups: dict[str, dict[object, Element]] = {"uve": {}, "mieta": {}, "mis": {}}
    for thing in filter(_is_listed, things):
        if number := thing.standard_number or thing.reference_number:
            groups["uve" if thing.standard_number else "mieta"][number] = node("number", number)
        else:
            made = node("mi", node("typeNum", thing.type_number), node("manufactureNum", thing.serial))
            groups["mis"][thing.type_number, thing.serial] = made
    return node("means", *(node(tag, *found.values()) for tag, found in groups.items() if found))


def _fitted(items: Iterable[object]) -> str:
    """As many as the field can hold, and the count of the rest."""
    say = language("ru").say
    texts = list(map(say, items))
    if len(whole := "; ".join(texts)) <= _MOST_TEXT:
        return whole
    room = _MOST_TEXT - len(say(attestation.more_reasons(len(texts)))) - 3
    kept = [texts[0] if len(texts[0]) <= room else texts[0][: room - 1] + "…"]
    while len(kept) < len(texts) and len("; ".join(texts[: len(kept) + 1])) <= room:
        kept.append(texts[len(kept)])
    rest = len(texts) - len(kept)
    return "; ".join([*kept, *([say(attestation.more_reasons(rest))] if rest else [])])
