"""Transfer passengers: those whom PTMs list, a guess at the rest, and what scans show of both."""
