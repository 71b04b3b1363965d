"""Record what the installed release accepts, prints and stores, so that tests can hold later ones to it.

Run it once for each new stored format, with that release installed, into a new folder under tests/data. Then
run tools/pass_on.py, for the results of earlier releases as this one stores them again.
"""

import argparse
import contextlib
import inspect
import io
import json
import pickle
import pkgutil
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import prutf_nb as pn
from prutf_nb.api.cli import main as command

API = Path(__file__).parent.parent / "docs" / "api.md"
COMMANDS = {
    "nile": ["--example", "nile"],
    "bend": ["bend.csv", "--degree", "1", "--sigma", "1", "--no-refine"],
    "auto": ["bend.csv", "--auto"],
    "shops": ["shops.csv", "--by", "shop", "--adjust", "fdr", "--sigma", "1", "--no-refine"],
    "slopes": ["bend.csv", "--auto", "--slopes"],
    "event": ["bend.csv", "--event", "2020-02-15"],
    "findings": ["--example", "nile", "--auto", "--findings"],
    "monitor": ["--example", "nile", "--monitor", "--history", "25", "--run-length", "100"],
    "shared": ["shops.csv", "--by", "shop", "--shared"],
}


def fits() -> dict[str, pn.Detection]:
    """Return small results that differ in degree, labels and noise."""
    rng, t = np.random.default_rng(0), np.arange(1000)
    months = pd.date_range("2001-01-01", periods=120, freq="MS")
    bend = pd.Series(pn.simulate.triangle(120, 8.0, n_changes=2, seed=rng).y, months, name="load")
    dip = rng.normal(0, 0.2, 1000) - (t >= 600) + (t >= 606) + 0.3 * (t >= 200)
    gappy = pn.simulate.levels(150, 3.0, n_changes=2, rho=0.4, seed=rng).y
    gappy[[5, 70, 71]] = np.nan
    return {
        "nile": pn.detect(pn.datasets.nile()),
        "bend_estimated": pn.detect(bend, 1),
        "bend_given": pn.detect(bend, 1, sigma=1.0),
        "bend_path": pn.detect(bend, 1, sigma=1.0, refine=False),
        "gaps_estimated": pn.detect(gappy),
        "gaps_path": pn.detect(gappy, sigma=1.0, rho=0.4, refine=False, method="prutf"),
        "dip_and_step": pn.detect(dip, sigma=0.2),
        **fits_beyond_the_paper(),
        **fits_by_likelihood(),
        **fits_of_each_finding(),
        **fits_with_calendars(),
    }


def fits_beyond_the_paper() -> dict[str, pn.Detection]:
    """Return results with a season, covariates, a logarithm, outliers, and each kind of noise."""
    rng, t = np.random.default_rng(1), np.arange(240)
    months = pd.date_range("2001-01-01", periods=240, freq="MS")
    step, cycle = 1.0 * (t >= 150), 3 * np.sin(t * np.pi / 6)
    price = pd.Series(pn.simulate.ar1_noise(240, rho=0.8, seed=rng), months, name="price")
    shop = pd.Series(cycle + 1.2 * step + rng.normal(size=240), months, name="sales") - 2 * price
    wild = 3 * step + rng.normal(size=240) + 30 * np.isin(t, [20, 90, 239])
    averaged = np.convolve(rng.normal(size=242), np.ones(3) / 3**0.5, "valid")
    return {
        "analysed": pn.analyse(
            pd.Series(np.exp(4 + 0.01 * t + (cycle - 6 * step + rng.normal(size=240)) / 30), months)
        ),
        "season": pn.detect(shop, season=12, covariates=price),
        "season_given": pn.detect(shop, season=12, covariates=price, sigma=1.0),
        "season_path": pn.detect(shop, season=12, covariates=price, sigma=1.0, refine=False),
        "walk": pn.detect(6 * step + rng.normal(size=240).cumsum()),
        "walk_drift": pn.detect(np.maximum(t - 150, 0) + rng.normal(size=240).cumsum(), 1),
        "walk_given": pn.detect(6 * step + rng.normal(size=240).cumsum(), sigma=1.0, rho=1),
        "outliers": pn.detect(wild),
        "outliers_given": pn.detect(wild, sigma=1.0, outliers="drop"),
        "spread": pn.detect(4 * step + rng.normal(size=240) * np.where(t < 80, 0.5, 2.5)),
        "moving_average": pn.detect(2 * step + averaged),
        "faint_step": pn.detect(1.5 * step + pn.simulate.ar1_noise(240, rho=0.4, seed=rng)),
    }


