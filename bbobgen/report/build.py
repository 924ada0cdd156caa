"""From results to a report folder: our own page first, then cocopp's."""

import hashlib
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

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
from bbobgen.report.outputs import contents
from bbobgen.report.process_pool import ProcessPool
from bbobgen.storage import derived_files
from bbobgen.storage.session import find_stores


def postprocess(study: Study, paths: Sequence[str], output: Path | None, options: ReportOptions) -> Path:
    """Returns the path of `index.html`."""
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
    _claim(output)
    with (
        locked(output),
        tempfile.TemporaryDirectory(prefix="bbobgen-") as scratch,
        ProcessPool(options.processes, partial(prepare_to_draw, _letters(study))) as pool,
    ):
        _make_our_own(study, output, pool if options.figures else None, options.against)
        add_cocopp_pages(study, output, options, pool, Path(scratch))
    return output / pages.INDEX


def _claim(output: Path) -> None:
    index = output / pages.INDEX
    if index.exists() and pages.GENERATOR not in index.read_text("utf-8", "replace"):
        raise InputError(f"{index} is not a bbobgen report, and would be overwritten; choose another -o")
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the report folder {output}: {error.strerror}; choose another -o"
        ) from None


def _letters(study: Study) -> str:
    """Those of the users' text that figures may show."""
    names = {cell.suite.name + cell.suite.function_name(cell.function) for cell in study.trial_groups}
    return "".join(sorted(set("".join([*names, *study.labels.values()]))))


def _digest(study: Study, has_figures: bool, against: str | None) -> str:
    said = has_figures, against, study.labels, study.caveats(), study.warnings(), study.remarks()
    hashed = hashlib.sha256(repr(said).encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*")):
        hashed.update(path.read_bytes() if path.suffix in (".py", ".html", ".css", ".js") else b"")
    for data in study.datasets:
        suite = data.suite.name, [data.suite.function_name(function) for function in data.suite.functions]
        described = (
            data.algorithm,
            suite,
            data.origin,
            data.crafting_effort,
            data.provenance,
            len(data.trials),
        )
        hashed.update(repr((described, writer.digest(data.trials))).encode())
    hashed.update(
        repr([cell.yardstick for cell in study.trial_groups]).encode()
    )  # others' trials can move these
    return hashed.hexdigest()


def _make_our_own(study: Study, output: Path, pool: ProcessPool | None, against: str | None) -> None:
    digest = _digest(study, pool is not None, against)
    if is_made_from(digest, output):
        return
    _, earlier = read_manifest(output)
    for name in [pages.INDEX, *earlier]:  # so that a failure leaves no old answer beside new data
        folder = output / catalog.FOLDER if name.startswith(f"{catalog.FOLDER}/") else output
        if (folder / Path(name).name).is_file():
            (folder / Path(name).name).unlink()
    if pool:
        (output / catalog.FOLDER).mkdir(exist_ok=True)
    made = []
    write_manifest(output, UNFINISHED)
    with (output / MANIFEST).open(
        "a", encoding="utf-8"
    ) as record:  # so that the next run can clear up a failure
        for name, content in contents(study, pool, against):
            print(name, file=record, flush=True)
            write_whole(output / name, content)
            made.append(name)
    write_manifest(output, digest, made)
