"""The regression gate: did any algorithm get worse than its baseline?"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.stats.stratification import Match, Sample, match, strata_of, tested
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.text.tables import text_table
from bbobgen.regression.baseline import Baseline, Expected, check_has_runtimes, finished_sample, place_of
from bbobgen.suites.suite import ALL_FUNCTIONS

FALSE_ALARMS = 0.01  # at most; half goes to the pooled tests and half to those per function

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


class _Compared(NamedTuple):
    now: Sample
    before: Sample
    match: Match
    for_alarm: Match  # the one that may say WORSE


Family = dict[tuple[str, str, str], list[_Compared]]  # by algorithm, suite and functions


@dataclass(frozen=True)
class Finding:
    algorithm: str
    suite: str
    functions: str
    before: float
    now: float
    a12: float
    p: float  # adjusted
    verdict: str


@dataclass(frozen=True)
class Verdict:
    findings: list[Finding]  # every pooled test, and each significant one on a function
    missing: list[str]
    remarks: list[str]

    @property
    def worse(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict == "WORSE"]

    @property
    def passes(self) -> bool:
        return not self.worse and not self.missing

    def text(self) -> str:
        ordered = sorted(
            self.findings,
            key=lambda finding: (finding.verdict != "WORSE", finding.functions != ALL_FUNCTIONS),
        )
        rows = [
            {
                "algorithm": f.algorithm,
                "suite": f.suite,
                "functions": f.functions,
                "baseline": f"{f.before:.4f}",
            }
            | {"now": f"{f.now:.4f}", "A12": f"{f.a12:.2f}", "p (Holm)": f"{f.p:.2g}", "verdict": f.verdict}
            for f in ordered
        ]
        culprits = ", ".join(dict.fromkeys(finding.algorithm for finding in self.worse))
        reasons = [
            *([f"regression in {culprits}"] if culprits else []),
            *(["trials are missing"] if self.missing else []),
        ]
        conclusion = f"FAIL: {'; '.join(reasons)}." if reasons else "PASS: no algorithm got worse."
        key = _KEY if rows else ""
        return "\n\n".join(filter(None, [text_table(rows), key, *self.remarks, *self.missing, conclusion]))


def compare(study: Study, baseline: Baseline) -> Verdict:
    check_has_runtimes(study)
    trial_groups = {place_of(trial_group): trial_group for trial_group in study.trial_groups}
    pooled: Family = defaultdict(list)
    single: Family = defaultdict(list)
    lacking: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    remarks = []
    for place, expected in sorted(baseline.items()):
        algorithm, suite, function, dimension = place
        trial_group, before = trial_groups.get(place), expected.sample
        name = trial_group.suite.function_name(function) if trial_group else f"f{function}"
        now = _scored_like(expected, trial_group) if trial_group else Sample(np.empty(0), None)
        if len(now.scores) < len(before.scores):
            lacking[algorithm, suite][f"{name} in {dimension}-D"] = len(before.scores) - len(now.scores)
        if trial_group and len(now.scores):
            compared = _compared(now, expected, trial_group)
            pooled[algorithm, suite, ALL_FUNCTIONS].append(compared)
            single[algorithm, suite, name].append(compared)
            if trial_group.suite.instances_differ and not before.instances:
                remarks.append(_UNRECORDED)
            elif trial_group.suite.instances_differ and now.mixture != before.mixture:
                remarks.append(_OTHER_INSTANCES)

    changed = [finding for finding in _findings(single) if finding.verdict != "no change"]
    missing = [
        f"Missing: {pluralise(counts.total(), 'trial')} of {algorithm} on {suite}, as on {min(counts)}."
        for (algorithm, suite), counts in lacking.items()
    ]
    missing += [f"Missing: {omission}" for omission in study.omissions()]
    if new := sorted({f"{place[0]} on {place[1]}" for place in trial_groups if place not in baseline}):
        remarks.append(f"Not in the baseline, in whole or in part, and not tested there: {', '.join(new)}.")
    for family, what in ((pooled, "any change"), (single, "a change on a single function")):
        if _is_blind_somewhere(family):
            units = "trials or instances" if _OTHER_INSTANCES in remarks else "trials"
            remarks.append(f"Warning: there are too few {units} to detect {what}.")
            break
    return Verdict(_findings(pooled) + changed, missing, list(dict.fromkeys(remarks)))


def _scored_like(expected: Expected, trial_group: TrialGroup) -> Sample:
    """Up to the baseline's budget and by its yardstick, whatever they are now."""
    if expected.edition != trial_group.suite.edition:
        raise InputError(
            f"the suite {trial_group.suite} is not the one that the baseline ran on: "
            "its functions have changed. Run the baseline's algorithms on it, and save a new baseline"
        )
    if (expected.yardstick is None) != (trial_group.error_scale is None):
        name = trial_group.suite.function_name(trial_group.function)
        raise InputError(
            f"{name} of {trial_group.suite} has an optimum on one side only; save a new baseline"
        )
    if expected.yardstick:
        trial_group = replace(trial_group, error_scale=expected.yardstick)
    return finished_sample(trial_group, expected.budget)


def _compared(now: Sample, expected: Expected, trial_group: TrialGroup) -> _Compared:
    """A yardstick favours the baseline, whose record reaches every target. Its best raises no alarm."""
    before = expected.sample
    whole = for_alarm = match(now, before, trial_group.suite, trial_group.function)
    if expected.yardstick:
        rest = before.without(int(before.scores.argmax()))
        for_alarm = (
            match(now, rest, trial_group.suite, trial_group.function)
            if rest.scores.size
            else Match(whole.trials)
        )
    return _Compared(now, before, whole, for_alarm)


def _is_blind_somewhere(family: Family) -> bool:
    """Whether some test would pass even if every new trial lost to every old one."""
    needed = round(2 * len(family) / FALSE_ALARMS)
    return any(
        math.prod(stratum.arrangements for stratum in strata_of([one.for_alarm for one in compared])) < needed
        for compared in family.values()
    )


def _findings(family: Family) -> list[Finding]:
    tests = [tested([one.match for one in compared]) for compared in family.values()]
    p_worse = holm([2 * tested([one.for_alarm for one in compared]).p_lower for compared in family.values()])
    p_better = holm([2 * test.p_higher for test in tests])
    findings = []
    for (names, compared), test, worse, better in zip(family.items(), tests, p_worse, p_better, strict=True):
        before = float(np.mean([one.before.scores.clip(0).mean() for one in compared]))
        now = float(np.mean([one.now.scores.clip(0).mean() for one in compared]))
        verdict = "WORSE" if worse <= FALSE_ALARMS else "better" if better <= FALSE_ALARMS else "no change"
        findings.append(Finding(*names, before, now, test.a12, min(worse, better), verdict))
    return findings
