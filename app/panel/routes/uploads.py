"""The routes that take a file from the browser: a passport table, or a measured sweep."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from poverka.metrology import units
from poverka.metrology.text import BadValueError, Language, Message, msg
from poverka.panel.context import Visitor
from poverka.panel.forms import measured, values
from poverka.panel.guard import UPLOAD
from poverka.sequences.jobs.inputs import cells, tables

router = APIRouter()
_MOST_ROWS = 2000  # that a form shows


async def _content(request: Request) -> bytes:
    return await request.body()


Content = Annotated[bytes, Depends(_content)]


@router.post(f"{UPLOAD}table")
def table(
    visit: Visitor, content: Content, name: str, key: str, sheet: str = "", column: str = "", unit: str = ""
) -> dict[str, Any]:
    """A CSV file, a workbook or pasted cells, as the rows of a field. Nothing is kept."""
    reader = visit.reader
    options = {name: text for name, text in (("sheet", sheet), ("column", column), ("unit", unit)) if text}
    notes: list[Message] = []
    try:
        if len(content) > cells.MOST_BYTES:
            raise BadValueError(msg("it is larger than {most} MB", most=cells.MOST_BYTES // 10**6))
        found = tables.read_table(content, name, options, notes, job_key=key)
        rows = values.rows_of(_readable(dict(found), reader), "table", reader)
        if len(rows) > _MOST_ROWS:
            raise BadValueError(msg("That is more than the panel takes at once."))
    except BadValueError as error:
        return {"problem": reader.say(error.within(name).message)}
    return {"rows": rows, "notes": [reader.say(note) for note in (found.reading, *notes)]}


def _readable(table: Any, reader: Language) -> Any:
    """With each quantity as a person would have typed it."""
    if isinstance(table, dict):
        return {_readable(key, reader): _readable(value, reader) for key, value in table.items()}
    base = isinstance(table, str) and units.base_of(table, ("Hz", "dB", "W", "%"))
    if not base or "dBm" in table:
        return table
    return reader.say(units.Quantity(units.parse(table, base), base, digits=12))


@router.post(f"{UPLOAD}measured")
def sweep(visit: Visitor, content: Content, name: str) -> dict[str, str]:
    return {"name": measured.keep(visit.site.folders.jobs, name, content)}
