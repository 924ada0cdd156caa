"""The sets of cocopp's pages that a report has, and whether they are up to date."""

import hashlib
import re
import shutil
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bbobgen.formats.coco import writer
from bbobgen.formats.dataset import Dataset
from bbobgen.report.manifest import MANIFEST, is_made_from
from bbobgen.suites.suite import Suite

_PAGES = {
    "pptable.html": "ERT tables",
    "pptables.html": "ERT tables",
    "ppfigdim.html": "ERT against dimension",
    "ppfigs.html": "ERT against dimension",
    "pprldistr.html": "ECDFs",
    "pprldmany.html": "ECDFs by group",
    "pprldistr2.html": "ECDFs of ratios",
    "pprldmany-single-functions/pprldmany.html": "ECDFs per function",
    "pplogloss.html": "ERT loss ratios",
    "ppfigcons.html": "ERT against constraints",
    "ppfigcons1.html": "ERT against constraints",
    "ppscatter.html": "scatter plots",
}


@dataclass(frozen=True)
class Unit:
    """cocopp's pages for one algorithm, or for the comparison of several."""

    title: str
    folder: Path  # within the report
    datasets: dict[str, Dataset]  # by the label that cocopp shows
    per_function: bool

    @property
    def suite(self) -> Suite:
        return next(iter(self.datasets.values())).suite

    @cached_property
    def stamp(self) -> str:
        parts = [
            (label, data.crafting_effort, writer.digest(data.trials)) for label, data in self.datasets.items()
        ]
        return hashlib.sha256(repr((parts, self.per_function, version("cocopp"))).encode()).hexdigest()

    def is_up_to_date(self, report: Path) -> bool:
        return is_made_from(self.stamp, report / self.folder)

    @property
    def shown_as(self) -> str:
        return next(iter(self.datasets)) if len(self.datasets) == 1 else self.title

    def pages(self, report: Path) -> dict[str, str]:
        """The titles of those that it has, by their paths within the report."""
        found = {self.folder / page: title for page, title in _PAGES.items()}
        return {page.as_posix(): title for page, title in found.items() if (report / page).exists()}

    def arguments(self, data: Path) -> list[str]:
        effort = next(iter(self.datasets.values())).crafting_effort
        slow = [] if self.per_function else ["--no-rld-single-fcts"]
        return [*slow, "--crafting-effort", str(effort), *(str(data / label) for label in self.datasets)]

    def stage(self, data: Path) -> None:
        for label, dataset in self.datasets.items():
            writer.write_folder(replace(dataset, algorithm=label), data / label)


def _plain(name: str, taken: set[str]) -> str:
    """cocopp puts names into HTML, LaTeX and mathtext unescaped, and deletes "data" from them."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().replace("data", "Data")
    stem = label = re.sub(r"[^A-Za-z0-9=,.+]+|\.(?![0-9])", "-", letters).strip("-.")[:60] or "algorithm"
    copies = 1
    while label.casefold() in taken:
        copies += 1
        label = f"{stem}-{copies}"
    taken.add(label.casefold())
    return label


def units_of(datasets: Sequence[Dataset], per_function: bool) -> list[Unit]:
    units, suite_labels = [], set[str]()
    for suite in dict.fromkeys(dataset.suite for dataset in datasets if dataset.suite.coco):
        folder, taken = Path("cocopp", _plain(suite.name, suite_labels)), {"comparison"}
        standard = [_in_standard_dimensions(data) for data in datasets if data.suite == suite]
        own = {_plain(data.algorithm, taken): data for data in standard if _cells(data)}
        common = set.intersection(*map(_cells, own.values())) if len(own) > 1 else set()
        if common:
            shared = {
                label: replace(data, trials=[trial for trial in data.trials if trial.key[1:3] in common])
                for label, data in own.items()
            }
            units.append(Unit("comparison", folder / "comparison", shared, per_function))
        units += [
            Unit(data.algorithm, folder / label, {label: data}, per_function) for label, data in own.items()
        ]
    return units


def _in_standard_dimensions(dataset: Dataset) -> Dataset:
    """cocopp has neither a reference nor a place on its axes for others."""
    known = dataset.suite.dimensions
    return replace(dataset, trials=[t for t in dataset.trials if t.key.dimension in known or not known])


def _cells(dataset: Dataset) -> set[tuple[Any, ...]]:
    return {trial.key[1:3] for trial in dataset.trials if trial.outcome}


def remove_outdated(units: Sequence[Unit], report: Path, spared: Iterable[str]) -> None:
    """`spared` are algorithms that a selection leaves out: their pages are dear, and may be wanted again."""
    current = {report / unit.folder for unit in units if unit.is_up_to_date(report)}
    kept = {_plain(name, set()) for name in spared} - {unit.folder.name for unit in units}
    for stamp in report.glob(f"cocopp/*/*/{MANIFEST}"):
        if stamp.parent not in current and stamp.parent.name not in kept:
            shutil.rmtree(stamp.parent)
