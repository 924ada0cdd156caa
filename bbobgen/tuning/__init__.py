"""Scores candidate optimisers without storing their trials, and tunes parameters with those scores."""
