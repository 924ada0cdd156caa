"""Results made up from given curves or runtimes, without running anything."""

import zlib
from collections import Counter

import numpy as np

import bbobgen
from bbobgen.core.records import Finished, Log, Trial, TrialKey
from bbobgen.core.trial_log import format_exact_lines, format_header
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.registry import SUITES

BUDGET = 999  # a trial that reaches every target after t evaluations scores 1 - log10(t) / 3


def finished(curve, **fields):
    """The curve maps evaluations to the best error."""
    lines = format_exact_lines((int(count), float(error), float(error)) for count, error in curve.items())
    header, text = (zlib.compress((format_header(0) + own).encode()) for own in ("", lines))
    fields = {"evaluations": max(curve), "best_error": min(curve.values())} | fields
    return Finished(restarts=0, seconds=0, log=Log(text, header, header), **fields)


def solved_after(runtimes):
    """Curves that reach all targets at once. A runtime of None reaches none."""
    return [{count: 0} if count else {BUDGET: 1e9} for count in runtimes]


def ending_at(errors, budget=BUDGET):
    return [{budget: error} for error in errors]


def dataset(name, curves, suite="bbob", budget=BUDGET, instances=None, **fields):
    """`curves` is a list for f1, or a list for each function. An outcome may stand for a curve."""
    trials = []
    for function, own in (curves if isinstance(curves, dict) else {1: curves}).items():
        repetitions = Counter()
        for instance, curve in zip(instances or range(1, len(own) + 1), own, strict=True):
            repetitions[instance] += 1
            key = TrialKey(name, function, 10, instance, repetitions[instance])
            trials.append(Trial(key, budget, finished(curve) if isinstance(curve, dict) else curve))
    return Dataset(name, SUITES[suite], "", trials, **fields)


def results_of(curves_by_name, suite="bbob", budget=BUDGET):
    return bbobgen.Results([dataset(name, curves, suite, budget) for name, curves in curves_by_name.items()])


def overall(table):
    return table[table["group"] == "all"]


def difference(first, second, axis):
    return first.mean(axis) - second.mean(axis)


def agrees_to_the_grid(p, null_distribution, observed):
    """Whether p is the exact two-sided one, except that sums within 0.4% of their range may count as ties."""
    least, most = (
        2 * np.mean(null_distribution >= abs(observed) - slack * np.ptp(null_distribution))
        for slack in (1e-12, 0.004)
    )
    return min(1, least) - 1e-12 <= p <= most + 1e-12
