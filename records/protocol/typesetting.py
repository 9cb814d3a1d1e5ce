"""From a document's data to PDF/A. All its text reaches Typst as data, so none can be taken as markup."""

import json
import re
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from poverka.metrology.text import Message, PoverkaError, msg

_BUILT_IN = b'#import "layout.typ": blocks, doc\n#blocks(doc.blocks)\n'
_MAIN = b'#import "layout.typ": sheet\n#show: sheet\n#include "template.typ"\n'
_UNUSUAL = re.compile("[^\0-~А-яЁё]")


class TypesettingError(PoverkaError):
    pass


def typeset(
    document: dict[str, Any], made: datetime, template: bytes | None = None, logo: bytes | None = None
) -> bytes:
    """A template can read only the files that are put beside it here."""
    picture = logo and ("logo.png" if logo.startswith(b"\x89PNG") else "logo.jpg")
    data = json.dumps(document | {"logo": picture or None}, ensure_ascii=False)
    with TemporaryDirectory() as name:
        root = Path(name)
        (root / "layout.typ").write_bytes(files(__package__).joinpath("layout.typ").read_bytes())
        (root / "template.typ").write_bytes(template or _BUILT_IN)
        (root / "main.typ").write_bytes(_MAIN)
        (root / "document.json").write_text(data, "utf-8")
        if logo and picture:
            (root / picture).write_bytes(logo)
        try:
            return _compile(root / "main.typ", made)
        except TypesettingError:
            # PDF/A has no box for a letter that the fonts lack, so its code is printed in its place.
            lacking = {char for char in set(_UNUSUAL.findall(data)) if not _can_show(char, root, made)}
            if not lacking:
                raise
        (root / "document.json").write_text(data.translate({ord(c): f"[U+{ord(c):04X}]" for c in lacking}), "utf-8")
        return _compile(root / "main.typ", made)


def _can_show(char: str, root: Path, made: datetime) -> bool:
    (root / "probe.typ").write_text(f"\\u{{{ord(char):x}}}", "utf-8")
    try:
        return bool(_compile(root / "probe.typ", made))
    except TypesettingError:
        return False


def _compile(path: Path, made: datetime) -> bytes:
    import typst

    try:
        return typst.compile(
            path,
            root=path.parent,
            ignore_system_fonts=True,
            pdf_standards=["a-2b"],
            timestamp=int(made.timestamp()),
            pdf_tags=False,  # PDF/A-2b needs none, and they double the memory
        )
    except typst.TypstError as error:
        line = re.search(r"template\.typ:(\d+)", str(getattr(error, "diagnostic", "")))
        cause: Message | str
        if line:
            cause = msg("line {line}: {cause}", line=line[1], cause=str(error))
        else:
            cause = str(error)
        raise TypesettingError(msg("it cannot be typeset ({cause})", cause=cause)) from error
