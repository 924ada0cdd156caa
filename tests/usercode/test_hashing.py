"""An object's digest covers what the object does, and nothing else."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbobgen.usercode.hashing import describe
from bbobgen.usercode.session import SessionState, session_changes
from bbobgen.usercode.variables import variables_of

IMPORTS = "import abc, dataclasses, functools, operator, types; import numpy as np"
BASE = "def base(x, k): return 10 * inner(x) + k\n"

# Each way makes `f` of a callable `inner` and a number K. With it stands the name of K in a message.
WAYS = {
    "global": ("S = K\ndef f(x): return 10 * inner(x) + S", "S"),
    "constant": ("exec(f'def f(x): return 10 * inner(x) + {K}')", "the code of f"),
    "closure": ("f = (lambda k: lambda x: 10 * inner(x) + k)(K)", "k in f"),
    "default": ("def f(x, k=K): return 10 * inner(x) + k", "the default of k in f"),
    "keyword default": ("def f(x, *, k=K): return 10 * inner(x) + k", "the default of k in f"),
    "attribute": ("def f(x): return 10 * inner(x) + f.k\nf.k = K", "f.k"),
    "item": ("P = {'k': K}\ndef f(x): return 10 * inner(x) + P['k']", "P['k']"),
    "read-only dict": ("P = types.MappingProxyType({'k': K})\nf = lambda x: 10 * inner(x) + P['k']", "P"),
    "array": ("A = np.full(2, K)\ndef f(x): return 10 * inner(x) + int(A[0])", "A"),
    "namespace": ("o = types.SimpleNamespace(k=K)\nf = lambda x: 10 * inner(x) + o.k", "o.k"),
    "module": ("m = types.ModuleType('m'); m.k = K\nf = lambda x: 10 * inner(x) + m.k", "m"),
    "partial": (BASE + "f = functools.partial(base, k=K)", "the argument k of f"),
    "wrapped partial": (
        BASE + "f = functools.update_wrapper(functools.partial(base, k=K), base)",
        "the argument k of f",
    ),
    "decorator": (
        BASE + "def d(g, k): return functools.wraps(g)(lambda x: g(x, k))\nf = d(base, K)",
        "k in f",
    ),
    "attribute of a decorated function": (
        "def d(g): return functools.wraps(g)(lambda x: g(x))\n"
        "@d\ndef f(x): return 10 * inner(x) + f.k\nf.k = K",
        "f.k",
    ),
    "cached": ("f = functools.cache(lambda x, k=K: 10 * inner(x) + k)", "the default of k in f"),
    "attribute of a cached function": (
        "@functools.cache\ndef f(x): return 10 * inner(x) + f.k\nf.k = K",
        "f.k",
    ),
    "object": ("class C:\n def __call__(s, x): return 10 * inner(x) + s.k\nf = C(); f.k = K", "f.k"),
    "slots": (
        "class C:\n __slots__ = 'k'\n def __call__(s, x): return 10 * inner(x) + s.k\nf = C(); f.k = K",
        "f.k",
    ),
    "class variable": (
        "class C:\n __k = K\n def __call__(s, x): return 10 * inner(x) + s.__k\nf = C()",
        "C._C__k",
    ),
    "wrapping object": (
        BASE + "class C:\n def __call__(s, x): return s.__wrapped__(x, s.k)\n"
        "f = functools.update_wrapper(C(), base); f.k = K",
        "f.k",
    ),
    "static __call__": (
        "class C:\n __call__ = staticmethod(lambda x, k=K: 10 * inner(x) + k)\nf = C()",
        "the default of k in C.__call__",
    ),
    "method": ("class C:\n def m(s, x): return 10 * inner(x) + s.k\no = C(); o.k = K; f = o.m", "f.k"),
    "method bound by hand": (
        "f = types.MethodType(lambda s, x, k=K: 10 * inner(x) + k, types.SimpleNamespace())",
        "the default of k in f",
    ),
    "property": (
        "class C:\n k = property(lambda s, k=K: k)\n def __call__(s, x): return 10 * inner(x) + s.k\nf = C()",
        "the default of k in C.k",
    ),
    "class from a factory": (
        "members = {'k': K, '__call__': lambda s, x: 10 * inner(x) + s.k}\n"
        "f = dataclasses.make_dataclass('C', [], namespace=members)()",
        "C.k",
    ),
    "count that is read": (
        "n = K\ndef f(x):\n global n\n n += 0\n return 10 * inner(x) + n",
        "n",
    ),
    "count that is read by name": (
        "def f(x):\n f.n += 0\n return 10 * inner(x) + getattr(f, 'n')\nf.n = K",
        "f.n",
    ),
    "log that is read": ("L = [K]\ndef f(x):\n L.extend([])\n return 10 * inner(x) + L[0]", "L"),
    "index of a store": (
        "i = [K]\ndef f(x):\n t = {}\n t[i[0]] = i[0:0] = []\n return 10 * inner(x) + min(t)",
        "i",
    ),
}


def cell(source, **variables):
    """Run the source as a notebook would."""
    variables = {"__name__": "__main__", **variables}
    exec(f"{IMPORTS}\n{source}", variables)
    return variables


def build(ways, numbers):
    function = abs
    for way, number in zip(ways, numbers, strict=True):
        function = cell(WAYS[way][0], inner=function, K=number)["f"]
    return function


def digest(function):
    return describe(function, {}).digest


@settings(max_examples=100)
@given(st.lists(st.sampled_from(sorted(WAYS)), min_size=1, max_size=3))
def test_callables_share_a_digest_if_and_only_if_they_behave_alike(ways):
    choices = list(itertools.product((1, 2), repeat=len(ways)))
    built = [build(ways, numbers) for numbers in choices]
    digests = list(map(digest, built))
    assert len({function(0) for function in built}) == len(set(digests)) == len(choices)
    assert digest(build(ways, choices[0])) == digests[0]


def changes(old, new):
    def files(function):
        found = describe(function, {})
        return SessionState(found.digest, {}, variables_of({"f": function}, {}, found.bookkeeping)).files([])

    return session_changes(files(old), files(new))


@pytest.mark.parametrize("way", WAYS)
def test_a_change_is_named(way):
    (change,) = changes(build([way], [1]), build([way], [2]))
    name = WAYS[way][1]
    values = ("1, now 2", "[1], now [2]", "[1, 1], now [2, 2]")
    assert change in (f"{name} has changed", *(f"{name} was {shown}" for shown in values))


def test_text_is_never_written_to_a_store():
    function = cell("KEY = 'hunter2'\nf = lambda x: len(KEY)")["f"]
    assert "hunter2" not in str(variables_of({"f": function}, {}, describe(function, {}).bookkeeping))


def test_compiled_functions_of_libraries_are_told_apart():
    source = "import cmath, math, scipy.special as s; F = [math.exp, cmath.exp, np.exp, s.erf, s.gamma]"
    assert len(set(map(digest, cell(source)["F"]))) == 5


def test_a_global_that_only_shares_an_attributes_name_is_no_change():
    variables = cell("class C:\n def __call__(s, x): return s.F\nf = C(); f.F = 0.5")
    before = digest(variables["f"])
    variables["F"] = 0.7
    assert digest(variables["f"]) == before


BOOKKEEPERS = [
    "calls = 0\ndef f(x):\n global calls\n calls += 1",
    "calls = 0\ndef f(x):\n global calls\n calls = calls + 1",
    "calls = [0]\ndef f(x): calls[0] += 1",
    "calls = {'n': 0}\ndef f(x): calls['n'] += x",
    "seen = []\ndef f(x): seen.append(x)",
    "def f(x): f.calls += 1\nf.calls = 0",
    "def f(x):\n if not hasattr(f, 'calls'): f.calls = 0\n f.calls += 1",
    "@functools.cache\ndef f(x): f.calls += 1\nf.calls = 0",
    "class C:\n calls = 0\n def __call__(s, x): s.calls += 1\nf = C()",
    "class C:\n calls = 0\n def m(s, x): s.calls += s.k\no = C(); o.k = 1; f = o.m",
    "def make():\n n = 0\n def f(x):\n  nonlocal n\n  n += 1\n return f\nf = make()",
    "def f(x):\n global last\n last = x",
    "class C:\n calls = 0\n def __call__(s, x): C.calls += 1\nf = C()",
    "class C:\n def __call__(s, x): s.last = x\nf = C()",
    "class C:\n __slots__ = 'n'\n def m(s, x): s.n = s.n + 1\no = C(); o.n = 0; f = o.m",
    "@dataclasses.dataclass\nclass C:\n calls: int = 0\n def __call__(s, x): s.calls += 1\nf = C()",
    "class C:\n def __init__(s, g): functools.update_wrapper(s, g); s.calls = 0\n"
    " def __call__(s, x): s.calls += 1; return s.__wrapped__(x)\nf = C(lambda x: x)",
    "f = functools.cache(lambda x: x)",
]


@pytest.mark.parametrize("source", BOOKKEEPERS)
def test_counting_calls_or_logging_points_is_no_change(source):
    function = cell(source)["f"]
    before = digest(function)
    function(3)
    assert digest(function) == before
