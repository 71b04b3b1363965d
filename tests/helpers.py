"""Plain, independent checks that several test files share."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import prutf_nb as pn
from prutf_nb.model.prior import Prior
from prutf_nb.paper.contrasts import Contrast

ROOT = Path(__file__).parent.parent


def reference(name):
    """The series of one R reference file. Its "source" field names the package and version."""
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())["series"]


def random_series(rng, n, degree):
    """Unit noise around a signal with up to three jumps or kinks."""
    t, y = np.arange(n) / n, rng.normal(size=n)
    for place in rng.uniform(0.1, 0.9, rng.integers(4)):
        power = rng.choice([0, degree])
        y += rng.normal() * 3 * 6.0**power * (t > place) * (t - place) ** power
    return y


def event_holds(condition, original, j, changes):
    original, changes = [-1, *original, None], [-1, *changes, None]
    if condition in ("model", "polyhedron"):
        return changes == original
    if original[j + 1] not in changes:
        return False
    k = changes.index(original[j + 1])
    return condition == "global" or changes[k - 1 : k + 2] == original[j : j + 3]


def direction(eta, y, rho):
    """The line's direction for a unit rise in the estimate, from the dense covariance."""
    if rho:
        rows = np.arange(len(y))
        spread = rho ** np.abs(rows[:, None] - rows) @ eta
        return spread / (eta @ spread)
    return eta / (eta @ eta)


def probes(rng, sets, estimate, stderr, count):
    """Values of z on both sides of the nearest edges, and at random, near and far."""
    edges = sets[np.isfinite(sets)]
    nearest = edges[np.argsort(np.abs(edges - estimate))][:count]
    spread = stderr * rng.normal(size=count) * rng.choice([1, 5, 30, 300], count)
    near = 1e-4 * stderr + 1e-7 * np.abs(nearest - estimate)  # far out, an edge is known to relative precision
    values = np.r_[nearest - near, nearest + near, estimate + spread, rng.uniform(-1, 1, 4) * estimate]
    return [z for z in values if not len(edges) or np.abs(edges - z).min() > 1e-5 * stderr]


def disagreements_under_any_noise(rng, fit, result, j, count):
    """The same for noise that `sigma` and `rho` cannot describe, with a new detector at each value."""
    model, sets, condition, wrong = fit.model, result.truncation[j], result.request.condition, []
    eta = Contrast(0, result.contrasts[j][model.data.rows])
    spread, variance = model.correlate(eta)
    for z in probes(rng, sets, result.estimate[j], result.stderr[j], count):
        moved = model.y + (z - result.estimate[j]) / model.unit / variance * model.in_full(spread)
        holds = event_holds(
            condition, model.changes.tolist(), j, replace(model, y=moved).detector().detect().tolist()
        )
        inside = bool(np.any((sets[:, 0] < z) & (z < sets[:, 1])))
        if (
            inside != holds
            and (inside or condition != "polyhedron")
            and (z > 0 or result.request.contrast != "joint")
        ):
            wrong.append(z)
    return wrong


def disagreements(rng, y, options, fit, result, j, count=8):
    """The values of z at which a fresh detection contradicts the truncation set."""
    condition, sets, estimate = result.request.condition, result.truncation[j], result.estimate[j]
    step, wrong, noise = direction(result.contrasts[j], y, fit.rho), [], fit.model.noise
    y = np.where(np.isin(np.arange(len(y)), fit.outliers), np.nan, y)
    if not fit.model.sigma_given or noise.lag:
        return disagreements_under_any_noise(rng, fit, result, j, count)
    for z in probes(rng, sets, estimate, result.stderr[j], count):
        if result.request.contrast == "joint" and z <= 0:
            continue
        try:
            found = pn.detect(y + (z - estimate) * step, **{**options, "sigma": fit.sigma, "rho": fit.rho})
            holds = event_holds(condition, fit.changepoints.tolist(), j, found.changepoints.tolist())
        except ValueError as error:
            assert "cannot be met" in str(error)
            holds = False
        inside = bool(np.any((sets[:, 0] < z) & (z < sets[:, 1])))
        if inside != holds and (inside or condition != "polyhedron"):  # other routes may find the same changes
            wrong.append(z)
    return wrong


def use_another_prior(monkeypatch):
    """Double each default penalty, and thin out the noise models, as a later release might."""
    changed = [
        2 * each if isinstance(each, float) else each[::2] if isinstance(each, tuple) else each
        for each in Prior.__init__.__defaults__
    ]
    monkeypatch.setattr(Prior.__init__, "__defaults__", tuple(changed))
