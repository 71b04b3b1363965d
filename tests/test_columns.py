"""Which rows and columns are read: nothing is dropped in silence, and a doubt is asked about."""

import io

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn

RNG = np.random.default_rng(0)
Y = RNG.normal(50, 2, 48).round(2)
DAYS, HOURS = pd.date_range("2020-12-10", periods=48), pd.date_range("2020-12-31", periods=48, freq="h")
MONTHS = pd.date_range("2018-01", periods=48, freq="MS")


def read(text, **options):
    return pn.read_series(io.StringIO(text), **options)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def rows(header, spelling, times):
    return "\n".join([header, *(f"{time:{spelling}}{y}" for time, y in zip(times, Y, strict=True))])


@pytest.mark.parametrize("name", ["Index", "NO", "id", "row", "hour", "step", "period", "x", "number"])
@pytest.mark.parametrize("values", [Y, Y.astype(int), np.cumsum(Y).round(1)])
def test_no_name_rules_a_measurement_out(name, values):
    with pytest.raises(ValueError, match=f"'{name}', 'other'"):
        read(csv(date=DAYS, **{name: values}, other=Y[::-1]))


def test_bookkeeping_is_left_out_with_a_note():
    series = read(csv(id=np.arange(48), station_id=7, date=DAYS, year=DAYS.year, day=DAYS.day, y=Y))
    assert (
        series.tolist() == Y.tolist()
        and "left out 'id', 'station_id', 'year', 'day'" in series.attrs["notes"][0]
    )


def test_an_uneven_x_is_used_beside_row_numbers_and_in_groups():
    x = np.cumsum(RNG.uniform(0.1, 3, 48)).round(2)
    frame = pd.DataFrame({"km": x, "y": Y})
    for text in (frame.to_csv(), frame.to_csv(sep=";", decimal=",", index=False), csv(y=Y, depth=x)):
        assert read(text, column="y").index.tolist() == x.tolist()
    with pytest.raises(ValueError, match="'km', 'y'"):  # a rising column could be the series itself
        read(frame.to_csv(index=False))
    long = pd.concat([frame.assign(core="a"), frame.assign(core="b")]).to_csv(index=False)
    assert pn.read_long(io.StringIO(long), "core", "y").index.tolist() == 2 * x.tolist()
    assert read(frame.to_csv(index=False), column="y", time="none").index.tolist() == list(range(48))


def test_another_measurement_is_not_taken_for_x():
    step = 20 * (np.arange(48) > 24)
    for text in (csv(north=Y[::-1], y=Y), csv(north=Y + step, y=Y + step), csv(x=Y[::-1], y=Y, z=Y)):
        series = read(text, column="y")
        assert series.index.tolist() == list(range(48)) and "time=" in series.attrs["notes"][0]


@pytest.mark.parametrize(
    ("header", "spelling", "times"),
    [
        ("day,month,year,y", "%d,%m,%Y,", DAYS),
        ("", "%Y %m %d ", DAYS),
        ("", "%d,%m,%Y,", DAYS),
        ("YEAR,DOY,y", "%Y,%j,", DAYS),
        ("Day,Year,y", "%d %b,%Y,", DAYS),
        ("Ano;Mês;Dia;y", "%Y;%m;%d;", DAYS),
        ("Vuosi;Kuukausi;y", "%Y;%m;", MONTHS),
        ("Year,Period,y", "%Y,M%m,", MONTHS),
        ("year,week,y", "%G,%V,", pd.date_range("2020-09-07", periods=48, freq="7D")),
        ("YEAR,MO,DY,HR,y", "%Y,%m,%d,%H,", HOURS),
        ("#YY MM DD hh mm y\n#yr mo dy hr mn m/s", "%Y %m %d %H %M ", HOURS),
        ("year,month,day,time,y", "%Y,%m,%d,%H:%M,", HOURS),
        ("date,hour,y", "%Y-%m-%d,%H,", HOURS),
        ("date,time,y", "%Y%m%d,%H%M,", HOURS),
        ("date;time;y", "%d.%m.%Y;%H.%M;", HOURS),
        ("TOA5,Mast,CR1000\nTIMESTAMP,y\nTS,Deg C\n,Avg", "%Y-%m-%d %H:%M:%S,", HOURS),
        ("time,y\nUTC,degrees_C", "%Y-%m-%dT%H:%M:%S,", HOURS),
        ("date,y\nyyyy-mm-dd,cfs", "%Y-%m-%d,", DAYS),
        ("date,y\nstring,float64", "%Y-%m-%d,", DAYS),
        ("date|y\n---|---", "%Y-%m-%d|", DAYS),
        ("From the station\n\n# STN,YYYYMMDD,y\n", "260,%Y%m%d,", DAYS),
        ("", "%Y   %m %d ", DAYS),
        ("lat,lon\n52.5,13.4\n\ntime,y", "%Y-%m-%dT%H:%M,", HOURS),
    ],
)
def test_times_over_several_columns_and_rows_under_the_header(header, spelling, times):
    series = read(rows(header, spelling, times))
    assert series.to_dict() == dict(zip(times, Y, strict=True)) and series.name == ("y" if header else None)


def test_listed_parts_are_known_by_name_or_by_place():
    for header, time in (("day,month,year,y", "day,month,year"), ("a,b,c,y", ["c", "b", "a"])):
        assert read(rows(header, "%d,%m,%Y,", DAYS), time=time).index.tolist() == DAYS.tolist()


def test_a_year_that_is_written_once():
    text = csv(Year=np.where(MONTHS.month == 1, MONTHS.year.astype(str), ""), Month=MONTHS.strftime("%B"), y=Y)
    assert read(text).to_dict() == dict(zip(MONTHS, Y, strict=True))


