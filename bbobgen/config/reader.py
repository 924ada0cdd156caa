"""From a file, a preset or a dict to an `Experiment`. Every mistake is found here, and located."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bbobgen.config import baselines, fields
from bbobgen.config.document import ConfigSource, Document, read_document
from bbobgen.config.entries import Entry, WrittenEntry
from bbobgen.config.experiment import Experiment
from bbobgen.config.presets import find_config
from bbobgen.config.problems import read_places, read_suite
from bbobgen.config.schema import SCHEMA
from bbobgen.core.errors import InputError, SettingError, at
from bbobgen.core.records import Design
from bbobgen.suites.registry import DEFAULT_SUITE, SUITES
from bbobgen.suites.suite import Suite

if TYPE_CHECKING:
    from bbobgen.algorithms.algorithm import Algorithm

MOST_ALGORITHMS = 1_000
MOST_TRIALS = 1_000_000
_LONGEST_TIMEOUT = 10**8  # seconds

Config = str | Path | Mapping[str, Any]


class Outline(NamedTuple):
    """What is known of an experiment before users' optimisers are examined, which may take seconds."""

    suite: Suite
    engine: str
    functions: tuple[int, ...]
    built_in: "tuple[Algorithm, ...]"
    users_algorithms: int  # items of `algorithms`; a sweep counts once


def read_experiment(config: Config, /, **overrides: Any) -> Experiment:
    """Read and check a config. `overrides` replace its keys of the same names, unless they are None."""
    return read_experiment_in_steps(config, overrides, lambda _: None)


def read_experiment_in_steps(
    config: Config, overrides: Mapping[str, Any], on_outline: Callable[[Outline], None]
) -> Experiment:
    """Read a config as `read_experiment` does, and call `on_outline` before any optimiser is examined."""
    source = _open(config, overrides)
    with source.locating():
        section = _top_section(source)
        return _with_algorithms(_read_problems(section, source), section, on_outline)


def read_without_algorithms(config: Config, /, **overrides: Any) -> Experiment:
    """Read a config as `read_experiment` does, but pass over its `algorithms`, which it need not have."""
    source = _open(config, overrides)
    with source.locating():
        return _read_problems(_top_section(source), source)


def _open(config: Config, overrides: Mapping[str, Any]) -> ConfigSource:
    overrides = {key: value for key, value in overrides.items() if value is not None}
    if isinstance(config, Mapping):
        return ConfigSource(None, None, Document(config), overrides)
    path = find_config(config)
    return ConfigSource(str(config), path, read_document(path), overrides)


def _top_section(source: ConfigSource) -> fields.Section:
    """Give the config's keys, with the overrides in place of those that they replace."""
    overrides = dict(source.overrides)
    replaced = {*overrides, *(("instances", "year") if overrides.keys() & {"instances", "year"} else ())}
    with at():
        written = fields.mapping(source.document.data)
    kept = {key: value for key, value in written.items() if fields.key_name(key) not in replaced}
    return fields.Section(kept | overrides, SCHEMA)


def _read_problems(section: fields.Section, source: ConfigSource) -> Experiment:
    """Read everything but the algorithms."""
    path = source.path
    folder = path.resolve().parent if path else Path.cwd()
    suite = section.read("suite", partial(read_suite, folder=folder), DEFAULT_SUITE)
    places = read_places(section, suite)
    dimensions = tuple(sorted({dimension for _, dimension in places}))
    instances = _instances(section, suite)
    repetitions = section.read("repetitions", partial(fields.whole, lowest=1), 1)
    timeout = section.read("trial_timeout", partial(fields.number, lowest=0.001), None)
    with at("name"):
        default_name = fields.name(path.stem) if path and "name" not in section else "experiment"
    design = Design(
        name=section.read("name", fields.name, default_name),
        suite=suite.name,
        engine=section.read("engine", lambda given: suite.engine(fields.text(given)), suite.engine(None)),
        seed=section.read("seed", fields.whole, 1),
        noise=section.read("noise", partial(_noise, suite=suite), True),
        budget=section.read("budget", partial(fields.budget, dimensions=dimensions), suite.budget),
    )
    with at(section.spelling.get("dimensions", "dimensions")):
        for dimension in dimensions:
            suite.check_engine_has(design.engine, dimension)
    _check_size(len(places) * sum(map(len, instances)) * repetitions, section)
    return Experiment(
        design=design,
        suite=suite,
        places=places,
        runs=_runs(instances, repetitions),
        entries={},
        trial_timeout=timeout and min(timeout, _LONGEST_TIMEOUT),
        folder=folder,
        coco_folder=section.read("coco_folder", fields.truth, True),
        source=source,
    )


