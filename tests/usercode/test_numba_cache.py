"""A damaged file in the cache of a user's `cache=True` function is compiled again."""

from pathlib import Path

import numba

from bbobgen.compiled import jit
from bbobgen.usercode.user_code import UserCode


def test_an_emptied_or_cut_file_does_not_fail_the_next_run(monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", Path.cwd)
    monkeypatch.setattr(numba.config, "CACHE_DIR", numba.config.CACHE_DIR)  # loading the code changes it
    Path("mine.py").write_text("import numba\n@numba.njit(cache=True)\ndef double(x): return 2 * x")
    code = UserCode.from_reference("mine.py:double", Path.cwd())
    code.release()

    def run_as_a_new_process():
        with code.loaded() as double:
            assert double(2) == 4
        code.forget()

    run_as_a_new_process()
    for suffix, length in (("nbi", 0), ("nbc", 100)):
        (file,) = Path().glob(f"user-*/*/*.{suffix}")
        file.write_bytes(file.read_bytes()[:length])
        run_as_a_new_process()
