"""Holidays, dates that come back, drifting seasons, families of amounts and running totals."""

import datetime
import json
import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from business_cases import BUSINESS, days, shop

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.viz.reports import keywords

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
OPTIONS = {"holiday_shop": {"holidays": "DE"}, "running_total": {"cumulative": True}}


def case(name, seed=0):
    return BUSINESS[name](np.random.default_rng(seed))


def sure(fit):
    return list(fit.findings().query("p_moved < 0.05 and kind != 'outlier'").itertuples())


def steps_by(fit, place, percent, within):
    rows = sure(fit)
    near = [row.kind for row in rows] == ["step"] and abs(rows[0].position - place) <= len(fit.fitted) / 10
    return near and abs(rows[0].percent - percent) < within


def effect(fit, name):
    return fit.effects().estimate.get(name, np.nan)


RIGHT = {
    "holiday_shop": lambda fit: (
        steps_by(fit, 640, 6, 2)
        and not len(fit.outliers)
        and abs(np.expm1(effect(fit, "Christmas Day")) + 0.7) < 0.05
    ),
    "year_end": lambda fit: not sure(fit) and effect(fit, "24 December to 2 January") < -0.35,
    "month_end": lambda fit: not sure(fit) and effect(fit, "the last 3 days of each month") > 0.4,
    "drifting_season": lambda fit: steps_by(fit, 200, -3, 0.5) and "drifts" in str(fit),
    "trading_days": lambda fit: not sure(fit) and abs(effect(fit, "each working day") - 90) < 15,
    "running_total": lambda fit: steps_by(fit, 120, 50, 15),
    "claims": lambda fit: steps_by(fit, 150, 140, 80) and not len(fit.outliers),
    "rain_doubled": lambda fit: steps_by(fit, 730, 100, 50),
    "two_modes_pushes": lambda fit: not sure(fit) and np.ptp(fit.smooth) < 1e-9,
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_result(name):
    fits = (pn.analyse(case(name, seed), **OPTIONS.get(name, {})) for seed in range(8))
    wrong = [seed for seed, fit in enumerate(fits) if not RIGHT[name](fit)]
    assert len(wrong) <= 3, wrong


@pytest.mark.parametrize("name", ["holiday_shop", "month_end", "drifting_season", "running_total", "claims"])
def test_the_choices_and_a_pickle_give_the_same_result(name):
    fit = pn.analyse(y := case(name), **OPTIONS.get(name, {}))
    again = eval(f"pn.detect(y, {keywords(fit.choices)})", {"pn": pn, "y": y})
    for other in (again, pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_frame_equal(other.findings(), fit.findings())
        pd.testing.assert_frame_equal(other.effects(), fit.effects())
    assert np.isfinite(fit.slopes().slope).all()


def test_no_terms_are_chosen_if_none_are_wanted():
    assert "terms" not in pn.analyse(case("trading_days"), terms=()).choices


def test_the_days_around_a_holiday_are_no_outliers_and_no_changes():
    dates = days(1100)
    known = pd.Series(holidays.US(years=range(2021, 2025)))
    fridays = dates.isin(pd.to_datetime(known.index[known == "Thanksgiving Day"]) + pd.Timedelta(days=1))
    lull = (dates.month == 12) & (dates.day > 15) & (dates.day_of_week < 5)
    y = shop(np.random.default_rng(0), 1100, np.where(fridays, 2, 1) * np.where(lull, 0.6, 1))
    fit = pn.analyse(y, holidays="US")
    assert fit.findings().query("p_moved < 0.05").empty
    assert effect(fit, "the day after Thanksgiving Day") == pytest.approx(np.log(2), abs=0.1)
    assert effect(fit, "16 December to 31 December (weekdays)") == pytest.approx(np.log(0.6), abs=0.1)
    assert pn.impact(y, "2023-11-20", "2023-11-30", holidays="US").summary().pvalue.iloc[0] > 0.05


@pytest.mark.parametrize("seed", range(6))
def test_what_came_in_one_year_of_two_is_not_yearly(seed):
    t = np.arange(730)
    fit = pn.analyse(shop(np.random.default_rng(seed), 730, (1 + (t == 100)) * np.where(t // 10 == 25, 0.7, 1)))
    assert "terms" not in fit.choices and 100 in fit.outliers and "episode" in set(fit.findings().kind)


def test_each_way_to_give_holidays():
    y, day = shop(np.random.default_rng(0), 200, np.where(days(200) == "2021-04-02", 0.3, 1)), "2021-04-02"
    forms = {"Good Friday": ["DE", "germany", "DE-BY", holidays.Germany(language="en_US")]}
    forms["holiday"] = [day, [datetime.date(2021, 4, 2)], pd.DatetimeIndex([day], tz="UTC")]
    forms["strike"] = [{day: "strike"}, ["US", {day: "strike"}], pd.Series("strike", pd.DatetimeIndex([day]))]
    for name, given in ((name, given) for name, each in forms.items() for given in each):
        fit = pn.detect(y, season=7, log=True, holidays=given)
        assert effect(fit, name) == pytest.approx(np.log(0.3), abs=0.2) and not len(fit.outliers)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"holidays": "Frence"}, r"FR \(France\)"),
        ({"holidays": "US-XY"}, "no region of US"),
        ({"holidays": [20210402]}, "no date"),
        ({"holidays": "DE", "x": np.arange(60)}, "labelled by dates"),
        ({"holidays": "DE", "sigma": 1}, "cannot use holidays"),
        ({"family": "normal"}, "must be one of"),
        ({"family": "binomial"}, "from 0 to 1"),
        ({"family": "gaussian", "totals": 1e4}, "does not go with totals"),
        ({"family": "gamma", "errors": 1}, "does not go with errors"),
        ({"cumulative": True}, "a total that rises"),
        ({"terms": ["Easter"]}, "choices"),
    ],
)
def test_a_bad_option_names_its_cause(options, words):
    with pytest.raises(ValueError, match=words):
        pn.analyse(pd.Series(np.random.default_rng(0).normal(50, 9, 60).round(), days(60)), **options)


def test_the_eve_of_a_holiday_in_the_next_year_is_known():
    fit = pn.detect(
        pd.Series(np.random.default_rng(0).normal(size=365), pd.date_range("2021", "2021-12-31")), holidays="DE"
    )
    assert np.datetime64("2022-01-01") in fit.model.data.holidays["New Year's Day"]


def test_zeros_are_no_gamma_amounts():
    with pytest.raises(ValueError, match='Try family="tweedie"'):
        pn.analyse(np.zeros(30), family="gamma")


def test_a_holiday_whose_only_day_is_set_aside():
    y = shop(np.random.default_rng(0), 200, np.where(days(200) == "2021-04-02", -1, 1))
    fit = pn.analyse(y, holidays="DE", log=True, outliers="drop")
    assert fit.outliers.tolist() == [88] and np.isfinite(fit.fitted).all() and not sure(fit)


@pytest.mark.parametrize("length", [400, 1100])
def test_a_countrys_holidays_are_season_without_any_option(length):
    fit = pn.analyse(y := case("holiday_shop")[:length])
    assert fit.choices["holidays"] == "DE" and "the holidays of DE" in " ".join(str(fit).split())
    assert not len(fit.outliers) and pn.detect(y, **fit.choices).findings().equals(fit.findings())
    assert "holidays" not in pn.analyse(y, terms=()).choices


def test_the_steps_of_a_season_are_named():
    text = " ".join(str(pn.analyse(shop(np.random.default_rng(0), 100, 1))).split())
    assert "on Sunday to" in text and "on Saturday." in text


def test_a_shutdown_every_august_is_no_change():
    when = days(1100)
    fit = pn.analyse(
        shop(np.random.default_rng(1), 1100, np.where((when.month == 8) & (when.day < 22), 0.4, 1))
    )
    assert not len(fit.changepoints) and effect(fit, "1 August to 21 August") == pytest.approx(-0.92, abs=0.05)


def test_an_ordinary_christmas_is_no_effect():
    results = [
        pn.impact(case("year_end", 1), "2023-12-18"),
        pn.impact(case("holiday_shop", 1)["2022-11":], "2023-12-18", holidays="DE"),
        pn.impact(case("month_end", 1), "2022-05-25", "2022-06-05"),
    ]
    for result in results:
        assert result.to_frame().percent.abs().max() < 30 and result.summary().pvalue.iloc[0] > 0.05


def test_a_holiday_that_is_new_to_a_forecast_is_left_out():
    result = pn.impact(case("holiday_shop")["2021-06":"2021-12"], "2021-12-18", holidays="DE")
    assert "Left out Christmas Day" in result.notes[0] and result.to_frame().percent.min() > -30


@pytest.mark.parametrize("family", ["gaussian", "poisson", "gamma", "tweedie"])
def test_each_family_finds_the_means(family):
    y = np.random.default_rng(0).gamma(4, np.repeat([10, 30], 100)).round()
    fit = pn.analyse(y, family=family, log=False)
    (row,) = (row for row in sure(fit) if row.kind != "spread")
    spells = fit.findings().query("kind == 'episode'")[["position", "end_position"]].to_numpy(int)
    kept = pd.Series(y).drop([*fit.outliers, *(k for lo, hi in spells for k in range(lo, hi + 1))])
    assert [row.before, row.after] == pytest.approx([kept.loc[:99].mean(), kept.loc[100:].mean()], rel=0.05)
    assert family == "gaussian" or family in fit.describe()[1].lower()
    assert pn.impact(y, 100, family=family).summary().pvalue.iloc[0] < 0.001
    assert 100 <= pn.monitor(y, 60, family=family).alarms().query("kind == 'step'").position.iloc[0] < 115


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("name", ["claims", "rain_doubled"])
def test_amounts_do_not_depend_on_their_unit(name, unit):
    y = np.asarray(case(name))[:900]
    ours, theirs = (pn.analyse(each).findings()[["position", "percent", "p_moved"]] for each in (y, unit * y))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-3)


