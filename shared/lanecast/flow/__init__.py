"""Passenger flow: the copula simulation and its exact distribution."""
