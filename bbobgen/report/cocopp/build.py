"""Makes cocopp's pages in a pool of processes, from temporary copies of the data."""

import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, as_completed
from pathlib import Path

from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.core.errors import BbobgenError
from bbobgen.report.cocopp import invocation
from bbobgen.report.cocopp.latex_templates import name_length_command
from bbobgen.report.cocopp.links import remove_dead_links
from bbobgen.report.cocopp.page_sets import PageSet
from bbobgen.report.manifest import UNFINISHED, write_manifest
from bbobgen.report.process_pool import ProcessPool

_COMMANDS = "cocopp_commands.tex"
# Parts of cocopp's work that do not depend on each other, the longest first.
_PHASES = (("isRLDistr",), ("isFig",), ("isTab", "isLogLoss", "isScatter"))


def make_page_sets(
    page_sets: Sequence[PageSet], report: Path, pool: ProcessPool, scratch: Path
) -> Iterator[PageSet]:
    """Make the pages of each set, and yield the set as soon as they are in the report."""
    calls: dict[Future[str], int] = {}
    work_folders: list[list[Path]] = []
    for number, page_set in enumerate(page_sets):
        page_set.write_data(scratch / str(number) / "in")
        # Splitting costs loading the data again, so only sets that would leave processes idle are split.
        is_last = number >= len(page_sets) - pool.count + 1
        is_split = is_last or (len(page_set.datasets) > 1 and pool.count > 2)
        phases = _PHASES if is_split else [sum(_PHASES, ())]
        work_folders.append([scratch / str(number) / str(phase) for phase in range(len(phases))])
        assert page_set.suite.coco
        for work, switches in zip(work_folders[number], phases, strict=True):
            task = (
                work,
                page_set.suite.coco,
                reference_archive(page_set.suite),
                switches,
                page_set.arguments(Path("..", "in")),
            )
            calls[pool.submit(invocation.run_cocopp, *task)] = number
    for call in as_completed(list(calls)):
        number = calls.pop(call)
        page_set = page_sets[number]
        if failure := call.result():
            raise BbobgenError(
                f"cocopp failed on {page_set.title} ({page_set.suite}). The rest of the report is in "
                f"{report}, and --no-cocopp leaves cocopp out. It said:\n{failure}"
            )
        if number not in calls.values():
            _merge_phases(page_set, [work / "out" for work in work_folders[number]], report)
            yield page_set


def _merge_phases(page_set: PageSet, outputs: Sequence[Path], report: Path) -> None:
    """Move the files that a set's phases wrote into the report.

    Where several phases wrote the same page, the longest is kept, since the others are empty frames.
    """
    folder = report / page_set.folder
    files = sorted(
        ((file, output) for output in outputs for file in output.glob("pages/**/*.*")),
        key=lambda pair: pair[0].stat().st_size,
    )
    chosen = {file.relative_to(output / "pages"): file for file, output in files}
    folder.mkdir(parents=True, exist_ok=True)
    write_manifest(folder, UNFINISHED)
    for name, file in chosen.items():
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.move(file, folder / name)
    # They are \providecommand lines, so the first definition holds and repeats do no harm.
    commands = name_length_command(page_set.datasets).encode()
    commands += b"".join((output / _COMMANDS).read_bytes() for output in outputs)
    (folder / _COMMANDS).write_bytes(commands.replace(b"{pages/}", b"{./}"))
    remove_dead_links(folder)
    kept = [name.as_posix() for name in chosen if (folder / name).exists()]
    write_manifest(folder, page_set.digest, kept)
