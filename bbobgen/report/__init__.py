"""The report: its figures, its tables, its pages and those of cocopp. `build.py` puts them together."""