def fits_by_likelihood() -> dict[str, pn.Detection]:
    """Return results of `analyse` with each shape, each kind of column, and each kind of precision."""
    rng, t = np.random.default_rng(2), np.arange(144)
    months, step = pd.date_range("2001-01-01", periods=144, freq="MS"), 1.0 * (t >= 90)
    price, errors, totals = rng.normal(size=144), rng.uniform(0.3, 2, 144), rng.integers(200, 2000, 144)
    signals = {
        "season": 4 * step + 3 * np.sin(t * np.pi / 6),
        "walk": 12 * step + rng.normal(size=144).cumsum(),
        "bend": 0.05 * t - 0.25 * np.maximum(t - 80, 0),
        "ramp": np.clip(t - 60, 0, 10),
        "outlier": 3 * step + 20 * (t == 30),
    }
    noisy = {name: pd.Series(signal + rng.normal(size=144), months) for name, signal in signals.items()}
    return {f"analysed_{name}": pn.analyse(y) for name, y in noisy.items()} | {
        "analysed_totals": pn.analyse(rng.binomial(totals, 0.1 + 0.03 * step), totals=totals),
        "analysed_errors": pn.analyse(rng.normal(2 * step, errors), errors=errors),
        "analysed_counts": pn.analyse(rng.poisson(0.5 + 2 * step)),
        "analysed_covariate": pn.analyse(rng.normal(3 * step - 2 * price), covariates=price),
    }


def fits_of_each_finding() -> dict[str, pn.Detection]:
    """Return results with the other kinds of finding, under several kinds of label."""
    rng, t = np.random.default_rng(4), np.arange(168)
    days, price = pd.date_range("2021-01-04", periods=168, name="day"), rng.normal(size=168)
    signals = {
        "trend": pd.Series(0.05 * t, pd.period_range("1980", periods=168, freq="Q-JUN")),
        "swing": pd.Series(3 * rng.normal(size=168).cumsum(), [f"run {k}" for k in t]),
        "episode": pd.Series(4.0 * (abs(t - 80) < 6), days.tz_localize("Europe/Berlin")),
        "spread": pd.Series(rng.normal(size=168) * 4 * (t >= 100), t / 4),
        "pattern": pd.Series(8.0 * (t < 84) * (days.day_of_week < 5) + 6 * (t >= 84), days),
    }
    return {f"found_{name}": pn.analyse(y + rng.normal(size=168)) for name, y in signals.items()} | {
        "found_coefficient": pn.analyse(rng.normal(np.where(t < 84, 2, -1) * price, 0.5), covariates=price),
        "found_modes": pn.analyse(rng.choice([400, 9000], 168) * rng.lognormal(0, 0.01, 168)),
        "found_curve": pn.analyse(rng.normal(np.maximum(t - 90, 0) ** 2 / 100), degree=2),
    }


def fits_with_calendars() -> dict[str, pn.Detection]:
    """Return results with holidays, shut days, a running total and skewed amounts."""
    rng, days = np.random.default_rng(5), pd.date_range("2021-01-04", periods=400, name="day")
    step, fairs = np.arange(400) >= 250, {"2021-03-05": "fair", "2021-09-03": "fair"}
    sales = rng.poisson((200 + 40 * step) * (days.day_of_week < 6) * (1 + (days.day <= 2)))
    return {
        "shop": pn.analyse(pd.Series(sales, days, name="sales"), holidays=["DE", fairs]),
        "running": pn.analyse(pd.Series(rng.poisson(20 + 10 * step).cumsum(), days)[200:], cumulative=True),
        "gamma": pn.analyse(rng.gamma(2, 50 + 100 * step)[150:], family="gamma"),
        "tweedie": pn.analyse((rng.gamma(1, 5 + 20 * step) * (rng.random(400) < 0.5))[150:], family="tweedie"),
    }


