"""The disk cache of machine code: it is never stale, and survives damage."""

import os
import shutil
import subprocess
import sys

import pytest
from numba import types

from bbobgen.compiled import jit
from bbobgen.functions.cache import PipelineCache, size_of
from bbobgen.suites.bbob.functions import pipeline
from tests.support import CHECKOUT

PACKAGE = CHECKOUT / "bbobgen"


def doubled(x):
    return 2 * x


DAMAGES = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed in the middle": lambda content: content[:200] + bytes(len(content) - 300) + content[-100:],
}


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_damaged_cache_file_is_compiled_again(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(jit, "KERNELS", {})

    def load_anew():
        compiled = jit.Kernel(doubled, types.int64(types.int64)).compiled
        assert compiled(21) == 42
        return "loaded" if compiled.stats.cache_hits else "compiled"

    assert load_anew() == "compiled"
    for damage in DAMAGES.values():
        (file,) = tmp_path.rglob(f"*{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert [load_anew(), load_anew()] == ["compiled", "loaded"]


def test_an_edited_helper_never_leaves_stale_machine_code(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "bbobgen", ignore=shutil.ignore_patterns("__pycache__"))
    program = """if True:
        import ctypes, numpy
        from bbobgen.functions import pipeline, shapes
        chunk = numpy.zeros(1, pipeline.CHUNK)
        chunk["z"], chunk["rows"], chunk["size"], chunk["dimension"] = 3, 1, 1, 1
        ctypes.CFUNCTYPE(None, ctypes.c_void_p)(shapes.sphere.compiled.address)(chunk.ctypes.data)
        print(chunk["f"][0, 0])
    """

    def sphere_at_three():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return float(subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=tmp_path))

    assert sphere_at_three() == 9
    helper = tmp_path / "bbobgen/functions/sums.py"
    helper.write_text(helper.read_text().replace("i, z * z)", "i, 2.0 * z * z)"))
    assert sphere_at_three() == 18


def test_a_digest_covers_what_is_imported_from_a_packages_init():
    files = jit._with_imports("bbobgen.suites.bbob_noisy")  # it takes BBOB from the package suites.bbob
    assert {PACKAGE / "suites/bbob/__init__.py", PACKAGE / "compiled/lanes.py"} <= files


def test_the_source_digest_covers_the_engines_the_algorithms_and_all_that_they_import():
    entry_points = ("bbobgen.engines.registry", "bbobgen.algorithms.registry", "bbobgen.suites.registry")
    files = set().union(*map(jit._with_imports, entry_points))
    packages = {file.relative_to(PACKAGE).parts[0] for file in files if file.parent != PACKAGE}
    assert packages == set(jit._PACKAGES_THAT_RUN_TRIALS)


def test_the_pipeline_cache_drops_what_was_used_longest_ago():
    built = []

    def get(instance):
        return cache.get(instance, lambda: built.append(instance) or pipeline(1, 5, instance))

    cache = PipelineCache(most_bytes=2 * size_of(pipeline(1, 5, 1)))
    for instance in (1, 2, 1, 3, 1, 2):
        get(instance)
    assert built == [1, 2, 3, 2]
