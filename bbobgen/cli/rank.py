"""`bbobgen rank`: print the rankings by speed and by the final result, each with its verdict."""

from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand
from bbobgen.cli.selection import add_selection, study_of, warn_of_a_shrunken_ranking
from bbobgen.core.text.tables import text_table

if TYPE_CHECKING:
    from bbobgen.analysis.leaderboard import Leaderboard


def register(add: AddCommand) -> None:
    command = add("rank", "show which algorithm is fastest, and which is best at the budget", execute)
    add_selection(command)
    command.add_argument(
        "--by",
        choices=["speed", "final"],
        help="the criterion to show first (default: speed on COCO's suites, final on the others)",
    )


def execute(options: Namespace) -> bool:
    from bbobgen.analysis.leaderboard import Comparison

    study = study_of(options, warns_of_budgets=False)  # each verdict has its own remark on them
    comparison = Comparison(study, options.by)
    for leaderboard in comparison.leaderboards:
        print(*filter(None, _paragraphs(leaderboard)), sep="\n\n", end="\n\n")
    print(*study.remarks(), *comparison.key, sep="\n", flush=True)
    warn_of_a_shrunken_ranking(study, options)
    return True


def _most_shown(leaderboard: "Leaderboard") -> int | None:
    """Return how many algorithms to show, if there are too many to show all."""
    from bbobgen.analysis.leaderboard import MOST_LEADERS
    from bbobgen.analysis.ranking import MOST_TESTED

    return MOST_LEADERS if len(leaderboard.overall) > MOST_TESTED else None


def _paragraphs(leading: "Leaderboard") -> Iterator[str]:
    """Yield what is printed of one suite and dimension: the verdicts first, and then the evidence."""
    boards = leading.both
    yield "\n".join([f"{leading}, {leading.extent}:", *(board.verdict for board in boards)])
    yield "\n".join(dict.fromkeys(remark for board in boards for remark in board.remarks))
    for board in boards:
        count = len(board.overall)
        if rows := board.summary(most=_most_shown(board)):
            part = f", the first {len(rows)} of {count:,} algorithms" if len(rows) < count else ""
            yield f"{board.criterion.heading}s{part}:\n{text_table(rows)}"
    if any(_most_shown(board) for board in boards):
        yield "To see others, name them in --algorithms; in Python, `ranking()` and `pairwise()` have all."
    yield from _best_solutions(leading)


def _best_solutions(leaderboard: "Leaderboard") -> Iterator[str]:
    """Yield, for a user's own functions, the best points and the algorithms' median final values."""
    solutions, labels = leaderboard.best_solutions, leaderboard.labels
    if not solutions:
        return
    best = [
        {
            "function": solution.name,
            "best value": solution.value_text,
            "found by": labels[solution.algorithm] if solution.point else "",
            "at the point": solution.point_text,
        }
        for solution in solutions
    ]
    yield f"The best that any trial found:\n{text_table(best)}"
    algorithms = list(leaderboard.function_scores)[: _most_shown(leaderboard)]
    medians = [
        {"algorithm": labels[algorithm]}
        | {f"on {solution.name}": solution.median_text(algorithm) for solution in solutions}
        for algorithm in algorithms
    ]
    yield f"Median final values:\n{text_table(medians)}"
