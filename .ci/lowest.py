"""Prints pip constraints that hold every dependency at the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in requirements:
        name, _, bound = requirement.partition(">=")
        if bound:
            print(f"{name.partition('[')[0]}=={bound.partition(',')[0]}")
