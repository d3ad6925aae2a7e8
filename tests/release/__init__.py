"""Lanecast as users get it: installed from a package, and upgraded in place."""
