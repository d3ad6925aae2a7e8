"""Learning from recordings, and scoring the forecasts issued over them."""
