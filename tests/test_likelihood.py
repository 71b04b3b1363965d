"""The banded algebra and the stepwise search, against dense matrices."""

import numpy as np
import pytest

from prutf_nb.analysis.scan import Hinges, Scan, angles, cosines
from prutf_nb.model.covariance import Covariance
from prutf_nb.model.information import Information
from prutf_nb.model.noise import Autoregression, Independent, MovingAverage, RandomWalk, SmoothWalk
from prutf_nb.model.prior import Prior
from prutf_nb.model.problem import Problem
from prutf_nb.model.shapes import Bend, Curve, Episode, Ramp, Step, Twist, Wave, polynomial

N = 60


def times_of(kind, rng):
    gaps = {"even": np.ones(N), "gaps": rng.geometric(0.6, N), "uneven": rng.exponential(size=N) + 0.01}[kind]
    return np.cumsum(gaps, dtype=float)


def dense(noise_model, times):
    """The covariance of the latent process, from its definition, plus the measurement error."""
    lags, gaps = np.abs(times[:, None] - times), np.diff(times)
    if type(noise_model) is Independent:
        latent = np.eye(len(times))
    elif type(noise_model) is Autoregression:
        latent = noise_model.rho**lags
    elif type(noise_model) is MovingAverage:
        spaced = np.append(0, np.cumsum(np.maximum(gaps, 1)))
        latent = np.maximum(1 - np.abs(spaced[:, None] - spaced) / 3, 0)
    elif type(noise_model) is RandomWalk:
        latent = 1 + np.minimum.outer(times, times) - times[0]
    else:
        assert type(noise_model) is SmoothWalk
        middles, rate = (times[1:] + times[:-1]) / 2, -np.log(noise_model.rho)
        sizes = np.sqrt((rate * gaps - 1 + noise_model.rho**gaps) / (rate - 1 + noise_model.rho))
        steps = noise_model.rho ** np.abs(middles[:, None] - middles) * np.outer(sizes, sizes)
        latent = 1 + np.pad(steps.cumsum(0).cumsum(1), (1, 0))
    return latent + noise_model.white * np.eye(len(times))


def precision(matrix):
    """V⁻¹ with the level projected out, which is all that a restricted likelihood sees."""
    inverse = np.linalg.inv(matrix)
    return inverse - np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum()


@pytest.mark.parametrize("kind", ["even", "gaps", "uneven"])
def test_every_law_is_its_dense_covariance(kind):
    rng, noise_models = np.random.default_rng(0), Prior().grid(200)
    times, y = times_of(kind, rng), rng.normal(size=N)
    banded = Covariance.of(noise_models, times)
    whitened = banded.whiten(np.eye(N))
    for k, noise_model in enumerate(noise_models):
        matrix, inverse = dense(noise_model, times), whitened[:, k] @ whitened[:, k].T
        contrast = y - y.mean()  # a noise model that wanders is defined only up to its level
        assert np.diff(banded[[k]].times(contrast)) == pytest.approx(np.diff(matrix @ contrast), abs=1e-6), (
            noise_model
        )
        restricted = np.linalg.slogdet(matrix)[1] + np.log(np.linalg.inv(matrix).sum())
        doubt = 1e-8 + 1e-14 * np.linalg.cond(matrix)  # that of the dense answer
        assert banded.log_determinants()[k] + np.log(inverse.sum()) == pytest.approx(restricted, abs=doubt), (
            noise_model
        )
        assert banded.weights(banded.whiten(y))[k] == pytest.approx(inverse @ y)
        assert banded[[k]].times(inverse @ y) == pytest.approx(y, abs=doubt + 1e-6)


def test_sizes_scale_the_innovations_and_the_error():
    rng = np.random.default_rng(0)
    times, sizes = times_of("gaps", rng), rng.uniform(0.3, 3, N)
    steps = np.append(1, np.diff(times)) * sizes**2
    matrix = np.minimum.outer(steps.cumsum(), steps.cumsum()) + 2 * np.diag(sizes**2)
    assert Covariance.of([RandomWalk(white=2)], times, sizes).times(sizes) == pytest.approx(matrix @ sizes)


@pytest.mark.parametrize("kind", ["even", "gaps", "uneven"])
def test_the_information_of_every_step_and_spike(kind):
    rng = np.random.default_rng(1)
    times = times_of(kind, rng)
    for noise_model in Prior().grid(200):
        covariance = Covariance.of([noise_model], times, rng.uniform(0.5, 2, N))
        fast = Information(covariance, times)
        for found, columns in [(fast.steps, np.tri(N).T), (fast.spikes, np.eye(N))]:
            assert found == pytest.approx(np.square(covariance.whiten(columns)).sum(axis=(1, 2)), rel=1e-6)


