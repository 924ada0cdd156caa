"""The report's pages and their templates."""
