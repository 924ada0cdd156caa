"""Compare the presets' results with the five papers, and write the summary. `make reproduce` runs it."""

import argparse
from pathlib import Path

import bbobgen
from bbobgen.core.text.tables import text_table
from bbobgen.report.tables.numbers import format_number
from bbobgen.storage.loading import read_datasets
from postprocess import cec_paper, coco_papers, independent
from postprocess.coco_papers import READINGS
from postprocess.common import Comparison, read_published
from postprocess.figures import as_svg, panels

_TIMED = {"rcga": 8, "rcgau": 8, "poems": 8, "alps": 104, "spc-pnx": 3}  # on these functions
_SUMMARY = """\
# How closely bbobgen reproduces the five papers

`make reproduce` writes this folder from the presets, on their default seed. Each page has our table beside
the paper's: {pages}.

| Page | Has |
|---|---|
| [seeds.md](seeds.md) | The agreement over several seeds, and each algorithm's with itself |
| [independent.md](independent.md) | A test in 3-D and 10-D, on which nothing was fitted |
| [timing.md](timing.md) | The time per evaluation |

![Our figures against the published ones](agreement.svg)

## On COCO's suites

{coco}

A cell is a function and a target of the paper's table. The first two figures are over its well-measured
cells: 8 or more successes of 15, or for RCGAu an ERT of at most half the budget. A target that we never
reached counts as a miss. The next two are over all legible cells. The rank tests compare evaluations to
1e-8 with the authors' own trials, on the functions where either side succeeded (Holm-corrected, p < 0.05).

## On CEC-2005

{cec}

A cell is the median error of 25 runs at one checkpoint, floored at 1e-8. Left out are f8, f13 and 30-D f4,
whose published figures look like another dimension, another range and constant noise.
"""


def timing_page(root: Path, results: dict[str, bbobgen.Results]) -> str:
    theirs, rows = read_published("timing").set_index(["algorithm", "dimension"]), []
    for preset, function in _TIMED.items():
        trials = results[preset].trials()
        trials = trials[(trials["algorithm"] == preset) & (trials["function"] == function)]
        for dimension, own in trials.groupby("dimension"):
            paper = theirs.loc[preset, dimension] if (preset, dimension) in theirs.index else None
            rows.append(
                {"algorithm": preset, "function": f"f{function}", "D": int(dimension)}
                | {"ours": format_number(own["seconds"].sum() / own["evaluations"].sum())}
                | {"the paper's": "–" if paper is None else format_number(paper["seconds_per_evaluation"])}
                | {"their hardware": "–" if paper is None else paper["hardware"]}
            )
    datasets = read_datasets(root / preset for preset in _TIMED)
    runs = [run for dataset in datasets for run in dataset.provenance["runs"]]
    hardware = "; ".join(sorted({f"{run['processor']}, Python {run['versions']['python']}" for run in runs}))
    method = f"Ours are those of the reproduction's own trials, function included, on: {hardware}."
    return f"# Seconds per evaluation\n\n{method} They vary from run to run.\n\n{text_table(rows)}\n"


def picture(comparisons: list[Comparison], size: tuple[float, float]) -> bytes:
    figure, axes = panels(len(comparisons), 3, size)
    for comparison, panel in zip(comparisons, axes, strict=True):
        panel.set_axisbelow(True)
        comparison.draw(panel)
    return as_svg(figure)


def write_page(comparison: Comparison, folder: Path) -> None:
    (folder / f"{comparison.name}.md").write_text(comparison.page(), encoding="utf-8")
    (folder / f"{comparison.name}.svg").write_bytes(picture([comparison], (6, 5)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="the folder that holds the presets' results")
    root = parser.parse_args().root
    presets = dict.fromkeys([*(reading.preset for reading in READINGS.values()), "spc-pnx"])
    results = {preset: bbobgen.load(root / preset) for preset in presets}
    coco = [
        coco_papers.compare(results[preset], name, paper, title)
        for name, (preset, paper, title) in READINGS.items()
    ]
    cec = cec_paper.compare(results["spc-pnx"], bbobgen.load(root / "spc-pnx-long"))

    folder = root / "reproduction"
    folder.mkdir(exist_ok=True)
    for comparison in [*coco, cec]:
        write_page(comparison, folder)
    (folder / "agreement.svg").write_bytes(picture([*coco, cec], (3.6, 2.9)))
    (folder / "timing.md").write_text(timing_page(root, results), encoding="utf-8")
    (folder / "independent.md").write_text(independent.page(results), encoding="utf-8")
    summary = _SUMMARY.format(
        pages=", ".join(f"[{comparison.name}]({comparison.name}.md)" for comparison in [*coco, cec]),
        coco=text_table(row for comparison in coco for row in comparison.headline),
        cec=text_table(cec.headline),
    )
    (folder / "README.md").write_text(summary, encoding="utf-8")
    print(summary, end="")


if __name__ == "__main__":
    main()
