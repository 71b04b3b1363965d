"""Known errors, counts out of totals, and small counts."""

import io
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import prutf_nb as pn
from prutf_nb.analysis.smoothing import smooth
from prutf_nb.api.cli import main
from prutf_nb.model.covariance import Covariance
from prutf_nb.model.noise import Autoregression, Independent, RandomWalk
from prutf_nb.model.prior import Prior
from prutf_nb.model.problem import Problem
from prutf_nb.model.shapes import Bend

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
T = np.arange(144)
AFTER, MONTHS = T >= 90, pd.date_range("2012", periods=144, freq="MS", name="month")


def rng(seed=0):
    return np.random.default_rng(seed)


ERRORS, TOTALS = 10 ** rng(1).uniform(-1, 1, 144), np.round(5 * 2000 ** rng(2).random(144))
WON = pd.Series(rng().binomial(TOTALS.astype(int), np.where(AFTER, 0.05, 0.03)), MONTHS, name="orders")


def test_scatter_is_of_one_size_beside_errors_of_many():
    t, sizes = np.cumsum(rng().uniform(0.5, 2, 30)), ERRORS[:30]
    dense = {
        Independent(0.0, 0.1, True): np.eye(30),
        Autoregression(0.85, 1.0, True): 0.85 ** np.abs(t[:, None] - t),
        RandomWalk(0.0, 3.0, True): 1 + np.minimum.outer(t, t) - t[0],
    }
    whitened = Covariance.of([*dense, Independent()], t, sizes).whiten(t)
    for k, (noise_model, scatter) in enumerate(dense.items()):
        assert whitened[k] == pytest.approx(
            np.linalg.solve(np.linalg.cholesky(scatter + noise_model.white * np.diag(sizes**2)), t)
        )
    assert whitened[-1] == pytest.approx(t / sizes)


@pytest.mark.parametrize("log", [False, True])
def test_errors_give_weighted_least_squares(log):
    other = rng(3).normal(size=144)
    values = 4 + 0.1 * AFTER + 0.05 * other + 0.02 * rng().normal(0, ERRORS)
    y = np.exp(values) if log else values
    errors = 0.02 * ERRORS * y**log
    fit = pn.detect(y, errors=errors, covariates=other, log=log, rho=0, outliers="keep")
    design = sm.add_constant(np.transpose([fit.changepoints[0] <= T, other]))
    plain = sm.WLS(np.log(y) if log else y, design, weights=(y**log / errors) ** 2).fit()
    assert fit.fitted == pytest.approx(plain.fittedvalues) and fit.summary().level.tolist() == pytest.approx(
        [plain.params[1]]
    )
    assessed = pn.assess(y, fit.changepoints, errors=errors, covariates=other, log=log, rho=0)
    assert assessed.level.tolist() == pytest.approx([plain.params[1]]) and assessed.pvalue.iloc[0] < 0.001


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.DomainWarning")
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("binomial", [False, True])
def test_totals_give_the_generalised_linear_model(binomial, log):
    totals, wave = (
        TOTALS + 0.5 * (not binomial),
        np.transpose([np.cos(T * np.pi / 2), np.sin(T * np.pi / 2), (-1.0) ** T]),
    )
    events = rng().binomial(TOTALS.astype(int), 0.05 + 0.04 * AFTER + 0.01 * wave[:, 0] + 1e-4 * T)
    fit = pn.detect(events, 1, totals=totals, season=4, log=log, rho=0)
    assert (
        (events == 0).any()
        and not len(fit.outliers)
        and fit.model.data.counts.family == ("binomial" if binomial else "poisson")
    )
    design = np.column_stack([np.ones(144), wave, *(shape.column(1.0 * T) for shape in fit.model.shapes)])
    link = sm.families.links.Log() if log else sm.families.links.Identity()
    plain = sm.GLM(
        events / totals,
        design,
        (sm.families.Binomial if binomial else sm.families.Poisson)(link),
        var_weights=totals,
    ).fit()
    assert (np.exp(fit.fitted) if log else fit.fitted) == pytest.approx(plain.fittedvalues, rel=1e-3)