def test_huge_spikes_leave_a_plain_step_alone():
    rng, t = np.random.default_rng(0), np.arange(200)
    for _ in range(6):
        y = rng.normal(100, 1, 200) + 5 * (t >= 120)
        (clean,) = sure(pn.analyse(y))
        y[rng.choice(200, 5)] *= rng.uniform(10, 300, 5)
        (row,) = sure(pn.analyse(y))
        assert row.kind == clean.kind and abs(row.position - 120) <= 1 and row.p_sudden < 0.05


def test_a_running_total_with_gaps_and_corrections():
    y = case("running_total").astype(float)
    y.iloc[60], y.iloc[150:] = 0, y.iloc[150:] - 500
    fit = pn.analyse(y.drop(y.index[30:36]), cumulative=True)
    assert steps_by(fit, 114, 50, 15) and not len(fit.outliers) and "fell at 2021-03-05" in fit.notes[0]


@pytest.mark.parametrize("country", ["united_kingdom", "united_states"])
def test_totals_give_the_waves_of_the_daily_counts(country, paper_data):
    totals = pn.datasets.covid19()[country]
    daily = totals.diff().where(lambda each: each >= 0)
    assert pn.analyse(totals, cumulative=True).labels.equals(pn.analyse(daily).labels)


@pytest.mark.parametrize("name", ["holiday_shop", "running_total", "claims", "month_end"])
def test_the_alarms_of_a_longer_series_begin_with_the_same(name):
    y, options = pd.Series(case(name))[:300], OPTIONS.get(name, {})
    whole, part = (pn.monitor(each, 60, **options).alarms() for each in (y, y[:180]))
    pd.testing.assert_frame_equal(whole[whole.position < 180], part, check_index_type=False, check_dtype=False)
    assert name != "holiday_shop" or len(whole) <= 1


def test_the_flags(tmp_path, capsys):
    case("holiday_shop")[:400].cumsum().rename("sales").to_csv(path := tmp_path / "shop.csv")
    common = [str(path), "--cumulative", "--holidays", "DE,2021-06-01=fair"]
    assert main([*common, "--auto", "--family", "gamma"]) == 0
    assert {"Friday,", "fair,", "(gamma)."} <= set(capsys.readouterr().out.split())
    assert main([*common, "--event", "2022-01-10", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)
    assert main([*common, "--monitor"]) == 0 and "2021-12-25" not in capsys.readouterr().out
    assert main([str(path), "--holidays", "Germny"]) == 1 and "--holidays knows no" in capsys.readouterr().err
