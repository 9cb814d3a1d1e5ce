"""What the two XML formats share."""

from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from poverka.metrology.text import BadValueError, Message, msg, one_a_line
from poverka.records.names import printable


def node(tag: str, *content: "Element | str | None", **attributes: str) -> Element:
    """Its content is children or text. A child that is None is left out."""
    made = Element(tag, attributes)
    for item in content:
        if isinstance(item, str):
            made.text = printable(item).strip()
        elif item is not None:
            made.append(item)
    return made


def optional(tag: str, text: object) -> Element | None:
    return node(tag, str(text)) if text else None


def serialised(root: Element) -> bytes:
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def lacking(keys: Iterable[str]) -> Message:
    text = msg("these are required, and `poverka report RUN --set KEY=VALUE` gives them: {keys}")
    return text.given(keys=tuple(keys))


def refusal(problems: list[Message]) -> BadValueError:
    """One problem a line."""
    return BadValueError(one_a_line(problems))
