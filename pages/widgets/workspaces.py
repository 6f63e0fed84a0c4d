"""Visitors' tables and choices, held in memory so that they outlast a connection."""

import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import psutil
import streamlit as st

from pages.widgets.cache import drop_results_of
from pages.widgets.sessions import this_session

if TYPE_CHECKING:
    from pages.widgets.dataset import Dataset, PendingUpload

HOURS_KEPT = 12
MOST_UPLOADS = 10
_MOST_WORKSPACES = 2000
_SECONDS_BETWEEN_SWEEPS = 300


def _secret() -> str:
    return secrets.token_urlsafe(32)


@dataclass(eq=False)
class Workspace:
    """The work in one browser tab."""

    browser: str = field(default_factory=_secret)  # shared with the tabs that began as its copies
    token: str = field(default_factory=_secret)
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)  # by table
    uploads: dict[str, "Dataset"] = field(default_factory=dict)  # the one used last comes last
    waiting: dict[int, "PendingUpload"] = field(default_factory=dict)
    simulated: "Dataset | None" = None
    demos: dict[str, "Dataset"] = field(default_factory=dict)  # those that were given steps
    lost: list[str] = field(default_factory=list)  # uploads that were dropped, until that is said
    last_used: float = 0.0
    session: str | None = None  # Streamlit's, in which it is used
    inherited: set[str] = field(default_factory=set)  # every upload that it or its sources had

    def copy(self) -> "Workspace":
        choices = {scope: dict(own) for scope, own in list(self.choices.items())}
        copy = Workspace(self.browser, _secret(), choices, dict(self.uploads), {}, self.simulated)
        copy.demos, copy.inherited = dict(self.demos), self.inherited | set(copy.uploads)
        return copy

    def take_in(self, other: "Workspace") -> None:
        """Add another tab's uploads and their choices. One that was dropped here stays dropped."""
        new = {s: data for s, data in dict(other.uploads).items() if s not in self.inherited}
        own = list(self.uploads.items())
        self.uploads = dict([*own[:-1], *new.items(), *own[-1:]])  # the one in use stays last
        self.choices |= {scope: dict(other.choices.get(scope, {})) for scope in new}
        self.inherited |= set(new)
        self.drop_extra_uploads()

    def drop_extra_uploads(self) -> None:
        while len(self.uploads) > MOST_UPLOADS:
            self.lost.append(self.uploads.pop(next(iter(self.uploads))).title)


class Store:
    """All visitors' workspaces. When memory is short, the one unused for longest goes first.

    `on_drop` is called with each browser whose last workspace has gone.
    """

    def __init__(self, max_bytes: int, clock: Callable[[], float] = time.time) -> None:
        self.max_bytes, self.clock = max_bytes, clock
        self.on_drop: Callable[[str], None] = lambda browser: None
        self._held: OrderedDict[str, Workspace] = OrderedDict()
        self._lock = threading.RLock()

    def find(self, token: str) -> Workspace | None:
        with self._lock:
            found = self._held.get(token)
            if found is None or self._has_expired(found):
                return None
            found.last_used = self.clock()
            self._held.move_to_end(token)
            return found

    def add(self, workspace: Workspace) -> Workspace:
        with self._lock:
            workspace.last_used = self.clock()
            self._held[workspace.token] = workspace
            self.trim()
        return workspace

    def resumed(self, token: str, browser: str) -> Workspace:
        """A workspace for a tab that has just opened: its earlier work, and other tabs' uploads.

        It is a copy, so that two tabs never change each other's page.
        """
        with self._lock:
            earlier = self.find(token)
            new = earlier.copy() if earlier else Workspace(browser or _secret())
            for other in reversed(self._of(new.browser)):  # the latest choices win
                if not self._has_expired(other):
                    new.take_in(other)
            return new

    def forget(self, browser: str) -> set[str]:
        """Drop a browser's workspaces. Return the sessions that they were used in."""
        with self._lock:
            gone = self._of(browser)
            self._drop(gone)
        return {workspace.session for workspace in gone if workspace.session}

    def trim(self) -> None:
        """Drop what has expired or is over the budget, except for the table that was used last."""
        with self._lock:
            self._drop([held for held in self._held.values() if self._has_expired(held)])
            idle = sorted(list(self._held.values())[:-1], key=lambda held: bool(held.uploads))
            self._drop(idle[: max(len(self._held) - _MOST_WORKSPACES, 0)])
            holding = [held for held in self._held.values() if held.uploads or held.waiting]
            for held in holding:
                while len(held.uploads) > 1 and self.size() > self.max_bytes:
                    held.lost.append(held.uploads.pop(next(iter(held.uploads))).title)
            for held in holding[:-1]:
                if self.size() > self.max_bytes:
                    self._drop([held])

    def size(self) -> int:
        """Bytes held. A table that several tabs have counts once."""
        with self._lock:
            spaces = list(self._held.values())
        sizes = {id(data): data.size for held in spaces for data in list(held.uploads.values())}
        failed = [file.upload.content for held in spaces for file in list(held.waiting.values())]
        return sum(sizes.values()) + sum(map(len, failed))

    def _of(self, browser: str) -> list[Workspace]:
        return [held for held in self._held.values() if held.browser == browser]

    def _has_expired(self, workspace: Workspace) -> bool:
        return self.clock() - workspace.last_used > 3600 * HOURS_KEPT

    def _drop(self, workspaces: list[Workspace]) -> None:
        for workspace in workspaces:
            del self._held[workspace.token]
        left = {held.browser for held in self._held.values()} if workspaces else set()
        for browser in {workspace.browser for workspace in workspaces} - left:
            self.on_drop(browser)


def _sweep() -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_SWEEPS)
        STORE.trim()


STORE = Store(max_bytes=psutil.virtual_memory().total // 4)
STORE.on_drop = drop_results_of
threading.Thread(target=_sweep, daemon=True).start()


def workspace() -> Workspace:
    """The visitor's workspace. If it has expired they get an empty one, and are told."""
    token = st.session_state.get("token")
    if found := token and STORE.find(token):
        return found
    if token and st.session_state.pop("had_uploads", False):
        st.session_state["has_expired"] = True
    # Still the same browser, so that Forget my data in another tab reaches this one.
    return begin(Workspace(st.session_state.get("browser") or _secret()))


def begin(new: Workspace) -> Workspace:
    new.session = this_session()
    st.session_state.update(token=new.token, browser=new.browser)
    st.session_state["beginnings"] = st.session_state.get("beginnings", 0) + 1
    return STORE.add(new)
