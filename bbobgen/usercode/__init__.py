"""Loads users' Python code, takes a snapshot of it for the workers, and tells when it has changed."""
