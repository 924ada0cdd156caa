"""Sentences that tell a reader what is amiss with the trials, or how to read their errors."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.point_check import PointCheck
from bbobgen.analysis.trial_group import TrialGroup, by_problem, split
from bbobgen.analysis.wording import list_names
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import pluralise
from bbobgen.core.records import Failed, Finished
from bbobgen.formats.dataset import Dataset


def omission(dataset: Dataset) -> str:
    """Return a sentence on the trials that failed, have not run or were left out; empty if there are none."""
    pending = sum(trial.outcome is None for trial in dataset.trials)
    failed = [trial.outcome for trial in dataset.trials if isinstance(trial.outcome, Failed)]
    phrases, total = list(dataset.notes), pluralise(len(dataset.trials), "trial")
    if pending:
        phrases.append(f"incomplete, {pending:,} of {total} not run")
    if failed:
        phrases.append(
            f"{len(failed):,} of {total} failed and count as unsuccessful ({failed[0].cause[:200]})"
        )
    return f"{dataset.algorithm} on {dataset.suite}: {'; '.join(phrases)}." if phrases else ""


def point_warnings(dataset: Dataset) -> list[str]:
    """Return sentences on invalid points that the algorithm sent, and on best points outside the box."""
    check = PointCheck(dataset.suite)
    for key, _, outcome in dataset.trials:
        if isinstance(outcome, Finished):
            check.add(key, outcome)
    return check.warnings()


def unaudited_remark(dataset: Dataset, label: str) -> str:
    """Return a sentence if the official code could not check some of the fast engine's trials."""
    dimensions = [
        key.dimension for key, _, found in dataset.trials if getattr(found, "audited", None) is False
    ]
    if not dimensions:
        return ""
    share = f"{len(dimensions):,} of {pluralise(len(dataset.trials), 'trial')}"
    listed = as_text(sorted(set(dimensions)))
    return f"{label} on {dataset.suite}: the official code could not audit {share} ({listed}-D)."


def budget_remarks(trial_groups: Sequence[TrialGroup], labels: Mapping[str, str]) -> list[str]:
    """Return sentences on the algorithms that are cut to a rival's budget, and on those that cannot be."""
    budgets = common_budgets(trial_groups)
    cut = [group for group in trial_groups if group.next_checkpoint(budgets[group]) < group.budget]
    uncut = [group for group in trial_groups if group.next_checkpoint(budgets[group]) != budgets[group]]

    def names(groups: Iterable[TrialGroup]) -> str:
        return list_names(labels.get(group.algorithm, group.algorithm) for group in groups)

    sentences = []
    if cut:
        limits = {(group.suite, group.function, group.dimension, budgets[group]) for group in cut}
        limiting = (g for g in trial_groups if (g.suite, g.function, g.dimension, g.budget) in limits)
        smallest, largest = min(budgets[group] for group in cut), max(budgets[group] for group in cut)
        counts = f"{smallest:,}" if smallest == largest else f"{smallest:,} to {largest:,}"
        sentences.append(
            f"Budgets differ, so scores count only up to the smallest ({counts} evaluations, of "
            f"{names(limiting)}). The runs of {names(cut)} are cut there. That handicaps an optimiser that "
            "plans by its budget, as L-SHADE does: for a fair comparison, run all with the same budget."
        )
    if later := [group for group in uncut if group.has_checkpoints]:
        sentences.append(
            f"The published results of {names(later)} have no checkpoint at the common budget. They are read "
            "at their next one, which favours them."
        )
    compared = (
        rivals for rivals in by_problem(trial_groups) if any(group.has_checkpoints for group in rivals)
    )
    if unknown := [group for rivals in compared for group in rivals if not group.has_checkpoints]:
        sentences.append(
            f"The results of {names(unknown)} are final errors alone, so they cannot be cut to the budget "
            "of the others. The comparison is fair only if they had the same budget."
        )
    return sentences


def without_runtimes_remark(trial_groups: Sequence[TrialGroup], labels: Mapping[str, str]) -> str:
    """Return a sentence on the published results that are left out of whatever needs runtimes."""
    published = [labels.get(g.algorithm, g.algorithm) for g in trial_groups if not g.has_runtimes]
    if not published:
        return ""
    return (
        f"The published results of {list_names(published)} have no runtimes, so they are left out of the "
        "ranking by speed, ERTs, ECDFs, AOCC and loss ratios."
    )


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
                "that value, so loading other trials can change them. There are no ECDFs with restarts for "
                "such functions."
            )
    return sentences
