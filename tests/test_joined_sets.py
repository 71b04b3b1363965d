"""Truncation sets agree with fresh detection for joined contrasts, pairs, leaps, walks and long series."""

import numpy as np
import pytest
from helpers import probes, random_series

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def window(fit, place):
    """The places and kinds that shape the joined contrast of a change, or None if it is not found."""
    places, kinds = [0, *fit.changepoints, len(fit.fitted)], ["end", *fit.locations().kind, "end"]
    if place not in places:
        return None
    k = places.index(place)
    shape = [(place, kinds[k])]
    for side in (-1, 1):
        for far in (1, 2, 3):
            shape.append((places[k + side * far], kinds[k + side * far] if far < 3 else None))
            if kinds[k + side * far] != "bend":
                break
    return shape


def line_of(eta, rho):
    """The direction for a unit rise in the estimate, from the covariance written out."""
    t = np.arange(len(eta))
    spread = eta if rho == 0 else (np.minimum.outer(t, t) if rho == 1 else rho ** np.abs(t[:, None] - t)) @ eta
    return spread / (eta @ spread)


def disagreements(rng, y, options, count=6, changes=1):
    fit, wrong = pn.detect(y, **options), []
    order = int(rng.integers(fit.degree + 1))
    results = [fit.infer(contrast="joined", order=each, bounded=True) for each in (order, fit.degree)]
    for j in rng.permutation(len(fit.changepoints))[:changes]:
        result, place = results[not results[0].stderr[j]], fit.changepoints[j]
        sets, step = result.truncation[j], line_of(result.contrasts[j], fit.rho)
        for z in probes(rng, sets, result.estimate[j], result.stderr[j], count):
            found = pn.detect(y + (z - result.estimate[j]) * step, **options)
            if (window(found, place) == window(fit, place)) != np.any((sets[:, 0] < z) & (z < sets[:, 1])):
                wrong.append((place, z))
    return wrong, len(fit.changepoints)


@pytest.mark.parametrize("rho", [0, 0.5, 0.95, 1])
@pytest.mark.parametrize("degree", range(4))
def test_random_series(degree, rho):
    rng, tested = np.random.default_rng([degree, int(100 * rho)]), 0
    for trial in range(12):
        n = int(rng.integers(60, 160))
        y, start = random_series(rng, n, degree), rng.integers(10, n - 20)
        y[start : start + rng.integers(2, 9)] += rng.normal() * 4
        y = np.cumsum(y) if rho == 1 else y
        options = {"degree": degree, "sigma": 1.0 + 3 * (rho == 0.95), "rho": rho}
        options |= [{"alpha": 0.3}, {"alpha": 0.3, "x": np.cumsum(rng.uniform(0.5, 2, n))}, {"n_changes": 4}][
            trial % 3
        ]
        wrong, count = disagreements(rng, y, options)
        assert wrong == [], (trial, options)
        tested += count > 0
    assert tested >= 6


@pytest.mark.parametrize(
    ("signal", "n", "changes", "delta", "options"),
    [
        ("levels", 100_000, 399, 2, {}),
        ("levels", 20_000, 399, 1, {}),
        ("triangle", 12_000, 59, 3, {}),
        ("triangle", 30_000, 4, 1, {}),
        ("levels", 1000, 0, 0, {"n_changes": 200}),
    ],
)
def test_long_series_and_many_changes(signal, n, changes, delta, options):
    rng = np.random.default_rng(n + changes)
    truth = pn.simulate.SIGNALS[signal](n, delta, n_changes=changes, seed=rng)
    wrong, count = disagreements(rng, truth.y, {"degree": truth.degree, "sigma": 1.0, **options}, 4, changes=2)
    assert wrong == [] and count >= 4


def test_a_patched_run_is_the_whole_run():
    """Along wide and rough directions, where a difference can travel far from where it starts."""
    rng = np.random.default_rng(0)
    for degree, rho in [(0, 0), (0, 0.6), (1, 0), (2, 0), (0, 1), (1, 1)]:
        y = pn.simulate.levels(9000, 1.5 + 3 * (rho > 0), n_changes=149, seed=rng).y
        model = pn.detect(np.cumsum(y) if degree == rho == 1 else y, degree, sigma=1, rho=rho, alpha=0.5).model
        detector = model.detector()
        for _ in range(6):
            start, direction = (
                int(rng.integers(8700)),
                np.r_[0, np.repeat(rng.normal(size=6), 45), 0] * model.step,
            )
            detector.aim(start, direction, 1e6, distance=2.0)
            detector.advance(pieces=1)
            moved = model.y + 2 * np.pad(direction, (start, 9000 - start - len(direction)))
            fresh = type(detector)(moved, model.data.times, degree, detector.rules, lag=int(rho == 1)).detect()
            assert detector.changes.tolist() == fresh.tolist() and len(fresh) > 20
