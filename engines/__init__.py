"""The competitors. No engine imports another."""

from portfolio.engines.lcg import Lcg
from portfolio.engines.lex import LcgLex, MacLex
from portfolio.engines.mac import Mac
from portfolio.engines.sfc_sym import SfcSym
from portfolio.shared.engine import Engine

ENGINES: dict[str, type[Engine]] = {
    "mac": Mac,
    "lcg": Lcg,
    "mac-lex": MacLex,
    "lcg-lex": LcgLex,
    "sfc-sym": SfcSym,
}
