"""The compiled stages from which the suites' benchmark functions are put together."""
