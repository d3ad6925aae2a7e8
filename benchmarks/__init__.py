"""Benchmarks. Each public module has a `main` that measures and prints; `make bench` runs them."""
