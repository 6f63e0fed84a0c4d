"""The public interface as its signatures and Google-style docstrings describe it."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pathscope.lazy import lazy_property

_HEADING = re.compile(r"(Args|Attributes|Returns|Raises):")
_ENTRY = re.compile(r"(\w+(?:, \w+)*): (.*)")


@dataclass(frozen=True)
class Docstring:
    prose: str
    sections: dict[str, list[str]]  # the lines under each heading, less one indent

    def entries(self, heading: str) -> dict[str, str]:
        """The text of each name in a section. Names that share an entry share its text."""
        texts: dict[str, str] = {}
        names: list[str] = []
        for line in self.sections.get(heading, ()):
            if entry := _ENTRY.fullmatch(line):
                names = entry[1].split(", ")
                texts |= dict.fromkeys(names, entry[2])
            else:
                texts |= {name: f"{texts[name]} {line.strip()}" for name in names}
        return texts

    def text(self, heading: str) -> str:
        return " ".join(line.strip() for line in self.sections.get(heading, ()))


def parse(text: str | None) -> Docstring:
    prose: list[str] = []
    sections: dict[str, list[str]] = {}
    section = None
    for line in inspect.cleandoc(text or "").splitlines():
        if heading := _HEADING.fullmatch(line):
            section = sections.setdefault(heading[1], [])
        elif section is not None and line.startswith("    "):
            section.append(line[4:])
        elif line or section is None:
            prose.append(line)
            section = None
    return Docstring("\n".join(prose).strip(), sections)


def class_docstring(cls: type) -> Docstring:
    # A dataclass without a docstring is given its signature as one.
    is_generated = (cls.__doc__ or "").startswith(f"{cls.__name__}(")
    return parse(None if is_generated else cls.__doc__)


def parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """The arguments that a caller gives, without annotations, whose text varies by version."""
    declared = inspect.signature(function).parameters.values()
    return [each.replace(annotation=each.empty) for each in declared if each.name != "self"]


def is_estimator(cls: type) -> bool:
    """Only estimators are built by users; the other classes are returned to them."""
    return hasattr(cls, "get_params")


def methods(cls: type) -> dict[str, Callable[..., Any]]:
    """The public methods that Pathscope defines, inherited ones included, by name."""
    return {name: member for name, member in _members(cls).items() if inspect.isfunction(member)}


def attributes(cls: type) -> dict[str, str]:
    """The description of each public field and property; empty where there is none."""
    listed: dict[str, str] = {}
    for base in _own_bases(cls):
        listed |= class_docstring(base).entries("Attributes")
    for name, member in _members(cls).items():
        if name not in listed and isinstance(member, property | lazy_property):
            listed[name] = " ".join(parse(member.__doc__).prose.split())
    arguments = [each.name for each in parameters(cls)] if is_estimator(cls) else []
    return listed | {name: "" for name in fields(cls) if name not in (*listed, *arguments)}


def fields(cls: type) -> list[str]:
    """The public names that hold plain values: those annotated, and the class's constants."""
    annotated = [name for base in _own_bases(cls) for name in inspect.get_annotations(base)]
    constants = [name for name, member in _members(cls).items() if not hasattr(member, "__get__")]
    return [name for name in annotated + constants if not name.startswith("_")]


def _members(cls: type) -> dict[str, Any]:
    found = {name: member for base in _own_bases(cls) for name, member in vars(base).items()}
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def _own_bases(cls: type) -> list[type]:
    """The class and its bases within Pathscope, the most basic first."""
    return [base for base in reversed(cls.__mro__) if base.__module__.startswith("pathscope.")]
