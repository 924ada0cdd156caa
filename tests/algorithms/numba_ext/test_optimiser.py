"""Parameters, refusals and the cache of machine code."""

import importlib
import linecache
import re
import sys
import traceback
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from bbobgen.algorithms.jit_problem import SharedState
from bbobgen.algorithms.jitted import JittedOptimiser, is_jitted, jit_disabled
from bbobgen.algorithms.numba_ext import cache, cache_key
from bbobgen.compiled import jit
from bbobgen.core.errors import InputError
from tests.algorithms.numba_ext.support import Sphere, run


@numba.njit
def halve(value):
    return value / 2


@numba.njit
def with_parameters(problem, rng, steps, mode="a", limit=None, change=halve, *, scale=2.0):
    first = change(steps[1]) if limit is None else limit
    problem(np.array([first, len(mode), scale]))


def test_parameters_go_by_name_and_have_defaults():
    assert run(with_parameters, Sphere(1), steps=[1, 2.5]).points == [[1.25, 1, 2]]
    assert run(with_parameters, Sphere(1), scale=7.0, mode="abc", steps=[0.5, 3.0]).points == [[1.5, 3, 7]]


@pytest.mark.parametrize("steps", [{"a": 1}, [1, "a"], 10**30, [[1], [1, 2]]])
def test_a_parameter_that_numba_cannot_take_is_named(steps):
    with pytest.raises(InputError, match=r"steps is .* but compiled code takes"):
        JittedOptimiser(with_parameters, "test").prepare({"steps": steps})


def test_only_machine_code_counts_as_jitted():
    assert is_jitted(halve)
    assert not is_jitted(halve.py_func)
    assert not is_jitted(numba.jit(forceobj=True)(halve.py_func))


@pytest.fixture
def imported(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("mine", "steps", "sizes"):
            sys.modules.pop(name, None)

    def fresh(**files):
        for name, text in files.items():
            Path(f"{name}.py").write_text(f"import numba, numpy as np\n{text}")
        importlib.invalidate_caches()
        forget()
        return importlib.import_module("mine").search

    yield fresh
    forget()


FAULTY = """
@numba.njit
def helper(problem, rng):
    x = np.zeros(3)
    {}
@numba.njit
def search(problem, rng):
    helper(problem, rng)
"""


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("problem.optimum", "Unknown attribute 'optimum'"),
        ("problem(x * 1j)", "a point consists of real numbers, not complex128"),
        ("problem(x[0])", "expected shape (D,) or (n, D), got 0 axes"),
        ("problem.lower_bounds[0] = 1", "readonly array"),
        ("open('file')", "Untyped global name 'open'"),
        ("breakpoint()", "replay a trial with --no-jit"),
        ("import scipy", "unsupported opcode"),
    ],
)
def test_what_numba_cannot_compile_is_refused_with_its_file_and_line(fault, reason, imported):
    with pytest.raises(InputError) as raised:
        JittedOptimiser(imported(mine=FAULTY.format(fault)), "test").prepare({})
    first, source = str(raised.value).splitlines()
    assert re.match(r".*mine\.py, line 6: Numba cannot compile search: ", first)
    assert reason in first
    assert "Record(" not in first  # the type of our own overloads' first argument
    assert source.strip() == fault


def test_any_keyword_is_refused_with_advice(imported):
    search = imported(mine="@numba.njit\ndef search(problem, rng, **params): pass")
    with pytest.raises(InputError, match=r"mine\.py, line 2: .*\*\*params; name each parameter"):
        JittedOptimiser(search, "test").prepare({})


@pytest.fixture
def as_a_new_process(monkeypatch):
    """Runs a function with only the disk to go on. Gives a coordinate, and whether it was compiled."""
    monkeypatch.setattr(jit, "cache_folder", Path.cwd)
    monkeypatch.setattr(cache, "_IN_MEMORY", {})

    def first_coordinate(function):
        KEPT.append(dict(cache._IN_MEMORY))
        cache._IN_MEMORY.clear()
        with event.install_recorder("numba:compile") as compiles:
            return run(function, Sphere(1)).points[0][0], bool(compiles.buffer)

    return first_coordinate


KEPT = []  # machine code that has been loaded must not be freed
MINE = "import steps\n@numba.njit\ndef search(problem, rng): problem(np.full(3, steps.step()))"
STEPS = "import sizes\n@numba.njit\ndef step(): return sizes.SIZE"


def test_machine_code_is_kept_until_anything_in_it_changes(imported, as_a_new_process):
    assert as_a_new_process(imported(mine=MINE, steps=STEPS, sizes="SIZE = 1.0")) == (1, True)
    assert as_a_new_process(imported()) == (1, False)
    assert as_a_new_process(imported(sizes="SIZE = 2.25")) == (2.25, True)
    assert as_a_new_process(imported(sizes="SIZE = 1.0")) == (1, False)


HELPERS = {
    "vectorize": """
@numba.vectorize
def helper(x): return x * SIZE""",
    "guvectorize": """
@numba.guvectorize(["f8, f8[:]"], "()->()")
def fill(x, out): out[0] = x * SIZE
@numba.njit
def helper(x):
    out = np.empty(1)
    fill(np.full(1, x), out)
    return out[0]""",
    "stencil": """
@numba.stencil
def scaled(a): return a[0] * SIZE
@numba.njit
def helper(x): return scaled(np.full(1, x))[0]""",
    "jitclass": """
@numba.experimental.jitclass
class Scale:
    def __init__(self): pass
    @property
    def size(self): return SIZE
@numba.njit
def helper(x): return x * Scale().size""",
    "overload": """
def helper(x): pass
@numba.extending.overload(helper)
def _(x): return lambda x: x * SIZE""",
    "intrinsic": """
@numba.extending.intrinsic
def helper(_, x): return numba.f8(x), lambda context, *_: context.get_constant(numba.f8, SIZE)""",
    "enum": """
Sizes = __import__("enum").Enum("Sizes", {"ONE": SIZE})
@numba.njit
def helper(x): return x * Sizes.ONE.value""",
    "choice of function": "helper = np.sqrt if SIZE == 1 else np.exp2",
    "choice among helpers": """
first, second = numba.njit(lambda x: x), numba.njit(lambda x: 2 * x)
chosen = first if SIZE == 1 else second
@numba.njit
def helper(x): return chosen(x) + 0 * first(x) * second(x)""",
    "slice": """
PART = slice(int(SIZE))
@numba.njit
def helper(x): return np.full(3, x)[PART].sum()""",
}


