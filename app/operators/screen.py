"""Messages on a terminal."""

import re
import textwrap
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from poverka.metrology.text import Language

if TYPE_CHECKING:
    from poverka.drivers.operator import Notice, Progress

_STYLES = {"info": "cyan", "warning": "yellow", "rejected": "red", "alarm": "bold white on red"}
_BAR = 20
_NAME = re.compile(r"\S*\w[./\\_]\w")  # a path or a key, whose case matters


class Screen:
    """Prints messages as plain text: nothing in them is taken as markup or as a control code."""

    def __init__(self, language: Language, stderr: bool = False) -> None:
        self.language = language
        self._console = Console(stderr=stderr, highlight=False, soft_wrap=True)

    def show(self, thing: object = "", style: str = "", before: str = "") -> None:
        text = "".join(c if c.isprintable() or c == "\n" else " " for c in self.language.say(thing))
        if before:
            text = before + (text if _NAME.match(text) else text[:1].upper() + text[1:])
            if self._console.is_terminal:
                wrapper = textwrap.TextWrapper(self._console.width - 1, subsequent_indent="  ", break_on_hyphens=False)
                text = "\n  ".join(map(wrapper.fill, text.split("\n")))
        self._console.print(Text(text, style=style))

    def busy(self, message: object) -> AbstractContextManager[object]:
        """Meanwhile a terminal shows that the work goes on."""
        console = Console(stderr=True)
        if not console.is_terminal:
            return nullcontext()
        return console.status(Text(self.language.say(message)), spinner="line")

    def warn(self, warnings: Iterable[object]) -> None:
        """Show each on standard error, so that it never mixes with a command's output."""
        for warning in warnings:
            Screen(self.language, stderr=True).show(warning, "yellow", "! ")

    def tell(self, news: "Notice | Progress") -> None:
        from poverka.drivers.operator import Notice

        if isinstance(news, Notice):
            if news.level == "alarm":  # it may come in the middle of a prompt
                self.show()
            self.show(news.message, _STYLES[news.level], "  " if news.level == "info" else "! ")
        else:
            done = _BAR * (news.step - 1) // news.total
            self.show(news.message, "bold blue", f"[{'#' * done:.<{_BAR}}] {news.step}/{news.total}  ")
