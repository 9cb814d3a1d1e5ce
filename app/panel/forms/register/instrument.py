"""The form of one instrument, with its certificates."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from poverka.metrology.days import parse_day
from poverka.metrology.text import BadValueError, msg
from poverka.panel.forms import complex_files, values
from poverka.panel.forms.errors import FILL_IN
from poverka.panel.forms.fields import Field, Group, offered
from poverka.panel.forms.job_form import Draft
from poverka.panel.forms.register.entry import EntryForm, catalogue_models, from_catalogue
from poverka.register.renewal import Renewal
from poverka.register.shelves import item_of
from poverka.sequences.audit import vouched_result
from poverka.sequences.categories import CATEGORIES, Category
from poverka.sequences.instrument_files import Certificate, as_bench_table, certificate_problems, with_certificates
from poverka.sequences.jobs.described import keys_of
from poverka.sequences.jobs.inputs.files import dates_as_text
from poverka.sequences.jobs.inputs.sources import Sources
from poverka.sequences.jobs.problems import Problem
from poverka.sequences.jobs.validation import key_problems

_USUAL = ("band", "line", "kind", "max_level", "max_power", "vswr", "effective_reflection", "sensitivity", "scale")


class InstrumentForm(EntryForm):
    """Its category says which keys it has."""

    SHELF = "instruments"

    @property
    def category(self) -> Category:
        """Raises BadValueError if the file names none."""
        name = self.entry.choice("category") if self.entry else self.editing.kind
        if name not in CATEGORIES:
            raise BadValueError(msg("name one of: {allowed}", allowed=tuple(CATEGORIES))).within("category")
        return CATEGORIES[name]

    def subject(self) -> object:
        return self.category.title

    def file_title(self, raw: dict[str, Any]) -> str:
        return " ".join(item_of(raw))

    def models(self) -> list[str]:
        return catalogue_models(self.category.model)

    def suggestions(self, raw: dict[str, Any]) -> dict[str, list[list[str]]]:
        return from_catalogue(raw, self.category.model, "", self.editing.reader)

    def _given(self) -> dict[str, Any]:
        if not self.entry:
            return {"category": self.editing.kind}
        return with_certificates(self.entry.raw)

    def _needs_certificate(self) -> bool:
        return keys_of(self.category.model)["valid_until"].info.is_required()

    def _groups(self) -> Iterator[Group]:
        model = self.category.model
        yield Group(msg("Instrument"), self._fields(offered(model, "identity")))
        hint = msg("Copy them from its own passport or certificate. Those marked * are required.")
        passport = Group(msg("Passport values"), self._fields(offered(model, "passport"), usual=_USUAL), hint)
        keys, adding = offered(Certificate, "certificate"), msg("Add a certificate")
        shown = int(self._needs_certificate())
        certificates = self._items(msg("Certificate {number}"), adding, keys, ("certificates",), shown, spare=1)
        if self.entry:  # it is mostly opened to be renewed
            yield from (*certificates, passport)
        else:
            yield from (passport, *certificates)
        yield Group(msg("Numbers in the registers, and grade"), self._fields(offered(model, "papers")))
        yield from complex_files.instrument_groups(model, self.given, self.editing.reader)
        if "resource" in keys_of(model):
            yield from self._links(model, ())

    def _value(self, changed: Field, rows: values.Rows) -> Any:
        """A day is kept as a date, so that each language shows it in its own way."""
        value = super()._value(changed, rows)
        if changed.described.name in ("issued", "valid_until") and value:
            with suppress(BadValueError):
                return parse_day(value)
        return value

    def _problems(self, raw: dict[str, Any]) -> list[Problem]:
        problems = list(certificate_problems(raw))
        if self._needs_certificate() and not raw.get("certificates"):
            problems.append(Problem(("certificates", 0, "valid_until"), FILL_IN))

        role, folder = self.category.role, self.register.root / self.SHELF
        table = as_bench_table({key: value for key, value in raw.items() if key != "certificates"}, role)
        sources = Sources(folder, folder, simulated=False, rejudge=vouched_result)
        table = sources.inline(dates_as_text(table), ("bench", role))
        problems += [Problem(each.key[2:], each.cause) for each in sources.problems]
        # A study's σ is held against the bench, and the day is that of a certificate.
        unchecked = {("valid_until",), *([("sigma",)] if values.found(table, ("sigma", "run")) else [])}
        problems += [each for each in key_problems(self.category.model, table) if each.key not in unchecked]

        same = self.register.instrument(item_of(raw))
        if same and not (self.entry and same.path == self.entry.path):
            problems.append(Problem(("serial",), msg("the register has this very instrument already")))
        return problems

    def renewed(self, renewal: Renewal) -> Draft:
        """The fields that take what a pass has given."""
        index, reader = len(self.given.get("certificates", [])), self.editing.reader
        draft = {
            f"certificates.{index}.{key}": values.tidy(values.rows_of(value, "text", reader))
            for key, value in renewal.certificate.items()
        }
        if renewal.factor and "factor" in self.fields:
            if self.fields["factor"].file:
                cause = msg("Its factors are taken from the file {name}, so they cannot be renewed from here.")
                raise BadValueError(cause.given(name=self.fields["factor"].file))
            draft["factor"] = values.rows_of(renewal.factor, "table", reader)
        return draft
