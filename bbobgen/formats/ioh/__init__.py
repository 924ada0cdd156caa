"""Reads and writes IOHprofiler's logs."""
