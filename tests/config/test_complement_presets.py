from bbobgen.config.reader import read_experiment

PAPERS = ("rcga", "rcgau", "poems", "alps", "spc-pnx")


def test_with_the_papers_own_presets_each_coco_suite_has_each_algorithm_once():
    complements = [read_experiment(name) for name in ("complement-bbob", "complement-bbob-noisy")]
    experiments = [*map(read_experiment, PAPERS), *complements]
    for suite in ("bbob", "bbob-noisy"):
        names = [name for one in experiments if one.suite.name == suite for name in one.entries]
        assert sorted(name for name in names if name in PAPERS) == sorted(PAPERS)
    assert {one.setting(name, one.functions[0], 5).budget for one in complements for name in one.entries} == {
        5 * 10**5
    }
