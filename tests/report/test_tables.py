"""What the printed tables say, whether they end up in LaTeX or on the page."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import bbobgen
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.report.tables import catalog, csv_text
from bbobgen.report.tables.csv_text import as_csv
from bbobgen.report.tables.kind import TableKind
from bbobgen.report.tables.paper_table import plain_row
from bbobgen.suites.registry import suite_named
from tests.published import falling_errors, random_errors, study, write_errors, write_matrix
from tests.support import read_results, stored


def printed(*paths, against=None):
    """The tables of each kind, by the kind's name."""
    tables = catalog.make_tables(Comparison(study(*paths)), against)
    return {section.name: section.tables for section in tables.sections}


def texts(rows):
    return [[cell.text + cell.mark for cell in row] for row in rows]


def test_an_ert_table_has_dispersion_successes_infinity_and_the_ratio_to_2009():
    folder = stored(functions="1,24", dimensions=5, instances="1-5", budget=2000)
    (table,) = printed(folder)["ert"]
    ert, ratio, successes, hard_ert, hard_ratio, hard_successes = texts(table.rows)
    easy, hard = (row for row in read_results([folder]).ert([10, 1e-8]).iloc[[0, 3]].itertuples())
    assert table.headings == ["function", "10", "1", "0.1", "1e-3", "1e-5", "1e-8", "error"]
    assert (ert[0], ratio[0], successes[:2]) == ("f1 Sphere", "ratio to best 2009", ["successes", "5/5"])
    shown = [float(text) for text in (*ert[1].replace("(", "").replace(")", "").split(), ratio[1])]
    # COCO's tables give 11 evaluations for the best of 2009 on f1 in 5-D, at the target 10.
    assert shown == pytest.approx([easy.ert, (easy.ert_p90 - easy.ert_p10) / 2, easy.ert / 11], rel=0.06)
    assert (hard_ert[-2], hard_ratio[-2], hard_successes[-2]) == ("∞", "∞", "0/5")
    assert float(hard_ert[-1]) == pytest.approx(hard.median_best_error, rel=0.05)


def test_the_loss_ratio_table_ends_with_the_unsuccessful_trials():
    (table,) = printed(stored(functions="15,24"))["loss_ratio_percentiles"]
    assert [row[0] for row in texts(table.rows)] == ["2", "10", "1e2"]
    assert texts(table.footer) == [["unsuccessful", *["1.5e2"] * 6]]


def test_both_criteria_have_a_ranking_and_the_suites_own_comes_first():
    tables = printed(stored(algorithms=["rcga", "random-search"]))["ranking"]
    assert [table.topic for table in tables] == ["speed", "speed by group", "final", "final by group"]


def test_the_table_of_final_errors_is_that_of_a_journal():
    low, high = np.arange(1, 7), np.arange(11, 17)
    errors = {"a": {1: high, 3: low, 4: low}, "b": {1: low, 3: high, 4: low}, "c": {1: high * 2, 3: high}}
    (table,) = printed(write_errors(errors), against="b")["final_errors"]
    assert table.headings == ["function", "b", "a", "c"]
    assert texts(table.rows) == [
        ["f1", "3.50e0 ± 1.87e0", "1.35e1 ± 1.87e0+", "2.70e1 ± 3.74e0+"],
        ["f3", "1.35e1 ± 1.87e0", "3.50e0 ± 1.87e0−", "1.35e1 ± 1.87e0="],
        ["f4", "3.50e0 ± 1.87e0", "3.50e0 ± 1.87e0=", "–"],
    ]
    assert [[j for j, cell in enumerate(row) if cell.bold] for row in table.rows] == [[1], [2], [1, 2]]
    assert texts(table.footer) == [["+ / = / −", "", "1 / 1 / 1", "1 / 1 / 0"]]
    assert "+ means that b is significantly better" in table.caption
    assert "over 6 runs, at the end." in table.caption
    assert "so few runs" not in table.caption


def test_the_caption_has_the_budget_and_says_when_the_runs_are_too_few_for_a_test():
    (table,) = printed(stored(algorithms=["rcga", "random-search"]))["final_errors"]
    assert "over 3 runs, after 300 evaluations." in table.caption
    assert "With so few runs no difference can be significant." in table.caption


def test_the_caption_says_which_functions_are_taken_at_which_budget():
    for function in (1, 3, 4, 5):
        write_matrix(f"files/A_{function}_10.txt", falling_errors(14, 4))
    ours = stored(suite="cec2017", functions=1, dimensions=10, instances=1, budget=1000)
    (table,) = printed(ours, "cec2017:files")["final_errors"]
    assert "after 1,000 evaluations on f1 and 100,000 evaluations on f3-5." in table.caption


def test_a_table_of_final_errors_is_never_taken_to_have_had_our_budget():
    ours = stored(functions=1, instances=1, budget=suite_named("bbob").budget, algorithms=["bipop-cma-es"])
    theirs = write_errors({"theirs": {1: [1, 2]}}, suite="bbob", dimension=2)
    (table,) = printed(ours, theirs)["final_errors"]
    assert "fair only if they had the same budget" in table.caption


