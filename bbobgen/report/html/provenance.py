"""What the page says of how its results were made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bbobgen.formats.dataset import Dataset


class AlgorithmRow(NamedTuple):
    dataset: Dataset
    use: str  # what its config's `use` named
    parameters: str


@dataclass
class Origin:
    """An experiment, a folder of logs or a set of published results, on one suite."""

    first: Dataset  # any of its data sets, for what they all share
    algorithms: list[AlgorithmRow] = field(default_factory=list)

    @property
    def design(self) -> dict[str, Any] | None:
        """The experiment's settings. Logs and published results have none."""
        return self.first.provenance.get("design")

    @property
    def runs(self) -> list[dict[str, Any]]:
        """The time, machine and versions of each `bbobgen run`."""
        return self.first.provenance.get("runs", [])


def group_by_origin(datasets: Sequence[Dataset]) -> list[Origin]:
    origins: dict[tuple[str, str, str], Origin] = {}
    for dataset in datasets:
        key = dataset.origin, dataset.suite.name, repr(dataset.provenance.get("runs"))
        row = AlgorithmRow(dataset, dataset.provenance.get("use", ""), _parameters_text(dataset))
        origins.setdefault(key, Origin(dataset)).algorithms.append(row)
    return list(origins.values())


def _parameters_text(dataset: Dataset) -> str:
    """List each parameter with all the values that it takes on the functions and dimensions."""
    settings = [setting["parameters"] for setting in dataset.provenance.get("settings", {}).values()]
    names = dict.fromkeys(name for parameters in settings for name in parameters)
    values = {name: dict.fromkeys(str(parameters.get(name)) for parameters in settings) for name in names}
    return ", ".join(f"{name} = {' / '.join(seen)}" for name, seen in values.items())
