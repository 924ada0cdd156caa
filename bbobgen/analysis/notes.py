"""Sentences that tell a reader what is amiss with the trials, or how to read their errors."""

from collections.abc import Iterable, Sequence

import numpy as np

from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.core.errors import pluralise


def below_optimum_warnings(trial_groups: Iterable[TrialGroup]) -> list[str]:
    """Return a sentence for each user's function on which a trial went clearly below the stated optimum."""
    below = (
        group
        for group in trial_groups
        if not group.suite.coco and not group.error_scale and group.final_errors.min() < 0
    )
    sentences = []
    for (suite, function, dimension), rivals in split(below, "suite", "function", "dimension").items():
        errors = np.concatenate([group.final_errors for group in rivals])
        trials = pluralise((errors < 0).sum(), "trial")
        sentences.append(
            f"{suite.function_name(function)} of {suite} in {dimension}-D: {trials} "
            f"found a value below the stated optimum, by up to {-errors.min():.6g}, and stopped there. "
            "Its errors are not to be trusted: correct `optimum`, or leave it out."
        )
    return sentences


def unknown_optimum_remarks(trial_groups: Sequence[TrialGroup]) -> list[str]:
    """Return a sentence for each suite on which targets are taken from the trials themselves."""
    sentences = []
    for (suite,), own in split(trial_groups, "suite").items():
        scales = {(group.function, group.dimension): group.error_scale for group in own if group.error_scale}
        if listed := "; ".join(
            f"{suite.function_name(function)} in {dimension}-D, {scale.best_as_text}"
            for (function, dimension), scale in sorted(scales.items())
        ):
            sentences.append(
                f"Where {suite} has no known optimum, targets are taken from the best value that any loaded "
                f"trial found ({listed}). Errors there are percentages of a typical start's distance from "
                "that value, so loading other trials can change them."
            )
    return sentences
