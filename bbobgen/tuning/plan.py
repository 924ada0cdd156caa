"""Divides a tuning's trials among its three stages, and gives each stage instances of its own."""

import math
from dataclasses import dataclass

from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError, pluralise

Run = tuple[int, int]  # an instance and a repetition

DEFAULT_TRIALS_PER_FUNCTION = 250
MOST_FINALISTS = 4

_SELECTION_SHARE = 0.15  # of the trials
_FEWEST_SETTINGS = 10  # that the search must be able to run in full, or else it uses fewer instances
_FEWEST_TEST_RUNS = 15  # the number of instances in COCO's protocol
_FEWEST_TRIALS_PER_BLOCK = 5  # fewer could not show that a setting is behind


@dataclass(frozen=True)
class Plan:
    """The runs of each stage. A run is one trial on every function in every dimension."""

    search_blocks: list[list[Run]]  # a setting may be dropped after each block
    search_budget: int  # in runs, over all settings
    finalists: int
    selection_runs: list[Run]
    test_runs: list[Run]

    @property
    def runs(self) -> int:
        """The most that the search and the selection take together."""
        return self.search_budget + self.finalists * len(self.selection_runs)

    @property
    def search_runs(self) -> list[Run]:
        return [run for block in self.search_blocks for run in block]


def make_plan(experiment: Experiment, trials: int | None) -> Plan:
    """Plan a search and a selection of at most `trials` trials together, and a test after them.

    The search uses the config's instances. The selection and the test use the numbers above those.
    """
    functions = len(experiment.places)
    trials = DEFAULT_TRIALS_PER_FUNCTION * functions if trials is None else trials
    budget = trials // functions
    if budget < 4:
        raise InputError(
            f"{pluralise(trials, 'trial')} cannot compare even two settings; tuning needs at least "
            f"{4 * functions:,} here, and does well with {DEFAULT_TRIALS_PER_FUNCTION * functions:,}"
        )
    finalists = min(MOST_FINALISTS, max(2, budget // 4))
    selection_size = max(1, int(budget * _SELECTION_SHARE / finalists))
    search_budget = budget - finalists * selection_size
    # First repetitions come first, so that a shortened search still has several instances.
    search_runs = sorted(experiment.runs, key=lambda run: run[1])
    search_runs = search_runs[: max(1, search_budget // _FEWEST_SETTINGS)]
    block_size = math.ceil(_FEWEST_TRIALS_PER_BLOCK / functions)

    first_new = max(instance for instance, _ in experiment.runs) + 1
    new_instances = range(
        first_new, first_new + selection_size + max(_FEWEST_TEST_RUNS, len(experiment.runs))
    )
    try:
        experiment.suite.check_instance(new_instances[-1])
    except InputError as error:
        raise InputError(f"tuning needs unused instances above the config's, but {error}") from None
    new_runs = [(instance, 1) for instance in new_instances]
    return Plan(
        [search_runs[start : start + block_size] for start in range(0, len(search_runs), block_size)],
        search_budget,
        finalists,
        new_runs[:selection_size],
        new_runs[selection_size:],
    )
