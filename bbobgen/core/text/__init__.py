"""Reads and writes text: formulas, YAML scalars, encodings and terminal tables."""
