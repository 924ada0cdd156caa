"""bbobgen rank"""

from argparse import Namespace

from bbobgen.cli.options import AddCommand
from bbobgen.cli.selection import add_selection, study_of, warn_of_a_shrunken_ranking
from bbobgen.core.text.tables import text_table


def register(add: AddCommand) -> None:
    add_selection(add("rank", "show the ranking", execute))


def execute(options: Namespace) -> bool:
    from bbobgen.analysis.leaderboard import Findings

    study = study_of(options)
    findings = Findings(study)
    for contest in findings.contests:
        print(f"{contest}, {contest.extent}: {contest.verdict}")
        print(*contest.remarks, text_table(contest.summary()), sep="\n", end="\n\n")
    print(*study.remarks(), *findings.key, sep="\n", flush=True)
    warn_of_a_shrunken_ranking(study, options)
    return True
