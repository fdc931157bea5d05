from itertools import product

import numpy as np
import pytest

from gpu_sched.experiments import statistics
from gpu_sched.experiments.rank_tests import friedman_ranks, signed_ranks

ALL = [statistics.friedman, statistics.welch, statistics.assumptions, statistics.t_tests, statistics.repeated_measures]


def with_moments(mean, deviation):
    return mean + deviation * np.arange(-2, 3) / np.arange(-2, 3).std(ddof=1)


def test_welch_gives_the_batch_thesis_figures():
    moments = zip([294.4, 328.2, 330, 327, 310, 365], [10.407, 22.399, 10.344, 13.874, 17.678, 9.354], strict=True)
    finding = statistics.welch({name: -with_moments(*own) for name, own in zip("ABCDEF", moments, strict=True)})
    assert finding.sentence.startswith("Welch's F(5, 11.08) = 21.789")
    t, degrees, games_howell, tamhane, dunnett = next(row[2:] for row in finding.rows if row[:2] == ["C", "F"])
    assert [round(t, 3), round(degrees, 2), round(games_howell, 3), round(tamhane, 3)] == [5.612, 7.92, 0.005, 0.008]
    assert games_howell < dunnett < tamhane
    assert "F is significantly better than A, C" in finding.sentence


def test_five_wins_in_five():
    finding = statistics.friedman({"A": np.arange(5.0), "B": np.arange(5.0) * 2 + 1})
    _, _, wins, losses, z, p, sign, _ = finding.rows[0]
    assert [wins, losses, round(z, 3), p, sign] == [5, 0, -2.023, 0.0625, 0.0625]
    assert finding.sentence.startswith("There are too few instances to tell.")


@pytest.mark.parametrize(("contenders", "enough"), [(2, 6), (3, 7), (5, 9)])
def test_too_few_means_that_no_result_could_be_significant(contenders, enough):
    def sentence(wins):
        base = np.r_[np.arange(1.0, wins + 1), np.zeros(3)]
        return statistics.friedman({name: k * base for k, name in enumerate("ABCDE"[:contenders])}).sentence

    assert f"more than {enough - 1}, and the 5% level needs at least {enough}" in sentence(enough - 1)
    assert "A is significantly better than B" in sentence(enough)


@pytest.mark.parametrize("seed", range(20))
def test_wilcoxons_p_is_the_share_of_all_signs_that_are_as_extreme(seed):
    differences = np.random.default_rng(seed).integers(-3, 6, 3 + seed % 9) / 10
    sizes = [abs(each) for each in differences if each]
    ranks = np.array([sum(other < size for other in sizes) + (sizes.count(size) + 1) / 2 for size in sizes])
    observed = abs(ranks @ np.sign(differences[differences != 0]))
    share = np.mean([abs(ranks @ signs) >= observed for signs in product((-1, 1), repeat=len(ranks))])
    base = np.linspace(0.1, 77.7, len(differences))  # which leaves noise in the last bits
    assert signed_ranks((base + differences) - base).p == pytest.approx(share)


def test_friedmans_p_for_few_blocks():
    """Three contenders agree in all of four blocks in 6 of the 6^4 ways. By χ² it would be 0.018."""
    base = np.arange(1.0, 5)
    assert friedman_ranks([base, 2 * base, 3 * base]) == pytest.approx((8, 1 / 6**3))


def test_the_direction_is_that_of_the_ranks_that_were_tested():
    """A has more wins, and would have the higher ranks too if the ties took some."""
    differences = np.r_[-np.arange(1, 61), np.arange(61, 101), np.zeros(80)] / 2
    finding = statistics.friedman({"A": 50 + differences, "B": np.full(len(differences), 50.0)})
    assert finding.sentence == "B is significantly better than A at the 5% level."


def test_friedman_and_holm_by_hand():
    base = np.arange(1.0, 9)
    finding = statistics.friedman({"A": 3 * base, "B": base, "C": 2 * base})
    assert "χ² = 16.000" in finding.sentence  # n (k - 1) where all blocks agree
    assert finding.rows[0][-1] == pytest.approx(3 * finding.rows[0][5], rel=1e-3)
    assert "B is significantly better than A, C; C is significantly better than A" in finding.sentence


def test_repeated_measures_agree_with_paired_t_tests():
    values = np.random.default_rng(1).normal([[0], [1], [0.2], [1.5]], size=(4, 8))
    samples = dict(zip("ABCD", values, strict=True))

    def paired_t(one, other):
        return (one - other).mean() / (one - other).std(ddof=1) * 8**0.5

    two = {name: samples[name] for name in "AB"}
    assert statistics.t_tests(two).rows[0][2] == pytest.approx(paired_t(*values[:2]), rel=1e-4)
    assert statistics.repeated_measures(two).rows[0][3] == pytest.approx(paired_t(*values[:2]) ** 2, rel=1e-4)
    factors = {"window": dict(zip("ABCD", "ssll", strict=True)), "slide": dict(zip("ABCD", "hwhw", strict=True))}
    effects = {row[0]: row[3] for row in statistics.repeated_measures(samples, factors).rows}
    assert effects["slide"] == pytest.approx(paired_t(values[0] + values[2], values[1] + values[3]) ** 2, rel=1e-4)


def test_the_assumptions_notice_an_outlier_and_unequal_spreads():
    random = np.random.default_rng(2)
    finding = statistics.assumptions({"normal": random.normal(size=30), "skewed": random.pareto(0.8, 30)})
    assert min(finding.rows[0][1:]) > 0.05 > max(finding.rows[1][1:])


@pytest.mark.parametrize("test", ALL)
def test_what_cannot_be_tested_is_said_in_words(test):
    assert "identical" in test({"A": np.arange(9.0), "B": np.arange(9.0)}).sentence
    assert "too few runs" in test({"A": np.ones(1), "B": np.zeros(1)}).sentence
    for constant in ({"A": np.ones(9), "B": np.zeros(9)}, {"A": np.ones(9), "B": np.ones(9), "C": np.arange(9.0)}):
        assert not {"nan", "inf"} & set(str(test(constant)).lower().replace(",", " ").replace("]", " ").split())
