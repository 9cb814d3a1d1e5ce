"""The form of the lab's details."""

from collections.abc import Iterator
from typing import Any

from poverka.metrology.text import msg
from poverka.panel.forms.errors import FILL_IN
from poverka.panel.forms.fields import Group
from poverka.panel.forms.job_form import Draft
from poverka.panel.forms.register.entry import Edited, EntryForm
from poverka.records.documents import kinds, numbering
from poverka.register.shelves import lab_table
from poverka.sequences.jobs.described import keys_of
from poverka.sequences.jobs.lab import Lab
from poverka.sequences.jobs.problems import Problem
from poverka.sequences.jobs.validation import key_problems

_REQUIRED = ("name", "verifiers")
_DETAILS = (*_REQUIRED, "address", "accreditation", "head", "head_title", "interval", "uncertainty_annex")
_MARK = ("sign_cipher", "sign_in_passport", "sign_on_device", "country", "filing_days", "standard_filing_days")


class LabForm(EntryForm):
    """There is one lab, so its entry always exists, though its file may not."""

    SHELF = "lab"

    def subject(self) -> object:
        return msg("The laboratory")

    def _given(self) -> dict[str, Any]:
        given = dict(lab_table(self.register.lab()))
        if "verifier" in given and "verifiers" not in given:
            given["verifiers"] = [given["verifier"]]
        return given

    def _groups(self) -> Iterator[Group]:
        numbers = msg("In a pattern, {n} is the count, {padded} the same in four digits, and {year} the year.")
        for title, names, hint in (
            (msg("Details"), _DETAILS, msg("Put a semicolon between the verifiers.")),
            (msg("Numbers of documents"), kinds.NUMBER_KEYS, numbers.given(n="{n}", padded="{n:4}", year="{year}")),
            (msg("For the state register"), _MARK, None),
        ):
            fields = self._fields([keys_of(Lab)[name] for name in names], usual=names)
            for each in fields:
                each.required = each.name in _REQUIRED
            yield Group(title, fields, hint)

    def _problems(self, raw: dict[str, Any]) -> list[Problem]:
        problems = key_problems(Lab, raw) + [Problem((key,), FILL_IN) for key in _REQUIRED if key not in raw]
        fixed = msg("every document would get this same number; put {n} where the count goes", n="{n}")
        numbers = (key for key in kinds.NUMBER_KEYS if key in raw and raw[key] != self.given.get(key))
        return problems + [Problem((key,), fixed) for key in numbers if not numbering.is_pattern(str(raw[key]))]

    def edit(self, draft: Draft) -> Edited:
        edited = super().edit(draft)
        if any(key in edited.raw for key in kinds.NUMBER_KEYS):
            edited.raw.setdefault("counter", ".")
        if self.register.lab().raw.keys() == {"lab"}:
            edited.raw = {"lab": edited.raw}
        return edited
