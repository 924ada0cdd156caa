"""Draw the pictures of docs/gallery.md: one for each kind of figure.

It runs its small experiments into the folder given, by default a temporary one.
"""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import bbobgen
from bbobgen.report.figures.catalog import KINDS

_CHECKOUT = Path(__file__).resolve().parents[2]
_GALLERY = _CHECKOUT / "docs" / "gallery"
_RIVALS = {
    "name": "gallery",
    "dimensions": [2, 3, 5],
    "instances": "1-10",
    "budget": "1000*D",
    "engine": "fast",
    "algorithms": ["bipop-cma-es", "l-shade", "rcga", "poems", "random-search"],
}
_SWEEP = {
    **_RIVALS,
    "name": "gallery-sweep",
    "dimensions": 5,
    "instances": "1-5",
    "algorithms": [
        {"use": "rcga", "sweep": {"population_size": [5, 10, 20, 50, 100], "mutation_rate": [0.05, 0.2, 0.4]}}
    ],
}
_FEW_FUNCTIONS = [1, 3, 8, 10]  # for the figures that have a panel for each


def es(problem: bbobgen.Problem, rng: np.random.Generator) -> None:
    """A (1+1) evolution strategy that records its step size, for the picture of a replay."""
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    value, sigma = problem(x), 2.0
    while sigma > 1e-3:
        y = x + sigma * rng.standard_normal(problem.dimension)
        found = problem(y)
        x, value, sigma = (y, found, 1.5 * sigma) if found < value else (x, value, 0.9 * sigma)
        problem.record("sigma", sigma)


def main(output: str) -> None:
    everything = bbobgen.run(_RIVALS, output=output)
    in_5d = everything.select(dimensions=5)
    results_by_kind = {
        "convergence": in_5d.select(functions=_FEW_FUNCTIONS),
        "box": in_5d.select(functions=_FEW_FUNCTIONS),
        "scaling": everything.select(functions=_FEW_FUNCTIONS),
        "parameters": bbobgen.run(_SWEEP, output=output),
    }
    figures = {kind: results_by_kind.get(kind, in_5d).plot(kind) for kind in KINDS}
    engineering = bbobgen.run(_CHECKOUT / "experiments" / "engineering.yaml", output=output, budget="200*D")
    figures["convergence-own-problem"] = engineering.select(functions="truss").plot("convergence")
    trace = bbobgen.replay(
        {"algorithms": [es], "budget": 600}, algorithm="es", function=21, dimension=2, instance=1
    )
    figures["replay"] = trace.plot()
    _GALLERY.mkdir(exist_ok=True)
    for name, figure in figures.items():
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=150)
        # A palette makes the file a third as large, and the figures have few colours.
        Image.open(picture).convert("RGB").quantize(128).save(_GALLERY / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1] if len(sys.argv) > 1 else scratch)
