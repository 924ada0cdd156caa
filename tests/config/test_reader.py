import json
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
import yaml

from bbobgen.config.presets import presets
from bbobgen.config.reader import read_experiment
from bbobgen.config.schema import SCHEMA
from tests.support import CHECKOUT, OPTIMISERS, reference_material

TYPED = "name: café\nSuite: BBOB\nFunctions: f1–f3\ndimensions: 2-5\n"
TYPED += "budget: 10^2·D\nEngine: Fast\nalgorithms: [RCGA, Spc_Pnx]\n"


def read(text, **overrides):
    Path("c.yml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_experiment("c.yml", **overrides)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_config_as_really_saved(encoding, newline):
    experiment = read(TYPED.replace(": f1", ":\xa0f1").replace("\n", newline).encode(encoding))
    assert (experiment.design.name, experiment.design.engine) == ("café", "fast")
    assert (experiment.functions, experiment.dimensions) == ((1, 2, 3), (2, 3, 5))
    assert experiment.setting("spc-pnx", 1, 5).budget == 500


def test_a_guessed_code_page_is_announced(caplog):
    config = "algorithms: rcga\nname: Риби"
    read(config.encode())
    assert not caplog.text
    read(config.encode("cp1251"))
    assert "line 2 is not UTF-8, so the file is read as Windows-1252" in caplog.text


def test_yamls_guesses_do_not_apply():
    experiment = read(
        "name: no\nseed: 010\nbudget: 1e5\nfunctions: [010]\nalgorithms: [{use: rcga, name: 1.10}]"
    )
    assert (experiment.design.name, experiment.design.seed, experiment.functions) == ("no", 10, (10,))
    assert experiment.setting("1.10", 10, 2).budget == 100_000


def test_defaults():
    bbob, cec = read("algorithms: rcga"), read("suite: CEC-2005\nalgorithms: rcga")
    assert (bbob.design.name, bbob.design.engine, len(bbob.functions), len(bbob.runs)) == (
        "c",
        "coco",
        24,
        15,
    )
    assert (cec.design.engine, len(cec.runs), cec.setting("rcga", 1, 30).budget) == ("fast", 25, 300_000)


def test_a_year_or_a_repeated_instance_gives_repetitions():
    thrice = tuple((instance, repetition) for repetition in (1, 2, 3) for instance in range(1, 6))
    for lines in ("year: 2009", "instances: 1-5,1-5,1-5", "instances: 1-5\nrepetitions: 3"):
        assert read(f"{lines}\nalgorithms: rcga").runs == thrice
    assert read("year: 2009\nalgorithms: rcga", instances="7").runs == ((7, 1),)


def test_a_sweep_is_a_named_grid_and_anchors_merge():
    experiment = read(
        "algorithms:\n- {use: rcga, params: &common {beta: 2, tournament_size: 3}}\n"
        "- name: s\n  use: rcga\n  params: {<<: *common, beta: 4}\n"
        "  sweep: {population_size: [20, 10*D], mutation_rate: [0.1, 1e-2]}"
    )
    names = [
        f"s-population_size={size},mutation_rate={rate}" for size in (20, "10*D") for rate in ("0.1", "1e-2")
    ]
    assert list(experiment.entries) == ["rcga", *names]
    found = experiment.setting(names[-1], 1, 5).parameters
    assert [found[key] for key in ("population_size", "mutation_rate", "beta", "tournament_size")] == [
        50,
        0.01,
        4,
        3,
    ]


@pytest.mark.parametrize(
    ("lines", "line", "said"),
    [
        (
            "algorithms:\n- use: rcga\n  params:\n    populaton_size: 5",
            4,
            "params.populaton_size: unknown parameter 'populaton_size'; did you mean 'population_size'",
        ),
        ("algorithms:\n- use: rcga\n  sweep:\n    beta: [1, -1]", 4, "sweep.beta: should be greater"),
        ("algorithms:\n- use: rcga\n  overrides:\n  - params: {beta: x}", 4, "overrides[0].params.beta"),
        ("algorithms:\n- use: alps\n  params: {elites: 30}", 3, "more than elites"),
        ("algorithms:\n- use: rcga\n  params: {beta: true}", 3, "beta"),
        ("algorithms:\n- {use: rcga, sweep: {beta: [1,000]}}", 2, "without its comma"),
        ("algorithms:\n- rcga\n- rgca", 3, "did you mean 'rcga'"),
        ("algorithms:\n- rcga\n- {name: RCGA, use: alps}", 3, "two algorithms are named"),
        ("algorithms: [gone.py:f]", 1, "there is no file"),
        ("algorithms: [gone.module:f]", 1, "No module named 'gone'"),
        (f"algorithms: ['{OPTIMISERS}:sampel']", 1, "did you mean 'sample'"),
        (f"algorithms:\n- use: {OPTIMISERS}:sample\n  params: {{paws: 1}}", 3, "did you mean 'pause'"),
        (f"algorithms:\n- use: {OPTIMISERS}:typed\n  params: {{anything: no}}", 3, "ambiguous"),
        ("algorithms:\n- use: scipy\n  params: {method: nelder}", 3, "did you mean 'nelder-mead'"),
        ("algorithms:\n- use: scipy\n  params: {method: Powell, xtoll: 1}", 3, "xtoll"),
        ("algorithms:\n- use: cma-es\n  params: {pop_size: 5}", 3, "did you mean 'popsize'"),
        ("algorithms: rcga\nfunctions: 1-25", 2, "functions: bbob has f1-f24, not f25"),
        ("algorithms: rcga\nfunctions: 101", 2, "f101 is in `suite: bbob-noisy`"),
        ("algorithms: rcga\nsuite: bbob-noisy\nfunctions: 7", 3, "f101-f130"),
        ("algorithms: rcga\ndimensions: [5, 7]", 2, "no 7-D, only 2, 3, 5"),
        ("algorithms: rcga\nsuite: bbob-noisy\nyear: 2010", 3, "only 2009"),
        ("algorithms: rcga\nsuite: cec2005\nengine: coco", 3, "choose from fast"),
        ("algorithms: rcga\nyear: 2009\ninstances: 1", 2, "not both"),
        ("algorithms: rcga\ninstances: 0-3", 2, "no instance 0"),
        ("algorithms: rcga\nnoise: false", 2, "only cec2005"),
        ("algorithms: rcga\nbugdet: 5", 2, "did you mean 'budget'"),
        ("algorithms: rcga\nbudget: 10 - D", 2, "is 0 in 10-D"),
        ("algorithms: rcga\nbudget:", 2, "no value"),
        ("algorithms: rcga\nseed: 1:30", 2, "seed"),
        ("algorithms: rcga\nseed: 1\nseed: 2", 3, "twice; the first is on line 2"),
        ("algorithms: rcga\nseed: 1\nSeed: 2", 3, "twice"),
        ("algorithms:\n\t- rcga", 2, "not tabs"),
        ("```yaml\nalgorithms: rcga\n```", 1, "belong to Markdown"),
        ("algorithms: rcga\n---\nseed: 2", 2, "one experiment"),
        ("algorithms: !!python/object/apply:os.getcwd []", 1, "not allowed"),
        ("algorithms: rcga\nname: \x01", 2, "control character"),
        ("- rcga", 1, "key: value"),
        ("", 1, "say what to run"),
        ("algorithms: rcga\nrepetitions: 1e9", 2, "may have 1,000,000"),
        (
            "algorithms:\n- use: rcga\n  sweep: {" + ", ".join(f"p{i}: [1, 2]" for i in range(60)) + "}",
            1,
            "may have 1,000",
        ),
        ("a: " + "[" * 100_000, 1, "nest"),
        ("a: &a [*a]", 1, "no finished &a"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9)),
            6,
            "50,000 values",
        ),
        ("a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99)), 20, "nested"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_mistake_is_located_before_anything_runs(cli, lines, line, said):
    Path("c.yaml").write_text(lines)
    code, _, error = cli("run", "demo", "c.yaml")
    assert code == 2
    assert f"c.yaml, line {line}:" in error
    assert said in error
    assert not Path("results").exists()


def test_a_file_that_is_too_large_or_missing(cli):
    Path("large.yaml").write_text("#" * 300_000)
    assert "256 kB" in cli("run", "large.yaml").err
    assert "did you mean 'large.yaml'" in cli("run", "larg.yaml").err
    assert cli("run", "demo", "--functions", "25").err.startswith("bbobgen: functions: bbob has f1-f24")


@pytest.mark.parametrize(
    ("preset", "suite", "instances", "last_dimension", "budget_in_5d"),
    [
        ("rcga", "bbob", [*range(1, 16)], 40, 250_000),
        ("rcgau", "bbob", [*range(1, 6), *range(31, 41)], 40, 500_000),
        ("poems", "bbob", [*range(1, 6)] * 3, 20, 500_000),
        ("alps", "bbob-noisy", [*range(1, 6)] * 3, 40, 5_000_000),
    ],
)
def test_presets_follow_their_papers(preset, suite, instances, last_dimension, budget_in_5d):
    experiment = read_experiment(preset.upper())
    assert (experiment.design.suite, [instance for instance, _ in experiment.runs]) == (suite, instances)
    assert experiment.dimensions == tuple(d for d in (2, 3, 5, 10, 20, 40) if d <= last_dimension)
    assert experiment.setting(preset, experiment.functions[0], 5).budget == budget_in_5d


def test_the_spc_pnx_preset_has_the_papers_populations():
    experiment = read_experiment("spc-pnx")
    for row in pd.read_csv(reference_material("published/cec2005_population.csv")).itertuples():
        assert (
            experiment.setting("spc-pnx", row.function, row.dimension).parameters["population_size"]
            == row.population_size
        )


def test_the_long_runs_are_table_11s_unless_a_budget_is_given():
    table = pd.read_csv(CHECKOUT / "postprocess/published/cec2005_long_runs.csv").query(
        "max_evaluations > 1e5"
    )
    experiment = read_experiment("spc-pnx-long")
    for row in table.itertuples():
        setting = experiment.setting("spc-pnx-long", row.function, 10)
        assert (setting.budget, setting.parameters["population_size"]) == (
            row.max_evaluations,
            row.population_size,
        )
    assert read_experiment("spc-pnx-long", budget=9).setting("spc-pnx-long", 10, 10).budget == 9


def test_the_schema_accepts_every_shipped_config_and_no_typo(cli):
    assert json.loads(cli("schema").out) == SCHEMA
    for path in [*presets().values(), *CHECKOUT.glob("experiments/*.yaml")]:
        jsonschema.validate(yaml.safe_load(path.read_text(encoding="utf-8")), SCHEMA)
        assert read_experiment(path).entries
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"algorithms": [{"use": "rcga", "parms": {}}]}, SCHEMA)
