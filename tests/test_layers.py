"""The shape of the code, as docs/contributing/architecture.md describes it."""

import ast
import graphlib
import re

import pytest

from bbobgen.config.reader import read_experiment
from bbobgen.suites.bbob import Bbob
from bbobgen.suites.registry import SUITES
from tests.support import CHECKOUT, SMALL, read_results, stored

ORDER = [
    *["compiled", "core", "usercode", "functions", "algorithms", "suites", "engines", "formats"],
    *["storage", "config", "analysis", "runner", "regression", "report", "tuning", "cli", "api"],
]
NAMED_TUPLE_METHODS = {"_replace", "_asdict", "_fields", "_make"}


def trees(*folders):
    files = [file for folder in folders for file in (CHECKOUT / folder).rglob("*.py")]
    return {
        ".".join(file.relative_to(CHECKOUT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            file.read_bytes()
        )
        for file in files
    }


MODULES = trees("bbobgen")
INNER = [module for module in MODULES if module not in ("bbobgen", "bbobgen.__main__")]


def package_of(module):
    return ".".join(module.split(".")[:2])


def imports_of(module):
    """Wherever they stand: in functions, for type checkers, or as strings for `import_module`."""
    found = set()
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, module
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in MODULES else node.module for name in inner}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Constant) and node.value in INNER and node.value != package_of(module):
            found.add(node.value)
    return found & MODULES.keys()


def test_a_package_imports_only_packages_below_it():
    assert {package_of(module) for module in INNER} == {f"bbobgen.{package}" for package in ORDER}
    level = {f"bbobgen.{package}": position for position, package in enumerate(ORDER)}
    upward = [
        (module, imported)
        for module in INNER
        for imported in imports_of(module)
        if level.get(package_of(imported), len(ORDER)) > level[package_of(module)]
    ]
    assert not upward


def test_no_modules_import_each_other_in_a_circle():
    graphlib.TopologicalSorter({module: imports_of(module) for module in INNER}).prepare()


def test_no_package_uses_anothers_underscored_name():
    def is_private(name):
        return re.fullmatch("_[a-zA-Z].*", name) and name not in NAMED_TUPLE_METHODS

    def defined(tree):
        nodes = list(ast.walk(tree))
        stored_to = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
        names = [getattr(node, "attr", getattr(node, "id", "")) for node in stored_to]
        names += [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
        return set(filter(is_private, names))

    own = {package_of(module): set() for module in MODULES}
    for module, tree in MODULES.items():
        own[package_of(module)] |= defined(tree)
    ours, trespasses = set().union(*own.values()), []
    for module, tree in (MODULES | trees("experiments", "postprocess")).items():
        anothers = ours - (own.get(package_of(module)) or defined(tree))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module in MODULES:
                trespasses += [(module, alias.name) for alias in node.names if is_private(alias.name)]
            elif isinstance(node, ast.Attribute) and node.attr in anothers:
                trespasses.append((module, node.attr))
    assert not trespasses


def test_only_the_suites_and_engines_know_their_names():
    engines = {engine for suite in SUITES.values() for engine in suite.engines}
    for module in INNER:
        if package_of(module) != "bbobgen.suites":
            for node in ast.walk(MODULES[module]):
                if isinstance(node, ast.Compare):
                    compared = {getattr(side, "value", None) for side in (node.left, *node.comparators)}
                    names = {*SUITES, *(engines if "engine" in ast.unparse(node) else ())}
                    assert not compared & names, (module, node.lineno)


@pytest.mark.parametrize("package", sorted(path.name for path in CHECKOUT.glob("tests/[a-z]*/")))
def test_the_tests_mirror_the_packages(package):
    assert package in (*ORDER, "fixtures", "docs")


def test_a_suite_in_the_registry_gets_everything(cli, monkeypatch):
    pair = Bbob(
        name="pair", groups={"both": range(1, 3)}, dimensions=(2, 7), engines=("fast",), instances=(4,)
    )
    monkeypatch.setitem(SUITES, "pair", pair)
    assert len(list(read_experiment({"suite": "pair", "algorithms": SMALL["algorithms"]}).trials())) == 4
    folder = stored(suite="pair", functions="all", dimensions=7)
    assert set(read_results([folder]).ranking()["group"]) == {"all", "both"}
    assert cli("postprocess", folder, "--tables-only").code == 0
    assert "| pair " in cli("list").out
