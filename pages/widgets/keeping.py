"""Give a returning browser its work back, and say when that is gone.

The secrets that name a workspace and its browser live in the browser's own storage. They are in no
link and no cookie.
"""

import secrets
from pathlib import Path

import streamlit as st

from pages.widgets.messages import literal
from pages.widgets.sessions import release
from pages.widgets.workspaces import HOURS_KEPT, STORE, begin, workspace
from pathscope.errors import listing

_COOKIE = "pathscope_has_work"  # says only that the browser is worth asking
_KEEPER = st.components.v2.component(
    "keeper", js=Path(__file__).with_name("keeping.js").read_text(encoding="utf-8")
)


def resume() -> None:
    """Ask a returning browser for its token, and stop the page until it has answered."""
    if "token" in st.session_state or st.context.cookies.get(_COOKIE) != "1":
        return
    question = st.session_state.setdefault("question", secrets.token_hex(4))
    with st.sidebar:
        answer = _KEEPER(
            key="asker", data={"question": question}, on_answer_change=lambda: None
        ).answer
    if not isinstance(answer, dict) or answer.get("question") != question:
        st.stop()
    token = str(answer.get("token"))
    if answer.get("wasForgotten"):
        # The session that asked could not close itself, and its old widgets still hold the table.
        if earlier := STORE.find(token):
            release(STORE.forget(earlier.browser))
        st.toast("Your data were forgotten.")
    st.session_state["has_expired"] = STORE.find(token) is None and bool(answer.get("hadUploads"))
    begin(STORE.resumed(token, str(answer.get("browser") or "")))


def remember() -> None:
    """Have the browser store the secrets that name its workspace."""
    own = workspace()
    st.session_state["had_uploads"] = bool(own.uploads)
    data = {"token": own.token, "browser": own.browser, "hasUploads": bool(own.uploads)}
    if st.session_state.get("forgets"):
        # This workspace is forgotten in its turn, so the tabs start afresh under another name.
        data |= {"forgets": True, "browser": secrets.token_urlsafe(32)}
    _KEEPER(key="keeper", data=data | {"cookie": _COOKIE})


def say_what_is_gone() -> None:
    own = workspace()
    if st.session_state.get("has_expired") and not own.uploads:
        st.warning(
            "Your earlier work has expired, so this is a demo. Work is kept until the app is "
            f"stopped, its memory is needed, or {HOURS_KEPT} hours pass without use. Upload your "
            "table again; a recipe restores an analysis.",
            icon=":material/history:",
        )
        st.button("Go on", on_click=lambda: st.session_state.update(has_expired=False))
    if own.lost:
        st.toast(literal(f"To make room, your earlier {listing(own.lost)} was dropped."))
        own.lost.clear()


def forget_button() -> None:
    def forget() -> None:
        release(STORE.forget(workspace().browser))
        beginnings = st.session_state["beginnings"]
        st.session_state.clear()
        st.session_state.update(forgets=True, beginnings=beginnings)

    if workspace().uploads or workspace().waiting:
        help = (
            "Removes your tables, choices and results from the app's memory, for every tab of this "
            f"browser. Otherwise they are kept for {HOURS_KEPT} hours after their last use."
        )
        st.button(
            "Forget my data", on_click=forget, type="tertiary", icon=":material/delete:", help=help
        )
