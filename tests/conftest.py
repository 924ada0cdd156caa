import gc
import os
import shutil

import pytest
from hypothesis import settings

from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.report.cocopp.offline import import_cocopp
from bbobgen.runner.startup import warm_up_workers
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.bbob_noisy import NOISY
from tests.support import Command

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return (os.cpu_count() or 1) + 1  # many tests wait for a process


def pytest_collection_finish():
    """Numba and Matplotlib make millions of objects, and the collector need not walk them all so often."""
    warm_up_workers()
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture
def cli(capsys):
    return Command(capsys)


@pytest.fixture(scope="session")
def _cocopp(tmp_path_factory):
    cocopp = import_cocopp()
    testbeds = cocopp.testbedsettings
    for suite, testbed in (
        (BBOB, testbeds.GECCOBBOBTestbed),
        (NOISY, testbeds.GECCOBBOBNoisyTestbed),
    ):
        copy = shutil.copy(reference_archive(suite), tmp_path_factory.mktemp("reference"))
        testbed.settings["reference_algorithm_filename"] = str(copy)
    return cocopp


@pytest.fixture
def cocopp(_cocopp):
    """The real cocopp, offline, and with no memory of other tests."""
    _cocopp.testbedsettings.reset_current_testbed()
    _cocopp.testbedsettings.reset_reference_values()
    _cocopp.bestalg.reset_reference_algorithm()
    return _cocopp
