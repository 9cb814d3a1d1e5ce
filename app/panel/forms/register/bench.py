"""The form of a bench: instruments in the roles of a method, and the plan's verdict on them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from poverka.analysis.plan.planning import Plan, plan
from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import BadValueError, Message, msg
from poverka.panel.forms import values
from poverka.panel.forms.errors import Errors, plain
from poverka.panel.forms.fields import Field, Group, offered
from poverka.panel.forms.job_form import Draft, stand_in_serials
from poverka.panel.forms.register.entry import EntryForm
from poverka.panel.views.diagram import symbol_of
from poverka.records.standards import STANDARDS, kind_of_work
from poverka.register.adopting import SEQUENCES
from poverka.register.shelves import title_of
from poverka.register.store import Entry
from poverka.sequences.categories import filling
from poverka.sequences.instrument_files import BENCH_DETAILS, with_instruments
from poverka.sequences.jobs import several
from poverka.sequences.jobs.described import JobKey, keys_of, section_at
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem
from poverka.sequences.jobs.validation import key_problems
from poverka.sequences.loading import METHODS, JobError, load_job

KINDS = {f"{name}/{method}": (name, method) for name in SEQUENCES for method in STANDARDS[name].methods}
_INSTRUMENTS = "../instruments/"


class _Details(Section):
    title: Name = about(msg("Name of the bench"), form="identity")


@dataclass
class Trial:
    """A type on the bench. With `errors` there is no plan."""

    errors: Errors = field(default_factory=dict)  # by role
    plan: Plan | None = None
    warnings: list[Message] = field(default_factory=list)


class BenchForm(EntryForm):
    """A bench may be saved unfinished, so that the instruments that it lacks can be entered afterwards."""

    SHELF = "benches"

    @property
    def kind(self) -> tuple[str, str]:
        """Its sequence and its method. Raises BadValueError if the register knows no such method."""
        name = self.editing.kind
        if self.entry:
            name = f"{self.entry.choice('sequence')}/{self.entry.choice('method')}"
        if name not in KINDS:
            raise BadValueError(msg("name one of: {allowed}", allowed=tuple(KINDS))).within("sequence/method")
        return KINDS[name]

    def subject(self) -> object:
        return kind_of_work(*self.kind)

    def chain(self) -> tuple[str, ...]:
        """The roles on the method's diagram."""
        sequence, method = self.kind
        return STANDARDS[sequence].methods[method].chain

    def roles(self) -> dict[str, JobKey]:
        """All that the method has."""
        sequence, method = self.kind
        return dict(keys_of(section_at(METHODS[sequence][method].job, ["bench"])))

    def categories(self, role: str) -> list[str]:
        """Of the instruments that can fill it."""
        return filling(role, self.roles()[role].shape.kind)

    def symbol(self, role: str) -> str:
        """The name of its icon."""
        if role == "device":
            return STANDARDS[self.kind[0]].icon
        return symbol_of(role, self.roles()[role].shape.kind.family)

    def types(self) -> list[Entry]:
        """Those that can be tried on it."""
        return [entry for entry in self.register.entries("types") if entry.choice("sequence") == self.kind[0]]

    def _given(self) -> dict[str, Any]:
        if self.entry:
            return self.entry.raw
        return {"title": self.editing.reader.say(self.subject()), "sequence": self.kind[0], "method": self.kind[1]}

    def _groups(self) -> Iterator[Group]:
        yield Group(msg("Bench"), self._fields(offered(_Details, "identity")))
        instruments = self.register.entries("instruments")
        fields = [self._role(role, key, instruments) for role, key in self.roles().items()]
        yield Group(msg("Instruments"), sorted(fields, key=lambda each: (not each.required, each.name == "other")))

    def _role(self, role: str, key: JobKey, instruments: list[Entry]) -> Field:
        """Its rows are the names of files in the register. A role that is written in any other way is only shown."""
        fitting = (entry for entry in instruments if entry.choice("category") in self.categories(role))
        found = Field((role,), key, "many", [], {entry.name: title_of(entry) for entry in fitting})
        found.required = key.info.is_required()
        given = self.given.get(role, [])
        if not isinstance(given, list):
            given = [given]
        if all(isinstance(name, str) and name.startswith(_INSTRUMENTS) for name in given):
            found.given = [("", name.removeprefix(_INSTRUMENTS)) for name in given]
        elif self.entry:
            found.file = self.entry.name
        return found

    def _value(self, changed: Field, rows: values.Rows) -> Any:
        if changed.name not in self.roles():
            return super()._value(changed, rows)
        for row in rows:
            if row[1] not in changed.options and row not in changed.given:
                raise BadValueError(msg("There is no “{name}” in the register.", name=row[1]))
        names = [_INSTRUMENTS + name for _, name in rows]
        if len(names) == 1:
            return names[0]
        return names or None

    def _problems(self, raw: dict[str, Any]) -> list[Problem]:
        problems = key_problems(_Details, {key: raw[key] for key in ("title",) if key in raw})
        seen = set()
        for key, name in several.numbered(raw).items():
            if key in BENCH_DETAILS or not isinstance(name, str):
                continue
            if name in seen:
                problems.append(Problem((role_of(key),), msg("one instrument cannot stand in two places")))
            seen.add(name)
        return problems

    def trial(self, draft: Draft, device_type: Entry) -> Trial:
        """What the job's rules and the plan say of this bench for a device of this type."""
        roles = {key: value for key, value in self.edit(draft).raw.items() if key not in BENCH_DETAILS}
        trial = Trial()

        def put_on_bench(job: dict[str, Any]) -> None:
            """Types and benches lie side by side, so their paths are alike."""
            job["method"] = self.kind[1]
            job["bench"] = with_instruments(roles, device_type.path.parent, trial.warnings)
            values.apply(job, stand_in_serials(job))

        try:
            loaded = load_job(device_type.path, simulated=True, edit=put_on_bench)
        except JobError as error:
            for problem in error.keyed:
                role, cause = self._placed(problem, several.numbered(roles))
                trial.errors.setdefault(role, []).append(cause)
        except BadValueError as error:
            trial.errors[""] = [error.message]
        else:
            trial.plan, trial.warnings = plan(loaded), loaded.warnings
        return trial

    def _placed(self, problem: Problem, named: dict[str, Any]) -> tuple[str, Message]:
        """The role that a problem is of, if any, and its words with the instrument and the label in front."""
        cause = plain(problem.cause)
        if problem.key[:1] != ("bench",) or len(problem.key) < 2:
            return "", msg("{place}: {cause}", place=problem.label or problem.key[-1], cause=cause)
        key = str(problem.key[1])
        if len(problem.key) > 2:
            cause = msg("{place}: {cause}", place=problem.label or problem.key[-1], cause=cause)
        if role_of(key) not in self.fields:
            return "", msg("{place}: {cause}", place=role_name(key), cause=cause)
        title = self.fields[role_of(key)].options.get(str(named.get(key)).removeprefix(_INSTRUMENTS))
        if title and f"{role_of(key)}2" in named:
            cause = msg("{place}: {cause}", place=title, cause=cause)
        return role_of(key), cause
