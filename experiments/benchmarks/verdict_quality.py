"""How far the ranking's verdict can be believed: its false alarms, its power and its intervals' coverage.

The script runs a pool of real trials once, and then draws many small experiments from it. It takes one core
for about five minutes. The first argument is the number of experiments for each figure, 1,000 by default.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

import bbobgen
from bbobgen.analysis.criteria import CRITERIA, SPEED
from bbobgen.analysis.ranking import Ranking
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.core.text.tables import text_table
from bbobgen.core.trial_log import Curve
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

ALGORITHMS = ["random-search", "rcga", "l-shade", "bipop-cma-es"]
DIMENSION, INSTANCES, REPETITIONS = 5, 40, 4
CONFIG = {"name": "pool", "dimensions": DIMENSION, "budget": "1000*D", "engine": "fast", "seed": 2}
CONFIG |= {"instances": f"101-{100 + INSTANCES}", "repetitions": REPETITIONS, "algorithms": ALGORITHMS}

SIZES = (3, 5, 15)  # instances in an experiment
SLOW_DOWNS = (1.1, 1.2, 1.5)
HARDEST_GROUP = BBOB.group_of(20)
RUNS_ONLY = replace(BBOB, instances_differ=False)

Pool = dict[tuple[str, int], TrialGroup]  # by algorithm and function
Design = list[list[int]]  # for each copy of an algorithm, the instance of each of its trials

DESIGNS: dict[str, tuple[Design, Suite]] = {
    **{f"2 copies, the same {n} instances": ([[*range(n)]] * 2, BBOB) for n in SIZES},
    **{f"4 copies, the same {n} instances": ([[*range(n)]] * 4, BBOB) for n in SIZES},
    "5 instances 3 times, against those and 10 more": ([[*range(5)] * 3, [*range(15)]], BBOB),
    "15 instances each, 5 of them shared": ([[*range(15)], [*range(10, 25)]], BBOB),
    "3 instances 4 times, against 3 others": ([[0, 1, 2] * 4, [3, 4, 5] * 4], BBOB),
    "5 independent runs against 25": ([[*range(5)], [*range(5, 30)]], RUNS_ONLY),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnGroup(TrialGroup):
    """Some trials of a group in the pool, whose logs need not be parsed again."""

    source: TrialGroup
    rows: np.ndarray
    drawn_instances: tuple[int, ...]
    slow_down: float = 1.0

    @property
    def instances(self) -> tuple[int, ...]:
        return self.drawn_instances

    @property
    def curves(self) -> list[Curve]:
        return [self.source.curves[row] for row in self.rows]

    @property
    def standard_runtimes(self) -> np.ndarray:
        return np.floor((self.source.standard_runtimes[self.rows] - 1) * self.slow_down) + 1


def run_pool() -> Pool:
    with tempfile.TemporaryDirectory() as folder:
        bbobgen.run(CONFIG, output=folder, jobs=1)
        return read_pool(Path(folder))


def read_pool(folder: Path) -> Pool:
    return {(g.algorithm, g.function): g for g in Study.of(read_datasets([folder])).trial_groups}


def draw(source: TrialGroup, name: str, rows: np.ndarray, instances: Sequence[int]) -> DrawnGroup:
    trials = [source.trials[row] for row in rows]
    coordinates = name, source.suite, source.function, source.dimension
    return DrawnGroup(*coordinates, trials, 0.0, source=source, rows=rows, drawn_instances=tuple(instances))


def draw_copies(
    pool: Pool, algorithm: str, functions: Sequence[int], design: Design, rng: np.random.Generator
) -> list[DrawnGroup]:
    """Draw an experiment in which every "algorithm" is the same one. No trial is used twice."""
    chosen, groups = rng.permutation(INSTANCES), []
    for function in functions:
        unused = [list(rng.permutation(REPETITIONS)) for _ in range(1 + max(map(max, design)))]
        for copy, instances in enumerate(design):
            rows = np.array(
                [REPETITIONS * chosen[instance] + unused[instance].pop() for instance in instances]
            )
            groups.append(draw(pool[algorithm, function], f"copy {copy}", rows, instances))
    return groups


def has_a_winner(ranking: Ranking) -> bool:
    """Say whether the leader is called significantly ahead of anyone."""
    return any(row.p_holm < SIGNIFICANCE for row in ranking.standings(ALL_FUNCTIONS).values())


def measure_false_alarms(pool: Pool, count: int) -> str:
    """The algorithms and the five function groups take turns."""
    rng, groups, rows = np.random.default_rng(1), list(BBOB.groups.values()), []
    for title, (design, suite) in DESIGNS.items():
        alarms = dict.fromkeys(CRITERIA, 0)
        for turn in range(count):
            algorithm, functions = ALGORITHMS[turn % len(ALGORITHMS)], groups[turn % len(groups)]
            drawn = draw_copies(pool, algorithm, functions, design, rng)
            for name, criterion in CRITERIA.items():
                alarms[name] += has_a_winner(Ranking(suite, DIMENSION, criterion, drawn))
        rows.append({"design": title} | {name: f"{total / count:.1%}" for name, total in alarms.items()})
    return f"False alarms among equal algorithms:\n\n{text_table(rows)}"


def measure_power(pool: Pool, count: int) -> str:
    """One of two copies wastes evaluations at even intervals, on all 24 functions."""
    rng, found = np.random.default_rng(2), defaultdict[tuple[float, int], int](int)
    for size in SIZES:
        for turn in range(count):
            algorithm = ALGORITHMS[turn % len(ALGORITHMS)]
            drawn = draw_copies(pool, algorithm, BBOB.functions, [[*range(size)]] * 2, rng)
            for factor in SLOW_DOWNS:
                slowed = [replace(g, slow_down=factor) if g.algorithm == "copy 1" else g for g in drawn]
                standings = Ranking(BBOB, DIMENSION, SPEED, slowed).standings(ALL_FUNCTIONS)
                found[factor, size] += standings["copy 1"].p_holm < SIGNIFICANCE
    rows = [
        {"evaluations needed": f"{factor} times"}
        | {f"{n} instances": f"{found[factor, n] / count:.0%}" for n in SIZES}
        for factor in SLOW_DOWNS
    ]
    return f"A slower copy is called significantly behind:\n\n{text_table(rows)}"


def draw_rivals(pool: Pool, size: int, rng: np.random.Generator) -> list[DrawnGroup]:
    """Draw an experiment of all algorithms, with replacement, so that the pool is the population."""
    chosen = rng.integers(INSTANCES, size=(len(BBOB.functions) + 1, size))
    return [
        draw(source, name, REPETITIONS * chosen[function] + rng.integers(REPETITIONS, size=size), range(size))
        for (name, function), source in pool.items()
    ]


def measure_intervals(pool: Pool, count: int) -> str:
    """The true score is the mean over all experiments, which for ranks depends on their size."""
    rng, coverage_rows, missed_rows = np.random.default_rng(3), [], []
    for size in SIZES:
        intervals = defaultdict(list)  # by criterion, function group and algorithm
        missed = defaultdict[str, list[bool]](list)  # for each pair whose intervals do not overlap
        for _ in range(count):
            drawn = draw_rivals(pool, size, rng)
            for name, criterion in CRITERIA.items():
                ranking = Ranking(BBOB, DIMENSION, criterion, drawn)
                for group in ranking.groups:
                    rows = ranking.standings(group)
                    for row in rows.values():
                        intervals[name, group, row.algorithm].append((row.low, row.score, row.high))
                    apart = [(a, b) for a, b in combinations(rows, 2) if rows[a].low > rows[b].high]
                    missed[name] += [t.p_holm >= SIGNIFICANCE for t in ranking.test_pairs(group, apart)]
        shares = defaultdict(list)
        for (name, group, _), found in intervals.items():
            low, score, high = np.array(found).T
            kind = {ALL_FUNCTIONS: "f1-f24", HARDEST_GROUP: "f20-f24"}.get(group, "other groups")
            shares[name, kind].append(np.mean((low <= score.mean()) & (score.mean() <= high)))
        for name in CRITERIA:
            cells = {kind: f"{min(s):.1%} to {max(s):.1%}" for (by, kind), s in shares.items() if by == name}
            coverage_rows.append({"criterion": name, "instances": size} | cells)
        missed_rows.append(
            {"instances": size} | {name: f"{np.mean(own):.1%}" for name, own in missed.items()}
        )
    return (
        f"Coverage of the 95% interval, from the lowest to the highest:\n\n{text_table(coverage_rows)}\n\n"
        f"Pairs whose intervals do not overlap, but which are not significant:\n\n{text_table(missed_rows)}"
    )


def main() -> None:
    count, pool = int(sys.argv[1]) if sys.argv[1:] else 1000, run_pool()
    print(measure_false_alarms(pool, count), end="\n\n", flush=True)
    print(measure_power(pool, count // 4), end="\n\n", flush=True)
    print(measure_intervals(pool, count // 2))


if __name__ == "__main__":
    main()
