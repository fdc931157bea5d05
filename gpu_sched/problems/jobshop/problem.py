"""Job shops, with maintenance and blocking. Their kernels are in `kernels/` and `cpu_fallback/jobshop`."""

from gpu_sched.problems.jobshop.checker import check
from gpu_sched.problems.jobshop.factories import Factory
from gpu_sched.problems.jobshop.freezing import FrozenShop
from gpu_sched.problems.jobshop.generators import MaintenancePlant
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.random_shops import RandomFlowShop, RandomJobShop
from gpu_sched.problems.jobshop.settings import ShopSettings, published
from gpu_sched.problems.problem import Problem

PROBLEM = Problem(
    package=__package__,
    instance=JobShop,
    check=check,
    space="space:JobShopSpace",
    settings=ShopSettings,
    published=published,
    algorithms={
        "auto": "auto:Auto",
        "greedy": "search.greedy:Construction",
        "aco": "search.published:ShopColony",
        "anneal": "search.published:ShopAnnealing",
        "rollout": "search.greedy:Rollout",
        "mip": "exact.models:Mip",
        "cp": "exact.models:Cp",
        "bnb": "exact.bnb:BranchAndBound",
    },
    gpu_pays="space:gpu_pays",
    post_processor=f"{__package__}.steadying:SteadyShop",
    freeze=FrozenShop,
    recipes={"maintenance": MaintenancePlant, "jobshop": RandomJobShop, "flowshop": RandomFlowShop, "factory": Factory},
    readers={
        "jsplib": "readers.routes:jsplib",
        "orlib-shops": "readers.routes:orlib_shops",
        "fjs": "readers.routes:fjs",
        "taillard-jobshop": "readers.matrices:taillard_jobshop",
        "taillard-flowshop": "readers.matrices:taillard_flowshop",
        "flowshop-setups": "readers.matrices:flowshop_setups",
        "hybrid-flowshop": "readers.matrices:hybrid_flowshop",
        "plant-csv": "readers.plants:plant_csv",
    },
    sheets="sheets",
)
