"""The tuned setting in the forms that a user takes away: a dict of parameters, and an entry for a config."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import yaml

from bbobgen.config import fields
from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError
from bbobgen.core.text.scalars import Plain, interpret
from bbobgen.tuning.ranges import spelling_in


def tuned_params(experiment: Experiment, entry: Entry, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entry's `params` as the config has them, with `values` in place of those that were tuned."""
    known = entry.parameters(*experiment.places[0])
    given = fields.mapping(entry.written.get("params"))
    return {spelling_in(known, name): value for name, value in given.items()} | dict(values)


def as_python(value: Any) -> Any:
    """Turn an unquoted YAML value into the number, truth value or text that it stands for."""
    try:
        return interpret(value)
    except InputError:  # a word such as `no`, whose meaning the parameter's type decides
        return str(value)


def entry_as_yaml(entry: Entry, params: Mapping[str, Any]) -> str:
    """Write the entry with these parameters and without its `tune`, as an item of `algorithms`."""
    kept = {key: value for key, value in entry.written.items() if key not in ("params", "tune")}
    item = kept | {"params": dict(params)}
    text = yaml.dump(
        [item], Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
    )
    return "".join(f"  {line}\n" for line in text.splitlines())


class _Dumper(yaml.SafeDumper):
    """Writes values so that a config reads them back the same."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, Plain):  # it goes back without quotes, whatever YAML would take it for
            return self.represent_scalar(self.resolve(yaml.ScalarNode, str(data), (True, False)), str(data))
        if isinstance(data, str):  # quotes keep a config from reading it as a number or a truth value
            needs_quotes = as_python(Plain(data)) != data
            return self.represent_scalar(
                "tag:yaml.org,2002:str", str(data), style='"' if needs_quotes else None
            )
        if isinstance(data, Mapping):
            return self.represent_dict(dict(data))
        if isinstance(data, list | tuple | range):
            return self.represent_list(list(data))
        if hasattr(data, "tolist") and not callable(data):  # a NumPy number or array
            return self.represent_data(data.tolist())
        if isinstance(data, int | float | None):
            return super().represent_data(data)
        # YAML cannot hold a Python object, so its name stands in for it.
        return self.represent_data(
            str(data) if isinstance(data, PurePath) else getattr(data, "__name__", repr(data))
        )
