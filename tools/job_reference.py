"""Writes the job reference in both languages, from the keys' own descriptions: `make docs`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from poverka.metrology.passport import Constant
from poverka.metrology.text import Language
from poverka.metrology.units import Symbol
from poverka.records.languages import language
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.custom import job as custom
from poverka.sequences.jobs import bench, job, links, meters
from poverka.sequences.jobs.described import JobKey, Shape, keys_of
from poverka.sequences.jobs.fields import Section
from poverka.sequences.loading import METHODS
from poverka.sequences.wattmeter.meters import WattmeterSpec

DOCS = Path(__file__).parent.parent / "docs"
PAGES = {"en": DOCS / "job-reference.md", "ru": DOCS / "ru/job-reference.md"}
Words = tuple[str, str]  # in English and in Russian
SHARED: dict[type[Section], Words] = {
    job.Job: ("Every job", "Любое задание"),
    bench.Equipment: ("Any equipment", "Любое оборудование"),
    job.Device: ("The device", "Поверяемый прибор"),
    links.Connection: ("A link", "Подключение"),
    bench.InstrumentSpec: ("An instrument", "Прибор установки"),
    bench.GeneratorSpec: ("A generator", "Генератор"),
    bench.MeterSpec: ("A power meter", "Измеритель мощности"),
    WattmeterSpec: ("A wattmeter", "Ваттметр"),
    bench.SwrMeterSpec: ("A meter with its own source", "Измеритель со своим источником"),
    meters.VswrMeterSpec: ("A VSWR meter", "Измеритель КСВН"),
    meters.AnalyzerSpec: ("An analyzer", "Анализатор"),
    bench.PadSpec: ("A pad", "Развязка"),
    bench.LoadSpec: ("A load", "Нагрузка"),
    custom.PlainAttenuatorSpec: ("A plain attenuator", "Простой аттенюатор"),
    AttenuatorJob: ("Every attenuator job", "Любое задание для аттенюатора"),
}
_AXES = {"Hz": ("frequency", "частоте"), "dB": ("setting", "отметке"), "W": ("range", "пределу")}
_TYPES = {
    bool: ("true or false", "true или false"),
    int: ("whole number", "целое число"),
    float: ("number", "число"),
    str: ("text", "текст"),
    date: ("date", "дата"),
}
_HOLDERS = {"list": ("list", "список"), "pair": ("pair", "пара"), "table": ("table", "таблица")}
_HEAD = (
    """# Job reference

Made from the keys' own descriptions by `make docs`. [Jobs](jobs.md) says how values are written. Keys in bold are
required. "By frequency" means that a [table](tables.md), by points or by sub-band, may stand for the one value.
""",
    """# Справочник ключей задания

