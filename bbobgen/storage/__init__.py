"""Keeps an experiment's trials on disk, and finds results to load."""
