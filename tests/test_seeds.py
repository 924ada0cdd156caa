"""The study of several seeds, and the fitted readings against data that we did not make."""

import numpy as np
import pandas as pd
import pytest

import bbobgen
from postprocess import seeds
from postprocess.coco_papers import READINGS
from tests.support import reference_material, stored


def test_stopping_at_the_hardest_target_gives_the_erts_of_whole_trials():
    cells = pd.DataFrame({"function": 7, "dimension": 2, "target": [10, 1e-1, 1e-3]}, index=[5, 3, 8])
    folder = stored(functions=7, instances="1-15", budget="50000*D", seed=2)
    whole = bbobgen.load(folder).ert(cells["target"].tolist())["ert"]
    assert seeds.measure("rcga", 2, cells).to_dict() == dict(zip(cells.index, whole, strict=True))
    assert seeds.measure("rcga", 3, cells).tolist() != whole.tolist()


def test_agreement_is_over_seeds_and_over_their_pairs():
    theirs = pd.Series([100.0, 100, 100, 100])
    ours = pd.DataFrame([[50, 200, 201, np.inf], [100, 100, 100, np.inf], [101, 100, 100, 100]])
    assert seeds.agreement(theirs, [erts for _, erts in ours.iterrows()]) == {
        "cells": 4,
        "with the paper": "75% (50–100)",
        "with itself": "58% (25–75)",
    }
    assert seeds.agreement(theirs, [3 * theirs, 4 * theirs], 3)["with the paper"] == "50% (0–100)"


def test_rcgaus_even_functions_are_shown_apart():
    cells = seeds.well_measured_cells("rcgau-fitted")
    ours = cells["ert"] * np.where(cells["function"] % 2, 1, 3)
    rows = {
        row["part"]: row
        for row in seeds.rows_of("rcgau-fitted", cells.assign(theirs=cells["ert"]), [ours, ours])
    }
    assert (rows["5-D"]["cells"], rows["20-D"]["cells"]) == (90, 37)
    assert rows["both, odd functions"]["with the paper"].startswith("100%")
    assert rows["both, even functions"]["with the paper"].startswith("0%")


def test_the_2d_cells_are_the_papers_own_within_its_budget():
    table = pd.DataFrame(
        [
            ("poems", "bbob", 2, 2e5),
            ("poems", "bbob", 2, 2.1e5),
            ("poems", "bbob", 5, 10),
            ("rcga", "bbob", 2, 10),
            ("alps", "bbob", 2, 10),
            ("alps", "bbob-noisy", 2, 5e6),
        ],
        columns=["algorithm", "suite", "dimension", "ert"],
    )
    chosen = {name: seeds.archived_2d_cells(table, name).index.tolist() for name in READINGS}
    assert [chosen[name] for name in ("poems-refitted", "alps", "rcgau")] == [[0], [5], []]


@pytest.mark.parametrize("function", [2, 5])
def test_rcga_fitted_is_closer_to_the_authors_2d_data_than_rcga(function):
    archive = pd.read_csv(reference_material("published/archive_ert.csv"))
    cells = archive.query("algorithm == 'rcga' and dimension == 2 and function == @function")
    misfit = {
        name: np.log(seeds.measure(name, 1, cells) / cells["ert"]).abs().mean()
        for name, reading in READINGS.items()
        if reading.paper == "rcga"
    }
    assert misfit["rcga-fitted"] < misfit["rcga"]
