"""The `pathscope` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from pathscope.commands.arguments import add_commands
from pathscope.commands.computing import computing_arguments, computing_as
from pathscope.commands.terminal import say
from pathscope.errors import InputError
from pathscope.serving import serve
from pathscope.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"{self.prog}: ", f"{message} (see --help).")
        sys.exit(2)


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        with computing_as(options):
            if options.command is None:
                serve(options.host, options.port, not options.no_browser, options.allow_host)
            else:
                module = import_module(f"pathscope.commands.{options.command}")
                getattr(module, options.command)(options)
                sys.stdout.flush()
    except (InputError, MemoryError) as error:
        say(
            "pathscope: ", error if isinstance(error, InputError) else "There is too little memory."
        )
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pathscope", description="With no command, serve the app and open it in a browser."
    )
    parser.add_argument("--version", action="version", version=f"pathscope {__version__}")
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the port (default: the first free one from 8501)"
    )
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="the address to listen on (default: 127.0.0.1, this computer only)",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name by which visitors reach the app, such as a proxy's; repeatable",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = parser.add_subparsers(dest="command", title="commands")
    add_commands(commands)
    for each in (parser, *commands.choices.values()):
        computing_arguments(each)
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError(f"a port is a number from 1 to 65535, not {text!r}")
    return int(text)
