"""The seeded, short form of `tests/fuzz.py`. It mutates whole words, to get past the XML parser."""

import os
import random
import re

import pytest

from tests.fuzz import attempt, samples

ROUNDS = int(os.environ.get("PORTFOLIO_TEST_SCALE", "1")) * 1500
ODD_WORDS = [
    "",
    "0",
    "-1",
    "70",
    "99999999999999999999",
    "*",
    "%0",
    "%...",
    "x[]",
    "()",
    "3..1",
    "0x0",
    "{}",
]


@pytest.mark.parametrize("reader", ["xcsp3", "xcsp2", "dimacs"])
def test_mutants_are_read_or_refused(reader, tmp_path):
    draw, pattern = random.Random(0), r"</?\w+>|\w+(?:\[[^]]*\])*|\s+|."
    texts = [re.findall(pattern, text, re.DOTALL) for text in samples(reader)]
    read = 0
    for _ in range(ROUNDS):
        words = list(draw.choice(texts))
        for _ in range(draw.choice([1, 1, 2, 3])):
            place = draw.randrange(len(words) // 4, len(words))
            source = draw.choice([ODD_WORDS, words, draw.choice(texts)])
            words[place : place + draw.choice([0, 1, 1, 1, 3])] = [draw.choice(source)]
        read += attempt("".join(words).encode(), tmp_path / "mutant")
    assert 0 < read < ROUNDS
