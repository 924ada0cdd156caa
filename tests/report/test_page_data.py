"""Python writes the page's data, and the page's script reads it by the names of its keys."""

import json
import re
from importlib.resources import files

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from bbobgen.report.figures.catalog import KINDS, Catalog
from bbobgen.report.html.pages import index_files
from bbobgen.storage.loading import read_datasets
from tests.support import stored


def test_the_script_reads_exactly_the_keys_that_python_writes():
    """The script calls each record by the name that it has here, so `panel.title` is a key of a panel."""
    comparison = Comparison(Study.of(read_datasets([stored(algorithms=["rcga", "random-search"])])))
    written = index_files(comparison, list(Catalog(comparison).report_figures()), [], [])
    data = json.loads(written["report-data.js"].removeprefix("const REPORT = ").removesuffix(";\n"))
    panel = data["figures"][0]["panels"][0]
    records = {
        "REPORT": data,
        "style": data["styles"][0],
        "choice": data["choices"][0],
        "pairs": data["pairs"][0],
        "figure": data["figures"][0],
        "panel": panel,
        r"panel\.[xy]": panel["x"],
        "line": panel["lines"][0],
    }
    for name, record in records.items():
        assert set(re.findall(rf"(?<![\w.]){name}\.(\w+)", written["report.js"])) == set(record), name
    for identifier in re.findall(r'byId\("(\w+)"\)', written["report.js"]):
        assert f'id="{identifier}"' in written["index.html"]


def test_the_kinds_that_the_script_and_the_templates_name_exist():
    templates = files("bbobgen.report.html") / "templates"
    text = "".join((templates / name).read_text("utf-8") for name in ("report.js", "section.html"))
    named = set(re.findall(r'(?:chosenPanels\(|kind\.name == )"([\w-]+)"', text))
    assert named == {"attainment", "difference"} <= set(KINDS)
