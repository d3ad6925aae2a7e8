"""The lanecast command. It parses, calls and prints."""
