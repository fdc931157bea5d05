"""Ranking and survival in the kernels, against plain Python."""

import numpy as np
import pytest

from gpu_sched import generate
from gpu_sched.backends import cpu, cuda
from gpu_sched.problems.catalogue import space_of
from gpu_sched.search.device_ranking import BestFinder, Ranker
from gpu_sched.search.gene_pool import GenePool


@pytest.fixture
def backends(any_gpu, monkeypatch):
    """With pieces so small that merging takes more than one launch."""
    monkeypatch.setattr(cuda, "SORTED_TILE", 32)
    monkeypatch.setattr(cpu, "FEWEST_SCORES_PER_SORT", 1)
    return cuda.CudaBackend(), cpu.CpuBackend(1), cpu.CpuBackend(3)


@pytest.mark.parametrize("scale", [1, 2**61, -0.25])
def test_scores_rank_as_python_sorts_lists(backends, scale):
    random = np.random.default_rng(1)
    for count in (1, 2, 33, 700, 4200):
        scores, start = random.integers(-3, 4, (count, 3)) * scale, int(random.integers(count))
        scores[::2] += 0  # both kinds of zero, where they are floats
        scores[:, -1] += random.integers(2, size=count) * random.integers(5000, size=count)
        rows = scores.tolist()
        expected = sorted([*range(start, count), *range(start)], key=rows.__getitem__)
        for backend in backends:
            on_device, finder = backend.upload(scores), BestFinder(backend, 3, scores.dtype)
            assert backend.download(Ranker(backend, count).rank(on_device, start)).tolist() == expected
            finder.begin(on_device)
            assert (finder.score(), finder.row()) == (min(rows), rows.index(min(rows)))


def survivors(members, children, immigrants, elite, places, distinct):
    """Each is a list of (cost, name), and the members are in order."""
    ranked = sorted([*children, *immigrants, *members], key=lambda each: each[0])
    repeats = {name for (cost, name), (before, _) in zip(ranked[1:], ranked, strict=False) if cost == before}
    competing = set(children + members[:elite])
    queue = sorted((each for each in ranked if each in competing), key=lambda each: distinct and each[1] in repeats)
    chosen = set(queue[:places] + immigrants)
    return [each for each in ranked if each in chosen]


@pytest.mark.parametrize("distinct", [False, True])
def test_survivors_are_those_of_the_plain_rule(backends, distinct):
    instance = generate("earliness", jobs=3)
    for backend in backends:
        for size, immigrants, elite, values in ((2, 0, 2, 2), (9, 4, 0, 50), (400, 7, 150, 300), (400, 0, 400, 9)):
            random, space = np.random.default_rng(size), space_of(instance, backend)
            members = GenePool(space, 2 * size + immigrants, 1, np.int32)
            living = [(cost, name) for name, cost in enumerate(sorted(random.integers(values, size=size).tolist()))]
            members.write(np.arange(size, dtype=np.int32)[:, None], np.array([[0, cost] for cost, _ in living]))
            for generation in (1, 2):
                costs = random.integers(values, size=size + immigrants).tolist()
                born = [(cost, 1000 * generation + number) for number, cost in enumerate(costs)]
                genes = backend.download(members.genes)
                genes[backend.download(members.slots)[size:], 0] = [name for _, name in born]
                backend.write(members.genes, genes)
                backend.write(members.scores[size:], np.array([[0, cost] for cost in costs]))
                quotas = {"elite": elite, "places": size - immigrants, "distinct": distinct}
                members.survive(children=size, immigrants=immigrants, **quotas)
                living = survivors(living, born[:size], born[size:], **quotas)
                genes, scores = members.download()
                assert list(zip(scores[:, 1].tolist(), genes[:, 0].tolist(), strict=True)) == living
