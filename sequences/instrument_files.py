"""Instruments that stand in files of their own, so that every bench that names one sees its latest certificate."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from poverka.metrology.terms import role_of
from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.categories import CATEGORIES
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.inputs.files import dates_as_text, read_toml
from poverka.sequences.jobs.inputs.paths import rebased
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import KeyedError, Problem
from poverka.sequences.jobs.validation import key_problems

BENCH_DETAILS = ("title", "sequence", "method")  # what a bench's file says of itself, beside its roles


class Certificate(Section):
    """One verification of an instrument."""

    number: Name | None = about(msg("Certificate's number"), form="certificate", default=None)
    issued: fields.Day | None = about(msg("Day of the verification"), form="certificate", default=None)
    valid_until: fields.Day = about(msg("Verified until"), form="certificate")


def with_certificates(table: dict[str, Any]) -> dict[str, Any]:
    """An instrument's tables, with a bench's own `certificate` and `valid_until` as its first certificate."""
    table = dict(table)
    if "valid_until" in table and "certificates" not in table:
        names = {"certificate": "number", "valid_until": "valid_until"}
        table["certificates"] = [{name: table.pop(key) for key, name in names.items() if key in table}]
    return table


def certificate_problems(raw: dict[str, Any]) -> Iterator[Problem]:
    """What is wrong with an instrument's `certificates`."""
    listed = raw.get("certificates", [])
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        yield Problem(("certificates",), msg("write each one as a table of its own, [[certificates]]"))
        return
    for key in ("certificate", "valid_until"):
        if listed and key in raw:
            yield Problem((key,), msg("give only one of: {allowed}", allowed=(key, "certificates")))
    for index, table in enumerate(map(dates_as_text, listed)):
        found = key_problems(Certificate, table) or _date_problems(Certificate.model_validate(table))
        yield from (Problem(("certificates", index, *each.key), each.cause, each.label) for each in found)


def _date_problems(certificate: Certificate) -> list[Problem]:
    if certificate.issued is None:
        return []
    if certificate.issued > datetime.now().astimezone().date():
        return [Problem(("issued",), msg("this day has not come yet"))]
    if certificate.valid_until < certificate.issued:
        return [Problem(("valid_until",), msg("this is before the day of the verification"))]
    return []


def latest_certificate(raw: dict[str, Any]) -> Certificate | None:
    """The last that was issued, or the longest if some do not say when. The certificates must have no problems."""
    certificates = [Certificate.model_validate(dates_as_text(each)) for each in raw.get("certificates", [])]
    if all(each.issued for each in certificates):
        return max(certificates, key=lambda each: (each.issued, each.valid_until), default=None)
    return max(certificates, key=lambda each: each.valid_until)


def as_bench_table(raw: dict[str, Any], role: str) -> dict[str, Any]:
    """An instrument's file as the table of this role. Raises KeyedError."""
    category = str(raw.get("category", "")).strip().casefold()
    if category and category not in CATEGORIES:
        raise KeyedError(("category",), msg("name one of: {allowed}", allowed=tuple(CATEGORIES)))
    for problem in certificate_problems(raw):
        raise KeyedError(problem.key, problem.cause)
    unused = {"category", "certificates"}
    if category:
        unused |= CATEGORIES[category].unused_in(role)
    table = {key: value for key, value in raw.items() if key not in unused}
    if latest := latest_certificate(raw):
        table["valid_until"] = latest.valid_until.isoformat()
        if latest.number:
            table["certificate"] = latest.number
    return table


def with_instruments(bench: dict[str, Any], base: Path, warnings: list[Message]) -> dict[str, Any]:
    """A bench's tables, with each instrument's file read in place of its name. `base` is the bench's folder."""
    roles: dict[Path, str] = {}

    def table_of(role: str, given: Any) -> Any:
        if isinstance(given, list):
            return [table_of(role, each) for each in given]
        if not (isinstance(given, str) and given.casefold().endswith(".toml")):
            return given
        path = base / given.replace("\\", "/")
        try:
            raw = read_toml(path, warnings)
            if path.resolve() in roles:
                raise BadValueError(msg("{path} stands on this bench already", path=given))
            roles[path.resolve()] = role
            return rebased(as_bench_table(raw, role_of(role)), path.parent, base)
        except KeyedError as error:
            raise BadValueError(error.problem.placed(path)) from None
        except BadValueError as error:
            raise error.within(role) from error

    return {role: table_of(role, given) for role, given in bench.items()}
