"""The fast routines against dense algebra, and the explicit polyhedron against the compiled path."""

import tracemalloc

import numpy as np
import pytest
from helpers import random_series

import prutf_nb as pn
from prutf_nb.paper.engine.workspace import DRIFT, NOW, RESIDUAL, aim, load, new_line
from prutf_nb.paper.operators import difference_matrix, dual, row_offset
from prutf_nb.paper.polyhedron import line_limits
from prutf_nb.paper.thresholds import surcharge

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def dense_events(y, times, degree, steps, method):
    """Algorithm 1, or mPRUTF, with dense matrices. A leave has the side 0."""
    n, D, signs, cap, events = len(y), difference_matrix(len(y), degree, times), {}, np.inf, []
    while len(events) < steps:
        held, pinned = np.zeros(len(D), bool), np.zeros(len(D))
        for place, sign in signs.items():
            held[place - degree - 1 : place], pinned[place - degree - 1 : place] = True, sign
        a, b = np.linalg.lstsq(D[~held].T, np.c_[y, D.T @ pinned], rcond=None)[0].T
        offers = [
            (a_i / (side + b_i), place, side)
            for place, a_i, b_i in zip(np.flatnonzero(~held) + row_offset(degree), a, b, strict=True)
            for side in (1, -1)
            if all(abs(place - other) > degree for other in [0, n, *signs]) and abs(side + b_i) > 1e-9
        ]
        if method == "prutf":
            c, d = pinned * (D @ (y - D[~held].T @ a)), pinned * (D @ (D.T @ pinned - D[~held].T @ b))
            rows = [
                (place, row)
                for place in signs
                for row in range(place - degree - 1, place - row_offset(degree) + 1)
            ]
            offers += [(c[row] / d[row], place, 0) for place, row in rows if c[row] <= 0 and d[row] < -1e-12]
        offers = [offer for offer in offers if 0 <= offer[0] < cap * (1 - 1e-7)]
        if not offers:
            break
        time, place, side = max(offers)
        ends = [
            max((p for p in signs if p < place), default=0),
            min((p for p in signs if p > place), default=n),
        ]
        if method == "mprutf" and side in map(signs.get, ends):
            signs.update({end: 0 for end in ends if signs.get(end) == side})
            continue
        signs = {p: s for p, s in {**signs, place: side}.items() if side or p != place}
        cap = time if method == "prutf" else np.inf
        events.append((time, place, side != 0))
    return events


@pytest.mark.parametrize("method", ["prutf", "mprutf"])
@pytest.mark.parametrize("degree", range(4))
def test_the_path_is_the_dense_algorithm(degree, method):
    rng, leaves = np.random.default_rng(degree), 0
    for trial in range(20):
        y, times = (
            random_series(rng, 45, degree),
            np.cumsum(rng.uniform(0.5, 1.5, 45) if trial % 2 else np.ones(45)),
        )
        path = pn.path.solution_path(y, degree, 12, method, x=times)
        knots, positions, joined = zip(*dense_events(y, times, degree, 12, method), strict=True)
        assert (tuple(path.positions), tuple(path.joined)) == (positions, joined)
        assert path.knots == pytest.approx(knots, rel=1e-5)
        leaves += (~path.joined).sum()
    assert (leaves > 0) == (degree > 0 and method == "prutf")


def test_the_corners_of_a_long_series_lose_nothing():
    y = random_series(np.random.default_rng(0), 6000, 0)
    path = pn.path.solution_path(y, 0, 40)
    for step in (1, 2, 10, 40):
        lam, u = pn.path.dual_at_knot(y, 0, step)
        assert np.abs(u).max() == pytest.approx(lam) == abs(u[path.positions[step - 1] - 1])


