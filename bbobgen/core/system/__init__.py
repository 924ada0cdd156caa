"""Deals with the operating system: child processes, atomic writes and the folder lock."""
