"""The engine that runs our own compiled functions and logger."""
