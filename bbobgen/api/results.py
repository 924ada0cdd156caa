"""Results, ours or other people's, and the tables and figures that they give."""

import copy
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from bbobgen.analysis import ranking, trials_table
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.metrics import (
    aocc,
    cec_scores,
    convergence,
    ecdf,
    ert,
    final_errors,
    fixed_budget,
    friedman,
    loss_ratios,
    protocol_tables,
    rounding,
)
from bbobgen.analysis.metrics.aocc import AOCC_LOWER, AOCC_UPPER
from bbobgen.analysis.selection import Ids, Names
from bbobgen.analysis.study import Study
from bbobgen.core.errors import pluralise
from bbobgen.formats.dataset import Dataset
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.cec2005 import CEC2005
from bbobgen.suites.suite import ALL_FUNCTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """The trials of one or more algorithms, with methods that turn them into tables and figures.

    `run` and `load` return results; there is no need to build them by hand. Each table is a tidy
    `pandas.DataFrame`, and a notebook shows the rankings with their verdicts.

    An error is f - f_opt. A failed trial counts as unsuccessful, with its whole budget spent, and a trial
    that has not run does not count. Published results, which have no runtimes, are left out of the tables
    that need them.

    Parameters
    ----------
    datasets : sequence of Dataset
        The trials, as the readers of the file formats return them.

    Examples
    --------
    >>> import bbobgen
    >>> config = {"functions": "1,8", "dimensions": 2, "instances": "1-5", "budget": 1000}
    >>> rivals = ["random-search", "bipop-cma-es"]
    >>> results = bbobgen.run(config, name="tiny", algorithms=rivals, engine="fast", jobs=1)
    >>> results
    <Results: 20 trials of random-search, bipop-cma-es>
    >>> results.trials()["status"].value_counts().to_dict()
    {'finished': 20}
    """

    def __init__(self, datasets: Sequence[Dataset]) -> None:
        self._study = Study.of(datasets)

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(dataset.algorithm for dataset in self._study.datasets))
        trials = sum(len(dataset.trials) for dataset in self._study.datasets)
        return f"<Results: {pluralise(trials, 'trial')} of {names}>"

    def _repr_html_(self) -> str:
        from bbobgen.report.html.pages import notebook_view

        return notebook_view(Comparison(self._study))

    def select(
        self, algorithms: Names | None = None, functions: Ids | None = None, dimensions: Ids | None = None
    ) -> "Results":
        """Return a part of these results.

        Parameters
        ----------
        algorithms : str or list of str, optional
            Names or labels. Earlier versions, such as ``"de@1"``, count only where they are named.
        functions : int, str or list, optional
            Numbers, ranges such as ``"1-5,8"``, or the names that your own suite gives its functions.
        dimensions : int, str or list, optional
            Numbers or ranges.

        Returns
        -------
        Results
            The trials that meet all three choices. These results stay as they are.

        Raises
        ------
        InputError
            If a name, number or range meets nothing in the results.

        Examples
        --------
        >>> import bbobgen
        >>> config = {"functions": "1,8", "dimensions": 2, "instances": "1-5", "budget": 1000}
        >>> rivals = ["random-search", "bipop-cma-es"]
        >>> results = bbobgen.run(config, name="tiny", algorithms=rivals, engine="fast", jobs=1)
        >>> results.select(algorithms="bipop-cma-es", functions="1-5")
        <Results: 5 trials of bipop-cma-es>
        """
        part = copy.copy(self)
        part._study = self._study.select(algorithms, functions, dimensions)
        return part

    def trials(self) -> pd.DataFrame:
        """Return a row for each trial.

        Returns
        -------
        pandas.DataFrame
            - ``algorithm``, ``suite``, ``function``, ``function_name``, ``dimension``, ``instance`` and
              ``repetition`` name the trial; ``engine`` and ``budget`` say how it ran.
            - ``status`` is "finished", "failed" or "pending", and ``traceback`` is a failed trial's.
            - ``best_error`` is its final error, and ``success`` says whether that reached the last target.
            - ``anytime_score`` is its speed score, from 0 to 1, up to its own budget.
            - ``evaluations``, ``restarts`` and ``seconds`` are what it spent.
            - ``best_value`` and ``best_point`` are in the function's own units. They are kept on CEC's
              suites and on your own.
        """
        return trials_table.trials(self._study)

    def ert(self, targets: Iterable[float] | None = None) -> pd.DataFrame:
        """Return the expected running times (ERT): the evaluations spent per success at a target.

        Parameters
        ----------
        targets : iterable of float, optional
            The errors to reach. By default they are the suite's: COCO's 51, from 1e2 down to 1e-8.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function``, ``dimension`` and ``target``.

            - ``successes``, ``trials`` and ``failed`` count the trials.
            - ``ert`` is inf without a success; ``ert_p10`` and ``ert_p90`` are its bootstrap percentiles.
            - ``mean_success_runtime`` is the mean over the successful trials alone.
            - ``median_best_error`` is given where no trial succeeded.

        Examples
        --------
        >>> import bbobgen
        >>> config = {"functions": "1,8", "dimensions": 2, "instances": "1-5", "budget": 1000}
        >>> rivals = ["random-search", "bipop-cma-es"]
        >>> results = bbobgen.run(config, name="tiny", algorithms=rivals, engine="fast", jobs=1)
        >>> results.select(functions=1).ert([1e-8])[["algorithm", "successes", "trials"]]
               algorithm  successes  trials
        0  random-search          0       5
        1   bipop-cma-es          5       5
        """
        return ert.ert(self._study.trial_groups, None if targets is None else np.array(list(targets), float))

    def ecdf(self, restarts: bool = False) -> pd.DataFrame:
        """Return the empirical cumulative distributions (ECDFs) of the runtimes to the targets.

        Parameters
        ----------
        restarts : bool, default False
            Simulate restarts, as COCO does: an unsuccessful trial is followed by others, drawn at random.
            Functions without a known optimum are then left out.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``dimension``, function ``group`` and number of
            ``evaluations``. ``fraction`` is the share of (trial, target) pairs reached by then.
        """
        return ecdf.ecdf(self._study.trial_groups, restarts)

    def convergence(self) -> pd.DataFrame:
        """Return the convergence curves, at ten evaluation counts per decade.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function``, ``dimension`` and number of
            ``evaluations``, with the ``q25``, ``median`` and ``q75`` of the best error so far over so many
            ``trials``. Published results have rows at their checkpoints.
        """
        return convergence.convergence(self._study.trial_groups)

    def aocc(
        self, lower: float = AOCC_LOWER, upper: float = AOCC_UPPER, budget: int | None = None
    ) -> pd.DataFrame:
        """Return the area over the convergence curve (AOCC), from 0 to 1; higher is better.

        The best error so far is taken on a log scale, and the evaluations on a linear one.

        Parameters
        ----------
        lower, upper : float, default 1e-8 and 1e2
            Errors are clipped to these bounds, which count as 1 and 0.
        budget : int, optional
            The last evaluation that counts. By default it is the smallest budget on the function.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function`` and ``dimension``, with the mean ``aocc``
            of its ``trials``, and the ``lower``, ``upper`` and ``budget`` that were used.
        """
        return aocc.aocc(self._study.trial_groups, lower, upper, budget)

    def fixed_budget(self, evaluations: Iterable[int] | None = None) -> pd.DataFrame:
        """Return statistics of the best error after given numbers of evaluations.

        Parameters
        ----------
        evaluations : iterable of int, optional
            By default 10, 100, ... times the dimension, and the budget. Counts above it are left out.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function``, ``dimension`` and number of
            ``evaluations``, with the ``best``, ``q25``, ``median``, ``q75``, ``worst`` and ``mean`` of so
            many ``trials``.
        """
        counts = None if evaluations is None else list(evaluations)
        return fixed_budget.fixed_budget(self._study.trial_groups, counts)

    def loss_ratios(self, crafting_effort: float | None = None) -> pd.DataFrame:
        """Return COCO's ERT loss ratios: how many times slower an algorithm is than the suite's reference.

        On ``bbob`` the reference is the best of BBOB-2009. A suite without one gives no rows.

        Parameters
        ----------
        crafting_effort : float, optional
            The ratios are multiplied by its exponential. By default it is the one in the config.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function``, ``dimension`` and ``budget_per_dim``, with
            the best ``target`` whose ERT is within that budget and the ``loss_ratio`` there.
        """
        return loss_ratios.loss_ratios(self._study.trial_groups, crafting_effort)

    def ranking(self, by: Literal["speed", "final"] = "speed") -> pd.DataFrame:
        """Rank the algorithms by their mean score, and test each against the leader.

        A ranking covers the functions that all algorithms ran, up to the smallest budget among them.

        Parameters
        ----------
        by : {"speed", "final"}, default "speed"
            With "speed", a trial's score is its anytime score: how many targets it reached, and how early.
            With "final", it is the share of all other trials on the function that it beats, by a smaller
            final error or, if both solved the function, by fewer evaluations. Published results have no
            runtimes, so they are ranked only with "final".

        Returns
        -------
        pandas.DataFrame
            A row for each ``suite``, ``dimension``, function ``group`` and ``algorithm``, best first. The
            group "all" has every function.

            - ``rank`` and ``score`` are over so many ``functions``; ``low`` and ``high`` are the ends of
              the score's 95% confidence interval.
            - ``p_holm`` is from the test of the difference from the leader's score, corrected for all pairs
              of algorithms. Below 0.05 the algorithm is significantly behind. With more than 30
              algorithms it is Bonferroni's upper bound on the value in `pairwise`.
            - ``a12`` is the chance that a trial of the leader beats one of this algorithm.

        Examples
        --------
        >>> import bbobgen
        >>> config = {"functions": "1,8", "dimensions": 2, "instances": "1-5", "budget": 1000}
        >>> rivals = ["random-search", "bipop-cma-es"]
        >>> results = bbobgen.run(config, name="tiny", algorithms=rivals, engine="fast", jobs=1)
        >>> table = results.ranking(by="final").query("group == 'all'")
        >>> table.assign(behind=table["p_holm"] < 0.05)[["rank", "algorithm", "behind"]]
           rank      algorithm  behind
        0     1   bipop-cma-es   False
        1     2  random-search    True
        """
        return ranking.ranking_table(Comparison(self._study).rankings(by))

    def pairwise(self, by: Literal["speed", "final"] = "speed") -> pd.DataFrame:
        """Test every algorithm against every other.

        The time grows with the square of the number of algorithms; `select` narrows them.

        Parameters
        ----------
        by : {"speed", "final"}, default "speed"
            The criterion, as in `ranking`.

        Returns
        -------
        pandas.DataFrame
            A row for each ``suite``, ``dimension``, function ``group``, ``algorithm`` and ``rival``.

            - ``p`` is from a two-sided permutation test of the difference of their mean scores, and
              ``p_holm`` is corrected for all pairs by Holm's method. `ranking` says which mean is higher.
            - ``a12`` is the chance that a trial of ``algorithm`` beats one of ``rival``.

        Examples
        --------
        >>> import bbobgen
        >>> config = {"functions": "1,8", "dimensions": 2, "instances": "1-5", "budget": 1000}
        >>> rivals = ["random-search", "bipop-cma-es"]
        >>> results = bbobgen.run(config, name="tiny", algorithms=rivals, engine="fast", jobs=1)
        >>> table = results.select(functions=1).pairwise(by="final").query("group == 'all'")
        >>> table[["algorithm", "rival", "a12", "p"]].round(3)
               algorithm          rival  a12      p
        0  random-search   bipop-cma-es  0.0  0.008
        1   bipop-cma-es  random-search  1.0  0.008
        """
        return ranking.pairwise_table(Comparison(self._study).rankings(by))

    def plot(self, kind: str = "ecdf", *, group: str = ALL_FUNCTIONS, restarts: bool = False) -> "Figure":
        """Draw one of the report's figures, with panels for every dimension; `select` narrows it.

        Parameters
        ----------
        kind : str, default "ecdf"
            One of "ecdf", "loss-ratios", "ranking", "pairwise", "convergence", "box",
            "critical-difference", "scaling", "attainment", "difference" and "parameters". The manual's
            gallery shows each. "ranking" and "pairwise" use the criterion that the suite leads with.
        group : str, default "all"
            The function group, such as "separable".
        restarts : bool, default False
            Draw the ECDF with simulated restarts, as COCO does.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows and ``savefig`` writes to a file.

        Raises
        ------
        InputError
            If these results give nothing to draw for that kind. The message says why.
        """
        from bbobgen.report.figures.catalog import requested_figure
        from bbobgen.report.figures.render import draw

        return draw(requested_figure(Comparison(self._study), kind, group, restarts))

    def report(self, folder: str | Path, *, cocopp: bool = True, against: str | None = None) -> Path:
        """Write the report that ``bbobgen postprocess`` writes: the page, figures, LaTeX and CSV files.

        Parameters
        ----------
        folder : str or Path
            Where to write it. An earlier report there is brought up to date.
        cocopp : bool, default True
            Also make COCO's own pages, which takes far longer than the rest.
        against : str, optional
            The algorithm that the table of final errors tests against each of the others.

        Returns
        -------
        pathlib.Path
            The page, ``index.html``.
        """
        from bbobgen.core.system.cores import processes_for
        from bbobgen.report.build import write_report
        from bbobgen.report.options import ReportOptions

        self._study.check_not_empty()
        options = ReportOptions(processes_for(None), cocopp=cocopp, against=against)
        return write_report(self._study, Path(folder).expanduser(), options)

    def final_errors(self, against: str | None = None) -> pd.DataFrame:
        """Return the table of final errors that journal papers print, with tests against one algorithm.

        Errors are taken at the smallest budget on each function, and count as 0 from the suite's last target
        down. A sign that comes only from the few digits of a published file gets a ``RuntimeWarning``.

        Parameters
        ----------
        against : str, optional
            The name or label of the algorithm that the others are tested against. The default is the first
            optimiser of your own, or else the first algorithm.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function`` and ``dimension``, with these columns:

            - ``mean``, ``std``, ``median``: of the final errors; ``std`` divides by n - 1. On a function
              of your own that has no optimum, they are of the final function values.
            - ``p``: of the two-sided Wilcoxon rank-sum test; NaN in the rows of `against` itself.
            - ``p_holm``: the same with Holm's correction over the rivals on that function.
            - ``sign``: ``+`` where `against` is significantly better than this row's algorithm
              (``p`` < 0.05), ``-`` where it is significantly worse, and otherwise ``=``. It is empty on a
              function that `against` has not run.

        Examples
        --------
        >>> from pathlib import Path
        >>> import bbobgen
        >>> runs = [f"mine,1,10,{run}\\ntheirs,1,10,{10 + run}\\n" for run in range(1, 6)]
        >>> _ = Path("errors.csv").write_text("algorithm,function,dimension,error\\n" + "".join(runs))
        >>> bbobgen.load("cec2017:errors.csv").final_errors(against="mine")[["algorithm", "mean", "sign"]]
          algorithm  mean sign
        0      mine   3.0    =
        1    theirs  13.0    +
        """
        table = final_errors.final_errors(self._study, against)
        for doubt in rounding.doubtful_signs(self._study, table, against):
            sentence = f"{doubt.suite}, {doubt.dimension}-D: {doubt.sentence(self._study.labels)}"
            warnings.warn(sentence, RuntimeWarning, stacklevel=2)
        return table

    def friedman(self) -> pd.DataFrame:
        """Return Friedman's mean ranks of the algorithms' mean final errors, with the post-hoc tests.

        It uses the functions that all algorithms have, and needs at least two of them and two algorithms.

        Returns
        -------
        pandas.DataFrame
            A row for each ``suite``, ``dimension`` and ``algorithm``, the best first, with these columns:

            - ``mean_rank``: the mean over the functions, where 1 is best and ties share their mean rank.
            - ``p_friedman``: of the overall test, that all algorithms are alike.
            - ``p_holm``: of the post-hoc test against the best algorithm, with Holm's correction over all
              pairs; NaN for the best itself. It means something only if ``p_friedman`` is below 0.05.
        """
        return friedman.friedman(self._study.trial_groups)

    def cec_scores(self) -> pd.DataFrame:
        """Return the scores by which the CEC-2017 and CEC-2022 competitions ranked their entrants.

        A score depends on which algorithms are loaded, and uses the functions and dimensions that all of
        them have. A ``RuntimeWarning`` says where that, the runs or the budget are not the competition's.

        Returns
        -------
        pandas.DataFrame
            A row for each ``suite`` and ``algorithm``, the best first, with these columns:

            - ``score``: higher is better. On CEC-2017 it is at most 100.
            - ``error_score``, ``rank_score``: on CEC-2017 its halves, of at most 50 each; otherwise NaN.
        """
        for sentences in cec_scores.departures(self._study.trial_groups).values():
            for sentence in sentences:
                warnings.warn(sentence, RuntimeWarning, stacklevel=2)
        return cec_scores.cec_scores(self._study.trial_groups)

    def protocol_errors(self) -> pd.DataFrame:
        """Return the table of errors that each CEC suite's protocol asks for.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function``, ``dimension`` and checkpoint, in
            ``evaluations``, with the protocol's statistics of the error over so many ``runs``: ``best``,
            ``median``, ``worst``, ``mean`` and ``std``, and on CEC-2005 also ``q7`` and ``q19``.
        """
        return protocol_tables.of_all_suites(protocol_tables.errors, self._study.trial_groups)

    def protocol_success(self) -> pd.DataFrame:
        """Return the table of successes that each CEC suite's protocol asks for.

        Returns
        -------
        pandas.DataFrame
            A row for each ``algorithm``, ``suite``, ``function`` and ``dimension``.

            - ``best``, ``q7``, ``median``, ``q19`` and ``worst`` are the evaluations that the ``runs`` needed
              to reach ``accuracy``; ``mean`` and ``std`` are those of the successful runs.
            - ``success_performance`` is that mean divided by the share of successes, which is given as
              ``success_rate_percent``.
        """
        return protocol_tables.of_all_suites(protocol_tables.success, self._study.trial_groups)

    def cec2005_errors(self) -> pd.DataFrame:
        """Return CEC-2005's table of errors.

        Returns
        -------
        pandas.DataFrame
            The rows of `protocol_errors` on that suite, without the column ``suite``.
        """
        return protocol_tables.errors(self._study.trial_groups_on(CEC2005))

    def cec2005_success(self) -> pd.DataFrame:
        """Return CEC-2005's table of successes.

        Returns
        -------
        pandas.DataFrame
            The rows of `protocol_success` on that suite, without the column ``suite``.
        """
        return protocol_tables.success(self._study.trial_groups_on(CEC2005))

    def caveats(self) -> list[str]:
        """Say what limits these results. Read this before you publish a number.

        Returns
        -------
        list of str
            Sentences on trials that failed, have not run or were left out, on budgets that are cut to a
            rival's, on results without runtimes, and on points that were invalid or outside the box. The
            list is empty if there is nothing to say.
        """
        return [*self._study.caveats(), *self._study.point_warnings()]


