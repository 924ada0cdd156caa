"""The measures of performance, one to a file."""
