import numpy as np
import pytest
from scipy.stats import PermutationMethod, mannwhitneyu

from bbobgen.analysis.side_by_side import comparison
from bbobgen.analysis.study import Study
from bbobgen.storage.loading import read_datasets
from tests.support import read_results, stored


def test_the_tests_are_scipys_corrected_over_all_pairs_and_at_the_smallest_budget():
    longer = {"use": "rcga", "overrides": [{"budget": 900}]}
    folder = stored(algorithms=["rcgau", "random-search", longer], functions=1, instances="1-6")
    trial_groups = {
        trial_group.algorithm: trial_group for trial_group in Study.of(read_datasets([folder])).trial_groups
    }
    table = comparison(list(trial_groups.values())).query("measure == 'median_error'").set_index("algorithm")
    medians = read_results([folder]).fixed_budget([300]).set_index("algorithm")["median"]
    assert dict(table["value"]) == dict(medians)
    best = medians.idxmin()
    assert list(table.index[table["is_best"]]) == [best]
    errors = {name: trial_group.errors([300])[:, 0] for name, trial_group in trial_groups.items()}
    exact = PermutationMethod(n_resamples=np.inf)
    tests = [mannwhitneyu(errors[name], errors[best], method=exact) for name in errors if name != best]
    lowest, other = sorted(test.pvalue for test in tests)
    assert sorted(table["p_holm"].dropna()) == pytest.approx([3 * lowest, min(1, max(3 * lowest, 2 * other))])
    assert list(table["a12"].dropna()) == pytest.approx([test.statistic / 36 for test in tests])
