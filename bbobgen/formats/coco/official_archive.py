"""Downloads data sets from COCO's official archive."""

import subprocess
import sys
from pathlib import Path

from bbobgen.core.errors import InputError

OFFICIAL = "coco:"
_FETCH = "import sys, cocopp; print(cocopp.archives.all.get(sys.argv[1]) or '')"


def fetch_official(name: str) -> Path:
    """Return the path of a data set that cocopp fetches. Nothing else in bbobgen downloads anything."""
    fetched = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", _FETCH, name], capture_output=True, text=True
    )
    path = Path((fetched.stdout.splitlines() or [""])[-1])
    if fetched.returncode or not path.is_file():
        cause = (fetched.stderr.strip().splitlines() or ["no data set matches it"])[-1]
        raise InputError(f"cocopp could not fetch {name!r} from COCO's archive: {cause}")
    return path
