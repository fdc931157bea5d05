"""Imports run one way, those inside functions too, and only a problem's folder and the catalogue know its types."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

from gpu_sched.problems.catalogue import PROBLEMS

ROOT = Path(__file__).parents[1]
# Each may import those after it.
LAYERS = [
    *("__main__", "cpu_fallback", "cli", "experiments", "solver", "parallel", "pipeline", "formats", "report"),
    *("algorithms", "problems", "io", "exact", "search", "backends", "dialect", "core"),
]
FILES = {
    ".".join(("gpu_sched", *path.relative_to(base).with_suffix("").parts)).removesuffix(".__init__"): path
    for base, folder in ((ROOT / "gpu_sched", ""), (ROOT, "cpu_fallback"))
    for path in (base / folder).rglob("*.py")
}
del FILES["gpu_sched"]  # which loads the public names on use


def imports_of(module):
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (full if (full := f"{source}.{each.name}") in FILES else source for each in node.names)
        elif isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "import_module":
            yield getattr(node.args[0], "value", None)


IMPORTS = {module: set(imports_of(module)) & FILES.keys() for module in FILES}


def test_no_layer_imports_one_above_it():
    layer = {module: LAYERS.index(module.split(".")[1]) for module in FILES}
    assert [(module, used) for module in FILES for used in IMPORTS[module] if layer[used] < layer[module]] == []


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_a_problem_is_known_only_to_its_own_folders_and_the_catalogue():
    outsiders = {
        module
        for name, problem in PROBLEMS.items()
        for module in FILES
        if not any(PROBLEMS[part].instance is problem.instance for part in module.split(".") if part in PROBLEMS)
        and any(f".problems.{name}." in used for used in IMPORTS[module])
    }
    # The benchmark of `doctor` builds instances, as a user's program would.
    assert outsiders == {"gpu_sched.problems.catalogue", "gpu_sched.experiments.backends"}
