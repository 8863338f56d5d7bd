"""`portfolio-solve`: arguments, signals and exit codes."""

import argparse
import os
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from dataclasses import fields
from types import FrameType

from portfolio.commands.output import Output, printable
from portfolio.coordinator.pool import SINGLE_THREADED, Pool
from portfolio.options import OptionError, Options
from portfolio.shared.deadline import Deadline
from portfolio.shared.errors import InputError, SolverError, UnsupportedError
from portfolio.version import VERSION

_SHUTDOWN_SECONDS = 0.1


class Signalled(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="portfolio-solve",
        description="Solves a constraint problem by racing several engines.",
        epilog="Exits with 0 after any status, 2 on bad usage or input, 1 if the solver fails.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        help="XCSP3, XCSP 2 or a DIMACS graph, plain or compressed; - for standard input",
    )
    for option in fields(Options):
        settings = dict(option.metadata)
        flag = settings.pop("flag", _flag(option.name))
        parser.add_argument(flag, dest=option.name, default=option.default, **settings)
    parser.add_argument("--colors", type=int, metavar="K", help="colour a graph with K colours")
    listing = parser.add_mutually_exclusive_group()
    listing.add_argument("--count", action="store_true", help="count all solutions")
    listing.add_argument("--all", action="store_true", help="print all solutions")
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")
    parser.add_argument("--quiet", action="store_true", help="print no comment lines")
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.up_to_symmetry and not (arguments.count or arguments.all):
        parser.error("--up-to-symmetry needs --count or --all")
    output = Output(arguments.json, arguments.quiet, started=time.monotonic() - _process_age())
    try:
        return _run(arguments, output)
    except OptionError as error:
        parser.error(str(error).replace(error.option, _flag(error.option), 1))
    except InputError as error:
        if isinstance(error, UnsupportedError):
            output.unsupported(str(error))
        return _complain(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Signalled as stop:
        return 128 + stop.number
    except MemoryError:
        return _complain("out of memory", 1)
    except (SolverError, OSError) as error:
        return _complain(str(error), 1)
    except Exception:
        traceback.print_exc()
        return _complain("internal error; please report it with the lines above", 1)


def _run(arguments: argparse.Namespace, output: Output) -> int:
    options = Options(
        **{option.name: getattr(arguments, option.name) for option in fields(Options)}
    )
    limit = options.time_limit
    deadline = Deadline(None if limit is None else limit - output.seconds - _SHUTDOWN_SECONDS)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _on_signal)
    os.environ.update(SINGLE_THREADED)
    with Pool(options.jobs) as pool:
        # Imported only now, while the workers start.
        from portfolio.commands import tasks

        tasks.perform(arguments, options, deadline, pool, output)
    return 0


def _on_signal(number: int, _: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)
    raise Signalled(number)


def _complain(message: str, exit_code: int) -> int:
    print(f"portfolio-solve: {printable(message)}", file=sys.stderr)
    return exit_code


def _process_age() -> float:
    """The interpreter has only computed so far, so its CPU time is close to its age."""
    return time.process_time()
