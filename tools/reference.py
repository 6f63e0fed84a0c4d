"""Write docs/reference.md from the docstrings of everything in `pathscope.__all__`."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import pathscope
from tools import docstrings
from tools.docstrings import Docstring

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
TOPICS = {
    "Tables and designs": (
        "read_table join_tables prepare Prepared build_design Design read_groups groups_by_prefix "
        "Sets read_sets"
        " encode_rows"
    ),
    "Describing a study": "describe Description",
    "Group selection": (
        "group_path GroupPath GroupFit compare_methods MethodComparison gamma_surface GammaSurface"
    ),
    "Shared effects": (
        "pursuit_path PursuitPath pursuit_surface PursuitSurface cards CardsSurface FusionFit"
    ),
    "Mixtures": "l0_fusion MixtureFit l0_surface MixtureSurface",
    "Planned mediation": "planned_mediation PlannedMediation",
    "Searching among mediators": (
        "mediation MediationFit MediationSurface mediation_by MediationSet"
    ),
    "scikit-learn estimators": (
        "GroupSelectionRegressor GroupSelectionClassifier GroupSelectionSurvival FusionRegressor"
    ),
    "Errors": "InputError",
}
_INTRODUCTION = """# Reference

Every public name, as in `import pathscope as ps`. The functions return the classes; only the
estimators are built directly. `make reference` writes this page from the docstrings."""
_CODE = re.compile(r"(`[^`]*`|^    .*$)", re.MULTILINE)
_WIDTH = 96


def page() -> str:
    contents, blocks = [], []
    for topic, names in TOPICS.items():
        links = ", ".join(f"[`{name}`](#{name.lower()})" for name in names.split())
        contents.append(f"- **{topic}:** {links}")
        blocks.append(f"## {topic}")
        for name in names.split():
            value = getattr(pathscope, name)
            blocks.append(f"### `{name}`")
            blocks += _class(name, value) if inspect.isclass(value) else _function(name, value)
    return "\n\n".join(filter(None, [_INTRODUCTION, "\n".join(contents), *blocks])) + "\n"


def _function(name: str, function: Callable[..., Any]) -> list[str]:
    return [_signature(name, function), *_description(docstrings.parse(function.__doc__))]


def _class(name: str, cls: type) -> list[str]:
    blocks = [_signature(name, cls)] if docstrings.is_estimator(cls) else []
    blocks += _description(docstrings.class_docstring(cls))
    blocks.append(_entries("Attributes", docstrings.attributes(cls)))
    for method, function in docstrings.methods(cls).items():
        blocks += [f"#### `{name}.{method}`", *_function(method, function)]
    return blocks


def _signature(name: str, function: Callable[..., Any]) -> str:
    call = f"{name}{inspect.Signature(docstrings.parameters(function))}".replace("'", '"')
    lines = textwrap.wrap(call, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
    # Not "python", which marks the examples that the tests run.
    return "\n".join(["```py", *lines, "```"])


def _description(docstring: Docstring) -> list[str]:
    blocks = [_escaped(docstring.prose), _entries("Arguments", docstring.entries("Args"))]
    if returns := docstring.text("Returns"):
        blocks.append(f"**Returns:** {_escaped(returns)}")
    return [*blocks, _entries("Raises", docstring.entries("Raises"))]


def _entries(title: str, texts: Mapping[str, str]) -> str:
    """A titled list, in which neighbours with the same text share an item."""
    items = []
    for text, names in groupby(texts, texts.__getitem__):
        items.append(f"- {', '.join(f'`{name}`' for name in names)}: {_escaped(text)}")
    return "\n".join([f"**{title}**", "", *items]) if items else ""


def _escaped(text: str) -> str:
    """Escape what Markdown would take for emphasis, HTML or mathematics, except in code."""
    parts = _CODE.split(text)
    parts[::2] = [re.sub(r"[*<$]", r"\\\g<0>", part) for part in parts[::2]]
    return "".join(parts)


def undocumented(name: str) -> list[str]:
    """What the docstrings of a public function or class lack, or describe though it is absent."""
    value = getattr(pathscope, name)
    if not inspect.isclass(value):
        return [f"{name}: {fault}" for fault in _function_faults(value)]
    faults = [f"{name}: {fault}" for fault in _class_faults(value)]
    for method, function in docstrings.methods(value).items():
        faults += [f"{name}.{method}: {fault}" for fault in _function_faults(function)]
    return faults


def _function_faults(function: Callable[..., Any]) -> Iterator[str]:
    docstring = docstrings.parse(function.__doc__)
    if not docstring.prose:
        yield "no summary"
    yield from _argument_faults(function, docstring)
    if inspect.signature(function).return_annotation is not None and not docstring.text("Returns"):
        yield "no Returns"


def _class_faults(cls: type) -> Iterator[str]:
    docstring, attributes = docstrings.class_docstring(cls), docstrings.attributes(cls)
    if not docstring.prose:
        yield "no summary"
    if blank := [name for name, text in attributes.items() if not text]:
        yield f"no description of {', '.join(blank)}"
    if docstrings.is_estimator(cls):  # whose attributes appear only when it is fitted
        yield from _argument_faults(cls, docstring)
    elif absent := sorted(attributes.keys() - {*dir(cls), *docstrings.fields(cls)}):
        yield f"Attributes has {', '.join(absent)}, which the class does not"


def _argument_faults(function: Callable[..., Any], docstring: Docstring) -> Iterator[str]:
    names = [parameter.name for parameter in docstrings.parameters(function)]
    described = docstring.entries("Args")
    if lacking := [name for name in names if name not in described]:
        yield f"Args lacks {', '.join(lacking)}"
    if absent := [name for name in described if name not in names]:
        yield f"Args has {', '.join(absent)}, which the signature does not"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missing", action="store_true", help="only list what is undocumented")
    if parser.parse_args().missing:
        for name in pathscope.__all__:
            for fault in undocumented(name):
                print(fault)
    else:
        PAGE.write_text(page(), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
