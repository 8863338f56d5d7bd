"""What the commands share: signals, error messages and exit codes."""

import os
import signal
import sys
import traceback
from argparse import ArgumentParser
from collections.abc import Callable
from types import FrameType

from portfolio.options import OptionError
from portfolio.shared.errors import InputError, SolverError
from portfolio.version import VERSION

FILE_HELP = "XCSP3, XCSP 2 or a DIMACS graph, plain or compressed; - for standard input"
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGXCPU)


class Signalled(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


def new_parser(name: str, description: str, epilog: str | None = None) -> ArgumentParser:
    parser = ArgumentParser(name, description=description, epilog=epilog, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    parser.add_argument("--colors", type=int, metavar="K", help="colour a graph with K colours")
    return parser


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def printable(text: str) -> str:
    """Text from a file must not start a line of its own, or steer the terminal."""
    return (
        text
        if text.isprintable()
        else "".join(x if x.isprintable() else ascii(x)[1:-1] for x in text)
    )


def run_command(parser: ArgumentParser, body: Callable[[], int]) -> int:
    def complain(message: str, exit_code: int) -> int:
        print(f"{parser.prog}: {printable(message)}", file=sys.stderr)
        return exit_code

    for number in _SIGNALS:
        signal.signal(number, _on_signal)
    try:
        return body()
    except OptionError as error:
        parser.error(str(error).replace(error.option, flag_of(error.option), 1))
    except InputError as error:
        return complain(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Signalled as stop:
        return 128 + stop.number
    except MemoryError:
        return complain("out of memory", 1)
    except (SolverError, OSError) as error:
        return complain(str(error), 1)
    except Exception:
        traceback.print_exc()
        return complain("internal error; please report it with the lines above", 1)


def _on_signal(number: int, _: FrameType | None) -> None:
    """The first one ends the run; no other may interrupt the printing and the clean-up."""
    for other in _SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    raise Signalled(number)