def test_the_interval_of_a_count_follows_its_likelihood():
    events = np.append(rng().poisson(0.02, 150), rng(1).poisson(1.0, 150))
    fit = pn.analyse(events, rho=0, degree=0, season=None)
    before, after = np.split(events, fit.changepoints)

    def deviance(size):
        def minus_twice(rate):
            return -2 * (
                stats.poisson.logpmf(before, rate).sum() + stats.poisson.logpmf(after, rate + size).sum()
            )

        return optimize.minimize_scalar(minus_twice, bounds=(1e-6, 1), method="bounded").fun

    ((size, low, high),) = fit.summary()[["level", "level_low", "level_high"]].to_numpy()
    rises = np.array([deviance(low), deviance(high)]) - deviance(size)
    assert (
        rises == pytest.approx([3.84 * fit.model.noise_facts.excess**2] * 2, rel=0.06)
        and high - size > size - low
    )


def test_the_noise_is_never_less_than_its_errors():
    y = AFTER + 0.01 * rng().normal(size=144)
    assert not len(pn.analyse(y, errors=5.0).changepoints)
    row = pn.analyse(y, errors=0.2, rho=0).summary().iloc[0]
    assert row.level_high - row.level_low > 3.9 * 0.2 * (1 / 90 + 1 / 54) ** 0.5
    fit = pn.analyse(3 * stats.zscore(rng().normal(size=144)) * ERRORS, errors=ERRORS, rho=0)
    assert "at 3.0 times" in fit.describe()[1]


def test_a_rate_is_told_as_people_say_it_and_is_stored():
    fit = pn.analyse(WON, totals=TOTALS)
    assert (
        fit.describe()[0].startswith("The rate of orders rose from 3.0% to 5.")
        and "binomial counts" in fit.describe()[1]
    )
    for again in (pickle.loads(pickle.dumps(fit)), pn.detect(WON, **fit.choices)):
        pd.testing.assert_frame_equal(again.summary(), fit.summary())
    people = np.full(144, 2e6)
    told = pn.analyse(rng().poisson(people * np.where(AFTER, 8e-5, 5e-5)), totals=people).describe()[0]
    assert re.match(
        r"The rate rose from [45]\.\d to [78]\.\d per 100,000 (at position 90|between positions 8\d and 9\d)",
        told,
    )


def test_every_question_can_be_asked_of_a_rate_with_gaps(tmp_path):
    won, totals = WON.astype(float).mask(T % 11 == 3), np.where(T % 13 == 5, 0, TOTALS)
    fit = pn.analyse(won.mask(totals == 0, 0), totals=totals)
    assert np.array_equal(np.isnan(fit.smooth), (T % 11 == 3) & (totals > 0) | (totals == 0))
    record, slopes = fit.between(), fit.slopes()
    assert record.change_low < 0.02 < record.change_high and (slopes.slope_low * slopes.slope_high < 0).all()
    assert (
        len(fit.summary("20%")) == 1
        and fit.infer("model", "joined").pvalue[0] < 0.05
        and len(fit.locations()) == 1
    )
    bars = fit.plot().collections[0].get_segments()
    assert len(bars) == np.isfinite(fit.trend).sum() and fit.plot_diagnostics().axes
    fit.report(tmp_path / "a.html")
    assert "totals=totals" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("events", "totals", "places"),
    [
        (np.zeros(144), TOTALS, []),
        (TOTALS, TOTALS, []),
        (np.where(AFTER, WON, 0), TOTALS, [90]),
        (np.where(AFTER, TOTALS, 0), TOTALS, [90]),
        (np.where(T == 40, TOTALS, WON), TOTALS, [90]),
        ([0, 1, 0], [1, 2, 1], []),
    ],
    ids=["none", "all", "none, then some", "none, then all", "one wild day", "tiny"],
)
@pytest.mark.parametrize("log", [False, True])
def test_rates_of_0_and_1_are_ordinary(events, totals, places, log):
    fit = pn.analyse(events, totals=totals, log=log)
    assert len(fit.changepoints) == len(places) and np.allclose(fit.changepoints, places, atol=4)
    assert (fit.summary().pvalue < 0.01).all() and repr(fit) and fit.plot().lines and len(fit.slopes())


