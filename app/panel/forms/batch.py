"""The field that makes a batch of a job: the serial numbers of the other devices."""

import re
from typing import Any

from poverka.metrology.text import msg
from poverka.panel.forms.fields import Field
from poverka.panel.forms.values import Rows
from poverka.panel.process.messages import Changes
from poverka.sequences.jobs.described import keys_of
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.keys import about


class _Others(Section):
    batch: Name | None = about(
        msg("Other devices of this type, as one batch"),
        msg("Their serial numbers, with semicolons between them."),
        form=None,
        example="0102; 0103",
        default=None,
    )


def fields(raw: dict[str, Any]) -> list[Field]:
    """None for a job that has its own `[[batch]]`."""
    if "batch" in raw:
        return []
    return [Field(("batch",), keys_of(_Others)["batch"], "text", [], {}, usual=True)]


def changes(rows: Rows) -> Changes:
    """The device of the form comes first."""
    serials = [serial.strip() for _, text in rows for serial in re.split(r"[;,\t\n]", text) if serial.strip()]
    if not serials:
        return []
    return [(("batch",), [{}, *({"serial": serial} for serial in serials)])]
