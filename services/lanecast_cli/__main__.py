"""Lets `python -m lanecast_cli` stand in for `lanecast`."""

from lanecast_cli.main import main

main()