@pytest.mark.parametrize("kind", ["errors", "totals", "rare"])
@pytest.mark.parametrize("degree", [0, 2])
def test_long_series_and_curves_use_the_weights_too(kind, degree):
    n = 600 if degree else 15_000
    after, weights = np.arange(n) >= 0.6 * n, 10 ** rng(1).uniform(0, 2, n)
    y, known = {
        "errors": (rng().normal(4 * after, weights), {"errors": weights}),
        "totals": (rng().poisson(weights * np.where(after, 0.4, 0.2)), {"totals": weights}),
        "rare": (rng().poisson(np.where(after, 1.5 if degree else 0.06, 0.02)), {}),
    }[kind]
    table = pn.analyse(y, degree=degree, season=7, **known).summary()
    assert (
        np.allclose(table.position[table.pvalue < 0.05], [0.6 * n], atol=n / 100)
        and (table.pvalue < 0.05).sum() == 1
    )


def test_a_season_with_days_of_0_multiplies_the_rate():
    days, found = pd.date_range("2024", periods=210), 0
    for seed in range(6):
        sold = pd.Series(rng(seed).poisson((days.day_of_week < 5) * np.repeat([3, 6], 105)), days)
        fit = pn.analyse(sold)
        assert fit.choices["log"] and fit.choices["season"] == 7
        assert np.exp(fit.trend).mean() == pytest.approx(sold.mean(), rel=0.03)
        assert np.exp(fit.effects().estimate).mean() == pytest.approx(1)
        assert np.allclose(fit.fitted[:7] - fit.trend[:7], fit.effects().estimate)
        found += bool(np.any((np.abs(fit.changepoints - 105) <= 7) & (fit.summary().pvalue < 0.05)))
    assert found >= 4


def test_small_counts_that_grow_steadily_have_no_bend():
    fits = [pn.analyse(rng(seed).poisson(0.1 * np.exp(T / 32))) for seed in range(12)]
    assert sum(bool((fit.summary().pvalue < 0.05).any()) for fit in fits) <= 2


@pytest.mark.parametrize("log", [False, True])
def test_the_wandering_level_of_counts_stays_among_them(log):
    rate = 1 + 8 * np.sin(T / 20) ** 4
    level = smooth(pn.detect(rng().poisson(rate), method="likelihood", rho=1, log=log, alpha=1e-9).model).level
    assert np.abs((np.exp(level) if log else level) - rate).max() < 3


