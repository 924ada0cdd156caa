import importlib
import sys

import pytest


@pytest.fixture
def session(monkeypatch, tmp_path):
    """Imports as a user's script would."""
    before = set(sys.modules)
    monkeypatch.syspath_prepend(tmp_path)

    def imported(name):
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield imported
    for name in set(sys.modules) - before:
        if str(tmp_path) in str(getattr(sys.modules[name], "__file__", "")):
            del sys.modules[name]