def test_box_plots_claim_no_budget_for_a_table_of_final_errors():
    figure = read_results([write_errors({"theirs": {1: [1, 2]}})]).plot("box")
    assert "error at the end" in [text.get_text() for text in figure.findobj(Text)]


def step_down(problem, rng, last):
    for x in (1.0, 0.9, last + 0.001 * rng.random()):
        problem([x, x])


def cost(x):
    return 6059.7 + x[0] + 1e15 * max(0.0, x[0] - 0.5)  # the penalty dwarfs what tells good designs apart


def test_a_function_without_an_optimum_is_reported_in_its_own_units():
    suite = [bbobgen.Function(name, cost, lower=[0, 0], upper=[1, 1]) for name in ("cost", "again")]
    algorithms = [{"use": step_down, "name": f"to-{last}", "params": {"last": last}} for last in (0.1, 0.2)]
    design = {"functions": "1-2", "instances": "1-5", "budget": 3, "engine": "plain"}
    folder = stored(suite=suite, algorithms=algorithms, **design)
    results, tables = read_results([folder]), printed(folder)
    values = results.trials().groupby(["function", "algorithm"])["best_value"].agg(["mean", "std", "median"])
    assert results.final_errors()[list(values)].to_numpy() == pytest.approx(values.to_numpy(), abs=1e-6)
    assert list(results.final_errors()["sign"]) == ["=", "+"] * 2
    assert list(results.friedman()["mean_rank"]) == [1, 2]
    for table in (tables["final_errors"][0], tables["comparison"][1]):
        _, better, worse = table.rows[0]
        assert (better.text[:6], better.bold, worse.text[:6], worse.bold) == ("6059.8", True, "6059.9", False)
        assert "the entries are function values" in table.caption


def test_published_results_are_in_every_table_that_needs_no_runtimes():
    for seed, file in enumerate(["A_1_10", "A_3_10", "B_1_10", "B_3_10"]):
        write_matrix(f"files/{file}.txt", falling_errors(14, 4, seed))
    tables = printed("cec2017:files")
    assert list(tables) == [
        "ranking",
        "final_errors",
        "friedman",
        "cec_scores",
        "comparison",
        "cec2017_errors",
    ]
    assert "4-30 are missing in 10-D; 30-D, 50-D and 100-D are missing" in tables["cec_scores"][0].caption


def test_of_many_algorithms_the_leaders_are_printed_and_the_files_have_all():
    names = [f"a{number}" for number in range(40)]
    tables = catalog.make_tables(Comparison(study(write_errors(random_errors(names, [1, 3], 3)))), "a39")
    for section in tables.sections:
        assert set(
            tables.frames[section.name if section.name != "ranking" else "ranking_final"]["algorithm"]
        ) == set(names)
        for table in section.tables:
            assert max(len(table.rows), len(table.headings)) <= 30
            assert "of the 40 algorithms are printed" in table.caption
    (final_errors,) = (section.tables[0] for section in tables.sections if section.name == "final_errors")
    assert final_errors.headings[1] == "a39"


def test_a_kind_in_the_registry_gets_its_files_and_its_place_on_the_page(cli, monkeypatch):
    def lay_out(frame, source):
        rows = [plain_row("answer", str(frame["answer"][0]))]
        return [
            scope.make_table("extra", "Extra table", ["About it."], ["a", "b"], rows)
            for scope in source.scopes
        ]

    extra = TableKind("extra", lambda _: pd.DataFrame({"answer": [4242]}), "Extra heading", lay_out)
    monkeypatch.setattr(catalog, "KINDS", (*catalog.KINDS, extra))
    folder = stored()
    assert cli("postprocess", folder, "--tables-only").code == 0
    for file in ("extra.csv", "extra.tex", "tables.html"):
        assert "4242" in (folder / "report" / file).read_text("utf-8")


def test_csv_guards_formulas_but_not_the_sign_of_a_test():
    cells = ["+", "=", "-", "=1+1", " @sum", "-x", "a-b"]
    read = pd.read_csv(io.StringIO(as_csv(pd.DataFrame({"text": cells}))))
    assert list(read["text"]) == ["+", "=", "-", "'=1+1", "' @sum", "'-x", "a-b"]


def test_csv_is_what_pandas_writes(monkeypatch):
    monkeypatch.setattr(csv_text, "_ROWS_AT_ONCE", 2)
    columns = {
        "number": [0.1, np.nan, np.inf, 1e-300, 1e16],
        "count": [1, 2, 2, 10**17, 0],
        "text, quoted": ['a "b"', "a,b", "two\nlines", "", None],
        "mixed": [True, None, (1.5, 2.0), 3, np.nan],
        "flag": [True, False, True, True, False],
    }
    for table in (pd.DataFrame(columns), pd.DataFrame(columns=list(columns))):
        assert as_csv(table) == table.to_csv(index=False, lineterminator="\n")