def panels() -> dict[str, pn.Panel]:
    """Return the results of many series: a wide frame with a series that fails, and a long one."""
    rng, weeks = np.random.default_rng(6), pd.date_range("2022-01-02", periods=80, freq="W", name="week")
    fall = np.outer(np.arange(80) >= 50, [6, 5, 4, 0])
    wide = pd.DataFrame(rng.normal(50 - fall), weeks, [*"abcd"])
    long = wide.melt(var_name="shop", value_name="sales", ignore_index=False).reset_index()
    return {"wide": pn.analyse_many(wide.assign(empty=np.nan)), "long": pn.analyse_many(long[3:], by="shop")}


def watches() -> dict[str, pn.Monitoring]:
    """Return the alarms of a step and an outlier, of a rate, and of a series that is all history."""
    rng, t = np.random.default_rng(7), np.arange(150)
    load = pd.Series(rng.normal(20 + 5 * (t >= 110) + 12 * (t == 70)), pd.date_range("2024", periods=150))
    return {
        "load": pn.monitor(load),
        "rate": pn.monitor(rng.binomial(500, 0.1 + 0.1 * (t >= 100)), 40, totals=np.full(150, 500)),
        "young": pn.monitor(load[:30]),
    }


def impacts() -> dict[str, pn.Impact]:
    """Return the effects of events: in a season, beside a control, and on a rate."""
    rng, t = np.random.default_rng(3), np.arange(96)
    months, step = pd.date_range("2001-01-01", periods=96, freq="MS"), 1.0 * (t >= 84)
    control, totals = rng.normal(size=96).cumsum(), rng.integers(200, 2000, 96)
    sales = pd.Series(rng.normal(50 + 5 * step + 3 * np.sin(t * np.pi / 6) + 4 * (t >= 40)), months)
    return {
        "season": pn.impact(sales, "2008-01"),
        "control": pn.impact(rng.normal(control + 3 * step), 84, covariates=control),
        "totals": pn.impact(rng.binomial(totals, 0.1 + 0.03 * step), 84, totals=totals),
        "many": pn.impact(
            rng.normal(control + 3 * step), 84, covariates=rng.normal(control[:, None], 1, (96, 30))
        ),
    }


def listed(frame: pd.DataFrame) -> dict[str, list[Any]]:
    """Return a table's labels and columns as lists: floats as they are, and all else as text."""
    columns = {"": frame.index.to_series(), **{str(name): frame[name] for name in frame}}
    return {
        name: [each if column.dtype.kind == "f" else "" if pd.isna(each) else str(each) for each in column]
        for name, column in columns.items()
    }


def tables(result: Any, names: str) -> dict[str, Any]:
    """Return the tables that some methods of a result give."""
    return {name: listed(getattr(result, name)()) for name in names.split()}


def effects(result: pn.Impact) -> dict[str, Any]:
    """Return what the effect of an event shows, as plain lists."""
    return {
        "summary": result.summary().to_dict("list"),
        "points": result.to_frame().to_dict("list"),
        "percent": result.percent().tolist(),
        "placebos": result.placebos().tolist(),
        "before": results(result.before),
        "tables": tables(result, "weights"),
    }


def results(fit: pn.Detection) -> dict[str, Any]:
    """Return what a result shows, as plain lists."""
    return {
        "changepoints": fit.changepoints.tolist(),
        "noise": [fit.sigma, fit.rho],
        "fitted": fit.fitted[::10].tolist(),
        "segments": fit.segments().drop(columns=["start", "end"]).to_dict("list"),
        "summary": fit.summary().to_dict("list"),
        "infer": fit.infer().to_frame().to_dict("list"),
        "global": fit.infer("global", "window").to_frame().to_dict("list"),
        "locations": fit.locations().drop(columns=["kind", "earliest", "latest"]).to_dict("list"),
        "effects": fit.effects().to_dict("list"),
        "outliers": fit.outliers.tolist(),
        "smooth": fit.smooth[::10].tolist(),
        "slopes": fit.slopes().drop(columns=["start", "end"]).to_dict("list"),
        "between": fit.between().to_dict(),
        "at_least": fit.summary(at_least="10%").to_dict("list"),
        "truncation": [sets.tolist() for sets in fit.infer().truncation],
        "tables": tables(fit, "findings locations"),
    }


