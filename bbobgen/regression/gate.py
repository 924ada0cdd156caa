"""The regression gate, which tests whether any algorithm got worse than its baseline."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.stats.stratification import Stratified, strata_of, stratified_rank_test, stratify
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.text.tables import text_table
from bbobgen.regression.baseline import (
    Baseline,
    BaselineKey,
    BaselineScores,
    check_has_runtimes,
    finished_sample,
)
from bbobgen.suites.suite import ALL_FUNCTIONS

FALSE_ALARMS = 0.01  # at most; half goes to the tests over all functions and half to those on single ones

_KEY = (
    "Mean anytime scores. A12 is the chance that a new trial beats a baseline trial; "
    "if both score 0, the smaller error wins."
)
_UNRECORDED = (
    "Warning: the baseline does not record its instances. The 1% bound on false alarms holds if it ran the "
    "same ones, and cannot be promised otherwise; --save-baseline writes a file that records them."
)
_OTHER_INSTANCES = (
    "The instances, or how often each is repeated, differ from the baseline's. The test allows for that, "
    "and so has less to go by: the trials of an instance that only one side ran count as one, or not at all."
)


class Change(StrEnum):
    """What a test found, in the words of the gate's table."""

    WORSE = "WORSE"
    BETTER = "better"
    NONE = "no change"


class _SamplePair(NamedTuple):
    """The new trials and the baseline's on one function in one dimension."""

    now: Sample
    before: Sample
    stratified: Stratified
    for_alarm: Stratified  # the same, less any trial that would favour the baseline unfairly


# Tests that share a Holm correction: the samples of each, by its algorithm, suite and functions.
_Family = dict[tuple[str, str, str], list[_SamplePair]]


@dataclass(frozen=True)
class Finding:
    """The result of one test: an algorithm against its baseline, on one function or on all."""

    algorithm: str
    suite: str
    functions: str  # a function's name, or "all"
    before: float  # the baseline's mean score
    now: float
    a12: float
    p: float  # with Holm's correction
    verdict: Change

    def cells(self) -> dict[str, str]:
        """Return its row of the gate's table."""
        return {
            "algorithm": self.algorithm,
            "suite": self.suite,
            "functions": self.functions,
            "baseline": f"{self.before:.4f}",
            "now": f"{self.now:.4f}",
            "A12": f"{self.a12:.2f}",
            "p (Holm)": f"{self.p:.2g}",
            "verdict": self.verdict,
        }


@dataclass(frozen=True)
class Verdict:
    """Everything that the gate found."""

    findings: list[Finding]  # every test over all functions, and each significant one on a single function
    missing: list[str]  # sentences on trials that failed or are lacking
    remarks: list[str]

    @property
    def worse(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict is Change.WORSE]

    @property
    def passes(self) -> bool:
        return not self.worse and not self.missing

    def text(self) -> str:
        """Write the table, with the regressions first, then the remarks, and PASS or FAIL last."""
        ordered = sorted(
            self.findings, key=lambda f: (f.verdict is not Change.WORSE, f.functions != ALL_FUNCTIONS)
        )
        table = [text_table(finding.cells() for finding in ordered), _KEY] if ordered else []
        culprits = ", ".join(dict.fromkeys(finding.algorithm for finding in self.worse))
        reasons = [f"regression in {culprits}"] if culprits else []
        reasons += ["trials are missing"] if self.missing else []
        conclusion = f"FAIL: {'; '.join(reasons)}." if reasons else "PASS: no algorithm got worse."
        return "\n\n".join([*table, *self.remarks, *self.missing, conclusion])


