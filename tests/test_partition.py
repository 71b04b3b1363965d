"""The partition, against dynamic programming over every place."""

import itertools

import numpy as np
import pytest
from scipy import stats

from prutf_nb.model.families.poisson import Poisson
from prutf_nb.model.families.variance import steady_pieces
from prutf_nb.model.partition import Partition
from prutf_nb.series.totals import Counts


def least_cost(cost, n, penalty, min_size):
    least = [0.0]
    for hi in range(1, n + 1):
        tried = (least[lo] + cost(lo, hi) + penalty for lo in range(hi - min_size + 1))
        least.append(min(tried, default=np.inf))
    return least[-1]


def cost_of(bounds, cost, penalty):
    return sum(cost(lo, hi) + penalty for lo, hi in itertools.pairwise(bounds))


@pytest.mark.parametrize("n, min_size", [(7, 4), (40, 1), (90, 5), (250, 1), (250, 16)])
@pytest.mark.parametrize("seed", range(3))
def test_weighted_levels_are_cut_about_as_well_as_they_can_be(n, min_size, seed):
    rng, penalty = np.random.default_rng([n, seed]), 12.0
    weights = rng.uniform(0.2, 5, n)
    y = rng.normal(0, 2, 6)[np.sort(rng.integers(6, size=n))] + rng.normal(size=n) / weights**0.5

    def cost(lo, hi):
        own, values = weights[lo:hi], y[lo:hi]
        return own @ values**2 - (own @ values) ** 2 / own.sum()

    bounds = Partition(y, weights, min_size=min_size).bounds(penalty)
    assert bounds[0] == 0 and bounds[-1] == n and np.diff(bounds).min() >= min_size
    assert cost_of(bounds, cost, penalty) < least_cost(cost, n, penalty, min_size) + penalty / 2


@pytest.mark.parametrize("seed", range(3))
def test_rare_events_are_cut_by_their_likelihood(seed):
    rng, n, penalty = np.random.default_rng(seed), 45, 12.0
    totals = rng.uniform(0.5, 2, n)
    events = rng.poisson(totals * np.repeat([0.1, 3, 0.3], 15)).astype(float)

    def cost(lo, hi):
        means = totals[lo:hi] * events[lo:hi].sum() / totals[lo:hi].sum()
        return -2 * stats.poisson.logpmf(events[lo:hi], means).sum()

    bounds = steady_pieces(Poisson, Counts(events, totals, "poisson"), penalty, 1)
    assert cost_of(bounds, cost, penalty) < least_cost(cost, n, penalty, 1) + penalty / 2


@pytest.mark.parametrize("min_size", [1, 7, 150, 2000])
@pytest.mark.parametrize("values", [np.zeros(5000), np.arange(5000.0) ** 2, np.arange(5000) % 2 * 100.0])
def test_no_piece_is_too_short_however_many_cuts_would_pay(values, min_size):
    bounds = Partition(values, np.ones(5000), min_size=min_size).bounds(10.0)
    assert bounds[0] == 0 and bounds[-1] == 5000 and np.diff(bounds).min() >= min_size


@pytest.mark.parametrize("unit", [1e-9, 0.3, 1e9])
def test_runs_of_equal_values_are_merged_alike_in_any_unit(unit):
    rng = np.random.default_rng(0)
    y = (rng.random(900) < 0.3) * rng.integers(1, 4, 900) - 0.1
    ours, theirs = (Partition(each * y, np.ones(900))._merged(15 * each**2) for each in (1.0, unit))
    assert np.array_equal(ours, theirs)
