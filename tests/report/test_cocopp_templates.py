"""What `postprocess --template` tells the user. test_cocopp_figures.py holds the file names to cocopp's."""

import logging
from dataclasses import replace
from pathlib import Path

import pytest

from bbobgen.report.cocopp import build, latex_templates
from bbobgen.report.cocopp.page_sets import plan_page_sets
from bbobgen.report.manifest import write_manifest
from bbobgen.storage.loading import read_datasets
from tests.support import stored

REPORT = Path("report")


def page_sets_of(**settings):
    settings = {"algorithms": "random-search", "instances": 1, "budget": 2} | settings
    return plan_page_sets(read_datasets([stored(**settings)]), per_function=True)


@pytest.fixture
def explain(caplog):
    def messages_for(page_sets):
        caplog.clear()
        with caplog.at_level(logging.INFO, "bbobgen"):
            latex_templates.explain_templates(page_sets, REPORT)
        return caplog.messages

    return messages_for


def test_it_gives_the_path_only_when_every_file_is_there(explain):
    (page_set,) = page_sets_of(functions="1-24", dimensions="5,20")
    folder = REPORT / page_set.folder
    first, *others = latex_templates.files_read(page_set, latex_templates.template_for(page_set.suite))
    for name in others:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    assert f"lacks 1 file that cocopp did not make, such as {first}" in explain([page_set])[0]
    (folder / first).touch()
    (said,) = explain([page_set])
    assert "templateBBOBarticle.tex" in said
    assert said.endswith(rf"\newcommand{{\bbobdatapath}}{{{folder.resolve().as_posix()}/}}")


def test_it_names_the_missing_dimensions_and_functions(explain):
    algorithms = ["random-search", {"use": "random-search", "name": "other"}]
    page_sets = page_sets_of(suite="bbob-noisy", functions="101-128", dimensions=5, algorithms=algorithms)
    comparison, single, _ = explain(page_sets)
    assert (
        "templateNOISYarticle.tex lacks functions 129,130 in 5-D and all of 10-D and all of 20-D"
        in comparison
    )
    assert "--dimensions 5,10,20" in comparison
    assert "lacks functions 129,130 in 5-D and all of 20-D" in single
    assert "bbobdatapath" not in comparison + single


def test_it_says_so_if_no_suite_has_a_template(explain):
    (said,) = explain(page_sets_of(suite="cec2005", functions=1, dimensions=10))
    assert "bbob or bbob-noisy" in said


def test_a_later_report_without_the_flag_keeps_the_templates_figures():
    (with_figures,) = page_sets_of(functions=1)
    without = replace(with_figures, per_function=False)
    (REPORT / without.folder).mkdir(parents=True)
    write_manifest(REPORT / without.folder, without.digest)
    assert (without.is_up_to_date(REPORT), with_figures.is_up_to_date(REPORT)) == (True, False)
    write_manifest(REPORT / without.folder, with_figures.digest)
    assert (without.is_up_to_date(REPORT), with_figures.is_up_to_date(REPORT)) == (True, True)


@pytest.mark.parametrize(
    ("names", "letters"), [(["l-shade", "l-shade-tuned"], 13), (["l-shade", "random-search"], 7)]
)
def test_the_tables_keep_enough_letters_to_tell_the_algorithms_apart(names, letters, tmp_path):
    algorithms = [{"use": "random-search", "name": name} for name in names]
    comparison, *_ = page_sets_of(functions=1, algorithms=algorithms)
    (tmp_path / "cocopp_commands.tex").write_text(r"\providecommand{\ntables}{7}")
    build._merge_phases(comparison, [tmp_path], REPORT)
    commands = (REPORT / comparison.folder / "cocopp_commands.tex").read_text()
    assert commands.startswith(rf"\providecommand{{\ntables}}{{{letters}}}")


def test_results_without_runtimes_get_no_pages():
    datasets = read_datasets([stored(functions=1)])
    assert plan_page_sets([replace(dataset, has_runtimes=False) for dataset in datasets], False) == []


def test_cocopp_gets_only_the_dimensions_that_it_knows():
    (page_set,) = page_sets_of(functions=1, dimensions="5,7")
    assert {trial.key.dimension for trial in page_set.datasets["random-search"].trials} == {5}
