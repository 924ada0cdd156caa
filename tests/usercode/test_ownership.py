import json
from pathlib import Path

import numpy as np

import bbobgen
from bbobgen.usercode.ownership import is_users_file


def test_all_but_libraries_is_the_users_even_if_an_installer_links_to_it(tmp_path):
    site, project = tmp_path / "site-packages", tmp_path / "project"
    for folder in (site / "installed", project / "package"):
        folder.mkdir(parents=True)
    (site / "package").symlink_to(project / "package")
    (site / "single.py").symlink_to(project / "single.py")
    theirs = [json.__file__, np.__file__, bbobgen.__file__, site, site / "installed/m.py"]
    example = Path(bbobgen.__file__).parents[1] / "experiments/my_optimisers.py"
    ours = [Path(__file__), example, project, site / "package/m.py", site / "single.py"]
    assert [is_users_file(str(file)) for file in (*theirs, *ours)] == [False] * 5 + [True] * 5
