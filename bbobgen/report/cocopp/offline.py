"""Imports cocopp offline. A plain import downloads lists of archives and writes into the user's cache."""

import tempfile
import warnings
from functools import cache
from importlib import import_module
from typing import Any
from unittest.mock import patch
from urllib.error import URLError


@cache
def import_cocopp() -> Any:
    """Import cocopp and return it. Its settings are global, so run it only in a process of its own."""
    with (
        tempfile.TemporaryDirectory(prefix="bbobgen-") as folder,
        patch("urllib.request.urlretrieve", side_effect=URLError("bbobgen works offline")),
        patch("platformdirs.user_cache_dir", return_value=folder),
        warnings.catch_warnings(action="ignore"),
    ):
        return import_module("cocopp")