@pytest.mark.parametrize("helper", HELPERS.values(), ids=HELPERS)
def test_a_changed_constant_reaches_every_kind_of_helper(helper, imported, as_a_new_process):
    steps = f"from sizes import SIZE\n{helper}\n@numba.njit\ndef step(): return helper(1.0)"
    assert as_a_new_process(imported(mine=MINE, steps=steps, sizes="SIZE = 1.0")) == (1, True)
    assert as_a_new_process(imported(sizes="SIZE = 2.0")) == (2, True)


RECURSIVE = {
    "with a literal": "@numba.njit\ndef down(n): return 4.0 if n < 1 else down(n - 1)",
    "mutually": "@numba.njit\ndef down(n): return 4.0 if n < 1 else up(n - 2)\n"
    "@numba.njit\ndef up(n): return 4.0 if n < 0 else down(n + 1)",
}


@pytest.mark.parametrize("helpers", RECURSIVE.values(), ids=RECURSIVE)
def test_code_that_numba_links_at_run_time_is_not_kept(helpers, imported, as_a_new_process):
    """From the disk, it would crash any process but the one that compiled it."""
    steps = f"{helpers}\n@numba.njit\ndef step(): return down(3)"
    assert as_a_new_process(imported(mine=MINE, steps=steps)) == (4, True)
    assert as_a_new_process(imported()) == (4, True)


def test_a_function_without_a_file_is_kept_too_and_a_damaged_copy_is_not_used(as_a_new_process):
    def typed_in():
        cell = {"__name__": "no_such_module"}
        exec(
            f"import numba, numpy as np\n{MINE.replace('import steps', '').replace('steps.step()', '4.0')}",
            cell,
        )
        return cell["search"]

    assert as_a_new_process(typed_in()) == (4, True)
    assert as_a_new_process(typed_in()) == (4, False)
    for file in Path("optimisers").iterdir():
        file.write_bytes(file.read_bytes()[:-100])
    assert as_a_new_process(typed_in()) == (4, True)


def test_the_decorators_options_hold():
    @numba.njit(boundscheck=True)
    def past_the_end(problem, rng):
        problem.signal_restart()
        return problem.lower_bounds[problem.dimension]

    with pytest.raises(IndexError) as raised:
        run(past_the_end, Sphere(1))
    frame = traceback.extract_tb(raised.tb)[-1]  # which stands for the machine code
    assert (frame.filename, frame.name, frame.line) == (
        __file__,
        "past_the_end",
        "@numba.njit(boundscheck=True)",
    )


def test_the_cache_key_covers_every_file_of_the_extension():
    modules = [module for name, module in sys.modules.items() if name.startswith(cache.__package__)]
    assert len(modules) > 10
    assert {Path(module.__file__) for module in modules} <= set(cache_key.OUR_FILES)
    assert Path(sys.modules[SharedState.__module__].__file__) in cache_key.OUR_FILES


def test_without_jit_the_optimiser_and_its_helpers_run_as_python():
    visits = []
    helper = numba.njit(lambda rng, steps: visits.append(steps.shape) or rng.choice(3, 3))
    search = numba.njit(lambda problem, rng, steps: problem(helper(rng, steps)))
    with jit_disabled():
        assert run(search, Sphere(2), steps=[[1, 2], [3, 4]]).evaluations == 2
    assert visits == [(2, 2)] * 2
    with pytest.raises(numba.TypingError):
        helper(1, 2)


POWERS = """
LARGEST = 3
@numba.njit
def helper(k):
    return 2**k  # warned
@numba.njit
def search(problem, rng, given=2):
    total, count = helper(-1) + 0.0, 0
    for k in range(problem.dimension):
        total += 10**-k  # warned
        total += 10 ** (k - LARGEST)  # warned
        total += pow(10, given)  # warned
        total += (10 ** -np.arange(3))[1]  # warned
        total += 10.0**-k + 10**-0.5 + 10**-3 + (k - 5) ** 2 + total**-k
        total += 2**k + 2 ** (k + 1) + 2**count + 2**LARGEST + 2**problem.dimension + 2 ** abs(given)
        count += 1
    for j in range(-3, 0):
        base = 2
        base **= j  # warned
    problem((total, 0.0, 0.0))
"""


def test_a_whole_power_that_may_be_negative_is_warned_of_with_its_line(imported, as_a_new_process):
    def check(source):
        search = imported(mine=source)
        linecache.checkcache()
        as_a_new_process(search)
        warnings = JittedOptimiser(search, "test").check({})
        lines = Path("mine.py").read_text().splitlines()
        expected = [number for number, line in enumerate(lines, 1) if "# warned" in line]
        assert [int(re.search(r"mine\.py, line (\d+): .* is 0", text)[1]) for text in warnings] == expected

    check(POWERS)
    check(POWERS)  # from the disk
    check("# A comment moves each line.\n" + POWERS)
