import numpy as np

from bbobgen.algorithms.algorithm import run_in_python
from bbobgen.algorithms.jitted import JittedOptimiser, is_jitted
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space


class Sphere(Evaluator):
    """It remembers all that it is asked."""

    may_draw_globally = False

    def __init__(self, budget, dimension=3, **space):
        super().__init__(Space(np.full(dimension, -4), np.arange(dimension) + 5, **space))
        self.budget, self.points, self.constrained, self.restarts = budget, [], [], []

    @property
    def remaining(self):
        return self.budget - len(self.points) - len(self.constrained)

    @property
    def evaluations(self):
        return len(self.points)

    def evaluate(self, points, values):
        for row, point in enumerate(points[: self.remaining]):
            self.points.append(point.tolist())
            values[row] = np.nan_to_num(point @ point, nan=np.inf)

    def constraint(self, point):
        self.constrained.append(point.tolist())
        return np.array([point.sum(), -point[0]])

    def signal_restart(self):
        self.restarts.append(self.evaluations)

    @property
    def seen(self):
        return repr((self.points, self.constrained, self.restarts))  # so that NaN equals NaN


def run(function, evaluator, **parameters):
    rng = np.random.default_rng(1)
    if is_jitted(function):
        JittedOptimiser(function, "test").run(evaluator, rng, parameters)
    else:
        run_in_python(lambda problem, own: function(problem, rng, **own), evaluator, rng, parameters)
    return evaluator
