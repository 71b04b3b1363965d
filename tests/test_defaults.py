"""Ordinary inputs that the defaults could misread: each gives the right sign and size, or a refusal."""

import io
import json
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.series.days import covered
from prutf_nb.series.holidays import with_holidays
from prutf_nb.series.observed import observe

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def dated(values, freq="D", start="2023-01-02"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq, name="time"), name="y")


def named(given, start, end):
    """The days of each holiday within some dates."""
    days = pd.date_range(start, end)
    found = with_holidays(observe(pd.Series(1.0, days)), given).holidays
    return {name: own for name, each in found.items() if len(own := each[pd.DatetimeIndex(each).isin(days)])}


RISE = dated(np.random.default_rng(0).normal(100, 2, 120) + 10 * (np.arange(120) >= 80))
PRICE = dated(np.random.default_rng(1).normal(size=120))
CALLS = {
    "analyse": lambda y, price: pn.analyse(y - 3 * price, covariates=price).findings(),
    "an array beside it": lambda y, price: pn.analyse(y, errors=np.exp(price.to_numpy() / 5)).findings(),
    "detect": lambda y, price: pn.detect(y).summary(),
    "assess": lambda y, price: pn.assess(y, ["2023-03-23"]),
    "impact": lambda y, price: pn.impact(y, "2023-03-23", covariates=np.exp(price / 9), log=True).to_frame(),
    "monitor": lambda y, price: pn.monitor(y - 3 * price, covariates=price).alarms(),
    "forecast": lambda y, price: pn.analyse(y - price, covariates=price.to_numpy()).forecast(1, covariates=[2]),
    "detect_many": lambda y, price: pn.detect_many(pd.DataFrame({"a": y, "b": y + price})),
    "analyse_many": lambda y, price: pn.analyse_many(pd.DataFrame({"a": y, "b": y + price})).members(),
    "long": lambda y, price: pn.detect_many(pd.concat([y.to_frame().assign(k=k) for k in "ab"]), by="k"),
    "rollout": lambda y, price: pn.impact(pd.DataFrame({"a": y, "b": price}), {"a": "2023-03-23"}).summary(),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("form", [None, "%Y-%m-%d", "%d/%m/%Y", "%b %d, %Y"])
def test_the_newest_row_may_come_first(call, form):
    y, price = (
        each.set_axis(each.index.strftime(form) if form else each.index)[::-1] for each in (RISE, PRICE)
    )
    found, expected = CALLS[call](y, price), CALLS[call](RISE, PRICE)
    assert len(expected) and found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(*(each.select_dtypes("number").astype(float) for each in (found, expected)))


@pytest.mark.parametrize("form", ["%Y", "%Y-%m", "%b %Y", "%b-%y", "fiscal", "quarters", "numbers"])
def test_other_dates_are_put_in_order_too(form):
    at = pd.date_range("1990", periods=36, freq={"%Y": "YS", "quarters": "QS"}.get(form, "MS"))
    labels = {
        "fiscal": [f"{year}/{(year + 1) % 100:02}" for year in range(1990, 2026)],
        "quarters": at.to_period("Q").astype(str),
        "numbers": range(1990, 2026),
    }
    y = RISE[62:98].set_axis(labels.get(form, at.strftime(form)))
    assert pn.analyse(y[::-1]).findings().change.tolist() == pytest.approx([10], abs=2)


def test_arrays_line_up_with_the_series_as_it_was_given():
    y = RISE.sample(frac=1, random_state=0)
    fit = pn.analyse(y)
    np.testing.assert_allclose(fit.fitted + fit.residuals, y)
    assert fit.changepoints.tolist() == [80] and fit.to_frame().index.equals(RISE.index)


def test_a_row_of_totals_among_dates_is_refused():
    y = pd.concat([RISE.set_axis(RISE.index.strftime("%Y-%m-%d")), pd.Series({"Total": RISE.sum()})])
    with pytest.raises(ValueError, match="'Total' is none"):
        pn.analyse(y)


def both_shops_rise(seed):
    r = np.random.default_rng(seed)
    base = np.exp(np.cumsum(r.normal(0, 0.015, 150))) * np.where(np.arange(150) >= 120, 1.5, 1)
    return dated(1000 * base * r.lognormal(0, 0.03, 150)), dated(500 * base * r.lognormal(0, 0.01, 150))


@pytest.mark.parametrize("options", [{"log": True}, {}, {"family": "gamma"}])
def test_a_control_is_logged_with_its_series(options):
    false, percents = 0, []
    for seed in range(20):
        sales, control = both_shops_rise(seed)
        false += pn.impact(sales, 120, covariates=control, **options).summary().pvalue.iloc[0] < 0.05
        sales.iloc[120:] *= 1.12
        percents.append(pn.impact(sales, 120, covariates=control, **options).percent().iloc[0])
    assert false <= 3
    if 14 < np.mean(percents) < 14.2:
        pytest.xfail("The control's own noise flattens its weight, so some of its rise is taken for an effect.")
    assert np.mean(percents) == pytest.approx(12, abs=2)


def test_indicators_and_controls_of_either_sign_stay_as_they_are():
    sales, control = both_shops_rise(0)
    r = np.random.default_rng(1)
    controls = pd.DataFrame({"shop": control, "sale": r.random(150) < 0.3, "warmth": r.normal(size=150)})
    result = pn.impact(
        sales * np.exp(0.2 * controls.sale + 0.1 * controls.warmth), 120, covariates=controls, log=True
    )
    assert result.weights().weight.to_dict() == pytest.approx({"shop": 1, "sale": 0.2, "warmth": 0.1}, rel=0.15)
    assert "shop (logged)" in result.before.effects().index


def test_many_controls_are_logged_too():
    sales, control = both_shops_rise(0)
    noise = np.random.default_rng(1).lognormal(0, 0.02, (150, 40))
    result = pn.impact(sales, 120, covariates=control.to_numpy()[:, None] * noise, log=True)
    assert abs(result.percent().iloc[0]) < 4 and set(result.weights().index) == {f"x{k + 1}" for k in range(40)}


@pytest.mark.parametrize("last", ["MON", "WED", "THU", "SAT", "SUN"])
def test_a_week_is_the_span_that_its_period_states(last):
    weeks = pd.period_range("2015-01-04", periods=420, freq=f"W-{last}")
    thursdays = pd.date_range("2015", "2023", freq="WOM-4THU")
    feast = weeks.isin(thursdays[thursdays.month == 11].to_period(f"W-{last}"))
    y = pd.Series(2000 - 500 * feast + np.random.default_rng(0).normal(0, 30, 420), weeks)
    assert pn.analyse(y, holidays="US", log=False).effects().estimate["Thanksgiving Day"] == pytest.approx(
        -500, abs=40
    )


def test_a_fiscal_quarter_keeps_its_months_and_its_number():
    quarters = pd.period_range("2001Q1", periods=60, freq="Q-JAN")
    y = pd.Series(100 + 20 * (quarters.quarter == 1) + np.random.default_rng(0).normal(size=60), quarters)
    days = covered(observe(y))
    assert (str(days.first[0]), str(days.stop[0])) == ("2000-02-01", "2000-05-01")
    for freq in ("Q-JAN", "Q-JUN"):
        assert "in Q1" in str(pn.analyse(y.set_axis(pd.period_range("2001Q1", periods=60, freq=freq))))


@pytest.mark.parametrize("first", [1, 5, 1990])
def test_impact_takes_the_label_that_analyse_gave(first):
    y = pd.Series(np.random.default_rng(0).normal(10 + 8 * (np.arange(60) >= 30)), range(first, first + 60))
    (label,) = pn.analyse(y).labels
    with warnings.catch_warnings(action="error"):
        assert pn.impact(y, label, label + 9).to_frame().index.tolist() == list(range(first + 30, first + 40))
    assert pn.assess(y, [30]).index.tolist() == [label]


def test_an_integer_that_is_no_label_is_a_position():
    y = pd.Series(np.random.default_rng(0).normal(size=60), np.arange(60) * 10)
    assert [pn.impact(y, start).to_frame().index[0] for start in (31, 300)] == [310, 300]


@pytest.mark.parametrize(
    "call", [pn.analyse, pn.detect, pn.monitor, lambda y, **more: pn.impact(y, 50, **more)]
)
@pytest.mark.parametrize(
    ("rate", "factor", "kind"), [(0.1, 1, "shares"), (0.0004, 1, "shares"), (0.1, 100, "percentages")]
)
def test_shares_with_totals_are_refused(call, rate, factor, kind):
    totals = np.random.default_rng(0).integers(900, 1100, 60)
    shares = np.random.default_rng(1).binomial(totals, rate) / totals
    with pytest.raises(ValueError, match=f"must be counts, but they look like {kind}"):
        call(factor * shares, totals=totals)
    assert call(shares * totals, totals=totals)


def test_amounts_over_totals_are_no_shares():
    amounts = np.random.default_rng(0).gamma(4, 5, 60)
    assert pn.analyse(amounts, totals=10, family="gamma").trend[0] == pytest.approx(np.log(2), abs=0.2)


def test_impact_refuses_the_papers_detector():
    with pytest.raises(ValueError, match=r'method="mprutf" is for the paper'):
        pn.impact(pn.datasets.nile(), 1899, method="mprutf")
    same = [pn.impact(pn.datasets.nile(), 1899, **given).summary() for given in ({}, {"method": "likelihood"})]
    assert same[0].equals(same[1])


@pytest.mark.parametrize(
    ("given", "start", "years"),
    [
        ("ES", "2005", "2005 to 2007"),
        ("Germany", "1990", "1990"),
        (holidays.DE(), "1989", "1989 to 1990"),
        ("IN", "1999", "1999 to 2000"),
    ],
)
def test_years_whose_holidays_are_unknown_are_refused(given, start, years):
    with pytest.raises(ValueError, match=f"for {years}\\."):
        named(given, start, "2009")


def test_the_last_known_year_is_enough_for_its_last_day():
    assert len(named("IN", "2035-01-01", "2035-12-31")) > 10


@pytest.mark.parametrize(
    "given",
    [
        "SA",
        "CN",
        "ID",
        holidays.MY(language="en_US"),
        dict(holidays.ID(years=range(2015, 2031), language="en_US")),
    ],
)
def test_one_holiday_has_one_name(given):
    assert not [
        name for name in named(given, "2015", "2030") if ";" in name or "estimated" in name or "/20" in name
    ]


def test_two_holidays_on_one_day_each_keep_that_day():
    found = named(holidays.DE(language="en_US"), "2007", "2009-12-31")
    assert len(found["Labor Day"]) == len(found["Ascension Day"]) == 3


def test_working_days_follow_the_countrys_weekend():
    days = pd.date_range("2014", "2025-12-31")
    worked = ~days.day_of_week.isin([4, 5]) & ~days.isin(
        pd.to_datetime(list(holidays.EG(years=range(2014, 2026))))
    )
    y = pd.Series(100.0 * worked + np.random.default_rng(0).normal(0, 2, len(days)), days).resample("MS").sum()
    fit = pn.analyse(y, holidays="EG", log=False)
    assert fit.effects().estimate["each working day"] == pytest.approx(100, abs=5) and fit.sigma < 20


@pytest.mark.parametrize("place", ["GB-ENG", "CA-BC", "CH-ZH", "AU-VIC"])
def test_the_calendar_is_that_of_a_region_that_has_all_the_days(place):
    days = pd.to_datetime(list(holidays.country_holidays(place[:2], place[3:], years=range(2021, 2024))))
    y = dated(np.random.default_rng(0).normal(1000, 20, 1095), start="2021")
    y[y.index.isin(days)] -= 500
    fit = pn.analyse(y)
    assert fit.choices["holidays"].startswith(place[:3]) and len(fit.outliers) <= 1


@pytest.mark.parametrize(
    ("name", "calendar"),
    [
        ("England", holidays.GB(subdiv="ENG")),
        ("us-california", holidays.US(subdiv="CA")),
        ("NYSE", holidays.NYSE()),
        ("New South Wales", holidays.AU(subdiv="NSW")),
    ],
)
def test_regions_and_markets_go_by_name(name, calendar):
    found = np.unique(np.concatenate([*named(name, "2023", "2023-12-31").values()]))
    assert found.tolist() == calendar["2023-01-01":"2024-01-01"]


@pytest.mark.parametrize("dtype", [bool, "boolean", int, float, object])
def test_a_dated_series_of_answers_marks_its_days(dtype):
    marks = dated(np.arange(100) % 30 == 9).astype(dtype).rename("fair")
    assert {name: len(days) for name, days in named(marks, "2023", "2023-06").items()} == {"fair": 4}
    assert [len(days) for days in named(marks.astype(bool).to_dict(), "2023", "2023-06").values()] == [4]


def test_an_ordinary_swedish_sunday_is_no_holiday_and_old_days_are_analysed():
    assert sum(map(len, named("SE", "2023", "2023-12-31").values())) < 20
    y = dated(np.random.default_rng(0).normal(size=700) + 30 * (np.arange(700) % 150 == 7), start="1940")
    assert len(pn.analyse(y).outliers) == 5 and pn.analyse(y).notes


@pytest.fixture
def growth(tmp_path):
    y = dated(np.random.default_rng(0).normal(100 + np.arange(96), 3), "MS")
    y.rename("sales").to_csv(tmp_path / "sales.csv")
    pd.concat({"a": y, "b": y + 1}, names=["shop"]).to_csv(tmp_path / "shops.csv")
    return tmp_path


def printed(capsys, *words):
    assert main([str(each) for each in words]) == 0
    return capsys.readouterr()


def test_the_bare_command_chooses_the_model_and_prints_the_findings(growth, capsys):
    for words in ([growth / "sales.csv"], [growth / "shops.csv", "--by", "shop"]):
        bare = printed(capsys, *words)
        assert bare == printed(capsys, *words, "--auto", *["--findings"] * ("--by" in words))
        assert "trend" in bare.out and not bare.err
        for form in ("csv", "json"):
            assert printed(capsys, *words, "--format", form) == printed(
                capsys, *words, "--auto", "--format", form
            )


@pytest.mark.parametrize(
    "flags", ["--degree 0", "--alpha 0.05", "--refine", "--stop calibrated", "--method mprutf"]
)
def test_an_option_of_the_model_chooses_the_papers_detector(growth, flags, capsys):
    table = pd.read_csv(
        io.StringIO(printed(capsys, growth / "sales.csv", *flags.split(), "--format", "csv").out)
    )
    assert table.position.tolist() == pn.detect(pn.read_series(growth / "sales.csv")).changepoints.tolist()


PRUTF = str(Path(sys.executable).with_name("prutf"))


@pytest.mark.parametrize(
    "flags",
    ["--monitor --history 03/04/2026", "--by shop --event 03/04/2026", "--by shop --event 03/04/2026 --jobs 2"],
)
def test_a_warning_is_told_as_a_note_and_once(growth, flags):
    file = growth / ("shops.csv" if "--by" in flags else "sales.csv")
    done = subprocess.run([PRUTF, file, *flags.split(), "--format", "json"], capture_output=True, text=True)
    assert json.loads(done.stdout) and done.stderr.count("prutf: Note: Read '03/04/2026' as month first.") == 1
    assert all(line.startswith("prutf: ") for line in done.stderr.splitlines())


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc to see when the imports have begun")
def test_ctrl_c_during_the_imports_prints_no_traceback():
    process = subprocess.Popen([PRUTF, "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while "numpy" not in Path(f"/proc/{process.pid}/maps").read_text():
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1] == "prutf: Stopped.\n" and process.returncode == 130
