"""What Streamlit itself holds for a tab: its uploaded files, its downloads and its state."""

import asyncio
import gc
from collections.abc import Collection

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def this_session() -> str | None:
    context = get_script_run_ctx(suppress_warning=True)
    return None if context is None else context.session_id


def release(sessions: Collection[str]) -> None:
    """Free these sessions' files and state, which Streamlit would keep long after a tab closes.

    The caller's own session stays open, to tell its page. It must clear its state itself.
    """
    server = runtime.get_instance()
    for session in sessions:
        server.uploaded_file_mgr.remove_session_files(session)
        server.media_file_mgr.clear_session_refs(session)
    for _ in range(2):  # a file that was downloaded survives the first pass
        server.media_file_mgr.remove_orphaned_files()
    others = [session for session in sessions if session != this_session()]

    def close() -> None:
        for session in others:
            server.close_session(session)
        gc.collect()  # a session refers to itself

    if others:  # only the server's own thread may close them
        asyncio.ensure_future(server.stopped).get_loop().call_soon_threadsafe(close)
