"""The regression gate, which says whether an algorithm got worse, and the baseline that it compares with."""
