"""Where a table came from, in plain values that a recipe can store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class File:
    name: str
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The keyword arguments of `read_table` that the user set."""


@dataclass(frozen=True)
class Origin:
    file: File
    joined: File | None = None
    joining: Mapping[str, Any] = field(default_factory=dict)
    """The keyword arguments of `join_tables`."""
    steps: Sequence[Mapping[str, Any]] = ()
    """The steps of `prepare`."""

    def with_plain_names(self) -> "Origin":
        """This origin with one row of names, as a recipe that does not say may have read them."""

        def plain(file: File) -> File:
            return File(file.name, {"header_rows": 1, **file.reading})

        return replace(self, file=plain(self.file), joined=self.joined and plain(self.joined))
