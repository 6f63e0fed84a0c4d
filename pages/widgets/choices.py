"""Controls whose values outlive the page, kept apart for each table.

Streamlit forgets a widget that is not on screen. Here a value is stored when the visitor changes
it, and a stored value that no longer fits gives way to the default without being lost.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pages.widgets.drawer import is_withheld
from pages.widgets.messages import literal
from pages.widgets.workspaces import workspace
from pathscope.data.grouping import matching
from pathscope.errors import count, listing, quote

T = TypeVar("T")
Number = TypeVar("Number", int, float)

_MOST_TABLES = 40
_EMPTIED = "boxes_emptied"
PATTERN_HELP = "Pick from the list, or type a pattern and press Enter: in `snp*`, `*` is any text."


class Choices:
    """The stored values of the controls in one scope, such as a table, over its presets.

    Each method that draws a control keeps its value under `name`, and returns it.
    """

    def __init__(self, scope: str, presets: Mapping[str, Any] | None = None) -> None:
        scopes = workspace().choices
        self._scope = scope[:16]
        self._presets = presets or {}
        self._stored: dict[str, Any] = scopes.pop(scope, {})
        scopes[scope] = self._stored
        if len(scopes) > _MOST_TABLES:
            del scopes[next(iter(scopes))]

    def get(self, name: str, default: Any = None) -> Any:
        return self._stored.get(name, self._presets.get(name, default))

    def set(self, name: str, value: Any) -> None:
        self._stored[name] = value

    def items(self) -> list[tuple[str, Any]]:
        """Every value by name, presets included."""
        return list({**self._presets, **self._stored}.items())

    def take(self, name: str) -> Any:
        """Return a value and forget it, so that it is used only once."""
        return self._stored.pop(name, None)

    def update(self, values: Mapping[str, Any]) -> None:
        self._stored.update(values)

    def forget(self, prefix: str) -> None:
        """Drop every value whose name starts so."""
        for name in [name for name in self._stored if name.startswith(prefix)]:
            del self._stored[name]

    def empty_upload_boxes(self) -> None:
        """Clear the upload boxes, since a file in one would win over a value that is set for it."""
        self.set(_EMPTIED, self.get(_EMPTIED, 0) + 1)

    def one_of(
        self,
        name: str,
        label: str,
        options: Mapping[T, str] | Sequence[T],
        default: T | None = None,
        control: Callable[..., Any] = st.selectbox,
        widget: str | None = None,
        **settings: Any,
    ) -> T:
        """A list to pick one from. `options` may map values to what is shown.

        Without a `default` among the options, it starts at the first.
        """
        value = self.get(name, default)
        if value not in options:
            value = default if default in options else next(iter(options))
        shown = options.__getitem__ if isinstance(options, Mapping) else str
        binding = self._bind(name, value, widget)
        offered = [value] if is_withheld(len(options)) else list(options)
        control(label, offered, format_func=shown, **binding, **settings)
        return value

    def unlabelled(
        self, name: str, label: str, options: Mapping[T, str] | Sequence[T], width: int
    ) -> T:
        """A list beside a chart. Only a screen reader gets its label."""
        return self.one_of(name, label, options, label_visibility="collapsed", width=width)

    def switch(self, name: str, label: str, options: Mapping[T, str]) -> T:
        """A row of buttons, one of which is down."""
        settings = {"required": True, "label_visibility": "collapsed"}
        return self.one_of(name, label, options, None, st.segmented_control, None, **settings)

    def maybe_one_of(self, name: str, label: str, options: Mapping[T, str]) -> T | None:
        """A row of buttons, at most one of which is down."""
        value, shown = self.get(name) if self.get(name) in options else None, options.__getitem__
        binding = self._bind(name, value)
        st.pills(label, list(options), format_func=shown, label_visibility="collapsed", **binding)
        return value

    def any_of(
        self, name: str, label: str, options: Sequence[str], default: list[str], help: str
    ) -> list[str]:
        """A row of buttons, of which any may be down."""
        value = [option for option in options if option in self.get(name, default)]
        binding = self._bind(name, value)
        st.pills(label, options, selection_mode="multi", format_func=literal, help=help, **binding)
        return value

    def several_of(
        self, name: str, label: str, options: Mapping[str, str], default: list[str]
    ) -> list[str]:
        value = [option for option in self.get(name, default) if option in options]
        st.multiselect(
            label,
            list(options),
            format_func=options.__getitem__,
            wrap=True,
            select_all=False,
            **self._bind(name, value),
        )
        return value

    def typed_or_picked(
        self, name: str, label: str, options: Sequence[str], default: list[str]
    ) -> list[str]:
        """Any number of values, from the list or typed."""
        value = list(self.get(name, default))
        look: dict[str, Any] = {"placeholder": "Choose or type", "select_all": False, "wrap": True}
        st.multiselect(label, options, accept_new_options=True, **look, **self._bind(name, value))
        return value

    def flag(self, name: str, label: str, default: bool, **settings: Any) -> bool:
        value = bool(self.get(name, default))
        st.checkbox(label, **self._bind(name, value), **settings)
        return value

    def file(self, name: str, label: str, read: Callable[[bytes], T], help: str) -> T | None:
        """An upload box. Return what `read` made of its last file, which outlives the page."""
        key, last_read = f"{self._scope}.{name}.{self.get(_EMPTIED, 0)}", f"{name}.read"

        def forget() -> None:
            self.set(name, None)

        def changed() -> None:
            if st.session_state[key] is None:
                forget()

        file = st.file_uploader(label, key=key, help=help, on_change=changed)
        if file is not None and self.get(last_read) != file.file_id:
            self.update({name: (file.name, read(file.getvalue())), last_read: file.file_id})
        file_name, content = self.get(name) or ("", None)
        if file_name and file is None:
            st.caption(literal(f"Using {quote(file_name)}."))
            st.button("Stop using it", key=f"{key}.forget", on_click=forget)
        return content

    def number(
        self, name: str, label: str, default: Number, low: Number, high: Number, **settings: Any
    ) -> Number:
        value = min(max(self.get(name, default), low), high)
        st.number_input(label, low, high, **self._bind(name, value), **settings)
        return value

    def text(self, name: str, label: str, default: str, **settings: Any) -> str:
        value = self.get(name, default)
        st.text_input(label, **self._bind(name, value), **settings)
        return value

    def some_of(
        self,
        name: str,
        label: str,
        options: Sequence[str],
        placeholder: str = "None",
        help: str = "",
        without: Collection[str | None] = (),
        default: Sequence[str] = (),
    ) -> list[str]:
        """Any number of names, picked one by one or by pattern, but none of `without`."""
        entries = [entry for entry in self.get(name, default) if entry not in without]
        options = [option for option in options if option not in without]
        st.multiselect(
            label,
            entries if is_withheld(len(options)) else options,
            accept_new_options=True,
            placeholder=placeholder,
            help=f"{help} {PATTERN_HELP}".strip(),
            select_all=False,
            wrap=True,
            **self._bind(name, entries),
        )
        if not entries:
            return []
        chosen, known = matching(options, entries), set(options)
        patterns = [entry for entry in entries if entry not in known]
        unmatched = [entry for entry in patterns if not matching(options, [entry])]
        if unmatched:
            st.caption(f":orange[{literal(f'Nothing here matches {listing(unmatched)}.')}]")
        elif patterns:
            st.caption(f"{count(len(chosen), 'name')} chosen")
        return chosen

    def _bind(self, name: str, value: Any, widget: str | None = None) -> dict[str, Any]:
        return bound(f"{self._scope}.{widget or name}", value, partial(self.set, name))


def bound(key: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Keyword arguments for a widget that shows `value`, and passes a new one to `on_change`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}
