import numpy as np
import pytest

from gpu_sched.search.ranking import best_first, best_row, better, grades


@pytest.mark.parametrize("scale", [1, 2**56, 0.25])
def test_scores_compare_as_python_compares_lists(scale):
    random = np.random.default_rng(1)
    for size in (1, 2, 50):
        scores, others = random.integers(-3, 4, (2, size, 3)) * scale
        rows = scores.tolist()
        assert best_first(grades(scores)).tolist() == sorted(range(size), key=rows.__getitem__)
        assert len(set(grades(scores))) == len(set(map(tuple, rows)))
        assert best_row(scores) == rows.index(min(rows))
        assert better(scores, others).tolist() == [a < b for a, b in zip(rows, others.tolist(), strict=True)]
