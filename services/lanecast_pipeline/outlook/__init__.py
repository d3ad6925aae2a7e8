"""The outlook's ways in from, and out to, the stream."""
