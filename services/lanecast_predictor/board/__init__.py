"""The flight board: which messages speak of one flight, and what is known of it now."""

from lanecast_predictor.board.board import Board, BoardState
from lanecast_predictor.board.limits import BoardLimitError
from lanecast_predictor.board.views import Arrival, Departure, Party

__all__ = ["Arrival", "Board", "BoardLimitError", "BoardState", "Departure", "Party"]
