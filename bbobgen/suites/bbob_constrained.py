"""COCO's constrained suite: nine of bbob's functions, each under six sets of constraints."""

from bbobgen.core.space import Space
from bbobgen.core.targets import targets_down_to
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Coco, Suite, Task

_OBJECTIVES = (
    *("Sphere", "Separable ellipsoid", "Linear slope", "Ellipsoid", "Discus", "Bent cigar"),
    *("Different powers", "Separable Rastrigin", "Rastrigin"),
)
_SETS_OF_CONSTRAINTS = 6


class Constrained(Suite):
    def space(self, task: Task) -> Space:
        """Ask cocoex for the space, since the feasible initial solution differs by instance."""
        import cocoex

        options = f"function_indices: {task.function} dimensions: {task.dimension}"
        suite = cocoex.Suite(self.name, f"instances: {task.instance}", options)
        problem = suite.get_problem(0)
        space = Space(
            problem.lower_bounds,
            problem.upper_bounds,
            initial_solution=problem.initial_solution,
            number_of_constraints=problem.number_of_constraints,
        )
        problem.free()  # while its suite lives
        return space


CONSTRAINED = Constrained(
    name="bbob-constrained",
    groups={"separable": range(1, 19), "ill-conditioned": range(19, 43), "multimodal": range(43, 55)},
    titles=dict(enumerate((name for name in _OBJECTIVES for _ in range(_SETS_OF_CONSTRAINTS)), 1)),
    dimensions=(2, 3, 5, 10, 20, 40),
    engines=("coco",),
    years=dict.fromkeys((2022, 2023), BBOB.instances),
    targets=targets_down_to(-6),
    has_constraints=True,
    coco=Coco(last_32_bit_instance=100_000),  # its seeds are 20,000 times the instance
    remark="Evaluations count the calls of the objective and of the constraints together. "
    "The error is max(f - f_opt, 0) plus the constraints' violations.",
)
