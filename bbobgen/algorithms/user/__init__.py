"""Runs a user's own optimiser as an algorithm."""