def _with_algorithms(
    experiment: Experiment, section: fields.Section, on_outline: Callable[[Outline], None]
) -> Experiment:
    if "algorithms" not in section:
        raise SettingError("say what to run, as in `algorithms: [rcga]`")
    read = partial(_read_algorithms, suite=experiment.suite, dimensions=experiment.dimensions)
    written = section.read("algorithms", read, [])
    algorithms = sum(item.variants for _, item in written)
    _check_size(algorithms * len(experiment.places) * len(experiment.runs), section)
    on_outline(_outline(experiment, written, section.spelling["algorithms"]))

    budget, budget_is_final = experiment.design.budget, "budget" in experiment.source.overrides
    entries: dict[str, Entry] = {}  # by name in lower case: on some systems, de/ and DE/ are one folder
    for position, item in written:
        keys = section.spelling["algorithms"], position
        with at(*keys), ExitStack() as probes:
            for entry in item.entries(experiment.folder, budget, budget_is_final, keys):
                for code in entry.algorithm.codes:
                    probes.callback(code.release)
                if entries.setdefault(entry.name.casefold(), entry) is not entry:
                    raise InputError(f"two algorithms are named {entry.name!r}; give each its own `name`")
                experiment.check(entry)
    return replace(experiment, entries={entry.name: entry for entry in entries.values()})


def _outline(experiment: Experiment, written: list[tuple[int, WrittenEntry]], key: str) -> Outline:
    from bbobgen.algorithms.user.optimiser import OwnOptimiser  # it imports Numba

    built_in = []
    for position, item in written:
        with at(key, position):
            _, algorithm = item.find_algorithm(experiment.folder)
        if not isinstance(algorithm, OwnOptimiser):
            built_in.append(algorithm)
    users_algorithms = len(written) - len(built_in)
    return Outline(
        experiment.suite, experiment.design.engine, experiment.functions, tuple(built_in), users_algorithms
    )


def _check_size(trials: int, section: fields.Section) -> None:
    if trials > MOST_TRIALS:
        keys = [section.spelling[key] for key in ("repetitions", "instances", "algorithms") if key in section]
        message = f"that makes {trials:,} trials; an experiment may have {MOST_TRIALS:,}"
        raise SettingError(message, *keys[:1])


def _instances(section: fields.Section, suite: Suite) -> list[range]:
    if "year" in section and "instances" in section:
        raise SettingError("give `instances` or `year`, not both", section.spelling["year"])
    of_year = section.read("year", partial(fields.instances_of_year, suite=suite), None)
    usual = of_year or fields.instances(suite.instances, suite)
    return section.read("instances", partial(fields.instances, suite=suite), usual)


def _runs(instances: list[range], repetitions: int) -> tuple[tuple[int, int], ...]:
    """Number the repetitions of each instance. An instance that is listed again is repeated too."""
    seen: Counter[int] = Counter()
    runs = []
    for instance in [instance for span in instances for instance in span] * repetitions:
        seen[instance] += 1
        runs.append((instance, seen[instance]))
    return tuple(runs)


def _noise(given: Any, suite: Suite) -> bool:
    noise = fields.truth(given)
    if not suite.has_noise_switch:
        switchable = ", ".join(name for name, other in SUITES.items() if other.has_noise_switch)
        raise InputError(f"only {switchable} has this switch; choose `suite: bbob` or `suite: bbob-noisy`")
    return noise


def _read_algorithms(given: Any, suite: Suite, dimensions: tuple[int, ...]) -> list[tuple[int, WrittenEntry]]:
    """Read each item, with its position in the config's list. The word `baselines` makes several."""
    if isinstance(given, str) and ":" not in given:
        given = given.split(",")
    written: dict[int, WrittenEntry] = {}
    items = fields.listed(given)
    for position, item in enumerate(items):
        with at(position):
            if not baselines.is_the_word(item):
                written[position] = WrittenEntry(item, suite, dimensions)
    usual = baselines.members(list(written.values()), suite, dimensions)
    expanded = [
        (position, item)
        for position in range(len(items))
        for item in ([written[position]] if position in written else usual)
    ]
    if (variants := sum(item.variants for _, item in expanded)) > MOST_ALGORITHMS:
        raise InputError(f"that makes {variants:,} algorithms; an experiment may have {MOST_ALGORITHMS:,}")
    return expanded
