"""Times that come from other libraries, or lie at the edges of the calendar."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import prutf_nb as pn

NILE = pn.datasets.nile()
DATED = NILE.set_axis(pd.to_datetime(NILE.index.astype(str)).rename("time"))
FORMS = {
    "Arrow timestamps": lambda y: y.set_axis(y.index.astype("timestamp[ns][pyarrow]")),
    "Arrow zoned": lambda y: y.set_axis(y.index.tz_localize("UTC").astype("timestamp[us, tz=UTC][pyarrow]")),
    "Arrow days": lambda y: y.set_axis(pd.Index(y.index.date, dtype="date32[pyarrow]")),
    "xarray": lambda y: y.to_xarray(),
    "xarray of one site": lambda y: y.to_xarray().expand_dims(site=["Aswan"]),
    "xarray with no leap years": lambda y: y.to_xarray().convert_calendar("noleap"),
}


@pytest.mark.parametrize("name", FORMS)
def test_dates_of_other_libraries_are_times(name):
    fit = pn.detect(FORMS[name](DATED))
    assert fit.step == "year" and "at 1899-01-01" in fit.describe()[0] and fit.plot().lines
    assert pn.detect(FORMS[name](DATED[::-1])).describe() == fit.describe()


def test_arrow_dates_in_a_long_frame_are_put_in_order():
    frame = DATED[::-1].reset_index().assign(site="a").convert_dtypes(dtype_backend="pyarrow")
    assert pn.detect_many(frame, by="site").level.tolist() == pytest.approx([-247.78], abs=0.01)


def test_a_calendar_with_30_february():
    days = xr.date_range("2000", periods=100, calendar="360_day")
    assert pn.detect(xr.DataArray(NILE.to_numpy(), {"time": days})).step == "day"


def test_a_change_on_a_day_with_no_midnight():
    days = pd.date_range("2022-08-14", periods=100).tz_localize("America/Santiago", nonexistent="shift_forward")
    fit = pn.detect(NILE.set_axis(days))
    assert "at 2022-09-11." in repr(fit) and fit.step == "day" and np.all(np.diff(fit.model.data.times) == 1)


def test_three_centuries_of_days():
    days = pd.date_range("1700", "2020", unit="ns")
    y = pd.Series(np.random.default_rng(0).normal(size=len(days)) + 50 * (days.year >= 2000), days)
    fit = pn.detect(y, sigma=1, n_changes=1)
    assert fit.step == "day" and "2000-01-01" in repr(fit)


@pytest.mark.parametrize(
    ("x", "step"),
    [(np.arange(100), "step"), (np.arange(100) ** 1.5, "unit of x"), (np.arange(100) / 2, "0.5 units of x")],
)
def test_a_slope_is_named_by_its_unit(x, step):
    assert pn.detect(NILE.to_numpy(), 1, x=x).step == step
