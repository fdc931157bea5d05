import pytest

from gpu_sched import InputError, check, generate, read, write
from gpu_sched.problems.catalogue import RECIPES
from tests.problems.sequencing.cases import timed_by_hand


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_seed_fixes_the_instance_and_a_file_keeps_it(recipe, tmp_path):
    instance = generate(recipe, seed=3)
    write(instance, tmp_path / "instance.json")
    assert read(tmp_path / "instance.json") == instance == generate(recipe, seed=3) != generate(recipe, seed=4)


def in_order_of(instance, field):
    return check(
        instance,
        timed_by_hand(instance, [sorted(range(len(instance.jobs)), key=lambda j: getattr(instance.jobs[j], field))]),
    )


@pytest.mark.parametrize("jobs", [1, 10, 400])
def test_steel_is_feasible_in_order_of_arrival(jobs):
    assert in_order_of(generate("steel", jobs=jobs), "release").feasible


@pytest.mark.parametrize("style", ["S", "T"])
def test_attainable_due_dates_are_met_in_their_order_on_one_machine(style):
    assert in_order_of(generate("unrelated", jobs=40, machines=1, families=7, style=style), "due").objective[0] == 0


def test_a_fifth_of_the_earliness_jobs_are_overdue():
    assert sum(job.due < 0 for job in generate("earliness", jobs=100).jobs) == 20
    assert min(job.due for job in generate("earliness", jobs=100, style="loose").jobs) >= 0


def test_a_setting_that_a_recipe_lacks_is_refused():
    with pytest.raises(InputError, match="steel: unknown parameter 'machines'"):
        generate("steel", machines=2)
