"""Makes a suite of a user's own functions."""
