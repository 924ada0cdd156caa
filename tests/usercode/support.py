import textwrap
from pathlib import Path

from tests.support import SMALL

TINY = SMALL | {"functions": 1, "instances": 1, "budget": 1, "engine": "coco"}


def write(**files):
    """`lib__ops` is lib/ops.py, and `pkg__init` is pkg/__init__.py."""
    for name, text in files.items():
        path = Path(name.replace("__", "/").replace("/init", "/__init__") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text))
