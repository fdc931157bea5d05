"""The theses' tests, from scipy, pingouin, scikit-posthocs and statsmodels. What cannot be tested is said in words."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from itertools import combinations
from math import floor, log2
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.extras import from_extra
from gpu_sched.core.numbers import Array
from gpu_sched.experiments.rank_tests import friedman_ranks, signed_ranks

LEVEL = 0.05
IDENTICAL = "The results are identical, so there is nothing to test."
TOO_FEW = "There are too few runs for this test."
NO_SPREAD = "A contender always gives the same result, and this test needs some spread in each."

Samples = Mapping[str, Array]  # for each contender, a value for each block; lower is better


class Finding(NamedTuple):
    sentence: str
    titles: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()


def _test(fewest: int, needs_spread: bool = False) -> Callable[[Callable[..., Finding]], Callable[..., Finding]]:
    def guard(test: Callable[..., Finding]) -> Callable[..., Finding]:
        @wraps(test)
        def guarded(samples: Samples, *args: Any) -> Finding:
            values = list(samples.values())
            if len(values) < 2:
                return Finding("There is only one contender.")
            if any(np.isnan(own).any() for own in values):
                return Finding("Some runs found no feasible schedule, so there are no values to test.")
            if all(np.array_equal(own, values[0]) for own in values):
                return Finding(IDENTICAL)
            if len(values[0]) < fewest:
                return Finding(f"{TOO_FEW} It needs {fewest} of each contender.")
            if needs_spread and not all(map(np.ptp, values)):
                return Finding(NO_SPREAD)
            with warnings.catch_warnings(action="ignore"):
                finding = test(samples, *args)
            return finding._replace(rows=[[_in_words(cell) for cell in row] for row in finding.rows])

        return guarded

    return guard


@_test(2)
def friedman(samples: Samples, blocks: str = "instances") -> Finding:
    """With Wilcoxon's signed ranks and the sign test for each pair. `blocks` says what a block is."""
    stats, pairs = _library("scipy.stats"), list(combinations(samples, 2))
    tests, rows = [signed_ranks(samples[one] - samples[other]) for one, other in pairs], list[list[Any]]()
    adjusted = _holm([test.p for test in tests])
    for pair, (wins, losses, _, z, p), holm in zip(pairs, tests, adjusted, strict=True):
        sign_p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1
        rows.append([*pair, wins, losses, z, p, sign_p, holm])
    opening, differ = "", True
    if len(samples) > 2:
        statistic, p = friedman_ranks(list(samples.values()))
        opening, differ = f"Friedman's test gives χ² = {statistic:.3f}, p = {p:.3g}. ", p < LEVEL
    claims = [
        pair[:: 1 if test.first_is_better else -1]
        for pair, test, p in zip(pairs, tests, adjusted, strict=True)
        if differ and p < LEVEL
    ]
    verdict, most = _verdict(claims), max(test.wins + test.losses for test in tests)
    # Even a contender that always wins has a p of 2 / 2^n, which Holm's correction multiplies by the pairs.
    if most < (needed := floor(log2(2 * len(pairs) / LEVEL)) + 1):
        verdict = (
            f"There are too few {blocks} to tell. No pair differs on more than {most}, "
            f"and the {LEVEL:.0%} level needs at least {needed}."
        )
    titles = ["A", "B", "A better", "B better", "Wilcoxon z", "Wilcoxon p", "Sign test p", "Wilcoxon p, Holm"]
    return Finding(opening + verdict, titles, rows)


@_test(2, needs_spread=True)
def welch(samples: Samples) -> Finding:
    """A difference counts where all three follow-up tests find it."""
    pingouin, posthocs, frame = _library("pingouin"), _library("scikit_posthocs"), _frame(samples)
    anova = pingouin.welch_anova(frame, "value", "contender").iloc[0]
    others = [test(frame, "value", "contender") for test in (posthocs.posthoc_tamhane, posthocs.posthoc_dunnett_t3)]
    rows, claims = [], []
    for pair in pingouin.pairwise_gameshowell(frame, "value", "contender").itertuples():
        rows.append([pair.A, pair.B, pair.T, pair.df, pair.pval, *(table.loc[pair.A, pair.B] for table in others)])
        if max(anova["p_unc"], *rows[-1][4:]) < LEVEL:
            claims.append((pair.A, pair.B)[:: 1 if pair.T < 0 else -1])
    opening = f"Welch's F({anova['ddof1']}, {anova['ddof2']:.2f}) = {anova['F']:.3f}, p = {anova['p_unc']:.3g}. "
    return Finding(
        opening + _verdict(claims), ["A", "B", "t", "df", "Games-Howell p", "Tamhane p", "Dunnett T3 p"], rows
    )


