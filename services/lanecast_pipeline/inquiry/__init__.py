"""Why a flight is as it is on the board, or is not there at all."""
