"""The store's tables, and a record for a row of each. docs/reference/store.md describes the format.

The store's SQL keeps to SQLite 3.15 without extensions, as clusters' systems are often old.
"""

import json
import math
import sqlite3
import zlib
from functools import lru_cache
from typing import NamedTuple, Self

from bbobgen.core.fingerprints import as_json
from bbobgen.core.records import Failed, Finished, LoadedCode, Log, Outcome, StoredAlgorithm, TrialKey

APPLICATION = 0x62626F62  # "bbob"
SUITE = ""  # the owner of the files of a user's suite; no algorithm has this name

# Each step makes a format from the one before it. A released step never changes.
_STEPS = (
    """
    CREATE TABLE design (json TEXT NOT NULL);
    CREATE TABLE algorithms (
        name TEXT PRIMARY KEY, use TEXT, identity TEXT, tuning TEXT, crafting_effort REAL
    );
    CREATE TABLE settings (
        algorithm TEXT, function INTEGER, dimension INTEGER,
        budget INTEGER NOT NULL, parameters TEXT NOT NULL,
        PRIMARY KEY (algorithm, function, dimension)
    );
    CREATE TABLE trials (
        algorithm TEXT, function INTEGER, dimension INTEGER, instance INTEGER, repetition INTEGER,
        status TEXT NOT NULL DEFAULT 'pending', traceback TEXT,
        evaluations INTEGER, best_error REAL, restarts INTEGER, seconds REAL, dat BLOB, tdat BLOB, rdat BLOB,
        checksum INTEGER,
        PRIMARY KEY (algorithm, function, dimension, instance, repetition)
    );
    CREATE TABLE runs (json TEXT NOT NULL);
    """,
    """
    ALTER TABLE design ADD COLUMN suite_description TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE design ADD COLUMN edition TEXT NOT NULL DEFAULT '';
    ALTER TABLE algorithms ADD COLUMN label TEXT NOT NULL DEFAULT '';
    ALTER TABLE algorithms ADD COLUMN ran_as TEXT;
    ALTER TABLE algorithms ADD COLUMN budget TEXT;
    ALTER TABLE algorithms ADD COLUMN number INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE algorithms ADD COLUMN replaced_because TEXT NOT NULL DEFAULT '';
    ALTER TABLE algorithms ADD COLUMN position INTEGER;
    UPDATE algorithms
        SET ran_as = name, position = rowid, budget = (SELECT budget_of(json) FROM design);
    ALTER TABLE trials ADD COLUMN best_point TEXT;
    ALTER TABLE trials ADD COLUMN audited INTEGER;
    ALTER TABLE trials ADD COLUMN libraries TEXT;
    CREATE TABLE files (
        algorithm TEXT, name TEXT, digest TEXT NOT NULL, content BLOB NOT NULL, is_late INTEGER NOT NULL,
        PRIMARY KEY (algorithm, name)
    );
    """,
    """
    ALTER TABLE trials ADD COLUMN invalid_points INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE trials ADD COLUMN best_value REAL;
    ALTER TABLE trials ADD COLUMN function_raised INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE trials ADD COLUMN replay_hint TEXT NOT NULL DEFAULT '';
    """,
)
FORMAT = len(_STEPS)


def migrate(connection: sqlite3.Connection) -> bool:
    """Bring an older or an empty database to the present format. Returns whether there was anything to do."""
    (found,) = connection.execute("PRAGMA user_version").fetchone()
    connection.create_function("budget_of", 1, lambda design: json.loads(design)["budget"])
    for step in _STEPS[found:]:
        connection.executescript(step)
    connection.executescript(f"PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT}")
    return bool(found < FORMAT)


class Version(NamedTuple):
    """A row of `algorithms`: the current version of an algorithm, or an earlier one."""

    name: str  # de, or de@1
    ran_as: str  # de in both cases; its trials were seeded by this name
    use: str
    identity: str
    tuning: str
    crafting_effort: float
    label: str
    budget: str  # the experiment's, when this version last ran
    number: int = 0  # given when it is first replaced, and kept if it comes back
    replaced_because: str = ""
    position: int = 0

    @classmethod
    def of(cls, stored_algorithm: StoredAlgorithm, budget: str) -> Self:
        return cls(ran_as=stored_algorithm.name, budget=budget, **vars(stored_algorithm))

    @property
    def is_earlier(self) -> bool:
        return self.name != self.ran_as

    @property
    def is_users_own(self) -> bool:
        """Whether it is a user's code, whose identity is a name and a digest with a space between them."""
        return " " in self.identity


class SettingRow(NamedTuple):
    """A row of `settings`."""

    algorithm: str
    function: int
    dimension: int
    budget: int
    parameters: str  # JSON


