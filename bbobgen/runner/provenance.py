"""What made a result: versions, commits and the machine."""

import platform
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from bbobgen.compiled.jit import SOURCE_DIGEST

_PACKAGES = (
    "bbobgen",
    "coco-experiment",
    "cocopp",
    "numpy",
    "numba",
    "scipy",
    "pandas",
    "joblib",
    "optproblems",
    "cma",
)
_PACKAGE = Path(__file__).parent.parent


def collect_provenance(config_folder: Path) -> dict[str, Any]:
    """Return the time, versions, commits and machine of a run that starts now."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    is_checkout = (_PACKAGE.parent / ".git").exists()
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "source_digest": SOURCE_DIGEST,
        "git_commit": _commit(_PACKAGE) if is_checkout else None,
        "config_git_commit": None if config_folder.is_relative_to(_PACKAGE) else _commit(config_folder),
        "platform": platform.platform(),
        "processor": processor(),
    }


def _commit(folder: Path) -> str | None:
    """Return the commit of the git checkout around a folder, with `-dirty` if it has been edited."""
    command = ["git", "describe", "--always", "--abbrev=40", "--dirty", "--exclude=*"]
    try:
        return (
            subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10).stdout.strip()
            or None
        )
    except (OSError, subprocess.TimeoutExpired):
        return None


def processor() -> str:
    """Return the model name of this machine's processor."""
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
