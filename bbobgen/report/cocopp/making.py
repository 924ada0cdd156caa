"""Making cocopp's pages in helper processes, from temporary copies of the data."""

import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, as_completed
from pathlib import Path

from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.core.errors import BbobgenError
from bbobgen.report.cocopp import process
from bbobgen.report.cocopp.links import remove_dead_links
from bbobgen.report.cocopp.units import Unit
from bbobgen.report.manifest import UNFINISHED, write_manifest
from bbobgen.report.process_pool import ProcessPool

_COMMANDS = "cocopp_commands.tex"
# Parts of cocopp's work that do not depend on each other, the longest first.
_PHASES = (("isRLDistr",), ("isFig",), ("isTab", "isLogLoss", "isScatter"))


def making(units: Sequence[Unit], report: Path, pool: ProcessPool, scratch: Path) -> Iterator[Unit]:
    """Each unit as soon as its pages are in the report."""
    calls: dict[Future[str], int] = {}
    works: list[list[Path]] = []
    for number, unit in enumerate(units):
        unit.stage(scratch / str(number) / "in")
        # Splitting costs loading the data again, so it is only for units that would keep processes waiting.
        is_last = number >= len(units) - pool.count + 1
        is_split = is_last or (len(unit.datasets) > 1 and pool.count > 2)
        phases = _PHASES if is_split else [sum(_PHASES, ())]
        works.append([scratch / str(number) / str(phase) for phase in range(len(phases))])
        assert unit.suite.coco
        for work, switches in zip(works[number], phases, strict=True):
            task = (
                work,
                unit.suite.coco,
                reference_archive(unit.suite),
                switches,
                unit.arguments(Path("..", "in")),
            )
            calls[pool.submit(process.run, *task)] = number
    for call in as_completed(list(calls)):
        number = calls.pop(call)
        unit = units[number]
        if said := call.result():
            raise BbobgenError(
                f"cocopp failed on {unit.title} ({unit.suite}). The rest of the report is in "
                f"{report}, and --no-cocopp leaves cocopp out. It said:\n{said}"
            )
        if number not in calls.values():
            _gather(unit, [work / "out" for work in works[number]], report)
            yield unit


def _gather(unit: Unit, outputs: Sequence[Path], report: Path) -> None:
    """Join the phases. Where several wrote a page, the one that filled it in wrote the longest."""
    folder = report / unit.folder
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
    # They are \providecommand lines, so repeats do no harm.
    commands = b"".join((output / _COMMANDS).read_bytes() for output in outputs)
    (folder / _COMMANDS).write_bytes(commands.replace(b"{pages/}", b"{./}"))
    remove_dead_links(folder)
    kept = [name.as_posix() for name in chosen if (folder / name).exists()]
    write_manifest(folder, unit.stamp, kept)
