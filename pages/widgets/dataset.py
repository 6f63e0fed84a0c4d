"""The table a visitor is working on."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.charts import offer_file
from pages.widgets.choices import Choices
from pages.widgets.workspaces import STORE, workspace
from pathscope import InputError, read_table
from pathscope.data.annotations import stated_kinds
from pathscope.data.columns import column_kinds
from pathscope.demos import DEMOS
from pathscope.errors import count, quote
from pathscope.files.joining import Match, join_matched, match_samples
from pathscope.files.options import check_reading
from pathscope.files.origin import File, Origin
from pathscope.lazy import lazy_property
from pathscope.locations import APP_FOLDER
from pathscope.preparing.labels import Label
from pathscope.preparing.record import Record, record_of
from pathscope.preparing.step import Step
from pathscope.preparing.steps import prepare

T = TypeVar("T")

_SOURCE, _SIMULATED = "source", "simulated"


@dataclass(frozen=True, eq=False)
class Upload:
    """A visitor's file. It lives in their workspace and nowhere else."""

    name: str
    content: bytes = field(repr=False)
    digest: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "Upload":
        return cls(name, content, hashlib.sha256(content).hexdigest())


@dataclass(frozen=True, eq=False)
class ParsedUpload:
    """An upload, and the table that it gave with these options."""

    upload: Upload
    reading: Mapping[str, Any]
    table: pd.DataFrame

    @property
    def file(self) -> File:
        return File(self.upload.name, self.reading)


@dataclass(eq=False)
class PendingUpload:
    """An upload that is not in use yet, because it could not be read or joined."""

    upload: Upload
    part: ParsedUpload | None = None  # if it was read
    error: str = ""
    file_id: str = ""


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table with its origin, the kinds of its columns, and the visitor's choices for it."""

    title: str
    about: str
    key: str  # a demo's name, or a digest of every byte, option and step behind the table
    table: pd.DataFrame
    kinds: dict[str, str]  # of every column: as a step stated it, or else as it was detected
    presets: Mapping[str, Any]
    origin: Origin
    scope: str  # of the choices: the first file, however it is read
    parts: tuple[ParsedUpload, ...] = ()  # the upload, and the one joined to it
    match: Match | None = None
    csv: bytes = field(default=b"", repr=False)  # of a simulated table, which has no file
    source: "Dataset | None" = None  # the same before its steps, if it has any

    @property
    def columns(self) -> list[str]:
        return list(self.kinds)

    @property
    def is_demo(self) -> bool:
        return self.scope in DEMOS

    @property
    def raw(self) -> "Dataset":
        """The table before any step."""
        return self.source or self

    @property
    def steps(self) -> list[Step]:
        return list(self.origin.steps)

    @property
    def record(self) -> Record:
        return record_of(self.table)

    def with_steps(self, steps: Sequence[Step]) -> "Dataset":
        """The table after these steps, instead of its own. It is not made current."""
        raw = self.raw
        if list(steps) == self.steps:
            return self
        if not steps:
            return raw
        table, origin = prepare(raw.table, steps).table, replace(raw.origin, steps=tuple(steps))
        key, kinds = digest(raw.key, origin.steps), column_kinds(table)
        return replace(raw, key=key, table=table, kinds=kinds, origin=origin, source=raw)

    @lazy_property
    def unlabelled(self) -> pd.DataFrame:
        """The prepared table under the names that steps use."""
        return self.with_steps([step for step in self.steps if step["step"] != Label.kind]).table

    @lazy_property
    def file_names(self) -> dict[str, str]:
        """By column, the name that steps know it by: its own, unless that is a label."""
        labelled = {label: name for name, label in self.record.labels.items()}
        return {name: labelled.get(name, name) for name in self.kinds}

    @property
    def by_either_name(self) -> dict[str, str]:
        """Each column by its name in the file and by its label, for a file that lists columns."""
        return {name: name for name in self.kinds} | self.record.labels

    @lazy_property
    def size(self) -> int:
        """The bytes that the table and its files take up."""
        tables = [self.table, self.raw.table, *(part.table for part in self.parts)]
        held = sum(int(table.memory_usage().sum()) for table in {id(t): t for t in tables}.values())
        return held + sum(len(part.upload.content) for part in self.parts)

    @property
    def caption(self) -> str:
        text, steps = self.about or f"From {self.title}.", len(self.record.operations)
        return f"{text} Prepared by {count(steps, 'step')}: see Data." if steps else text

    def suits(self, page: str) -> bool:
        return not self.is_demo or page in DEMOS[self.scope].pages

    @property
    def choices(self) -> Choices:
        return Choices(self.scope, self.presets)

    def cached(self, compute: Callable[[], T], *key: object) -> T:
        """A fact about the table, computed once. `key` is its name and what else it depends on."""
        return CACHE.get(digest(self.key, *key), compute)

    @lazy_property
    def stated(self) -> dict[str, str]:
        """The kinds that steps have set, by column."""
        return stated_kinds(self.table)


