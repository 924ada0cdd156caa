"""Typed, validated parameters. Any number among them may be a formula in the dimension D."""

import json
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from bbobgen.core.errors import SettingError, unknown
from bbobgen.core.text.formulas import count_of, formula

LARGEST_POPULATION = 100_000
LONGEST_RUN = 10**15
LONGEST_WINDOW = 10**7


def parameter(default: Any, description: str, **limits: Any) -> Any:
    """Declare a parameter with its default, its meaning and pydantic's limits, such as `ge=1`."""
    return Field(default, description=description, **limits)


def probability(default: float, description: str) -> Any:
    """Declare a parameter that lies between 0 and 1."""
    return parameter(default, description, ge=0, le=1)


class Parameters(BaseModel):
    """The base class of a built-in algorithm's parameters, which declares one field for each."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _evaluate_formula(cls, given: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        if kind in (int, float) and isinstance(given, bool):
            raise ValueError(f"expected a number, not {str(given).lower()}")
        if kind in (int, float) and isinstance(given, str):
            dimension = (info.context or {})["dimension"]
            return count_of(given, dimension) if kind is int else formula(given).value(dimension)
        return given

    @classmethod
    def table(cls) -> list[dict[str, Any]]:
        """Return a row for each parameter, with its name, default and meaning."""
        return [
            {"parameter": name, "default": json.dumps(field.default).strip('"'), "meaning": field.description}
            for name, field in cls.model_fields.items()
        ]

    @classmethod
    def resolve(cls, given: Mapping[str, Any], dimension: int) -> Self:
        """Return all the parameters for `dimension`, defaults included.

        Raises `SettingError` for a bad one.
        """
        named = {str(key).lower().replace("-", "_"): key for key in given}
        for name, key in named.items():
            if name not in cls.model_fields:
                raise SettingError(unknown("parameter", key, cls.model_fields), key)
        if len(named) < len(given):
            raise SettingError("a parameter is given twice, in different spellings")
        try:
            values = {name: given[key] for name, key in named.items()}
            return cls.model_validate(values, context={"dimension": dimension})
        except ValidationError as error:
            first = error.errors()[0]
            message = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
            if first["type"] != "value_error":
                message += f", not {first['input']!r}"
            keys = [named.get(str(name), name) for name in first["loc"][:1]]
            raise SettingError(message, *keys) from None
