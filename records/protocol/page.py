"""A document as a list of blocks, which layout.typ lays out."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from poverka.metrology.text import Language, Message, Sayable, msg
from poverka.records.names import printable

_MOST_UNBROKEN = 8  # rows of a table that is kept on one page
MOST_ROWS, ROWS_OF_LONG = 1000, 100  # a table of more rows than the first is printed with the second
_MOST_CELLS = 40_000  # of a document's tables; each takes some 10 kB to typeset
_LEFT_OUT = msg("Rows that are not printed: {count}. All results are in the workbook: `poverka export --to xlsx`.")


class Lines(list[object]):
    """A cell of a table that has each of these on a line of its own."""


class Page:
    """A document as a list of headings, texts, tables and plots, in one language."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.blocks: list[dict[str, Any]] = []
        self._cells = 0

    def say(self, thing: object) -> str:
        text = printable("—" if thing is None else self.language.say(thing))
        if isinstance(thing, str):
            return text
        return re.sub(r"(?<![\w-])-(?=\d)", "−", text)

    def document(self, kind: str, title: object, footer: object) -> dict[str, Any]:
        """What is typeset. Its `band` and its `watermark`, which mark every sheet, are empty."""
        return {
            "kind": kind,
            "lang": self.language.code,
            "title": self.say(title),
            "footer": self.say(footer),
            "sheet": [self.say(msg("Sheet")), self.say(msg("of"))],
            "band": "",
            "watermark": "",
            "blocks": self.blocks,
        }

    def _rich(self, thing: object) -> list[str]:
        """Pieces of which every second is a subscript. Only our own messages have them, written as A_(0).

        Of a list, each item is taken by itself, so that a user's text can stand beside a subscript.
        """
        if isinstance(thing, list):
            return [piece for item in thing for piece in (" ", "", *self._rich(item), "")][2:-1]
        text = self.say(thing)
        if _has_subscripts(thing):
            return re.split(r"_\((.*?)\)", text)
        return [text]

    def _add(self, kind: str, **fields: Any) -> None:
        self.blocks.append({"kind": kind, **fields})

    def _keep_last_with_next(self) -> None:
        """So that what comes next does not stand alone on a sheet. The hash and footnotes do not count as company."""
        for block in reversed(self.blocks):
            block["sticky"] = True
            if block["kind"] != "hash" and not block.get("small"):
                return

    def letterhead(self, name: object, lines: Iterable[object]) -> None:
        self._add("letterhead", name=self.say(name), lines=[self.say(line) for line in lines if line])

    def new_sheet(self) -> None:
        self._add("break")

    def hash(self, name: Sayable, digits: str) -> None:
        self._add("hash", name=self.say(name), digits=self.say(digits))

    def title(self, text: object, subtitle: object) -> None:
        self._add("title", text=self.say(text), subtitle=self.say(subtitle))

    def heading(self, text: Sayable) -> None:
        self._add("heading", text=self.say(text))

    def text(self, text: object, small: bool = False, sticky: bool = False) -> None:
        """A `sticky` text stays on the page of what follows it. Any other `small` one is a footnote."""
        if small and not sticky:
            self._keep_last_with_next()
        self._add("text", text=self._rich(text), small=small, sticky=sticky)

    def items(self, items: Iterable[object]) -> None:
        listed = list(items)
        if len(listed) > MOST_ROWS:
            listed[ROWS_OF_LONG:] = [
                msg("And {count} more, which are in result.json", count=len(listed) - ROWS_OF_LONG)
            ]
        self._add("items", items=[self.say(item) for item in listed])

    def facts(self, facts: Iterable[tuple[object, object]]) -> None:
        """Names and values. A list goes one item to a line, and a fact with no value is left out."""
        given = ((name, value if isinstance(value, list) else [value]) for name, value in facts if value is not None)
        self._add("facts", rows=[[self.say(name), list(map(self.say, lines))] for name, lines in given if lines])

    def table(
        self,
        head: Sequence[object],
        rows: Iterable[Sequence[object]],
        *,
        caption: object = "",
        widths: Sequence[float] | None = None,
        marked: Iterable[bool] = (),
        roomy: bool = False,
        badness: Sequence[float] = (),
    ) -> None:
        """`marked` tells the rows that must catch the eye. A `roomy` table is to be written in by hand.

        Of too long a table, the marked rows and those of the greatest `badness` are printed.
        """
        every, marks = list(rows), {position for position, mark in enumerate(marked) if mark}
        kept: Sequence[int] = range(len(every))
        is_full = self._cells + len(every) * len(head) > _MOST_CELLS and len(every) > ROWS_OF_LONG
        if (len(every) > MOST_ROWS or is_full) and not roomy:
            ranks = badness or [0.0] * len(every)
            kept = sorted(sorted(kept, key=lambda at: (at not in marks, -ranks[at]))[:ROWS_OF_LONG])
        if len(kept) < len(every):
            if badness:
                self.text(msg("These are the worst {count} points.", count=len(kept)), small=True, sticky=True)
            self.text(_LEFT_OUT.given(count=len(every) - len(kept)), small=True, sticky=True)
        cells = [[self._cell(cell) for cell in every[position]] for position in kept]
        self._cells += len(cells) * len(head)
        self._add(
            "table",
            breakable=len(cells) > _MOST_UNBROKEN or any(len(cell) > 150 for row in cells for cell in row),
            caption=self._rich(caption),
            head=[self._rich(cell) for cell in head],
            rows=cells,
            shapes=_shapes(cells),
            roomy=roomy,
            widths=list(widths or [1] * len(head)),
            marked=[place for place, position in enumerate(kept) if position in marks],
        )

    def _cell(self, thing: object) -> str:
        if isinstance(thing, Lines):
            return "\n".join(map(self.say, thing))
        return self.say(thing)

    def figure(self, svg: str, caption: object) -> None:
        self._add("figure", svg=svg, caption=self.say(caption))

    def conclusion(
        self,
        text: object,
        signers: Iterable[tuple[object, object]],
        day: object,
        heading: object = "",
        stamp: object = "",
    ) -> None:
        """Each signer is a title and a name. `stamp` names a box that is left for one."""
        self._keep_last_with_next()
        fields = {
            key: self.say(value)
            for key, value in {"heading": heading, "text": text, "stamp": stamp, "day": day}.items()
        }
        self._add("conclusion", signers=[list(map(self.say, signer)) for signer in signers], **fields)


def _shapes(cells: Sequence[Sequence[str]]) -> list[list[str]]:
    """The texts that decide how wide each column of a long table must be. All digits are equally wide."""
    if len(cells) < ROWS_OF_LONG:
        return []
    return [sorted({re.sub("[0-9]", "0", cell) for cell in column}) for column in zip(*cells, strict=True)]


def _has_subscripts(thing: object) -> bool:
    if isinstance(thing, Message):
        return "_(" in thing.template or any(_has_subscripts(value) for _, value in thing.params)
    return isinstance(thing, tuple) and any(map(_has_subscripts, thing))
