"""The banded algebra and the stepwise search, against dense matrices."""

import numpy as np
import pytest

from prutf_nb.model.candidates import Candidates
from prutf_nb.model.covariance import Covariance
from prutf_nb.model.information import Information
from prutf_nb.model.noise import Autoregression, Independent, MovingAverage, RandomWalk, SmoothWalk
from prutf_nb.model.prior import Prior
from prutf_nb.model.problem import Problem
from prutf_nb.model.shapes import Bend, Blip, Curve, Ramp, Spike, Step, Twist, kinds_for, polynomial
from prutf_nb.search.stepwise import Stepwise

N = 60


def times_of(kind, rng):
    gaps = {"even": np.ones(N), "gaps": rng.geometric(0.6, N), "uneven": rng.exponential(size=N) + 0.01}[kind]
    return np.cumsum(gaps, dtype=float)


def dense(noise_model, times):
    """The covariance of the latent process, from its definition, plus the measurement error."""
    lags, gaps = np.abs(times[:, None] - times), np.diff(times)
    if type(noise_model) is Independent:
        latent = np.eye(N)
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
    return latent + noise_model.white * np.eye(N)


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
def test_the_information_of_every_candidate(kind):
    rng = np.random.default_rng(1)
    times = times_of(kind, rng)
    candidates = Candidates(times, kinds_for(1, spikes=True), 2)
    columns = np.array([candidates[k].column(times) for k in range(len(candidates.places))])
    assert {type(candidates[k]) for k in range(len(columns))} == {Spike, Blip, Step, Bend, Ramp}
    for noise_model in Prior().grid(200):
        covariance = Covariance.of([noise_model], times, rng.uniform(0.5, 2, N))
        plain = np.square(covariance.whiten(columns)).sum(axis=(1, 2))
        assert candidates.information(Information(covariance, times)) == pytest.approx(plain, rel=1e-6), (
            noise_model
        )


@pytest.mark.parametrize(
    "shapes",
    [
        (Step(20),),
        (Bend(0), Spike(7, 1), Step(20), Bend(20), Ramp(35, 6)),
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


@pytest.mark.parametrize("seed", range(6))
def test_no_single_move_improves_a_polished_list(seed):
    rng = np.random.default_rng(seed)
    times, noise_model = times_of("gaps", rng), Prior().grid(200)[3 * seed]
    y = (
        np.linalg.cholesky(dense(noise_model, times)) @ rng.normal(size=N)
        + 15 * Step(20).column(times)
        + 3 * Bend(40).column(times)
    )
    candidates = Candidates(times, kinds_for(1, spikes=True), 2)
    search = Stepwise(Problem(y, times, times, (noise_model,), 1e-9), 0, candidates, polynomial(1))
    best, weights = search.polish(10)[0], precision(dense(noise_model, times))

    def squares(shapes):
        design = np.transpose([shape.column(times) for shape in shapes])
        left = y - design @ np.linalg.lstsq(design.T @ weights @ design, design.T @ weights @ y, rcond=None)[0]
        return left @ weights @ left

    assert len(best) >= 3
    for k, shape in list(enumerate(best))[1:]:
        alone = all(
            abs(other.place - shape.place) > 4 and abs(other.end - shape.place) > 4
            for other in best
            if other != shape
        )
        for by in (-2, -1, 1, 2) if alone and not shape.width and 3 < shape.place < N - 4 else ():
            assert squares((*best[:k], shape.moved(by), *best[k + 1 :])) >= squares(best) * (1 - 1e-4)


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