def compare(study: Study, baseline: Baseline) -> Verdict:
    """Test the study's trials against the baseline, over all functions and on each one."""
    check_has_runtimes(study)
    trial_groups = {BaselineKey.of(group): group for group in study.trial_groups}
    pooled: _Family = defaultdict(list)
    single: _Family = defaultdict(list)
    lacking: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    remarks, has_other_instances = [], False
    for key, expected in sorted(baseline.items()):
        group, before = trial_groups.get(key), expected.sample
        name = group.suite.function_name(key.function) if group else f"f{key.function}"
        now = _score_like_baseline(group, expected) if group else Sample(np.empty(0), None)
        if (shortage := len(before.scores) - len(now.scores)) > 0:
            lacking[key.algorithm, key.suite][f"{name} in {key.dimension}-D"] = shortage
        if group and len(now.scores):
            pair = _pair_samples(now, expected, group)
            pooled[key.algorithm, key.suite, ALL_FUNCTIONS].append(pair)
            single[key.algorithm, key.suite, name].append(pair)
            if group.suite.instances_differ and not before.instances:
                remarks.append(_UNRECORDED)
            elif group.suite.instances_differ and now.mixture != before.mixture:
                remarks.append(_OTHER_INSTANCES)
                has_other_instances = True

    missing = [
        f"Missing: {pluralise(counts.total(), 'trial')} of {algorithm} on {suite}, as on {min(counts)}."
        for (algorithm, suite), counts in lacking.items()
    ]
    missing += [f"Missing: {omission}" for omission in study.omissions()]
    if new := sorted({f"{key.algorithm} on {key.suite}" for key in trial_groups if key not in baseline}):
        remarks.append(f"Not in the baseline, in whole or in part, and not tested there: {', '.join(new)}.")
    for family, what in ((pooled, "any change"), (single, "a change on a single function")):
        if _has_too_few_trials(family):
            units = "trials or instances" if has_other_instances else "trials"
            remarks.append(f"Warning: there are too few {units} to detect {what}.")
            break
    changed = [finding for finding in _test_family(single) if finding.verdict is not Change.NONE]
    return Verdict(_test_family(pooled) + changed, missing, list(dict.fromkeys(remarks)))


def _score_like_baseline(group: TrialGroup, expected: BaselineScores) -> Sample:
    """Score the new trials up to the baseline's budget and on its error scale, whatever their own are."""
    if not group.suite.has_edition(expected.edition):
        raise InputError(
            f"the suite {group.suite} is not the one that the baseline ran on: "
            "its functions have changed. Run the baseline's algorithms on it, and save a new baseline"
        )
    if (expected.error_scale is None) != (group.error_scale is None):
        name = group.suite.function_name(group.function)
        raise InputError(f"{name} of {group.suite} has an optimum on one side only; save a new baseline")
    if expected.error_scale:
        group = replace(group, error_scale=expected.error_scale)
    return finished_sample(group, expected.budget)


def _pair_samples(now: Sample, expected: BaselineScores, group: TrialGroup) -> _SamplePair:
    """Stratify the two samples.

    Where no optimum is known, the baseline's best trial sets the targets and so reaches them all. That trial
    is left out of the test that can raise an alarm.
    """
    before = expected.sample
    whole = for_alarm = stratify(now, before, group.suite, group.function)
    if expected.error_scale:
        rest = before.without(int(before.scores.argmax()))
        for_alarm = (
            stratify(now, rest, group.suite, group.function) if rest.scores.size else Stratified(whole.trials)
        )
    return _SamplePair(now, before, whole, for_alarm)


def _has_too_few_trials(family: _Family) -> bool:
    """Say whether some test would pass even if every new trial lost to every old one."""
    needed = round(2 * len(family) / FALSE_ALARMS)
    return any(
        math.prod(stratum.arrangements for stratum in strata_of([pair.for_alarm for pair in pairs])) < needed
        for pairs in family.values()
    )


def _test_family(family: _Family) -> list[Finding]:
    """Run the family's tests. Each p is doubled, as the family gets half of the chance of a false alarm."""
    tests = [stratified_rank_test([pair.stratified for pair in pairs]) for pairs in family.values()]
    alarms = [stratified_rank_test([pair.for_alarm for pair in pairs]) for pairs in family.values()]
    p_worse, p_better = (
        holm([2 * test.p_lower for test in alarms]),
        holm([2 * test.p_higher for test in tests]),
    )
    findings = []
    for (names, pairs), test, worse, better in zip(family.items(), tests, p_worse, p_better, strict=True):
        before = float(np.mean([pair.before.scores.clip(0).mean() for pair in pairs]))
        now = float(np.mean([pair.now.scores.clip(0).mean() for pair in pairs]))
        change = (
            Change.WORSE
            if worse <= FALSE_ALARMS
            else Change.BETTER
            if better <= FALSE_ALARMS
            else Change.NONE
        )
        findings.append(Finding(*names, before, now, test.a12, min(worse, better), change))
    return findings