def current_source() -> str:
    """Which table is in use: a demo's name, an upload's scope, or the word for a simulated one."""
    return _session().get(_SOURCE, "")


def use_source(source: str) -> None:
    _session().set(_SOURCE, source)


def _session() -> Choices:
    """The choices that belong to no table."""
    return Choices("session")


def uploaded_dataset() -> Dataset | None:
    """The upload that was used last."""
    return next(reversed(workspace().uploads.values()), None)


def use_upload(data: Dataset) -> None:
    own = workspace()
    own.uploads.pop(data.scope, None)
    own.uploads[data.scope] = data
    own.drop_extra_uploads()
    use_source(data.scope)
    STORE.trim()


def use(data: Dataset) -> Dataset:
    """Make a table current, in place of the one of the same file with other steps."""
    if data.parts:
        use_upload(data)
    elif data.is_demo:
        workspace().demos[data.scope] = data
        use_source(data.scope)
    else:
        workspace().simulated = data
        use_source(_SIMULATED)
    return data


def waiting() -> dict[int, PendingUpload]:
    """The pending uploads by place: 0 is the table, and 1 the table to join to it."""
    return workspace().waiting


def current_dataset() -> Dataset:
    """The table chosen now. This draws no widget."""
    source, own = current_source(), workspace()
    if source in DEMOS:
        return demo(source)
    if source == _SIMULATED and own.simulated is not None:
        return own.simulated
    return own.uploads.get(source) or uploaded_dataset() or demo(next(iter(DEMOS)))


def use_simulated(data: Dataset) -> None:
    """Make a simulated table current, at its presets. It replaces the last such table."""
    workspace().choices.pop(data.scope, None)
    use(data)


def offer_table(data: Dataset) -> None:
    """A button that downloads a demo or a simulated table. An upload gets none."""
    name = data.origin.file.name
    if data.csv:
        offer_file("Download this table (CSV)", lambda: data.csv, name, type="tertiary")
    elif not data.parts:
        read = (APP_FOLDER / "demo_data" / name).read_bytes
        offer_file("Download this demo (CSV)", read, name, type="tertiary")


def adopt(origin: Origin) -> Dataset:
    """Read the visitor's files again as `origin` says. If that fails, nothing changes."""
    uploaded, simulated = uploaded_dataset(), workspace().simulated
    if simulated is not None and simulated.raw.origin == replace(origin, steps=()):
        return use(simulated.with_steps(origin.steps))
    uploads = dict(enumerate(part.upload for part in uploaded.parts)) if uploaded else {}
    files = [origin.file] if origin.joined is None else [origin.file, origin.joined]
    for place, file in enumerate(files):
        # A file that could not be read without these very options is still waiting.
        failed = waiting().get(place)
        if failed is not None and (place not in uploads or failed.upload.name == file.name):
            uploads[place] = failed.upload
        if place not in uploads:
            how = "as the second table " if place else ""
            raise InputError(f"Upload {quote(file.name)} {how}on the Data page first.")
    parts = [read_part(uploads[place], file.reading) for place, file in enumerate(files)]
    return use_parts(parts, origin.joining, origin.steps)