Составляется командой `make docs` из описаний ключей. Запись значений описана в разделе [Задания](jobs.md). Обязательные
ключи выделены жирным. «По частоте» означает, что вместо одного значения можно дать [таблицу](tables.md) по точкам или
поддиапазонам.
""",
)


def _bases(model: type[Section], itself: bool) -> list[type[Section]]:
    """The nearest of the shared tables that it extends."""
    found = [base for base in SHARED if issubclass(model, base) and (itself or base is not model)]
    return [base for base in found if not any(other is not base and issubclass(other, base) for other in found)]


def _default(key: JobKey) -> str:
    value = key.info.default
    if isinstance(value, Constant):
        value = value.at(0)
    match value:
        case tuple():
            return "–".join(f"{edge:g}" for edge in value)
        case bool():
            return f"`{str(value).lower()}`"
        case str():
            return f"`{value}`"
        case int() | float():
            return f"{value:g}"
    return ""


@dataclass
class _Writer:
    reader: Language

    def say(self, words: Words) -> str:
        return words[self.reader.code == "ru"]

    def value(self, shape: Shape) -> str:
        if shape.choices and shape.kind is not bool:
            one = ", ".join(f"`{choice}`" for choice in shape.choices)
        elif shape.unit:
            one = self.reader.say(Symbol(shape.unit))
        else:
            one = self.say(_TYPES.get(shape.kind, ("", "")))
        if shape.axes:
            axes = self.say((" and ", " и ")).join(self.say(_AXES[axis]) for axis in shape.axes)
            return f"{one}, {self.say(('by', 'по'))} {axes}"
        if shape.holder == "one":
            return one
        return ": ".join(filter(None, [self.say(_HOLDERS[shape.holder]), one]))

    def links(self, bases: list[type[Section]]) -> str:
        names = [self.say(SHARED[base]) for base in bases]
        linked = (f"[{name[0].lower()}{name[1:]}](#{name.lower().replace(' ', '-')})" for name in names)
        return self.say((" and ", " и ")).join(linked)

    def meaning(self, key: JobKey) -> str:
        label = self.reader.say(key.label)
        text = label[0].upper() + label[1:]
        if key.about and key.about.meaning:
            text += f". {self.reader.say(key.about.meaning)}"
        return text

    def rows(self, model: type[Section], bases: list[type[Section]], path: str = "") -> Iterator[str]:
        """The keys that `bases` do not have in the same form."""
        for name, key in keys_of(model).items():
            inherited = [keys_of(base)[name] for base in bases if name in keys_of(base)]
            form = (key.info.annotation, key.info.default)
            if key.internal or any((old.info.annotation, old.info.default) == form for old in inherited):
                continue
            shown, table = f"`{path}{name}`", key.shape.section
            if key.info.is_required():
                shown = f"**{shown}**"
            if table is None and key.about is None:
                raise LookupError(f"{model.__name__}.{key.attribute} has no description; declare it with about()")
            if table is None:
                value = self.value(key.shape)
                if name == "sensors":  # its tables are split off before it is read
                    value = self.say(_HOLDERS["list"])
                yield f"| {shown} | {value} | {_default(key)} | {self.meaning(key)} |"
                continue
            sections = (old.shape.section for old in inherited)
            older = [old for old in sections if old and old is not Section and issubclass(table, old)]
            shared = _bases(table, itself=True)
            if shared or not inherited:
                yield f"| {shown} | {self.links(shared) or self.say(_HOLDERS['table'])} | | {self.meaning(key)} |"
            yield from self.rows(table, shared + older, f"{path}{name}.")

    def section(self, title: str, model: type[Section]) -> str:
        bases, lines = _bases(model, itself=False), [f"## {title}", ""]
        if operations := vars(model).get("OPERATIONS"):
            names = ", ".join(f"`{name}`" for name in operations)
            lines += [self.say((f"Its operations: {names}.", f"Операции: {names}.")), ""]
        if bases:
            linked = self.links(bases)
            lines += [self.say((f"The keys of {linked}, and:", f"Ключи из разделов: {linked}; а также:")), ""]
        head = self.say(("| Key | Value | Default | Meaning |", "| Ключ | Значение | По умолчанию | Смысл |"))
        return "\n".join([*lines, head, "|---|---|---|---|", *self.rows(model, bases), ""])


def page(code: str) -> str:
    """The whole reference in one language."""
    writer = _Writer(language(code))
    titles = {model: writer.say(words) for model, words in SHARED.items()}
    for sequence, methods in METHODS.items():
        for model in dict.fromkeys(method.job for method in methods.values()):
            names = [f"`{name}`" for name, method in methods.items() if name and method.job is model]
            english = f"Sequence `{sequence}`, method {' or '.join(names)}"
            titles[model] = writer.say((english, f"Последовательность `{sequence}`, метод {' или '.join(names)}"))
    titles[custom.CustomJob] = writer.say(("A lab's own sequence", "Собственная последовательность"))
    text = "\n".join([writer.say(_HEAD), *(writer.section(title, model) for model, title in titles.items())])
    if code == "ru":  # it lies one folder deeper than the pages that it links to
        return re.sub(r"\]\((?=[a-z])", "](../", text)
    return text


if __name__ == "__main__":
    for code, path in PAGES.items():
        path.write_text(page(code), "utf-8", newline="\n")
