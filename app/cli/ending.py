"""How a command ends: every fault becomes a message and an exit status."""

import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from poverka.metrology.text import BadValueError, Message, PoverkaError, msg
from poverka.operators.json_output import reserving_stdout

if TYPE_CHECKING:
    from poverka.operators.screen import Screen

BAD_INPUT, STOPPED = 2, 4


def ending_of(error: BaseException) -> tuple[int, Message]:
    """The exit status, and what is said."""
    if isinstance(error, BadValueError):
        return BAD_INPUT, error.message
    cause: Message | str
    if isinstance(error, PoverkaError):
        cause = error.message
    elif isinstance(error, KeyboardInterrupt):
        cause = msg("interrupted")
    elif isinstance(error, OSError):
        cause = str(error)
    elif isinstance(error, MemoryError):
        cause = msg("this PC has too little free memory")
    else:
        trace = "".join(traceback.format_exception(error))
        return STOPPED, msg("Stopped by a fault in poverka itself. Please report this:\n{trace}", trace=trace)
    return STOPPED, msg("Stopped: {cause}", cause=cause)


@contextmanager
def reporting(lang: str | None, as_json: bool = False) -> "Iterator[Screen]":
    """Give a command its screen, and exit with a message if it raises. With `as_json`, only JSON goes to stdout."""
    from poverka.operators.screen import Screen  # `--help` and `--version` need neither
    from poverka.records.languages import language, locale_code

    reader = language(str(lang or locale_code()))
    try:
        with ExitStack() as stack:
            if as_json:
                stack.enter_context(reserving_stdout())
            yield Screen(reader)
        return
    except (Exception, KeyboardInterrupt) as error:
        status, message = ending_of(error)
    with suppress(OSError):
        Screen(reader, stderr=True).show(message, "red")
    raise SystemExit(status)