def read_part(upload: Upload, reading: Mapping[str, Any]) -> ParsedUpload:
    check_reading(reading)
    uploaded = uploaded_dataset()
    for part in uploaded.parts if uploaded else ():
        if part.upload.digest == upload.digest and _text(part.reading) == _text(reading):
            return ParsedUpload(upload, part.reading, part.table)
    return ParsedUpload(upload, dict(reading), read_table(upload.content, **reading))


def use_parts(
    parts: list[ParsedUpload], joining: Mapping[str, Any], steps: Sequence[Step] = ()
) -> Dataset:
    """Make the table, or the two joined, current. If that fails, nothing changes."""
    first = parts[0]
    title, table, origin, match = first.upload.name, first.table, Origin(first.file), None
    if len(parts) == 2:
        second = parts[1]
        match = match_samples(table, second.table, **joining)
        table = join_matched(table, second.table, match)
        title += f" + {second.upload.name}"
        origin = Origin(first.file, second.file, {"on": match.on, "other_on": match.other_on})
    readings = [(part.upload.digest, _text(part.reading)) for part in parts]
    key = digest(readings, origin.joining)
    kinds, scope = column_kinds(table), first.upload.digest
    data = Dataset(title, "", key, table, kinds, {}, origin, scope, tuple(parts), match)
    data = use(data.with_steps(steps))
    for place, part in enumerate(parts):
        if place in waiting() and waiting()[place].upload is part.upload:
            del waiting()[place]
    return data


def read_parts(
    data: Dataset, reading: Mapping[str, Any]
) -> tuple[list[ParsedUpload], dict[str, Any]]:
    """The parts with the first file read by these options, and how to join them then."""
    part, joining = read_part(data.parts[0].upload, reading), dict(data.origin.joining)
    if joining.get("on") not in part.table.columns:
        joining.pop("on", None)
    return [part, *data.parts[1:]], joining


def choose_dataset(label: str, page: str | None = None) -> Dataset:
    """Draw the list of tables and return the chosen one. A `page` gets only demos that suit it."""
    data = _pick(label, page)
    st.session_state["demo_in_view"] = data.scope if data.is_demo else None
    if data.parts and data is not uploaded_dataset():
        use_upload(data)
    return data


def dataset_in_view() -> Dataset:
    """The table on the page, which is a demo if the page cannot take the current table."""
    name = st.session_state.get("demo_in_view")
    return demo(name) if name else current_dataset()


def _pick(label: str, page: str | None) -> Dataset:
    own, titles = workspace(), dict[str, str]()
    for scope, data in reversed(own.uploads.items()):
        copies = sum(title.startswith(data.title) for title in titles.values())
        titles[scope] = (
            f"{data.title} (earlier {copies})" if data.title in titles.values() else data.title
        )
    titles |= {name: one.title for name, one in DEMOS.items() if page in (None, *one.pages)}
    if own.simulated is not None:
        titles[_SIMULATED] = own.simulated.title
    # A new upload needs a new widget, or the box would go on showing the old file's name.
    widget = f"source.{digest(titles, own.simulated and own.simulated.scope)[:12]}"
    source = _session().one_of(_SOURCE, label, titles, widget=widget)
    if own.simulated is not None and source == _SIMULATED:
        if page:
            offer_table(own.simulated)
        return own.simulated
    return own.uploads.get(source) or demo(source)


def _text(options: Mapping[str, Any]) -> str:
    return json.dumps(dict(options), sort_keys=True, default=repr)


def demo(name: str) -> Dataset:
    """A demo, with any steps that the visitor has given it."""
    return workspace().demos.get(name) or _raw_demo(name)


@cache
def _raw_demo(name: str) -> Dataset:
    own = DEMOS[name]
    table = own.load()
    kinds, presets = column_kinds(table), own.starting_values(table.columns)
    origin = Origin(File(own.file))
    return Dataset(own.title, own.about, name, table, kinds, presets, origin, scope=name)
