"""What a tuning tells its user: the cost, the tested gain, and the entry to paste."""

from bbobgen.analysis.criteria import CRITERIA
from bbobgen.analysis.wording import p_text
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import pluralise
from bbobgen.tuning.gain import Gain
from bbobgen.tuning.history import FIGURE, TABLE
from bbobgen.tuning.settings import Status
from bbobgen.tuning.tuner import Tuning


def summarise(tuning: Tuning) -> str:
    """Describe a finished tuning. The only scores in the text are those of the test."""
    paragraphs = [
        [_cost(tuning), *_failures(tuning)],
        [_test(tuning), *(f"  {_verdict(tuning, gain)}" for gain in tuning.gains), *tuning.caveats],
        [_advice(tuning), "", tuning.entry_as_yaml.rstrip()],
        [
            f"The score against each parameter: {tuning.folder / FIGURE}",
            f"Every setting that was tried: {tuning.folder / TABLE}",
        ],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def _cost(tuning: Tuning) -> str:
    cost, statuses = tuning.cost, list(tuning.history["status"])
    earlier = (
        f", without the {cost.resumed_trials:,} trials that had run before" if cost.resumed_trials else ""
    )
    return (
        f"The tuning of {tuning.algorithm} tried {pluralise(len(statuses), 'setting')}, and dropped "
        f"{statuses.count(Status.DROPPED):,} early.\nIt cost {pluralise(cost.trials, 'trial')} and "
        f"{pluralise(cost.evaluations, 'evaluation')}, and took {cost.seconds:,.1f} s{earlier}."
    )


def _failures(tuning: Tuning) -> list[str]:
    sentences = []
    if causes := tuning.cost.failure_causes:
        sentences.append(
            f"{pluralise(len(causes), 'trial')} failed and counted as the worst. The first: {causes[0]}"
        )
    if refused := list(tuning.history["status"]).count(Status.REFUSED):
        sentences.append(
            f"The algorithm refused {pluralise(refused, 'setting')}, whose values did not fit together."
        )
    return sentences


def _test(tuning: Tuning) -> str:
    test, plan = tuning.test, tuning.plan
    used = as_text(sorted({instance for instance, _ in (*plan.search_runs, *plan.selection_runs)}))
    unseen = as_text(instance for instance, _ in plan.test_runs)
    size = pluralise(len(test.entries) * len(test.runs) * len(test.places), "more trial")
    if test.suite.instances_differ:
        return f"It used instances {used}. The test ran {size} on instances {unseen}, which it never saw:"
    return (
        f"It used runs {used}. The test ran {size} as the new runs {unseen}. The functions were the same,\n"
        "so a gain holds for these functions, and may not carry over to others:"
    )


def _verdict(tuning: Tuning, gain: Gain) -> str:
    measure = CRITERIA[tuning.test.suite.leading_criterion].heading.lower()
    p = p_text(gain.p)
    p = f"p {p.replace('<', '< ')}" if p.startswith("<") else f"p = {p}"
    if tuning.kept_default:
        conclusion = (
            "Both have the same parameters, so the difference is chance: there is no significant gain."
        )
    elif gain.is_significant_gain:
        conclusion = f"The gain is significant ({p})."
    elif gain.is_significant_loss:
        conclusion = f"The tuned setting is significantly worse ({p})."
    else:
        conclusion = f"The {'gain' if gain.tuned > gain.default else 'difference'} is not significant ({p})."
    return (
        f"{gain.dimension}-D: {measure} {gain.default:.3f} by default, {gain.tuned:.3f} tuned. {conclusion}"
    )


def _advice(tuning: Tuning) -> str:
    if tuning.kept_default:
        return "No setting beat the given parameters. The entry for `algorithms` stays:"
    if any(gain.is_significant_gain for gain in tuning.gains):
        return "The tuned entry, to paste under `algorithms`:"
    return "The test gives no reason to prefer the tuned setting. Its entry for `algorithms` would be:"
