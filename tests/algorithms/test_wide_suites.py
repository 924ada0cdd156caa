"""Every built-in algorithm on the suites that differ most from bbob."""

import pytest

from bbobgen.algorithms.registry import BUILT_IN
from tests.algorithms.adapters.evaluators import trial


@pytest.mark.parametrize("algorithm", BUILT_IN)
@pytest.mark.parametrize(
    ("suite", "dimension"), [("bbob-boxed", 3), ("bbob-mixint", 5), ("bbob-largescale", 640)]
)
def test_it_spends_its_budget_on_points_with_values(algorithm, suite, dimension):
    finished = trial(
        algorithm, {}, suite=suite, engine="coco", functions=24, dimensions=dimension, budget=300
    )
    assert finished.evaluations == 300
    values = [float(line.split()[3]) for line in finished.log.texts()[1].splitlines()[1:]]
    assert max(values) < 1e20  # inf is logged as 3e21
