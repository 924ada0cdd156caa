"""The command line of a benchmark that has several parts."""

import argparse
import os
from collections.abc import Collection

from bbobgen.runner.provenance import processor


def choose_parts(description: str | None, parts: Collection[str]) -> list[str]:
    """Return the parts that the command line names, or all of them, and print which machine this is."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; by default all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := [name for name in chosen if name not in parts]:
        parser.error(f"there is no part {unknown[0]}")
    print(f"{processor()}, {os.cpu_count()} cores")
    return chosen
