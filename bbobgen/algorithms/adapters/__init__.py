"""Adapters, which run the optimisers of other libraries as built-in algorithms."""
