"""What the coordinator tells the workers when detection ends."""

from dataclasses import dataclass

from portfolio.shared.exchange.board import Board
from portfolio.shared.symmetry.lex_leaders import Breaking


@dataclass(frozen=True)
class News:
    breaking: Breaking


NOTHING = News(Breaking([], [], [], merged=False))


def announced(board: Board) -> News:
    news: News = board.news()
    return news