def public_names() -> dict[str, Any]:
    """Return each object of the API reference, and the members that it lists."""
    found: dict[str, Any] = {}
    for kind, name, members in re.findall(
        r"\.\. auto(\w+):: ([\w.]+).*(?:\n +:members:(.*))?", API.read_text()
    ):
        thing = pkgutil.resolve_name(name)
        listed = members.replace(",", " ").split() or getattr(thing, "__all__", [])
        found |= (
            {f"{name}.{each}": getattr(thing, each) for each in listed} if kind == "module" else {name: thing}
        )
    for name, thing in list(found.items()):
        if inspect.isclass(thing) and not issubclass(thing, Warning):
            found |= {f"{name}.{each}": value for each, value in inspect.getmembers(thing) if each[0] != "_"}
    return found


def arguments(thing: Any) -> list[list[str]] | None:
    """Return the name, the kind and the default of each argument of a function."""
    if not (inspect.isfunction(thing) or thing is pn.pivots.Truncated):
        return None
    return [
        [each.name, each.kind.name, repr(each.default)] for each in inspect.signature(thing).parameters.values()
    ]


def printed(words: list[str]) -> str:
    """Return what the command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        command(words)
    return text.getvalue()


def write_command_samples() -> None:
    """Write two inputs, and the command's CSV and JSON for them."""
    days = pd.date_range("2020-01-01", periods=60, name="day")
    pd.Series(pn.simulate.kink(60, 0.5, seed=1).y, days, name="load").round(3).to_csv("bend.csv")
    shops = pd.DataFrame(
        {name: pn.simulate.levels(60, 4, n_changes=1, seed=ord(name)).y for name in "ab"}, days
    )
    shops.melt(var_name="shop", value_name="sales", ignore_index=False).round(3).to_csv("shops.csv")
    for name, words in COMMANDS.items():
        for form in ("csv", "json"):
            Path(f"{name}.out.{form}").write_text(printed([*words, "--format", form]), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    warnings.simplefilter("ignore", pn.ModelWarning)
    with contextlib.chdir(parser.parse_args().folder):
        expected = {}
        for name, fit in fits().items():
            fresh, inference = pickle.dumps(fit), pickle.dumps(fit.infer())
            expected[name] = results(fit)
            Path(f"{name}.pickle").write_bytes(fresh)
            if name in ("nile", "bend_given", "analysed"):
                Path(f"{name}.summarised.pickle").write_bytes(pickle.dumps(fit))
            Path(f"{name}.inference.pickle").write_bytes(inference)
        events = impacts()
        for name, event in events.items():
            Path(f"{name}.impact.pickle").write_bytes(pickle.dumps(event))
        own = fits()["nile"].infer(contrast=lambda place: (np.arange(100) == place) - 0.01)
        Path("own_contrast.pickle").write_bytes(pickle.dumps(own))
        write_command_samples()
        many, watched = panels(), watches()
        groups: dict[str, dict[str, Any]] = {"panel": many, "monitoring": watched}
        for kind, group in groups.items():
            for name, result in group.items():
                Path(f"{name}.{kind}.pickle").write_bytes(pickle.dumps(result))
        record = {
            "names": {name: arguments(thing) for name, thing in public_names().items()},
            "flags": sorted(set(re.findall(r"--[a-z][a-z-]+", printed(["--help"])))),
            "commands": COMMANDS,
            "own_contrast": own.pvalue.tolist(),
            "results": expected,
            "impacts": {name: effects(event) for name, event in events.items()},
            "panel": {name: tables(each, "findings shared members") for name, each in many.items()},
            "monitoring": {name: tables(each, "alarms to_frame") for name, each in watched.items()},
        }
        Path("record.json").write_text(json.dumps(record) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
