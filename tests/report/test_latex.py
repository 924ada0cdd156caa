import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

import pytest

from bbobgen.report.tables.latex import latex_file
from bbobgen.report.tables.latex_text import as_latex
from bbobgen.report.tables.paper_table import PaperTable, plain_row
from bbobgen.suites.cec2017 import CEC2017
from tests.published import random_errors, write_errors
from tests.report.reading import HOSTILE
from tests.support import stored

LABELS = ["(μ,λ)-ES", "DE/rand/1/bin", 'a--b "c" `d\' <|>', HOSTILE, r"\input{/none}" + "W" * 40, "差分"]
CLASSES = {"acmart": "sigconf", "IEEEtran": "conference", "article": "twocolumn"}


def compiled(kind, files):
    """The text of a paper that loads no package, and in which nothing sticks out."""
    if not all(map(shutil.which, ("pdflatex", "kpsewhich", "pdftotext"))):
        pytest.skip("needs pdflatex and pdftotext")
    if subprocess.run(["kpsewhich", f"{kind}.cls"], capture_output=True).returncode:
        pytest.skip(f"needs {kind}")
    start = (
        rf"\documentclass[{CLASSES[kind]}]{{{kind}}}\begin{{document}}\title{{T}}\author{{A}}\maketitle Text."
    )
    Path("paper.tex").write_text(
        start + "".join(rf"\input{{{f.as_posix()}}}" for f in files) + r"\end{document}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], stdin=subprocess.DEVNULL, capture_output=True
    )
    log = run.stdout.decode(errors="replace")
    assert run.returncode == 0, log[-2000:]
    assert not [line for line in log.splitlines() if "Overfull \\hbox" in line or "Float too large" in line]
    text = subprocess.run(["pdftotext", "-raw", "paper.pdf", "-"], capture_output=True).stdout.decode()
    return "".join(unicodedata.normalize("NFKC", text).split())


def test_all_tables_have_labels_fit_a_two_column_paper_and_print_names_as_typed(cli):
    algorithms = [{"use": "random-search", "name": f"n{i}", "label": label} for i, label in enumerate(LABELS)]
    stored("all/a", algorithms=algorithms, functions="1,8,24", budget=100)
    stored("all/b", algorithms=algorithms[:2], suite="cec2005", dimensions=10, budget=1500)
    published = write_errors(random_errors(LABELS, CEC2017.functions, 6))
    assert cli("postprocess", "all", published, "--tables-only", "-o", "all/report").code == 0
    files = sorted(Path("all/report").glob("*.tex"))
    kinds = "cec2005_errors cec2005_success cec_scores comparison ert final_errors friedman"
    assert [file.stem for file in files] == [*kinds.split(), "loss_ratio_percentiles", "ranking"]
    source = "".join(file.read_text("utf-8") for file in files)
    assert len(set(re.findall(r"\\label\{tab:.*\}", source))) == source.count(r"\begin{table")
    assert Path("all/report/ert.tex").read_text("utf-8").count(" & 1e-8 & error") == len(LABELS) + 2
    for kind in ("article", "IEEEtran", "acmart"):
        text = compiled(kind, files)
        for printed in ("(μ,λ)-ES", "DE/rand/1/bin", 'a--b"c"', r"\input{/none}WWW", "<script>alert("):
            assert printed in text


def test_very_many_long_and_wide_tables_lose_no_cell():
    rows = [plain_row(f"f{row}", *(f"{row}x{column}y" for column in range(30))) for row in range(54)]
    wide = PaperTable("t", "Wide", "Caption", ["function", *(f"algorithm-{n}" for n in range(30))], rows)
    many = [PaperTable("t", f"Small{n}", "Caption", ["a", "b"], [plain_row("1", "2")]) for n in range(120)]
    Path("t.tex").write_text(latex_file([wide, *many]), "utf-8")
    text = compiled("IEEEtran", [Path("t.tex")])
    assert all(cell.text in text for row in rows for cell in row)
    assert "small119" in text.lower()


def test_every_sign_compiles():
    signs = [chr(code) for code in (*range(1, 0x500), *range(0x2000, 0x2300), 0xFB01, 0x1F600)]
    Path("t.tex").write_text("\n\n".join(f"x {as_latex(sign)}" for sign in signs), "utf-8")
    assert "(U+1F600)" in compiled("IEEEtran", [Path("t.tex")])


def test_the_best_is_bold_and_the_significantly_worse_marked(cli):
    folder = stored(algorithms=["random-search", "rcgau"], functions=1, instances="1-8", budget=1500)
    assert cli("postprocess", folder, "--tables-only").code == 0
    comparison = (folder / "report/comparison.tex").read_text("utf-8").splitlines()
    assert r"function & rcgau & random-search \\" in comparison
    rows = [line.split(" & ") for line in comparison if line.startswith("f1 &")]
    marks = [[(r"\textbf" in cell, r"\dagger" in cell) for cell in row[1:]] for row in rows]
    assert marks == [[(True, False), (False, True)]] * 2