@pytest.mark.parametrize("degree", range(4))
def test_the_dual_is_accurate_at_both_ends_of_a_long_series(degree):
    y = np.random.default_rng(1).normal(size=100_000)
    residuals = y - np.polynomial.Legendre.fit(np.arange(len(y)), y, degree)(np.arange(len(y)))
    a = dual(y, degree)
    assert [a[0], a[-1]] == pytest.approx([(-1) ** (degree + 1) * residuals[0], residuals[-1]], rel=1e-8)


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_loaded_segment_is_its_least_squares_fit(degree, even):
    rng = np.random.default_rng(degree)
    times = 1000.5 + np.cumsum(np.ones(200) if even else rng.uniform(0.2, 2, 200))
    y, v = 50 + 3 * times + rng.normal(size=200), rng.normal(size=200)
    line = new_line(y, times, degree)
    aim(line, 0, v, 10.0)
    line.clock[NOW] = 2.0
    for lo, hi in [(0, 200), (37, 120), (150, 152 + degree)]:
        moving, factor = load(line, lo, hi)
        assert moving
        for row, values in [(DRIFT, v[lo:hi]), (RESIDUAL, (y + 2 * v)[lo:hi])]:
            fit = np.polynomial.Polynomial.fit(times[lo:hi], values, degree)
            assert line.work[row, : hi - lo] == pytest.approx(values - fit(times[lo:hi]), abs=1e-8)
        derivative = factor * line.basis[degree - 1, : hi - lo] @ values
        assert derivative == pytest.approx(fit.deriv(degree)(times[lo]), rel=1e-6)


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("degree", range(4))
def test_refinement_leaves_each_change_at_its_best_place(degree, even):
    rng = np.random.default_rng(degree)
    for _ in range(8):
        y, times = random_series(rng, 70, degree), np.cumsum(np.ones(70) if even else rng.exponential(size=70))
        t, scores = times / times[-1], {}
        for place in range(degree + 1, 70 - degree):
            right = np.vander(t - t[place], degree + 1) * (np.arange(70) >= place)[:, None]
            kink, free = (
                np.linalg.lstsq(np.c_[np.vander(t, degree + 1), extra], y, rcond=1e-15)[1].sum()
                for extra in (right[:, :1], right)
            )
            scores[place] = min(kink, free + surcharge(degree))
        assert pn.detect(y, degree, x=times, sigma=1, n_changes=1).changepoints[0] == min(
            scores, key=scores.get
        )


def polyhedron_cases(degree, count):
    rng = np.random.default_rng(100 + degree)
    for trial in range(count):
        options = {"degree": degree, "sigma": 1.0, "refine": False, "method": ["prutf", "mprutf"][trial % 2]}
        options |= [{"alpha": 0.6}, {"n_changes": 4}, {"stop": "paper", "sigma": 0.4 / 8**degree}][trial % 3]
        options |= {"x": np.cumsum(rng.uniform(0.5, 1.5, 36))} if trial % 5 == 0 else {}
        y = random_series(rng, 36, degree)
        try:
            yield rng, y, options, pn.detect(y, **options)
        except ValueError as error:
            assert "cannot be met" in str(error)


@pytest.mark.parametrize("degree", range(4))
def test_the_matrix_and_the_walk_give_the_same_interval(degree):
    compared = 0
    for _, y, _, fit in polyhedron_cases(degree, 36):
        (A, q), result = fit.polyhedron(), fit.infer("polyhedron")
        assert np.all(A @ y >= q - 1e-9)
        for eta, found, stderr in zip(result.contrasts, result.truncation, result.stderr, strict=True):
            limits = np.array(line_limits(A @ y - q, A @ eta / (eta @ eta))) / stderr
            assert np.clip((found[0] - eta @ y) / stderr, -1e4, 1e4) == pytest.approx(
                np.clip(limits, -1e4, 1e4), rel=1e-6, abs=1e-8
            )
            compared += 1
    assert compared > 40


@pytest.mark.parametrize("degree", range(4))
def test_points_inside_take_the_same_path_and_points_outside_do_not(degree):
    seen = set()
    for rng, y, options, fit in polyhedron_cases(degree, 8):
        A, q = fit.polyhedron()
        for size in np.geomspace(1e-4, 1, 8):
            other = y + size * rng.normal(size=len(y))
            inside = bool(np.all(A @ other >= q))
            try:
                moved = pn.detect(other, **options)
            except ValueError:
                assert not inside
                continue
            B, _ = moved.polyhedron()  # the same rows mean the same decisions
            same = (
                np.array_equal(moved.changepoints, fit.changepoints)
                and A.shape == B.shape
                and np.allclose(A, B)
            )
            assert inside == same
            seen.add(inside)
    assert seen == {True, False}


def test_the_matrix_is_refused_when_too_large_or_not_linear():
    y = pn.simulate.levels(5000, seed=0).y
    with pytest.raises(ValueError, match="too large"):
        pn.detect(y, sigma=1, refine=False).polyhedron()
    with pytest.raises(ValueError, match="refine=False"):
        pn.detect(y, sigma=1).polyhedron()


def test_the_matrix_is_refused_before_any_of_it_is_made():
    n = 3500
    fit = pn.detect(pn.simulate.levels(n, seed=0).y, sigma=1, refine=False)
    tracemalloc.start()
    with pytest.raises(ValueError, match="too large"):
        fit.polyhedron()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n  # an eighth of the identity matrix
