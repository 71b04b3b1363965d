"""Invented series with episodes, patterns, calendars and skewed amounts."""

import numpy as np
import pandas as pd
from cases import ar, cycle


def days(n):
    return pd.date_range("2021-01-04", periods=n, name="date")


def months(values):
    return pd.Series(values, pd.date_range("1990", periods=len(values), freq="MS", name="month"))


def shop(r, n, level):
    """Return daily sales, with a weekly cycle and 6% noise."""
    week = np.array([0.9, 0.85, 0.9, 1.0, 1.2, 1.4, 0.75])[np.arange(n) % 7]
    return pd.Series(np.round(800 * level * week * np.exp(0.06 * ar(r, n, 0.3))), days(n))


def holiday_shop(r):
    y = shop(r, 1100, np.where(np.arange(1100) < 640, 1, 1.06))
    closed = pd.to_datetime(
        [f"{year}-{day}" for year in (2021, 2022, 2023) for day in ("05-01", "10-03", "12-25", "12-26")]
    )
    easter = pd.to_datetime(["2021-04-04", "2022-04-17", "2023-04-09"])
    closed = closed.append(
        [easter + pd.Timedelta(days=after) for after in (-2, 1, 39, 50)]
        + [pd.to_datetime(["2022", "2023", "2024"])]
    )
    y[y.index.isin(closed)] = np.round(r.normal(240, 15, y.index.isin(closed).sum()))
    return y


def drifting_season(r):
    t = np.arange(360)
    return months(100 + (4 + t / 30) * cycle(t + t / 240, 12) + r.normal(size=360) - 3 * (t >= 200))


def trading_days(r):
    when = pd.date_range("1990", "2004-12-31")
    return (
        pd.Series(np.where(when.day_of_week < 5, 100.0, 10.0) + r.normal(0, 8, len(when)), when)
        .resample("MS")
        .sum()
    )


def year_end(r):
    when = days(1100)
    return shop(r, 1100, np.where((when + pd.Timedelta(days=8)).day_of_year <= 10, 0.65, 1))


def month_end(r):
    when = days(540)
    return shop(r, 540, np.where(when.days_in_month - when.day < 3, 1.6, 1) * (when.day_of_week < 6))


def weekends_go(r):
    return pd.Series(
        r.normal(500, 15, 400) + (np.arange(400) < 200) * np.where(days(400).day_of_week < 5, 40, -100),
        days(400),
    )


def coefficient_flips(r):
    x = r.normal(size=300)
    return pd.DataFrame({"y": np.repeat([2, -1], 150) * x + r.normal(0, 0.5, 300), "x": x})


def two_modes(r):
    return r.choice([400, 9000], 220) * r.lognormal(0, 0.01, 220)


def pushes(r, values):
    seconds = (r.lognormal(8, 1.6, len(values)).round() + 1).cumsum()
    return pd.Series(values, pd.Timestamp("2024-02-01") + pd.to_timedelta(seconds, unit="s"))


def rain(r, factor=1):
    wet = r.random(1460) < 0.4 + 0.25 * cycle(range(1460), 365.25)
    return pd.Series(
        np.round(wet * r.gamma(0.8, 8, 1460) * np.where(np.arange(1460) < 730, 1, factor), 1), days(1460)
    )


BUSINESS = {
    "outage": lambda r: shop(r, 300, np.where((np.arange(300) >= 200) & (np.arange(300) < 206), 0.75, 1)),
    "promotion": lambda r: shop(r, 300, np.where((np.arange(300) >= 150) & (np.arange(300) < 171), 1.12, 1)),
    "spell_in_cycle": lambda r: pd.Series(
        2 * (abs(np.arange(800) - 405.5) < 6) + 1.5 * cycle(range(800), 80) + r.normal(0, 0.15, 800), days(800)
    ),
    "noisier": lambda r: 20 + r.normal(0, np.repeat([1, 2], [120, 80])),
    "volatile_spell": lambda r: r.normal(0, np.repeat([1, 4, 1], [700, 60, 740])),
    "weekends_go": weekends_go,
    "coefficient_flips": coefficient_flips,
    "holiday_shop": holiday_shop,
    "year_end": year_end,
    "month_end": month_end,
    "drifting_season": drifting_season,
    "trading_days": trading_days,
    "running_total": lambda r: pd.Series(r.poisson(np.repeat([20, 30], [120, 80])).cumsum(), days(200)),
    "claims": lambda r: r.gamma(0.7, np.repeat([500, 1200], 150)).round(),
    "rain_doubled": lambda r: rain(r, 2),
    "two_modes_pushes": lambda r: pushes(r, two_modes(r)),
}
