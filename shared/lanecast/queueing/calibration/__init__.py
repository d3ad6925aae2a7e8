"""Service rates learnt from queue scans, after the wait-time model of CATSA."""
