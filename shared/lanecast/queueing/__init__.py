"""Queueing methods: Erlang C, calibration, plans and reserve lanes."""
