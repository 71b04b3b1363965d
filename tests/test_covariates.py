"""Covariates of every kind, and input from polars."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import prutf_nb as pn
from prutf_nb.api.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
RNG, T = np.random.default_rng(0), np.arange(120)
OFFER, PRICE = RNG.random(120) < 0.4, RNG.normal(size=120)
WEATHER = np.append("none", RNG.choice(["none", "rain", "snow"], 119))
Y = (
    6.0 * (T >= 70)
    + 3 * OFFER
    - 2 * (WEATHER == "rain")
    - 5 * (WEATHER == "snow")
    + PRICE
    + RNG.normal(size=120)
)
FRAME = pd.DataFrame({"offer": np.where(OFFER, "Yes", "no"), "weather": WEATHER, "price": PRICE})
DUMMIES = np.column_stack([OFFER, WEATHER == "rain", WEATHER == "snow", PRICE])
PLAIN = sm.OLS(Y, np.column_stack([DUMMIES, T >= 70, np.ones(120)])).fit()
NAMES = ["offer", "weather = rain (against none)", "weather = snow (against none)", "price"]


@pytest.mark.parametrize("find", [pn.analyse, pn.detect])
@pytest.mark.parametrize("frame", [FRAME, FRAME.assign(offer=OFFER).astype({"weather": "category"})])
def test_answers_and_categories_agree_with_least_squares(find, frame):
    fit = find(Y, covariates=frame, rho=0, log=False)
    assert fit.changepoints.tolist() == [70]
    assert fit.effects().estimate[NAMES].tolist() == pytest.approx(PLAIN.params[:4])


@pytest.mark.parametrize("offer", [FRAME.offer, OFFER])
@pytest.mark.parametrize("flags", [[], ["--by", "shop"], ["--repeats", "mean"]])
def test_the_command_takes_them_too(offer, flags, tmp_path, capsys):
    FRAME.assign(offer=offer, t=T, y=Y, shop="a").to_csv(tmp_path / "y.csv", index=False)
    words = ["--column", "y", "--covariates", "offer,weather,price", "--rho", "0", "--format", "csv"]
    assert main([str(tmp_path / "y.csv"), *words, *flags]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).level.tolist() == pytest.approx([PLAIN.params[4]])


def test_two_covariates_with_one_name_keep_their_effects():
    effects = pn.detect(Y, covariates=pd.DataFrame(DUMMIES, columns=["x"] * 4), rho=0).effects()
    assert effects.estimate[["x", "x (2)", "x (3)", "x (4)"]].tolist() == pytest.approx(PLAIN.params[:4])


@pytest.mark.parametrize("find", [pn.analyse, pn.detect])
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_units_of_a_covariate_do_not_matter(find, unit):
    usual, scaled = (find(Y, covariates=DUMMIES * each).effects() for each in (1.0, unit))
    np.testing.assert_allclose(scaled * unit, usual, rtol=1e-6)


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (PRICE.astype(str), "numbers as text"),
        ([f"day {t}" for t in T], "too many categories"),
        (pd.date_range("2020", periods=120), "not numeric"),
        (np.where(T >= 5, None, WEATHER), "missing or infinite at 5"),
        (["sun"] * 120, "constant: it is always"),
    ],
)
def test_what_cannot_be_a_covariate(column, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        pn.detect(Y, covariates=pd.Series(column))


def test_a_category_must_occur_before_an_event():
    result = pn.impact(Y, 70, covariates=FRAME)
    assert result.summary().effect["average"] == pytest.approx(6, abs=1) and "missing" not in str(result)
    with pytest.raises(ValueError, match=r"hail .* only after the event"):
        pn.impact(Y, 70, covariates=np.where(T == 90, "hail", WEATHER))


def test_polars_columns_keep_their_names():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({name: column.tolist() for name, column in FRAME.assign(sales=Y).items()})
    fit = pn.analyse(frame["sales"], covariates=frame.drop("sales"))
    assert str(fit) == str(pn.analyse(pd.Series(Y, name="sales"), covariates=FRAME)) and "sales rose" in str(
        fit
    )
    assert pn.detect_many(frame.select("sales")).series.tolist() == ["sales"]
