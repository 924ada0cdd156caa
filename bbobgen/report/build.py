"""Writes a report's folder: our own files first, then cocopp's. Only what is out of date is made again."""

import hashlib
import tempfile
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from bbobgen.analysis.metrics.final_errors import resolve_against
from bbobgen.analysis.study import Study
from bbobgen.core.errors import InputError
from bbobgen.core.system.files import write_whole
from bbobgen.core.system.lock import locked
from bbobgen.formats.coco import writer
from bbobgen.report.cocopp.pages import add_cocopp_pages
from bbobgen.report.figures import catalog
from bbobgen.report.figures.render_worker import prepare_to_draw
from bbobgen.report.html import pages
from bbobgen.report.manifest import MANIFEST, UNFINISHED, is_made_from, read_manifest, write_manifest
from bbobgen.report.options import ReportOptions
from bbobgen.report.outputs import File, make_files
from bbobgen.report.process_pool import ProcessPool
from bbobgen.storage import derived_files
from bbobgen.storage.session import find_stores


def postprocess(study: Study, paths: Sequence[str], output: Path | None, options: ReportOptions) -> Path:
    """Refresh the readable files of the stores in `paths`, write the report, and return its `index.html`.

    By default the report goes into a single results folder, and otherwise into the current folder.
    """
    stores = [folder for path in paths for folder in find_stores(Path(path).expanduser())]
    for folder in stores:
        derived_files.refresh(folder)
    if output is None:
        first = Path(paths[0]).expanduser()
        output = (first / "report") if stores and len(paths) == 1 and first.is_dir() else Path("report")
    return write_report(study, output, options)


def write_report(study: Study, output: Path, options: ReportOptions) -> Path:
    """Write the report to the folder `output`, and return the path of its `index.html`."""
    study.check_not_empty()
    against = resolve_against(study, options.against)  # a wrong name must not cost the report that is there
    _make_folder(output)
    with (
        locked(output),
        tempfile.TemporaryDirectory(prefix="bbobgen-") as scratch,
        ProcessPool(options.processes, partial(prepare_to_draw, _users_letters(study))) as pool,
    ):
        digest = _digest_of_inputs(study, options.figures, against)
        if not is_made_from(digest, output):
            _remove_earlier_files(output)
            _write_files(make_files(study, pool if options.figures else None, against), output, digest)
        add_cocopp_pages(study, output, options, pool, Path(scratch))
    return output / pages.INDEX


def _make_folder(output: Path) -> None:
    index = output / pages.INDEX
    if index.exists() and pages.GENERATOR not in index.read_text("utf-8", "replace"):
        raise InputError(f"{index} is not a bbobgen report, and would be overwritten; choose another folder")
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the report folder {output}: {error.strerror}; choose another"
        ) from None


def _users_letters(study: Study) -> str:
    """Return the letters of all the users' text that figures may show."""
    functions = {(trials.suite, trials.function) for trials in study.trial_groups}
    titles = [suite.name + suite.function_title(function) for suite, function in functions]
    return "".join(sorted(set("".join([*titles, *study.labels, *study.labels.values()]))))


def _digest_of_inputs(study: Study, has_figures: bool, against: str | None) -> str:
    """Return a digest of all that our files depend on: the options, the results and bbobgen's own code."""
    notes = study.caveats(), study.warnings(), study.remarks()
    scales = [trials.error_scale for trials in study.trial_groups]  # trials that are left out can move these
    hashed = hashlib.sha256(repr((has_figures, against, study.labels, notes, scales)).encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*")):
        hashed.update(path.read_bytes() if path.suffix in (".py", ".html", ".css", ".js") else b"")
    for dataset in study.datasets:
        functions = [dataset.suite.function_name(function) for function in dataset.suite.functions]
        # All the fields count. The suite and the trials are replaced by what is the same in every process.
        fields = vars(dataset) | {"suite": (dataset.suite.name, functions), "trials": len(dataset.trials)}
        hashed.update(repr((fields, writer.digest(dataset.trials))).encode())
    return hashed.hexdigest()


def _remove_earlier_files(output: Path) -> None:
    """Remove what the manifest lists, the page first, so that no old answer stands beside new data."""
    _, earlier = read_manifest(output)
    for name in [pages.INDEX, *earlier]:
        folder = output / catalog.FOLDER if name.startswith(f"{catalog.FOLDER}/") else output
        if (folder / Path(name).name).is_file():
            (folder / Path(name).name).unlink()


def _write_files(files: Iterable[File], output: Path, digest: str) -> None:
    """List each file in the manifest before writing it, so that the next run can clear up after a failure."""
    written = []
    write_manifest(output, UNFINISHED)
    with (output / MANIFEST).open("a", encoding="utf-8") as manifest:
        for name, content in files:
            manifest.write(f"{name}\n")
            manifest.flush()
            (output / name).parent.mkdir(exist_ok=True)
            write_whole(output / name, content)
            written.append(name)
    write_manifest(output, digest, written)
