"""What an entry's `tune` may say, and that a mistake in it is refused before anything runs."""

from pathlib import Path

import pytest
import yaml

from bbobgen.config.reader import read_experiment
from bbobgen.tuning.config_entry import entry_as_yaml, tuned_params
from bbobgen.tuning.ranges import Choices, Interval, entry_to_tune, read_ranges

PROBLEMS = "functions: 1\ndimensions: 2\nengine: fast\nalgorithms:\n"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("tune: {population_sise: [10, 20]}", "did you mean 'population_size'"),
        ("tune: {population_size: {low: 50, high: 10}}", "must be below `high`"),
        ("tune: {population_size: {low: 10}}", "needs both"),
        ("tune: {population_size: {low: 10, hihg: 20}}", "did you mean 'high'"),
        ("tune: {population_size: {low: 10.5, high: 20}}", "whole number"),
        ("tune: {population_size: {low: 10, high: 10*D}}", "cannot depend on D"),
        ("tune: {population_size: {low: 10, high: many}}", "many"),
        ("tune: {population_size: {low: -5, high: 20}}", "greater than"),
        ("tune: {population_size: [10, lots]}", "lots"),
        ("tune: {population_size: 10}", "at least two values"),
        ("tune: {population_size: []}", "empty"),
        ("tune: {population_size: [10, 20], Population-Size: [10, 30]}", "given twice"),
        ("tune: {beta: {low: 0, high: 5, log: true}}", "above 0"),
        ("tune: {beta: [1, 2]}, sweep: {population_size: [10, 20]}", "swept and tuned"),
        ("tune: {beta: [1, 2]}, overrides: [{functions: 1, params: {beta: 3}}]", "`overrides` set it too"),
        ("tune: {beta: [1, 2]}}\n- {use: alps, tune: {layers: [2, 3]}", "one algorithm at a time"),
        ("params: {beta: 1}", "no algorithm has a `tune`"),
    ],
)
def test_a_mistake_is_located_and_nothing_runs(cli, entry, message):
    Path("c.yaml").write_text(f"{PROBLEMS}- {{use: rcga, {entry}}}\n")
    said = cli("tune", "c.yaml")
    assert said.code == 2
    assert "c.yaml, line " in said.err
    assert message in said.err
    assert not Path("results").exists()


def test_the_parameters_type_decides_whether_a_range_is_whole():
    def mine(problem, rng, size=20, step=1.0, rate: float = 1, rule="a", **more): ...

    ranges = {name: {"low": 1, "high": 9} for name in ("size", "step", "rate", "other")}
    experiment = read_experiment({"algorithms": [{"use": mine, "tune": ranges | {"rule": ["a", "b"]}}]})
    whole, real = (Interval(1, 9, is_log=False, is_whole=is_whole) for is_whole in (True, False))
    expected = {"size": whole, "step": real, "rate": real, "other": whole, "rule": Choices(("a", "b"))}
    assert read_ranges(experiment, entry_to_tune(experiment)) == expected


@pytest.mark.parametrize(
    ("interval", "value", "rounded"),
    [
        (Interval(0.1, 1.0, False, False), 0.123456, 0.1235),
        (Interval(1e-9, 1.0, True, False), 1.23456e-7, 1.235e-7),
        (Interval(0.99999, 1.0, False, False), 0.9999912341, 0.999991234),
        (Interval(0.123456, 1.0, False, False), 0.12345601, 0.1235),
        (Interval(0.0, 0.987654, False, False), 0.987653, 0.987654),
    ],
)
def test_a_real_value_is_short_and_stays_in_its_range(interval, value, rounded):
    assert interval.rounded(value) == pytest.approx(rounded, rel=1e-9)


def test_the_entry_to_paste_reads_back_as_the_setting_that_ran():
    Path("m.py").write_text("def mine(problem, rng, **params): ...\n")
    Path("c.yaml").write_text(
        f"{PROBLEMS}- use: m.py:mine\n  name: 007\n  label: 'µ: #1'\n  tune: {{step: [1, 2]}}\n"
        "  params: {size: 10*D, word: 'no', digits: '010', count: 010, flag: true, step: 1, pair: [a, 1e5]}\n"
        "  overrides: [{functions: 1-3, budget: 5e1, params: {size: 3}}]\n",
        "utf-8",
    )
    experiment = read_experiment("c.yaml")
    entry = entry_to_tune(experiment)
    text = entry_as_yaml(entry, tuned_params(experiment, entry, {"step": 1e-5}))
    assert "tune" not in yaml.safe_load(text)[0]
    Path("c.yaml").write_text(PROBLEMS + text, "utf-8")
    pasted, ran = read_experiment("c.yaml").entries["007"], entry.variant({"step": 1e-5})
    assert [pasted.setting(function, 2) for function in (1, 4)] == [ran.setting(1, 2), ran.setting(4, 2)]
    assert pasted.label == "µ: #1"