@pytest.mark.parametrize(
    "shapes",
    [
        (Step(20),),
        (Bend(0), Episode(7, 3), Step(20), Bend(20), Ramp(35, 6), Wave(42, 9, 2, 5)),
        (*polynomial(3), Curve(20), Twist(40)),
    ],
)
def test_a_fit_is_generalised_least_squares(shapes):
    rng, noise_models = np.random.default_rng(2), Prior().grid(200)
    times, y, columns = times_of("gaps", rng), rng.normal(size=N).cumsum(), rng.normal(size=(N, 2))
    problem = Problem(y, times, times, noise_models, 1e-9, columns=columns)
    fit, design = problem.fit(shapes), np.column_stack([columns, *(shape.column(times) for shape in shapes)])
    for k, noise_model in enumerate(noise_models):
        weights = precision(dense(noise_model, times))
        covariance = np.linalg.inv(design.T @ weights @ design)
        beta = covariance @ design.T @ weights @ y
        assert fit.coefficients[k, 1:] == pytest.approx(beta, rel=1e-4, abs=1e-6)
        assert fit.covariance[k, 1:, 1:] == pytest.approx(covariance, rel=1e-4, abs=1e-9)
        assert fit.squares[k] == pytest.approx((y - design @ beta) @ weights @ (y - design @ beta))
    assert fit.without(shapes[-1:]).scores == pytest.approx(problem.fit(shapes[:-1]).scores, abs=1e-4)


@pytest.mark.parametrize("noise_model", Prior().scanned(N), ids=repr)
def test_the_scan_is_least_squares_in_the_cosines(noise_model):
    rng, spectrum = np.random.default_rng(2), noise_model.spectrum(angles(N))
    y, knots = rng.normal(size=N).cumsum(), np.sort(rng.integers(N, size=(40, 4)))
    knots = knots[(knots[:, 0] < knots[:, 1]) & (knots[:, 2] < knots[:, 3])]
    columns = np.array([cosines(np.interp(np.arange(N), each, [0, 1, 1, 0])) for each in knots]) / spectrum**0.5

    def squares(rows):
        return np.linalg.lstsq(columns[rows].T, cosines(y) / spectrum**0.5, rcond=None)[1][0]

    plain = [squares([0, 1]) - squares([0, 1, k]) for k in range(2, len(knots))]
    assert Scan(Hinges(y, spectrum[None]), 0, knots[:2]).gains(knots[2:]) == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("noise_model", [each for each in Prior().scanned(N) if each.rho < 0.99], ids=repr)
def test_a_spectrum_is_that_of_the_dense_covariance(noise_model):
    """A slope that outlasts the series leaks into every cosine, so the slowest smooth walk is left out."""
    n, middle = 400, slice(100, None)
    basis = np.array([cosines(each) for each in np.eye(n)]).T
    variances = np.einsum(
        "ij,jk,ik->i", basis, dense(noise_model, np.arange(n, dtype=float)), basis, optimize=True
    )
    assert variances[middle] == pytest.approx(noise_model.spectrum(angles(n))[middle], rel=0.2, abs=0.01)


@pytest.mark.parametrize("last", [96, 98, 99])
def test_a_stretch_that_ends_just_after_a_change_has_room_for_its_line(last):
    from prutf_nb.model.shapes import Step, polynomial
    from prutf_nb.model.stretches import spans

    shapes = polynomial(1) + tuple(Step(place) for place in (*range(4, 68, 4), last))
    assert spans(shapes, 0, 100) == ([(0, 100)] if last == 99 else [(0, last), (last, 100)])


def test_dropping_fixed_columns_by_an_update_agrees_with_a_new_fit():
    rng, t = np.random.default_rng(0), np.arange(80.0)
    columns = rng.normal(size=(80, 3))
    y, noises = rng.normal(size=80) + columns @ [1, 2, 0] + 3 * (t >= 50), Prior().stationary
    whole, fewer = (
        Problem(y, t, t, noises, 1e-9, columns=each).fit((Step(50),)) for each in (columns, columns[:, [1]])
    )
    assert whole.without((), [0, 2]).scores == pytest.approx(fewer.scores)
