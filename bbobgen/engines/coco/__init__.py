"""The engine that runs cocoex's problems and its official observer."""
