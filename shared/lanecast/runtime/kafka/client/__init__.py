"""Talking to a cluster: its address, our topics, reading and writing."""
