"""Reads a YAML file as dicts, lists and text, and keeps the line of every value."""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from bbobgen.core.errors import InputError, SettingError
from bbobgen.core.text.decoding import decoded
from bbobgen.core.text.scalars import Plain

LARGEST_FILE = 256 * 1024  # bytes
DEEPEST = 20
MOST_VALUES = 50_000  # with aliases expanded

Keys = tuple[str | int, ...]

_logger = logging.getLogger(__name__)

_TYPED = tuple(f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "bool"))
_HARMLESS = (None, "!", *_TYPED, *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map")))


@dataclass
class Document:
    """The content of a config. `lines` has the line of each value, by the keys that lead to it."""

    data: Any
    lines: dict[Keys, int] = field(default_factory=dict)

    def line_of(self, keys: Keys) -> int | None:
        """Give the line of the value, or of the nearest one that holds it."""
        return next((self.lines[keys[:n]] for n in range(len(keys), -1, -1) if keys[:n] in self.lines), None)


@dataclass(frozen=True)
class ConfigSource:
    """Where a config came from, so that a mistake in it can be reported with its file and line."""

    given: str | None  # the file or preset as the user typed it; None for a dict
    path: Path | None
    document: Document
    overrides: Mapping[str, Any]  # keys that the caller has replaced, which are on no line

    @contextmanager
    def locating(self, in_file: bool = True) -> Iterator[None]:
        """Turn a `SettingError` within into an `InputError` that begins with the file, line and keys."""
        try:
            yield
        except SettingError as error:
            keys = error.keys
            where = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
            if self.path and in_file and not (keys and keys[0] in self.overrides):
                where = f"{self.path}, line {self.document.line_of(keys) or 1}{': ' if where else ''}{where}"
            raise InputError(f"{where}: {error}" if where else str(error)) from error.__cause__


def read_document(path: Path) -> Document:
    """Read a config file. Raises `InputError`, with the line, if it is not valid YAML or is too large."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path}: a config may have {LARGEST_FILE // 1024} kB at most")
    try:
        text = _decoded(raw, path)
        return _Composer(text).document()
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: there is a control character; is this a YAML file?") from None
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        hint = _hint_for("".join(text.split("\n")[line : line + 1]))
        begun = (
            f" ({error.context}, begun on line {error.context_mark.line + 1})" if error.context_mark else ""
        )
        raise InputError(f"{path}, line {line + 1}: {error.problem}{begun}{hint}") from None


def _hint_for(line: str) -> str:
    """Name the usual causes of a syntax error that the YAML parser's own message does not."""
    if line.lstrip().startswith("```"):
        return "; remove the lines with ```, which belong to Markdown"
    return "; indent with spaces, not tabs" if "\t" in line else ""


def _decoded(raw: bytes, path: Path) -> str:
    text, doubt = decoded(raw, path)
    if doubt:
        _logger.info("Note: %s", doubt)
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    return re.sub("(?m)^[ \xa0]+|(?<=[-:,])\xa0+|\xa0+$", lambda spaces: " " * len(spaces[0]), text)


def _syntax_error(event: Any, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)


class _Composer:
    """Builds the values from the YAML parser's events, so that limits hold before anything large is made."""

    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, depth
        self._lines: dict[Keys, int] = {}
        self._size = self._depth = 0

    def document(self) -> Document:
        data = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if data is not None and value is not None:
                    raise _syntax_error(event, "a file holds one experiment; put this one in another file")
                data = data if value is None else value
        return Document(data, self._lines)

    def _value(self, event: Any, keys: Keys) -> Any:
        self._lines.setdefault(keys, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _syntax_error(event, f"*{event.anchor} refers to no finished &{event.anchor}")
            value, size, depth = self._anchors[event.anchor]
            self._grow(event, size, len(keys) + depth)
            return value
        if event.tag not in _HARMLESS:
            raise _syntax_error(event, f"the tag {event.tag} is not allowed")
        size_before, depth_before, self._depth = self._size, self._depth, 0
        self._grow(event, 1, len(keys))
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            value = self._mapping(keys) if isinstance(event, yaml.MappingStartEvent) else self._sequence(keys)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - size_before, self._depth - len(keys)
        self._depth = max(self._depth, depth_before)
        return value

    def _grow(self, event: Any, size: int, depth: int) -> None:
        """Count `size` more values at that depth, and refuse the file if it exceeds a limit."""
        self._size, self._depth = self._size + size, max(self._depth, depth)
        if depth > DEEPEST:
            raise _syntax_error(event, f"values may be nested {DEEPEST} deep at most")
        if self._size > MOST_VALUES:
            raise _syntax_error(
                event, f"a config may have {MOST_VALUES:,} values at most, with aliases expanded"
            )

    def _sequence(self, keys: Keys) -> list[Any]:
        items: list[Any] = []
        previous = None
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            _refuse_split_number(previous, event)
            items.append(self._value(event, (*keys, len(items))))
            previous = event
        return items

    def _mapping(self, keys: Keys) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        previous = None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            _refuse_split_number(previous, event)
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise _syntax_error(event, "a key must be a word")
            key = event.value
            if key in own:
                raise _syntax_error(
                    event, f"{key} is given twice; the first is on line {self._lines[*keys, key]}"
                )
            self._lines[*keys, key] = line
            previous = next(self._events)
            own[key] = self._value(previous, (*keys, key))
            if key == "<<":
                for source in own[key] if isinstance(own[key], list) else [own[key]]:
                    if not isinstance(source, dict):
                        raise _syntax_error(event, "<< merges mappings only")
                    merged = source | merged
        own.pop("<<", None)
        return merged | own


def _scalar(event: Any) -> str | None:
    """Give a quoted value as text, and an unquoted one as `Plain` text whose meaning is settled later."""
    if event.tag not in _TYPED and (event.style or event.tag):
        return str(event.value)
    return None if event.value.lower() in ("", "~", "null") else Plain(event.value)


def _refuse_split_number(first: Any, second: Any) -> None:
    """Refuse 1,000 in brackets, which YAML reads as two values."""
    both_scalars = isinstance(first, yaml.ScalarEvent) and isinstance(second, yaml.ScalarEvent)
    adjacent = both_scalars and first.end_mark.index + 1 == second.start_mark.index
    if adjacent and re.fullmatch("[0-9]{1,3} 0[0-9]{2}([^0-9].*)?", f"{first.value} {second.value}"):
        raise _syntax_error(second, f"in brackets, write {first.value},{second.value} without its comma")
