"""Commands for lanes and rosters."""
