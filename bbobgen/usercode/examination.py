"""Completes a snapshot of a user's code, by comparing an import in a probe process with the session."""

import sys
import warnings
import weakref
from collections.abc import Callable
from contextlib import suppress
from types import CodeType
from typing import Any, NamedTuple

from bbobgen.core.system.child import Child, ChildDied
from bbobgen.usercode import module_state, probe
from bbobgen.usercode.bytecode import Bookkeeping, find_bookkeeping
from bbobgen.usercode.errors import BrokenCodeError
from bbobgen.usercode.hashing import describe, digest_of, legacy_digest_of
from bbobgen.usercode.module_state import ModuleVariable, differing_variables
from bbobgen.usercode.pickling import importable_modules
from bbobgen.usercode.probe import LONGEST_IMPORT, FreshImport
from bbobgen.usercode.session import SessionState
from bbobgen.usercode.snapshot import Snapshot
from bbobgen.usercode.variables import variables_of


class ProbeProcess:
    """The process in which a user's code is imported, so that the import leaves nothing in this one."""

    def __init__(self, what: str) -> None:
        self._what = what  # the code's name in messages
        self._child: Child | None = None

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def import_afresh(self, snapshot: Snapshot, live: dict[str, str]) -> FreshImport:
        """Start a new process, and import the code there. `live` has the session's modules."""
        self.close()
        self._child = Child()
        self._close_child = weakref.finalize(self, self._child.close)
        try:
            return self._child.call(probe.examine, snapshot, self._what, live)
        except ChildDied as death:
            self.close()
            cause = f"it takes over {LONGEST_IMPORT:g} s" if death.timed_out else f"it crashes: {death}"
            raise BrokenCodeError(f"cannot import {self._what}: {cause}") from None
        except BaseException:
            self.close()
            raise

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call `function(the user's object, *arguments)` in the process."""
        assert self._child
        try:
            return self._child.call(probe.answer, function, *arguments)
        except ChildDied as error:
            self.close()
            raise BrokenCodeError(f"{self._what} crashed the process that was checking it: {error}") from None

    def close(self) -> None:
        if self._child:
            self._child = None
            self._close_child()


class LiveObject(NamedTuple):
    """An optimiser or a suite that the session has passed as an object."""

    value: Any
    named_parts: dict[str, Any]  # the callables in it, under the names that messages use


class Examination:
    """Imports a user's code, and works out what the session adds to it.

    Afterwards `snapshot` has all that a worker needs, `state` has the digests of the session's part, and
    `legacy_states` have those that a store of format 2 may have for it: the first with all counts at zero,
    the second with the counts as they are.
    """

    def __init__(self, process: ProbeProcess, snapshot: Snapshot, target: LiveObject | None) -> None:
        self._process, self._target, self._importable = process, target, importable_modules()
        self.state, self.legacy_states = SessionState(), (SessionState(), SessionState())
        self.has_state_beyond_legacy = False
        self._bookkeeping = Bookkeeping()

        fresh = process.import_afresh(snapshot, self._importable)
        self.snapshot = fresh.snapshot
        self._live = {name: self._digests_in_session(name) for name in fresh.digests}
        if target:
            self._describe_target(target)
        if differing := differing_variables(fresh.digests, self._live):
            self._take_settings(snapshot, fresh, differing)
        self._modules = self._shared_modules()

    def is_current(self) -> bool:
        """Tell whether the session still has the object and the variables that were examined."""
        if self._target:
            now = digest_of(self._target.value, importable_modules(), self._bookkeeping)
            if now != self.state.target:
                return False
        return self._shared_modules() == self._modules

    def _digests_in_session(self, module: str) -> module_state.Digests:
        return module_state.digests_of(sys.modules[module], self._importable)

    def _shared_modules(self) -> dict[str, module_state.Digests]:
        """Digest the variables of those of the code's modules that the session has imported too."""
        self._importable = importable_modules()
        shared = [name for name, file in self.snapshot.modules.items() if self._importable.get(name) == file]
        return {name: self._digests_in_session(name) for name in shared}

    def _describe_target(self, target: LiveObject) -> None:
        description = describe(target.value, self._importable, self._code_in_files())
        self.state.target, self._bookkeeping = description.digest, description.bookkeeping
        self.has_state_beyond_legacy = description.has_state_beyond_legacy
        at_zero, as_it_is = self.legacy_states
        at_zero.target = as_it_is.target = legacy_digest_of(target.value, self._importable)
        if any(self._bookkeeping):
            at_zero.target = legacy_digest_of(target.value, self._importable, self._bookkeeping)
        with suppress(Exception):  # users' objects can raise anything, and the list only improves a message
            self.state.variables = variables_of(target.named_parts, self._importable, self._bookkeeping)

    def _code_in_files(self) -> list[CodeType]:
        """Compile the files that the import has loaded, and those that they might import later."""
        snapshot, codes = self.snapshot, []
        modules = {file: name for name, file in snapshot.modules.items()}
        files = snapshot.imported.keys() | snapshot.named_in(snapshot.imported, modules)
        for file in files & snapshot.sources.keys():
            with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
                codes.append(compile(snapshot.sources[file], file, "exec", dont_inherit=True))
        return codes

    def _take_settings(self, blank: Snapshot, fresh: FreshImport, differing: list[ModuleVariable]) -> None:
        """Put the variables that the session has set into the snapshot, and their digests into the state."""
        if isinstance(blank.target, tuple):
            self._bookkeeping = find_bookkeeping(self._code_in_files(), blank.target[1].split("."))
        data = [variable for variable in differing if not variable.is_code]
        in_files = self._process.ask(module_state.read_variables, data, self._bookkeeping, self._importable)
        in_session = module_state.read_variables(None, data, self._bookkeeping, self._importable)
        only_counted = [
            variable
            for variable in data
            if in_session[variable].digest == in_files[variable].digest
            and in_session[variable].whole_digest != in_files[variable].whole_digest
        ]
        settings = self._carry_over(blank, fresh, only_counted) if len(only_counted) < len(differing) else []
        found_later = [variable for variable in settings if variable not in data]
        in_session |= module_state.read_variables(None, found_later, self._bookkeeping, self._importable)
        for variable in settings:
            self.state.settings[str(variable)] = in_session[variable].digest
            self.state.variables |= in_session[variable].parts
            self.state.in_files |= in_files[variable].parts if variable in in_files else {}
        self._note_legacy_settings(settings, only_counted)
        self.has_state_beyond_legacy |= any(
            describe(variable.value(), self._importable).has_state_beyond_legacy for variable in settings
        )

    def _note_legacy_settings(self, settings: list[ModuleVariable], counted: list[ModuleVariable]) -> None:
        at_zero, as_it_is = self.legacy_states
        for module in self._live:  # in the order of import, on which the identity depends
            if any(variable.module == module for variable in (*settings, *counted)):
                digests = module_state.digests_of(sys.modules[module], self._importable, legacy_digest_of)
                legacy = {ModuleVariable(module, path): digest for path, digest in digests.items()}
                at_zero.settings |= {str(one): legacy[one] for one in legacy if one in settings}
                as_it_is.settings |= {str(one): legacy[one] for one in legacy if one in (*settings, *counted)}

    def _carry_over(
        self, blank: Snapshot, fresh: FreshImport, ignored: list[ModuleVariable]
    ) -> list[ModuleVariable]:
        """Import again, with one module's settings more each time, until the import equals the session.

        Returns the settings. A value that another module merely derives from a setting is none itself.
        """
        volatile = differing_variables(
            fresh.digests, self._process.import_afresh(blank, self._importable).digests
        )
        carried: list[ModuleVariable] = []
        while remaining := [
            variable
            for variable in differing_variables(fresh.digests, self._live)
            if variable not in (*carried, *ignored)
        ]:
            for variable in remaining:
                if variable.module == remaining[0].module:
                    module_state.carry_over(variable, blank, variable in volatile)
                    carried.append(variable)
            fresh = self._process.import_afresh(blank, self._importable)
        self.snapshot = fresh.snapshot
        return [variable for variable in carried if variable not in volatile and not variable.is_code]
