import pytest

from bbobgen.suites.registry import SUITES


@pytest.mark.parametrize("suite", SUITES.values(), ids=str)
def test_every_function_has_a_short_title(suite):
    assert tuple(suite.titles) == suite.functions
    assert max(len(suite.function_title(function)) for function in suite.functions) <= 30


def test_titles_follow_the_numbering():
    assert SUITES["bbob"].function_title(8) == "f8 Rosenbrock"
    assert SUITES["bbob-noisy"].function_title(117) == "f117 Ellipsoid, uniform"
    assert SUITES["cec2017"].function_title(21) == "f21 Composition 1"


def test_cocos_suites_lead_with_speed_and_cecs_with_the_final_result():
    for name, suite in SUITES.items():
        assert suite.leading_criterion == ("speed" if name.startswith("bbob") else "final")
