"""The benchmark suites, a file or folder for each: its description, its functions and its protocol."""
