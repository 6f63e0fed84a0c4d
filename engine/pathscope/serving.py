"""Start Streamlit, and change those of its habits that would break Pathscope's promises."""

import asyncio
import functools
import ipaddress
import logging
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from pathscope.files import limits
from pathscope.locations import APP_FOLDER

_LOOPBACK = ("localhost", "127.0.0.1", "::1")  # as in .streamlit/config.toml
_OWN_LIMIT = limits.MOST_BYTES
_TRIAL_BYTES = 2**21  # twice what Starlette keeps in memory by default


def serve(host: str, port: int | None, open_browser: bool, allowed: Sequence[str]) -> None:
    from streamlit.web.cli import main as streamlit

    keep_private()
    # The rest of the settings are in the .streamlit folder beside app.py.
    flags = [f"--server.address={host}", f"--server.headless={not open_browser}"]
    if port is not None:
        flags.append(f"--server.port={port}")
    # Without a list, a web page could point a name of its own at this computer, and use the app.
    names = [*_LOOPBACK, host, *allowed] if allowed or _is_loopback(host) else ["*"]
    flags += [f"--server.allowedHosts={name}" for name in dict.fromkeys(names)]
    streamlit(["run", str(APP_FOLDER / "app.py"), *flags], prog_name="pathscope")


def keep_private() -> None:
    """Keep uploads in memory and within the host's limit, and contact no outside service."""
    from streamlit import config, runtime

    privacy_lapses()
    if runtime.exists():  # until then, Streamlit has not read the host's settings
        # Streamlit measures only the bytes sent, which may unpack to a thousand times more.
        limits.MOST_BYTES = min(_OWN_LIMIT, config.get_option("server.maxUploadSize") * 2**20)


@functools.cache
def privacy_lapses() -> tuple[str, ...]:
    """Change the habits, once. Return what a newer release of a library keeps from changing."""
    changes = {
        _keep_uploads_in_memory: "Starlette may write a large upload to a temporary file",
        _keep_address_unasked: "Streamlit may ask an outside service for this computer's address",
    }
    lapses = []
    for change, lapse in changes.items():
        try:
            has_effect = change()
        except Exception:  # these are the libraries' internals, which may have changed in any way
            has_effect = False
        if not has_effect:
            lapses.append(
                f"Privacy: the installed release of {lapse}, and Pathscope could not prevent it. "
                "Update Pathscope, or install an earlier release."
            )
            logging.getLogger("pathscope").warning(lapses[-1])
    return tuple(lapses)


def _keep_uploads_in_memory() -> bool:
    from starlette.formparsers import MultiPartParser

    if not hasattr(MultiPartParser, "spool_max_size"):
        return False
    MultiPartParser.spool_max_size = 0  # a spooled file of no maximum never moves to disk
    # With a factory, the runner leaves this thread's own event loop alone.
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(_trial_stays_in_memory())


async def _trial_stays_in_memory() -> bool:
    """Take an upload of zeros as Streamlit takes a visitor's, but without a connection."""
    from starlette.datastructures import UploadFile
    from starlette.requests import Request

    async def receive() -> dict[str, Any]:
        start = b'--b\r\nContent-Disposition: form-data; name="file"; filename="trial"\r\n\r\n'
        return {"type": "http.request", "body": start + bytes(_TRIAL_BYTES) + b"\r\n--b--\r\n"}

    scope = {"type": "http", "headers": [(b"content-type", b"multipart/form-data; boundary=b")]}
    async with Request(scope, receive).form() as form:
        upload = form["file"]
        return isinstance(upload, UploadFile) and upload.file.name is None  # on disk it has one


def _keep_address_unasked() -> bool:
    """Stop Streamlit from asking an outside service for this computer's address.

    A trial would make the very request, so this looks at how the callers reach the function.
    """
    from streamlit import net_util

    if not hasattr(net_util, "get_external_ip"):
        return False
    net_util.get_external_ip = _no_address
    for caller in ("streamlit.web.bootstrap", "streamlit.web.server.server_util"):
        import_module(caller)
    modules = [
        module for name, module in sys.modules.copy().items() if name.startswith("streamlit.")
    ]
    return all(
        vars(module).get("get_external_ip", _no_address) is _no_address for module in modules
    )


@functools.cache  # as the function that it stands in for is
def _no_address() -> None:
    return None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.casefold() == "localhost"
