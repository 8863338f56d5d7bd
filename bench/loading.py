"""Times reading and compiling large files, each in a new process, with its peak memory."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench import generators
from portfolio.formats import read_model
from portfolio.shared.compiler.compile import compile_model

FAMILIES: dict[str, Callable[[int], str]] = {
    "x != y": partial(generators.many_binary, predicate="ne(%0,%1)"),
    "x + c <= y": partial(generators.many_binary, predicate="le(add(%0,%2),%1)"),
    "|x - y| > c": partial(generators.many_binary, predicate="gt(dist(%0,%1),%2)"),
    "table of arity 5": generators.long_table,
}


def write(family: str, size: int, path: Path) -> None:
    path.write_text(FAMILIES[family](size))


def measure(path: Path) -> tuple[float, float, float]:
    start = time.perf_counter()
    model = read_model(path)
    middle = time.perf_counter()
    compile_model(model)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        middle - start,
        time.perf_counter() - middle,
        peak / (1e6 if sys.platform == "darwin" else 1e3),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10**5, 10**6])
    sizes = parser.parse_args().sizes
    print(f"{'family':18} {'size':>9} {'read s':>7} {'compile s':>10} {'peak MB':>8}")
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        path = Path(folder, "instance.xml")
        for family in FAMILIES:
            for size in sizes:
                pool.apply(write, (family, size, path))
                reading, compiling, peak = pool.apply(measure, (path,))
                print(
                    f"{family:18} {size:9} {reading:7.2f} {compiling:10.2f} {peak:8.0f}", flush=True
                )


if __name__ == "__main__":
    main()