def test_what_is_recognised():
    def about(y):
        return pn.analyse(y).describe()[1]

    assert "0/1 outcomes" in about(np.isin(np.arange(200), [20, 90, 150])) and "Poisson" in about(
        rng().poisson(2, 100)
    )
    assert "Noise: none" in about(np.repeat([2, 3, 1, 0], 30)) and "Noise: none" in about(
        np.repeat([0, 1, 0], 30)
    )
    assert "counts" not in about(np.round(rng().normal(8, 0.6, 100)))
    assert "amounts" not in about(np.where(T % 7 > 4, 0, rng().normal(1000, 50, 144)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"errors": np.where(T == 3, 0, ERRORS)}, "errors is 0 at 2012-04-01, and must be positive"),
        ({"errors": np.where(T == 3, np.nan, ERRORS)}, "errors is missing at 2012-04-01"),
        ({"errors": ERRORS[1:]}, "errors has 143 rows but y has 144 values"),
        ({"errors": pd.Series(ERRORS, MONTHS.shift(1))}, "not aligned"),
        ({"totals": -TOTALS}, "A total cannot be negative"),
        ({"totals": np.where(WON.argmax() == T, 0, TOTALS)}, "where the count is not 0"),
        ({"totals": TOTALS, "y": WON - 1}, "A count cannot be negative"),
        ({"totals": TOTALS, "errors": ERRORS}, "Leave one of them out"),
        *(
            ({"totals": TOTALS, **option}, "for the paper's detector, which cannot use totals")
            for option in (
                {"sigma": 1},
                {"n_changes": 1},
                {"refine": False},
                {"stop": "paper"},
                {"method": "prutf"},
            )
        ),
    ],
)
@pytest.mark.parametrize("find", [pn.analyse, pn.detect])
def test_bad_input_names_its_cause(find, options, words):
    with pytest.raises(ValueError, match=words):
        find(**{"y": WON, **options})


def test_assess_is_not_fooled_by_a_cluster_of_rare_events():
    events = np.isin(np.arange(200), [30, 120, 121, 170])
    assert (pn.assess(events, [120, 122], totals=1.0).pvalue > 0.05).all()
    assert pn.assess(WON, ["2019-07"], totals=TOTALS).pvalue.iloc[0] < 0.01


def test_batches_and_the_command_take_columns(tmp_path, capsys):
    shop = pd.DataFrame({"orders": WON, "visits": TOTALS, "price": rng(4).normal(size=144)})
    expected = pn.analyse(WON, totals=TOTALS, covariates=shop.price).summary().level.tolist()
    long = pd.concat([shop.assign(shop="a"), shop[::-1].assign(shop="b")])
    assert (
        pn.detect_many(long, by="shop", totals="visits", covariates="price", auto=True).level.tolist()
        == 2 * expected
    )
    wide = pn.detect_many(
        pd.DataFrame({"a": WON, "b": 2 * WON}), totals=pd.DataFrame({"b": 4 * shop.visits, "a": shop.visits})
    )
    assert wide.level[0] == pytest.approx(2 * wide.level[1])
    shop.to_csv(tmp_path / "one.csv")
    long.to_csv(tmp_path / "two.csv")
    for count, words in enumerate((["one.csv"], ["two.csv", "--by", "shop"]), 1):
        flags = ["--totals", "Visits", "--covariates", "price", "--auto", "--format", "csv"]
        assert main([str(tmp_path / words[0]), *words[1:], *flags]) == 0
        assert pd.read_csv(io.StringIO(capsys.readouterr().out)).level.tolist() == pytest.approx(
            count * expected
        )
    assert main([str(tmp_path / "one.csv"), "--column", "orders", "--errors", "price"]) == 1
    assert "--errors is -" in capsys.readouterr().err


def test_with_known_errors_a_slope_and_scatter_do_not_both_pay():
    noise_models, times = (Independent(), RandomWalk(white=1.0, scatter=True)), T.astype(float)
    unknown = Problem(100 * rng().normal(size=144), times, times, noise_models, 1e-9, sizes=np.ones(144))
    for shapes, price in [((), 0), ((Bend(0), Bend(90)), Prior().known_slope)]:
        extra = replace(unknown, error=1.0).fit(shapes).scores - unknown.fit(shapes).scores
        assert extra == pytest.approx([price, 0])


def test_a_step_that_only_the_precise_values_show_is_found():
    found = 0
    for seed in range(8):
        errors = 10 ** rng(seed).uniform(-1, 1, 144)
        summary = pn.analyse(rng(seed + 8).normal(0.8 * (T >= 70), errors), errors=errors).summary()
        found += bool(((summary.pvalue < 0.05) & ((summary.position - 70).abs() <= 7)).any())
    assert found >= 7
