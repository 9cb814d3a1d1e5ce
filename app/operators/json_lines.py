"""The operator as JSON lines. docs/operator.md gives the format."""

import json
from collections.abc import Callable
from typing import Any, TextIO

from poverka.drivers.operator import Command, Notice, Progress, StoppedError
from poverka.drivers.operator.requests import Choose, Request, Value
from poverka.metrology.text import BadValueError, Language, msg
from poverka.operators import wording
from poverka.sequences.engine.signals import interruptible

_LONGEST_LINE = 100_000
_MOST_BAD_LINES = 20


class JsonOperator:
    """Writes each request as a line, and reads one line as its answer."""

    reviews = True

    def __init__(self, source: TextIO, sink: TextIO, language: Language) -> None:
        self._source, self._sink, self._language = source, sink, language
        self._id = 0
        self.while_waiting: Callable[[], None] = lambda: None

    def send(self, kind: str, /, **fields: Any) -> None:
        self._sink.write(json.dumps({"type": kind, **fields}) + "\n")
        self._sink.flush()

    def tell(self, news: Notice | Progress) -> None:
        text = self._language.say(news.message)
        if isinstance(news, Notice):
            self.send("notice", level=news.level, text=text)
        else:
            self.send("progress", step=news.step, total=news.total, text=text)

    def ask(self, request: Request[Any]) -> Value | Command:
        instruction = wording.instruction(request)
        fields = request.model_dump(mode="json", exclude_none=True)
        if isinstance(request, Choose):
            fields["options"] = list(map(self._language.say, request.options))
        for _ in range(_MOST_BAD_LINES):
            self._id += 1
            try:
                self.send("request", id=self._id, text=self._language.say(instruction), **fields)
                self.while_waiting()
                line = interruptible(lambda: self._source.readline(_LONGEST_LINE))
            except (OSError, UnicodeDecodeError):
                line = ""
            if not line:
                raise StoppedError(msg("no answer came to this: {question}", question=instruction))
            try:
                return self._answer(line)
            except BadValueError as error:
                self.tell(Notice("rejected", error.message))
        raise StoppedError(msg("too many answers in a row were refused"))

    def _answer(self, line: str) -> Value | Command:
        try:
            answer = json.loads(line)
            if "error" in answer:
                raise StoppedError(msg("the operator's side reports: {cause}", cause=str(answer["error"])))
            if answer.keys() - {"id", "value", "command"} or isinstance(answer.get("value"), list | dict):
                raise ValueError(line)
            if "command" in answer:
                command = Command(answer["command"])
            else:
                command = None
        except (ValueError, AttributeError, TypeError, RecursionError):
            example = json.dumps({"id": self._id + 1, "value": 1.5})
            raise BadValueError(msg("an answer is one JSON object, such as {example}", example=example)) from None
        if answer.get("id", self._id) != self._id:
            raise BadValueError(msg("this answers request {other}, not {id}", other=answer["id"], id=self._id))
        value: Value = answer.get("value")
        return command or value
