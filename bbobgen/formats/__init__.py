"""Reads and writes other tools' result files."""
