from benchmarks import gpu
from benchmarks.page import HERE, gaps, headline, losses, mean_gap, page_of, plot_of, table
from benchmarks.rows import Outcome, Rows, Trial


def stored(path, name, listed, **by_solver):
    """Each solver has a list of its seeds' values on each instance."""
    rows = Rows(path)
    for solver, by_instance in by_solver.items():
        for instance, values in by_instance.items():
            for seed, value in enumerate(values, 1):
                rows.add({Trial(name, instance, solver, 10.0, seed): Outcome(value, listed)})
    return Rows(path)


def test_gaps_are_means_over_seeds_and_losses_stay_in(tmp_path):
    ours = {"a": [200, 202, 210], "b": [200, 200, 200], "c": [190, None, 200]}
    rows = stored(tmp_path / "rows.csv", "taillard", 200, auto=ours, pymoo={"a": [203], "b": [200], "c": [400]})
    assert gaps(rows, "taillard", "auto", 10) == {"a": 2, "b": 0, "c": None}
    assert [mean_gap(gaps(rows, "taillard", each, 10)) for each in ("auto", "pymoo", "HiGHS")] == ["1.00 (2)", "34", ""]
    assert losses(rows, "taillard", 10) == ["a", "c"]


def test_a_profit_is_set_beside_the_highest_of_any_run(tmp_path):
    rows = stored(tmp_path / "rows.csv", "batch", None, auto={"a": [90, 90, 96]}, HiGHS={"a": [100]})
    assert (gaps(rows, "batch", "auto", 10), losses(rows, "batch", 10)) == ({"a": 8}, ["a"])


def test_a_name_with_a_comma_is_read_back(tmp_path):
    rows = stored(tmp_path / "rows.csv", "Job shop, 30 x 20", None, ga={"1": [2280]})
    assert rows == {Trial("Job shop, 30 x 20", "1", "ga", 10, 1): Outcome(2280)}


def test_the_page_and_the_readme_show_the_stored_rows():
    rows, root = Rows(HERE / "rows.csv"), HERE.parent
    assert (root / "docs/benchmarks.md").read_text() == page_of(rows)
    assert (root / "docs/gaps.svg").read_text() == plot_of(rows)
    assert table(*headline(rows)) in (root / "README.md").read_text()


def test_the_page_on_gpus_and_the_readme_show_their_stored_rows():
    rows, page = Rows(HERE / "gpu_rows.csv"), (HERE.parent / "docs/gpu.md").read_text()
    assert [each.__name__ for each in gpu.TABLES if table(*each(rows)) not in page] == []
    *_, ahead, behind = zip(*list(gpu.by_set(rows))[1:], strict=True)
    assert f"on {sum(ahead)} of 127 instances, and behind on {sum(behind)}" in (HERE.parent / "README.md").read_text()
