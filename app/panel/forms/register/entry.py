"""What the forms of the register share: from typed fields to a file's new tables, and the problems with those."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, ClassVar

from poverka.drivers import catalogue
from poverka.drivers.catalogue.connectors import parse_line
from poverka.metrology.text import BadValueError, Language, Message, msg
from poverka.metrology.units import hz
from poverka.panel.forms import complex_files, values
from poverka.panel.forms.errors import Errors, field_of, plain
from poverka.panel.forms.fields import Field, Group, fields_for, offered, only_changed
from poverka.panel.forms.job_form import Draft
from poverka.register.shelves import Register, Shelf
from poverka.register.store import Entry
from poverka.sequences.jobs.bench import Equipment
from poverka.sequences.jobs.described import JobKey, keys_of
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.problems import Key, Problem, dotted

# The families of instruments to which these keys of a link apply. The other keys apply to all.
_LINKS_OF = {
    "sections": ("attenuator",),
    "if_bandwidth": ("swr_meter",),
    "channel": ("supply",),
    "recorder": ("swr_meter", "power_meter"),
}


@dataclass
class Edited:
    """The tables may be saved if there are no `errors`. `notes` are of keys that only a text editor can mend."""

    raw: dict[str, Any]
    errors: Errors = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class Editing:
    """What a form is opened with. `kind` chooses the form of a new entry."""

    register: Register
    reader: Language
    entry: Entry | None = None
    kind: str = ""
    links: bool = False  # whether addresses may be edited


class EntryForm(ABC):
    """A subclass says which fields there are, and what is wrong with their values."""

    SHELF: ClassVar[Shelf]

    def __init__(self, editing: Editing) -> None:
        self.editing, self.register, self.entry = editing, editing.register, editing.entry
        self.given = self._given()
        self.groups = [group for group in self._groups() if group.fields]
        self.fields = {each.name: each for group in self.groups for each in group.fields}

    @abstractmethod
    def _given(self) -> dict[str, Any]:
        """The tables before anything is typed."""

    @abstractmethod
    def _groups(self) -> Iterator[Group]: ...

    @abstractmethod
    def _problems(self, raw: dict[str, Any]) -> list[Problem]: ...

    @abstractmethod
    def subject(self) -> object:
        """What kind of thing it is, in words."""

    def file_title(self, raw: dict[str, Any]) -> str:
        """What a new file is named after."""
        return str(raw.get("title", ""))

    def models(self) -> list[str]:
        """Those of the catalogue that are offered as its model is typed."""
        return []

    def suggestions(self, raw: dict[str, Any]) -> dict[str, list[list[str]]]:
        """For some fields, values that a person may take with a click. Each value is the cells of its field."""
        return {}

    def draft(self, typed: Draft) -> Draft:
        """What of this differs from the file."""
        return only_changed(self.fields, typed)

    def edit(self, draft: Draft) -> Edited:
        """The file's tables with these changes."""
        edited, unread = Edited(deepcopy(self.given)), []
        for each in (self.fields[name] for name in draft if name in self.fields):
            key = each.key[:-1] if each.kind == "file" else each.key
            try:
                values.apply(edited.raw, [(key, self._value(each, draft[each.name]))])
            except BadValueError as error:
                unread.append(each.name)
                edited.errors[each.name] = [error.message]
            _prune(edited.raw, key[:-1])
        places = self._close_up(edited.raw, draft)

        for problem in self._problems(edited.raw):
            moved = next(
                ((*old, *problem.key[len(new) :]) for new, old in places if problem.key[: len(new)] == new), None
            )
            name = field_of(moved or problem.key, self.fields)
            if (own := self.fields.get(dotted((*problem.key, "file")))) and draft.get(own.name, own.given):
                name = own.name
            if name and not self.fields[name].file:
                if name not in unread:
                    edited.errors.setdefault(name, []).append(plain(problem.cause))
            elif name or values.found(self.given, problem.key) is not None:
                edited.notes.append(problem.placed(self.entry.name if self.entry else ""))
            else:
                placed = msg("{place}: {cause}", place=problem.label or problem.key[-1], cause=plain(problem.cause))
                edited.errors.setdefault("", []).append(placed)
        return edited

    def _value(self, changed: Field, rows: values.Rows) -> Any:
        if changed.kind == "file":
            root = self.register.root
            (root / self.SHELF).mkdir(exist_ok=True)  # the file's path leads through it
            return complex_files.value_of(changed, rows, self.given, root, root / self.SHELF)
        return values.value_of(rows, changed.kind)

    def _close_up(self, raw: dict[str, Any], draft: Draft) -> list[tuple[Key, Key]]:
        """Take out each table of a list whose fields are all empty. Gives the new and the old place of the others."""
        items = [group for group in self.groups if group.item]
        places: list[tuple[Key, Key]] = []
        for key in dict.fromkeys(group.item[:-1] for group in items):
            own = (group for group in items if group.item[:-1] == key)
            filled = [group.item for group in own if any(draft.get(each.name, each.given) for each in group.fields)]
            values.apply(raw, [(key, [values.found(raw, place) or {} for place in filled] or None)])
            places += [((*key, index), place) for index, place in enumerate(filled)]
        return places

    def _fields(self, keys: Sequence[JobKey], place: Key = (), usual: Sequence[str] = ()) -> list[Field]:
        """Those that are required, filled in or named as `usual` are shown at once, and in that order."""
        found = fields_for(keys, self.given, place, self.editing.reader)
        for each in found:
            each.required = each.described.info.is_required()
            each.usual |= each.required or each.described.name in usual
        return sorted(found, key=lambda each: each.kind == "table")

    def _items(
        self, title: Message, adding: Message, keys: Sequence[JobKey], place: Key, shown: int, spare: int
    ) -> Iterator[Group]:
        """A group for each table of a list. At least so many are `shown`, and `spare` more can be added."""
        given = values.found(self.given, place)
        shown = max(shown, len(given) if isinstance(given, list) else 0)
        for index in range(shown + spare):
            fields = self._fields(keys, (*place, index), usual=[key.name for key in keys])
            yield Group(title.given(number=index + 1), fields, None, (*place, index), index >= shown, adding)

    def _links(self, model: type[Equipment], place: Key) -> Iterator[Group]:
        """How it is reached, and each table within that."""
        if not self.editing.links:
            return

        def applies(key: JobKey) -> bool:
            return key.form == "link" and model.family in _LINKS_OF.get(key.name, (model.family,))

        hint = msg("Leave it empty for an instrument that is worked by hand.")
        yield Group(
            msg("Remote control"), self._optional([key for key in offered(model, "link") if applies(key)], place), hint
        )
        for key in filter(applies, keys_of(model).values()):
            if key.shape.section and key.about:
                yield Group(key.about.label, self._optional(offered(key.shape.section, "link"), (*place, key.name)))

    def _optional(self, keys: Sequence[JobKey], place: Key) -> list[Field]:
        return fields_for(keys, self.given, place, self.editing.reader)


def _prune(raw: dict[str, Any], place: Key) -> None:
    """Take out a table whose last key has been cleared."""
    if place and isinstance(place[-1], str) and place != ("device",) and values.found(raw, place) == {}:
        values.apply(raw, [(place, None)])


def catalogue_models(model: type[Section]) -> list[str]:
    """The names of the catalogue's models that these keys can describe."""
    return [each.name for each in catalogue.models() if each.family == getattr(model, "family", "")]


def from_catalogue(table: Any, model: type[Section], prefix: str, reader: Language) -> dict[str, list[list[str]]]:
    """The band and the lines of a known model, for the fields that are empty. It never offers a passport's limits."""
    known = catalogue.find(str(values.found(table, ("model",)) or ""))
    if not known or known.family != getattr(model, "family", ""):
        return {}
    found = {"line": [[line] for line in known.lines if parse_line(line).size]}
    if known.limits.band_hz:
        found["band"] = [[reader.say(hz(edge)) for edge in known.limits.band_hz]]
    return {prefix + key: offers for key, offers in found.items() if offers and key not in table}
