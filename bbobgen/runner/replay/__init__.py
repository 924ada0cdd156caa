"""Runs one trial again in the calling process, and keeps what an ordinary run does not."""
