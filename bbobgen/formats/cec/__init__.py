"""The result files of the CEC competitions of 2017 and 2022."""
