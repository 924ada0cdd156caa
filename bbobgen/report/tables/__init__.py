"""The report's tables, as LaTeX and CSV."""
