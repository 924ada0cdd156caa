"""The sets of cocopp's pages that a report has, and whether each is up to date."""

import hashlib
import re
import shutil
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from bbobgen.formats.coco import writer
from bbobgen.formats.dataset import Dataset
from bbobgen.report.manifest import MANIFEST, is_made_from
from bbobgen.suites.suite import Suite

LONGEST_LABEL = 60  # letters of an algorithm's name in cocopp's pages
_REVISION = 3  # raise it when a change to this package alters the pages, so that old ones are made again
_PAGE_TITLES = {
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
class PageSet:
    """The pages that one call of cocopp makes: for one algorithm, or for the comparison of several."""

    title: str
    folder: Path  # within the report
    datasets: dict[str, Dataset]  # by the label that cocopp shows
    per_function: bool  # whether cocopp also draws an ECDF for each function

    @property
    def suite(self) -> Suite:
        return next(iter(self.datasets.values())).suite

    @property
    def functions_and_dimensions(self) -> set[tuple[int, int]]:
        """The pairs on which every one of its algorithms has trials."""
        return set.intersection(*map(_functions_and_dimensions, self.datasets.values()))

    @cached_property
    def digest(self) -> str:
        """A digest of everything that the pages are made from."""
        parts = [
            (label, data.crafting_effort, writer.digest(data.trials)) for label, data in self.datasets.items()
        ]
        return hashlib.sha256(
            repr((parts, self.per_function, version("cocopp"), _REVISION)).encode()
        ).hexdigest()

    def is_up_to_date(self, report: Path) -> bool:
        """Return whether the report has these pages. Per-function ECDFs that were not asked for may stay."""
        acceptable = {self.digest, replace(self, per_function=True).digest}
        return any(is_made_from(digest, report / self.folder) for digest in acceptable)

    @property
    def shown_as(self) -> str:
        """The algorithm's label in cocopp's pages, or the title of a comparison."""
        return next(iter(self.datasets)) if len(self.datasets) == 1 else self.title

    def pages(self, report: Path) -> dict[str, str]:
        """Return the title of each page that exists, by its path within the report."""
        found = {self.folder / page: title for page, title in _PAGE_TITLES.items()}
        return {page.as_posix(): title for page, title in found.items() if (report / page).exists()}

    def arguments(self, data: Path) -> list[str]:
        """Return cocopp's command-line arguments, given the folder that `write_data` has filled."""
        effort = next(iter(self.datasets.values())).crafting_effort
        slow = [] if self.per_function else ["--no-rld-single-fcts"]
        return [*slow, "--crafting-effort", str(effort), *(str(data / label) for label in self.datasets)]

    def write_data(self, data: Path) -> None:
        """Write each algorithm's trials in COCO's format, to a folder under `data` that has its label."""
        for label, dataset in self.datasets.items():
            writer.write_folder(replace(dataset, algorithm=label), data / label)


def _safe_label(name: str, taken: set[str]) -> str:
    """Return a label for `name` that is safe in cocopp and is not yet in `taken`, and add it there.

    cocopp puts names into HTML, LaTeX and mathtext unescaped, and deletes "data" from them.
    """
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().replace("data", "Data")
    plain = re.sub(r"[^A-Za-z0-9=,.+]+|\.(?![0-9])", "-", letters).strip("-.")
    stem = label = plain[:LONGEST_LABEL] or "algorithm"
    copies = 1
    while label.casefold() in taken:
        copies += 1
        label = f"{stem}-{copies}"
    taken.add(label.casefold())
    return label


def plan_page_sets(datasets: Sequence[Dataset], per_function: bool) -> list[PageSet]:
    """Return, for each of COCO's suites, the comparison of its algorithms and then a set for each of them."""
    page_sets, suite_labels = [], set[str]()
    datasets = [dataset for dataset in datasets if dataset.suite.coco and dataset.has_runtimes]
    for suite in dict.fromkeys(dataset.suite for dataset in datasets):
        folder, taken = Path("cocopp", _safe_label(suite.name, suite_labels)), {"comparison"}
        standard = [_in_standard_dimensions(data) for data in datasets if data.suite == suite]
        own = {
            _safe_label(data.algorithm, taken): data for data in standard if _functions_and_dimensions(data)
        }
        common = set.intersection(*map(_functions_and_dimensions, own.values())) if len(own) > 1 else set()
        if common:
            shared = {
                label: replace(
                    data,
                    trials=[trial for trial in data.trials if trial.key.function_and_dimension in common],
                )
                for label, data in own.items()
            }
            page_sets.append(PageSet("comparison", folder / "comparison", shared, per_function))
        page_sets += [
            PageSet(data.algorithm, folder / label, {label: data}, per_function)
            for label, data in own.items()
        ]
    return page_sets


def _in_standard_dimensions(dataset: Dataset) -> Dataset:
    """Drop the trials in other dimensions, for which cocopp has no reference and no place on its axes."""
    known = dataset.suite.dimensions
    return replace(dataset, trials=[t for t in dataset.trials if t.key.dimension in known or not known])


def _functions_and_dimensions(dataset: Dataset) -> set[tuple[int, int]]:
    return {trial.key.function_and_dimension for trial in dataset.trials if trial.outcome}


def remove_outdated(page_sets: Sequence[PageSet], report: Path, spared: Iterable[str]) -> None:
    """Delete the folders of pages that are out of date or no longer belong to the report.

    The pages of the `spared` algorithms stay. A selection has left those out, and their pages are slow to
    make.
    """
    current = {report / page_set.folder for page_set in page_sets if page_set.is_up_to_date(report)}
    kept = {_safe_label(name, set()) for name in spared} - {page_set.folder.name for page_set in page_sets}
    for manifest in report.glob(f"cocopp/*/*/{MANIFEST}"):
        if manifest.parent not in current and manifest.parent.name not in kept:
            shutil.rmtree(manifest.parent)
