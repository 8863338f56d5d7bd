"""The competitors. No engine imports another."""

from portfolio.engines.lcg import Lcg
from portfolio.engines.mac import Mac
from portfolio.shared.engine import Engine

ENGINES: dict[str, type[Engine]] = {
    "mac": Mac,
    "lcg": Lcg,
}