@pytest.mark.parametrize("names", [range(1, 13), MONTHS[:12].strftime("%b"), MONTHS[:12].month_name()])
def test_a_grid_of_years_and_months(names):
    grid = pd.DataFrame(Y.reshape(4, 12), pd.Index(range(2018, 2022), name="Year"), names)
    texts = [grid.to_csv(), "Rain\n" + grid.assign(Annual=grid.sum(axis=1)).to_csv()]
    for text in texts + ([] if isinstance(names, range) else [grid.T.to_csv()]):
        assert read(text).to_dict() == dict(zip(MONTHS, Y, strict=True))


@pytest.mark.parametrize(
    ("names", "times"),
    [
        ([f"{year} [YR{year}]" for year in range(1970, 2018)], range(1970, 2018)),
        ([f"X{year}" for year in range(1970, 2018)], range(1970, 2018)),
        (MONTHS.strftime("%YM%m"), MONTHS),
        ([f"{day.month}/{day.day}/{day:%y}" for day in DAYS], DAYS),
        (np.arange(48) / 2, np.arange(48) / 2),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_times_across(names, times, order):
    labels = pd.MultiIndex.from_tuples(
        [("", "Aland", 1.5), ("North", "Aland", 2.5), ("", "Total", 3.5)], names=["Province", "Country", "Lat"]
    )
    text = pd.DataFrame([Y, Y + 1, Y + 2], labels, names).iloc[:, ::order].to_csv() + "\nSource: invented\n"
    for row, shift in ((["aland", "north"], 1), ("North,Aland", 1), ("Total", 2), ("Aland,1.5", 0), (2, 1)):
        assert read(text, row=row).to_dict() == pytest.approx(dict(zip(times, Y + shift, strict=True)))
    with pytest.raises(ValueError, match="No row with values is labelled 'Borea'"):
        read(text, row="Borea")


def test_columns_that_are_named_by_years_can_still_be_series():
    text = csv(day=range(48), **{"2019": Y, "2020": Y + 1, "2021": Y + 2})
    with pytest.raises(ValueError, match="column="):
        read(text)
    assert read(text, column="2019").tolist() == Y.tolist()


@pytest.mark.parametrize(
    "names", [["a", "Max"], ["Min", "Total"], ["a", "#b"], ["#1", "#2"], ["#a", "b", "NA"]]
)
@pytest.mark.parametrize("interleaved", [False, True])
def test_no_group_vanishes(names, interleaved):
    long = pd.concat([pd.DataFrame({"site": name, "date": DAYS, "y": Y}) for name in names])
    text = "# exported,2021-03-01,1\n" + (long.sort_index() if interleaved else long).to_csv(index=False)
    frame = pn.read_long(io.StringIO(text), "site")
    assert frame.groupby("site").size().to_dict() == dict.fromkeys(names, 48)
    with pytest.raises(ValueError, match=r"by=.site.*row="):
        read(text)
    assert read(text, row=names[-1]).tolist() == Y.tolist()


def test_totals_among_the_rows_are_skipped_with_a_note():
    for header, spelling, total in (
        ("month,y", "%Y-%m,", "Total,9"),
        ("year,period,y", "%Y,M%m,", "2018,M13,9"),
    ):
        lines = rows(header, spelling, MONTHS).splitlines()
        series = read("\n".join([*lines[:13], total, *lines[13:]]))
        assert series.to_dict() == dict(zip(MONTHS, Y, strict=True)) and "totals" in series.attrs["notes"][0]


@pytest.mark.parametrize("flag", ["*", " (p)", " [r]"])
def test_provisional_last_rows_are_kept(flag):
    for times, texts in ((range(1970, 2018), range(1970, 2018)), (MONTHS, MONTHS.strftime("%b %Y"))):
        flagged = [f"{text}{flag * (k > 45)}" for k, text in enumerate(texts)]
        assert read(csv(when=flagged, y=Y)).to_dict() == dict(zip(times, Y, strict=True))


def test_series_in_other_shapes():
    assert read(",".join(map(str, Y))).tolist() == Y.tolist()
    assert read(csv(age=[f"{k} years" for k in range(48)], y=Y)).to_dict() == dict(enumerate(Y))
    laps = read(csv(lap=range(48), time=[f"1:{y:05.2f}" for y in Y]))
    assert laps.to_dict() == pytest.approx(dict(enumerate(60 + Y)))
    years = "".join(f"{2018 + k} {' '.join(map(str, year))}\n" for k, year in enumerate(Y.reshape(4, 12)))
    assert read(f"2018 2021\n{years}-99.99\nan index\n").to_dict() == dict(zip(MONTHS, Y, strict=True))
    wide = pd.DataFrame([Y, Y + 1], columns=range(1970, 2018)).assign(country=["Aland", "Two\nlines"])
    assert read(wide.to_csv(index=False), row="two lines").tolist() == (Y + 1).tolist()


def test_a_later_table_is_found_by_its_column():
    text = f"Sales\n{csv(date=DAYS, sales=Y)}\nVisits\n{csv(date=DAYS, visits=Y + 1)}"
    assert read(text).tolist() == Y.tolist() and "2 tables" in read(text).attrs["notes"][0]
    assert read(text, column="visits").tolist() == (Y + 1).tolist()


def test_tables_side_by_side():
    left, right = pd.DataFrame({"day": DAYS, "a": Y}), pd.DataFrame({"month": MONTHS[:9], "b": Y[:9]})
    assert read(left.join(right).to_csv(index=False), column="b", time="month").tolist() == Y[:9].tolist()
