"""Sequencing on one machine or on parallel machines. Its kernels are in `kernels/` and `cpu_fallback/sequencing`."""

from gpu_sched.problems.problem import Problem
from gpu_sched.problems.sequencing import generators
from gpu_sched.problems.sequencing.checker import check
from gpu_sched.problems.sequencing.freezing import FrozenSequencing, completed
from gpu_sched.problems.sequencing.instance import Sequencing

PROBLEM = Problem(
    package=__package__,
    instance=Sequencing,
    check=check,
    space="space:SequencingSpace",
    algorithms={
        "auto": "auto:Auto",
        "anneal": "search.annealing:GuidedAnnealing",
        "vnd": "search.descent:Descent",
        "ils": "search.iterated:Iterated",
        "mip": "exact.mip:Mip",
        "cp": "exact.cp:Cp",
        "lns": "exact.lns:Lns",
        "dd": "exact.dd:DiagramSearch",
    },
    gpu_pays="space:gpu_pays",
    post_processor="steadying:SteadySequencing",
    freeze=FrozenSequencing,
    completed=completed,
    recipes={
        "steel": generators.Steel,
        "steel-parallel": generators.SteelParallel,
        "unrelated": generators.Unrelated,
        "earliness": generators.Earliness,
    },
    readers={
        "cicirello": "benchmarks:cicirello",
        "vallada-ruiz": "benchmarks:vallada_ruiz",
        "rabadi": "benchmarks:rabadi",
        "orlib-wt": "benchmarks:orlib_tardiness",
        "orlib-cdd": "benchmarks:orlib_common_due_date",
        "tsplib": "tours:tsplib",
        "matrix": "tours:matrix",
    },
    sheets="sheets",
)