def load(path: str | Path, *more: str | Path) -> Results:
    """Read results from one or more places, to be compared with each other.

    Parameters
    ----------
    path, *more : str or Path
        Each is one of these:

        - an experiment's folder, or a folder of experiments;
        - logs of COCO or IOHprofiler, as a folder or an archive;
        - ``"coco:NAME"``, which downloads a data set from COCO's archive;
        - ``"cec2017:FOLDER"`` or ``"cec2022:FOLDER"``, for a competition's result files;
        - ``"SUITE:FILE.csv"``, for a table of final errors.

    Returns
    -------
    Results
        All of their trials. Algorithms of one name from different places are kept apart.

    Raises
    ------
    InputError
        If a path holds no results, or they cannot be read.

    Warns
    -----
    RuntimeWarning
        For each of `Results.caveats`, and for whatever else may be wrong, such as mixed library versions.

    Examples
    --------
    >>> import bbobgen
    >>> config = {"functions": 1, "dimensions": 2, "instances": 1, "budget": 100, "engine": "fast"}
    >>> _ = bbobgen.run(config, name="first", algorithms=["random-search"], jobs=1)
    >>> bbobgen.load("results/first")
    <Results: 1 trial of random-search>
    """
    results = Results(read_datasets([path, *more]))
    for sentence in (*results._study.caveats(), *results._study.warnings()):
        warnings.warn(sentence, RuntimeWarning, stacklevel=2)
    return results
