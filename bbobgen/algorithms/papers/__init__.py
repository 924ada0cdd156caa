"""The genetic algorithms of the five papers that bbobgen reproduces, one to a file."""
