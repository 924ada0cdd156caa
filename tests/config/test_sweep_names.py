import numpy as np
import pytest

from bbobgen.config.reader import read_experiment
from bbobgen.config.sweep_names import rounded_names


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (np.arange(0.1, 0.45, 0.1).tolist(), "0.1 0.2 0.3 0.4"),
        (np.arange(-1, 0.15, 0.1)[-3:], "-0.1 0.0 0.1"),
        (np.arange(0.1, 0.45, 0.1, np.float32).tolist(), "0.1 0.2 0.3 0.4"),
        (np.logspace(-5, -3, 3), "1e-05 0.0001 0.001"),
        ([-1.0, 1e-16, 3.0], "-1.0 1e-16 3.0"),
        ([1e-16, 0.5, 1.0], "1e-16 0.5 1.0"),
        ([1 / 3, 2, "1.10", 1234567.0, np.inf], "0.3333333333333333 2 1.10 1234567.0 inf"),
        ([0.3, 0.1 + 0.2], "0.3 0.30000000000000004"),
    ],
)
def test_names_leave_out_errors_of_rounding_and_nothing_else(values, names):
    assert rounded_names(values) == names.split()


def test_the_value_itself_is_not_rounded():
    sweep = {"mutation_rate": np.arange(0.1, 0.35, 0.1)}
    experiment = read_experiment({"algorithms": [{"use": "rcga", "sweep": sweep}]})
    assert experiment.setting("rcga-mutation_rate=0.3", 1, 2).parameters["mutation_rate"] == 0.1 + 0.2