class FileRow(NamedTuple):
    """A row of `files`: a file of a user's code or data, as a version of an algorithm ran it."""

    algorithm: str
    name: str
    digest: str
    content: bytes
    is_late: bool  # a trial loaded it, and the import did not


class TrialRow(NamedTuple):
    """A row of `trials`. The journal holds its fields by position, so a new one goes last, with a default."""

    algorithm: str
    function: int
    dimension: int
    instance: int
    repetition: int
    status: str = "pending"
    traceback: str | None = None
    evaluations: int | None = None
    best_error: float | None = None  # SQLite has NULL for NaN
    restarts: int | None = None
    seconds: float | None = None
    dat: bytes | None = None
    tdat: bytes | None = None
    rdat: bytes | None = None
    best_point: str | None = None  # JSON
    audited: int | None = None
    libraries: str | None = None  # JSON; format 1 did not record them
    checksum: int | None = None
    invalid_points: int = 0
    best_value: float | None = None  # this field and those below it are of failed trials
    function_raised: int = 0
    replay_hint: str = ""

    @classmethod
    def of(cls, key: TrialKey, outcome: Outcome) -> "TrialRow":
        best_point = None if outcome.best_point is None else as_json(outcome.best_point)
        if isinstance(outcome, Failed):
            return cls(
                *key,
                status="failed",
                traceback=_as_valid_text(outcome.traceback),
                best_point=best_point,
                best_value=None if outcome.best_value is None else float(outcome.best_value),
                function_raised=int(outcome.function_raised),
                replay_hint=_as_valid_text(outcome.replay_hint),
            )
        error = float(outcome.best_error) + 0.0  # SQLite would drop the sign of -0.0
        row = cls(
            *key,
            status="finished",
            evaluations=int(outcome.evaluations),
            best_error=None if math.isnan(error) else error,
            restarts=int(outcome.restarts),
            seconds=float(outcome.seconds),
            dat=outcome.log.dat,
            tdat=outcome.log.tdat,
            rdat=outcome.log.rdat,
            best_point=best_point,
            audited=None if outcome.audited is None else int(outcome.audited),
            libraries=_libraries_as_json(tuple(outcome.loaded.libraries.items())),
            invalid_points=int(outcome.invalid_points),
        )
        return row._replace(checksum=row.compute_checksum(key.algorithm))

    @property
    def key(self) -> TrialKey:
        return TrialKey(self.algorithm, self.function, self.dimension, self.instance, self.repetition)

    @property
    def log(self) -> Log:
        return Log(self.dat or b"", self.tdat or b"", self.rdat or b"")

    def compute_checksum(self, ran_as: str) -> int:
        """Return the checksum of a finished trial's key, numbers and logs, which SQLite does not check."""
        key = ran_as, self.function, self.dimension, self.instance, self.repetition
        numbers = self.evaluations, self.best_error, self.restarts, self.seconds
        since_format_2 = () if self.libraries is None else (self.best_point, self.audited, self.libraries)
        since_format_3 = (self.invalid_points,) if self.invalid_points else ()
        text = json.dumps([*key, *numbers, *since_format_2, *since_format_3])
        return zlib.crc32(text.encode() + b"".join(self.log))

    def outcome(self) -> Outcome | None:
        """Return the trial's outcome, or None while it is pending."""
        if self.status != "finished":
            return self.failure() if self.status == "failed" else None
        return Finished(
            evaluations=self.evaluations or 0,
            best_error=math.nan if self.best_error is None else self.best_error,
            restarts=self.restarts or 0,
            seconds=self.seconds or 0.0,
            log=self.log,
            best_point=self._point(),
            audited=None if self.audited is None else bool(self.audited),
            loaded=_loaded_code(self.libraries),
            invalid_points=self.invalid_points,
        )

    def failure(self) -> Failed:
        """Return the outcome of a row whose status is `failed`."""
        return Failed(
            self.traceback or "", self._point(), self.best_value, bool(self.function_raised), self.replay_hint
        )

    def _point(self) -> tuple[float, ...] | None:
        return None if self.best_point is None else tuple(json.loads(self.best_point))


def _as_valid_text(text: str) -> str:
    """Escape lone surrogates, which stand for undecodable bytes in file names, and which SQLite refuses."""
    return text.encode(errors="backslashreplace").decode()


@lru_cache(maxsize=256)  # nearly all trials have the same libraries
def _libraries_as_json(versions: tuple[tuple[str, str], ...]) -> str:
    return json.dumps(dict(versions), sort_keys=True)


@lru_cache(maxsize=256)
def _loaded_code(libraries: str | None) -> LoadedCode:
    return LoadedCode(libraries=json.loads(libraries or "{}"))


Row = Version | SettingRow | FileRow | TrialRow
TABLES: dict[type[Row], str] = {
    Version: "algorithms",
    SettingRow: "settings",
    FileRow: "files",
    TrialRow: "trials",
}
