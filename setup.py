"""Builds the Cython modules.

PORTFOLIO_CHECKED=1 checks every vector index; PORTFOLIO_SANITIZED=1 adds ASan and UBSan.
"""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SANITIZED = os.environ.get("PORTFOLIO_SANITIZED") == "1"
CHECKED = SANITIZED or os.environ.get("PORTFOLIO_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if SANITIZED else []
JOBS = os.cpu_count() or 1
KERNEL = Path("portfolio/shared/kernel")


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=[str(KERNEL)],
        depends=[str(header) for header in KERNEL.glob("*.hpp")],
        define_macros=[("PORTFOLIO_CHECKED", "1")] if CHECKED else [],
        extra_compile_args=["-std=c++17", "-O1" if CHECKED else "-O2", "-g0", *SANITIZERS],
        extra_link_args=SANITIZERS,
    )


sources = [
    source
    for layer in ("shared", "engines")
    for source in sorted(Path("portfolio", layer).rglob("*.pyx"))
]
# Each kind of build has its own folder, so that none reuses another's objects.
build = "build/sanitized" if SANITIZED else "build/checked" if CHECKED else "build/fast"
setup(
    ext_modules=cythonize(
        [extension(source) for source in sources],
        build_dir=f"{build}/cython",
        # A process that is not forked would run this file again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={"language_level": 3, "cdivision": True, "auto_pickle": False},
    ),
    options={"build": {"build_base": build}, "build_ext": {"parallel": JOBS}},
)