@_test(4)
def assumptions(samples: Samples) -> Finding:
    stats, lilliefors = _library("scipy.stats"), _library("statsmodels.stats.diagnostic").lilliefors
    rows = [
        [name, *([stats.shapiro(own).pvalue, lilliefors(own)[1]] if np.ptp(own) else ["always the same"] * 2)]
        for name, own in samples.items()
    ]
    levene = {centre: stats.levene(*samples.values(), center=centre).pvalue for centre in ("mean", "median", "trimmed")}
    shown = ", ".join(f"{_in_words(p)} about the {centre}" for centre, p in levene.items())
    sentence = f"Levene's test of equal variances gives p = {shown}. A p below {LEVEL} rejects the assumption."
    return Finding(sentence, ["Contender", "Shapiro-Wilk p", "Lilliefors p"], rows)


@_test(2)
def t_tests(samples: Samples) -> Finding:
    stats, rows = _library("scipy.stats"), list[list[Any]]()
    for one, other in combinations(samples, 2):
        paired, apart = (
            stats.ttest_rel(samples[one], samples[other]),
            stats.ttest_ind(samples[one], samples[other], equal_var=False),
        )
        rows.append([one, other, paired.statistic, paired.pvalue, apart.statistic, apart.pvalue])
    adjusted = _holm([np.nan_to_num(row[3], nan=1) for row in rows])
    claims = [tuple(row[:2])[:: 1 if row[2] < 0 else -1] for row, p in zip(rows, adjusted, strict=True) if p < LEVEL]
    titles = ["A", "B", "Paired t", "Paired p", "Welch t", "Welch p", "Paired p, Holm"]
    return Finding(
        f"By paired t-tests: {_verdict(claims)}", titles, [[*r, p] for r, p in zip(rows, adjusted, strict=True)]
    )


@_test(3)
def repeated_measures(samples: Samples, factors: Mapping[str, Mapping[str, str]] | None = None) -> Finding:
    """One-way; or two-way, given each contender's level of two `factors`."""
    frame = _frame(samples)
    for number, levels in enumerate((factors or {}).values()):
        frame[f"factor{number}"] = frame["contender"].map(levels)
    names = [*factors, " by ".join(factors)] if factors else ["contender"]
    within = ["factor0", "factor1"] if factors else "contender"
    table = _library("pingouin").rm_anova(frame, "value", within, "block", correction=True)
    rows: list[list[Any]] = []
    for name, (_, effect) in zip(names, table.iterrows(), strict=True):
        # Greenhouse and Geisser's correction applies where sphericity fails.
        p = effect["p_unc"] if effect.get("sphericity", True) else effect["p_GG_corr"]
        rows.append([name, effect["ddof1"], effect["ddof2"], effect["F"], p])
    found = [name for name, *_, p in rows if p < LEVEL]
    sentence = f"Significant effects: {', '.join(found)}." if found else "No effect is significant."
    return Finding(sentence, ["Effect", "df", "Error df", "F", "p"], rows)


def _verdict(claims: Sequence[Sequence[str]]) -> str:
    beaten: dict[str, list[str]] = {}
    for better, worse in claims:
        beaten.setdefault(better, []).append(worse)
    parts = [f"{better} is significantly better than {', '.join(worse)}" for better, worse in beaten.items()]
    return f"{'; '.join(parts) or 'No pair differs significantly'} at the {LEVEL:.0%} level."


def _holm(p_values: Sequence[float]) -> list[float]:
    return _library("statsmodels.stats.multitest").multipletests(p_values, method="holm")[1].tolist()


def _frame(samples: Samples) -> Any:
    rows = [(name, block, float(value)) for name, own in samples.items() for block, value in enumerate(own)]
    return _library("pandas").DataFrame(rows, columns=["contender", "block", "value"])


def _in_words(cell: Any) -> Any:
    if not isinstance(cell, float):
        return cell.item() if isinstance(cell, np.generic) else cell
    return float(f"{cell:.5g}") if np.isfinite(cell) else "no spread to test"


def _library(module: str) -> Any:
    return from_extra("stats", module)
