"""Every page of the manual, followed from top to bottom. `make test-docs` runs these."""

import re
import shutil
import tarfile
from pathlib import Path

import pytest
import yaml

from tests.docs.reading import PAGES, code_on
from tests.docs.workspace import Workspace
from tests.support import CHECKOUT, stored

pytestmark = pytest.mark.docs

_ARCHIVE_TABLE = """\
algorithm,suite,function,dimension,target,ert
BIPOPaCMA-Loshchilov,bbob,1,2,10,10
rcga,bbob,1,2,10,10
RANDOMSEARCH,bbob-mixint,1,5,10,10
LBFGS-Varelas,bbob-largescale,1,20,10,10
LBFGS-Varelas,bbob-largescale,1,80,10,10
"""


def lay_out_what_it_mentions(text):
    """What a reader has from earlier pages, or from other people."""
    demo = yaml.safe_load(Path("demo").read_text("utf-8"))
    for name in ("demo", "mine"):
        if f"results/{name}" in text and not re.search(rf"(make|run) {name}\b", text):
            stored(f"results/{name}", **demo | {"name": name})
    if "theirs.tgz" in text:
        with tarfile.open("theirs.tgz", "w:gz") as archive:
            archive.add(stored("theirs", **demo | {"algorithms": "poems"}) / "coco")
    shutil.copy("experiments/my_optimisers.py", ".")
    Path("ert.csv").write_text(_ARCHIVE_TABLE)
    Path("loads.csv").write_text("1\n")
    Path("docs").mkdir()
    shutil.copytree(CHECKOUT / "tests/fixtures", "tests/fixtures")


def follow(code, workspace):
    if code.language == "sh":
        workspace.shell(code.text)
    elif code.language == "yaml":
        workspace.save_config(code.file or "config.yaml", code.text)
        if not code.file:
            workspace.shell("bbobgen run config.yaml -o scratch")
            shutil.rmtree("scratch")
    elif code.file:
        Path(code.file).write_text(code.text, "utf-8")
    elif "bbobgen." in code.text or not (optimisers := re.findall(r"def (\w+)\(problem, rng", code.text)):
        assert code.language == "python"
        workspace.python(code.text)
    else:
        Path("optimiser.py").write_text(code.text, "utf-8")
        follow(code._replace(language="yaml", text=f"algorithms: [optimiser.py:{optimisers[0]}]"), workspace)


@pytest.mark.parametrize("page", [page for page in PAGES if any(code_on(page))], ids=lambda page: page.stem)
def test_a_reader_can_follow(page):
    text = page.read_text("utf-8")
    if "report_picture" in text and not shutil.which("chromium"):
        pytest.skip("it needs Chromium")
    with Workspace() as workspace:
        lay_out_what_it_mentions(text)
        for code in code_on(page):
            follow(code, workspace)
