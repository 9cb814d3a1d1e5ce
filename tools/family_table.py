"""Writes the table of remote models in docs/instruments.md from the catalogue."""

import re
from pathlib import Path

from poverka.drivers import catalogue
from poverka.drivers.catalogue.families import Family, families

PAGE = Path(__file__).parents[1] / "docs/instruments.md"
_HEAD = "| Models | Commands from | Unconfirmed |\n|---|---|---|\n"


def _row(name: str, family: Family) -> str:
    models = ", ".join(model.name for model in catalogue.models() if model.driver == name)
    doubts = []
    if family.unconfirmed:
        doubts.append(", ".join(f"`{command}`" for command in family.unconfirmed))
    if family.borrowed:
        doubts.append(f"the commands of {', '.join(family.borrowed)} are those of a related model")
    title = f"{family.maker} {models}".strip()
    return f"| {title} | {', '.join(family.sources)} | {'; '.join(doubts) or '—'} |\n"


def page() -> str:
    """The page as it stands, with its table brought up to date."""
    before, _, rest = PAGE.read_text("utf-8").partition(_HEAD)
    after = re.sub(r"\A(\|.*\n)*", "", rest)
    rows = "".join(_row(name, family) for name, family in families().items())
    return before + _HEAD + rows + after


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
