"""Start Streamlit, and change those of its habits that would break Pathscope's promises."""

import functools
import ipaddress
from collections.abc import Sequence

from pathscope.locations import APP_FOLDER

_LOOPBACK = ("localhost", "127.0.0.1", "::1")  # as in .streamlit/config.toml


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
    """Uploads stay in memory, and no outside service is asked for this computer's address."""
    from starlette.formparsers import MultiPartParser
    from streamlit import net_util

    MultiPartParser.spool_max_size = 0  # a spooled file of no maximum never moves to disk
    net_util.get_external_ip = functools.cache(lambda: None)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.casefold() == "localhost"
