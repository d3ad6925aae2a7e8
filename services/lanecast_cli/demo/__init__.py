"""The parts of `lanecast demo`: playing the day, the terminal view and the closing report."""
