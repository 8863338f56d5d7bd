"""Ends run after run of the command at a random time, by a signal or by its limit. Linux only."""

import argparse
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench import generators
from portfolio.commands.alarm import SIGNALS

_COMMAND = str(Path(sys.executable).with_name("portfolio-solve"))
_LATEST_SECONDS = 1.5
_HUNG_SECONDS = 20


def _catches_signals(pid: int) -> bool:
    """Until then, the interpreter is still starting."""
    mask = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())
    assert mask
    return all(int(mask[1], 16) >> (number - 1) & 1 for number in SIGNALS)


def interrupt(arguments: list[str], number: int | None, seconds: float) -> tuple[str | None, float]:
    """Returns what went wrong, if anything, and how long after its cue the command ended."""
    command = [_COMMAND, *arguments, *([] if number else ["--time-limit", str(seconds)])]
    with (
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=errors, start_new_session=True
        ) as process,
    ):
        cue = time.monotonic() + seconds
        if number:
            while process.poll() is None and not _catches_signals(process.pid):
                time.sleep(0.002)
            time.sleep(seconds)
            cue = time.monotonic()
            # A terminal and a batch scheduler signal the workers too.
            (os.kill if number == signal.SIGXCPU else os.killpg)(process.pid, number)
        try:
            code = process.wait(_HUNG_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            return "it hangs", _HUNG_SECONDS
        delay = time.monotonic() - cue
        output.seek(0)
        errors.seek(0)
        return _fault(output.read(), errors.read(), code, 128 + number if number else 0), delay


def _fault(output: str, errors: str, code: int, expected_code: int) -> str | None:
    statuses = re.findall(r"^s (.*)", output, re.MULTILINE)
    if errors:
        return f"it complains: {errors}"
    if statuses not in (["UNKNOWN"], ["SATISFIABLE"]):
        return f"its s lines are {statuses}"
    if output.count("v <instantiation") != output.count("v </instantiation>"):
        return "a solution is cut off"
    return None if code == expected_code else f"it exits with {code}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="?", type=int, default=200)
    runs, draw, faults, longest = parser.parse_args().runs, random.Random(0), 0, 0.0
    signal.signal(signal.SIGINT, signal.default_int_handler)  # in case a shell ignores it
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(generators.weighted_magic_square(9, 0))
        file.flush()
        tasks = [["-"], [file.name], [file.name, "--count"], [file.name, "--all"]]
        for _ in range(runs):
            task, number = draw.choice(tasks), draw.choice([None, *SIGNALS])
            seconds = draw.uniform(0.001, _LATEST_SECONDS)
            fault, delay = interrupt(task, number, seconds)
            longest = max(longest, delay)
            if fault:
                faults += 1
                print(f"{task}, {number and number.name} after {seconds:.3f} s: {fault}")
    print(f"{runs - faults} clean ends in {runs} runs; the slowest took {longest:.2f} s")
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
