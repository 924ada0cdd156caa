"""bbobgen rank"""

from argparse import Namespace

from bbobgen.cli.options import AddCommand
from bbobgen.cli.selection import add_selection, study_of, warn_of_a_shrunken_ranking
from bbobgen.core.text.tables import text_table


def register(add: AddCommand) -> None:
    add_selection(add("rank", "show the ranking", execute))


def execute(options: Namespace) -> bool:
    from bbobgen.analysis.leaderboard import Comparison

    study = study_of(options)
    comparison = Comparison(study)
    for leaderboard in comparison.leaderboards:
        print(f"{leaderboard}, {leaderboard.extent}: {leaderboard.verdict}")
        print(*leaderboard.remarks, text_table(leaderboard.summary()), sep="\n", end="\n\n")
    print(*study.remarks(), *comparison.key, sep="\n", flush=True)
    warn_of_a_shrunken_ranking(study, options)
    return True
