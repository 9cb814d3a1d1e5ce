"""The manual, from the files that are installed with the program."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse, RedirectResponse
from markdown_it import MarkdownIt
from markupsafe import Markup

from poverka import docs
from poverka.panel.context import Visitor

router = APIRouter()
_FOLDER = Path(docs.__file__).parent
_COMMENT = re.compile(r"^<!--.*-->$", re.MULTILINE)


@cache
def _files() -> dict[str, Path]:
    """A browser can name these and no others."""
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in (".md", ".png", ".svg"))
    return {path.relative_to(_FOLDER).as_posix(): path for path in paths}


def _as_html(text: str) -> Markup:
    """Headings get the anchors that GitHub gives them, so the same links serve both."""
    markdown = MarkdownIt("js-default")  # with tables, and no raw HTML
    tokens = markdown.parse(_COMMENT.sub("", text))
    for opening, words in pairwise(tokens):
        if opening.type == "heading_open":
            opening.attrSet("id", re.sub(r"[^\w -]", "", words.content.lower()).replace(" ", "-"))
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))


@router.get("/manual")
def contents(visit: Visitor) -> Response:
    if visit.reader.code == "ru":
        return RedirectResponse("/manual/ru/index.md", 303)
    return RedirectResponse("/manual/index.md", 303)


@router.get("/manual/{name:path}")
def page(visit: Visitor, name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    if not name.endswith(".md"):
        return FileResponse(_files()[name])
    return visit.page("manual.html", text=_as_html(_files()[name].read_text("utf-8")))
