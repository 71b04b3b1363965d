"""The prutf command, in this process and as a real one."""

import contextlib
import errno
import io
import json
import os
import re
import signal
import subprocess
import sys
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main

NILE = pn.datasets.nile()
COMMAND = [sys.executable, "-c", "import sys; from prutf_nb.api.cli import main; sys.exit(main())"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NILE.to_csv("nile.csv")

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


def test_the_example_and_its_plot(run, tmp_path):
    status, out, _ = run("--example nile --degree 0 --plot nile.png")
    assert (
        status == 0
        and "1899" in out
        and "-247.8" in out
        and f"{pn.detect(NILE).summary().level_low.iloc[0]:.4g}" in out
    )
    assert (tmp_path / "nile.png").read_bytes().startswith(b"\x89PNG")


def test_options_reach_detect(run):
    line = "nile.csv --column FLOW --time year --log --degree 1 --n-changes 2"
    line += " --method prutf --no-refine --sigma 0.15 --rho 0.1 --min-size 5"
    expected = pn.detect(
        np.log(NILE), 1, n_changes=2, method="prutf", refine=False, sigma=0.15, rho=0.1, min_size=5
    ).summary()
    table = pd.read_csv(io.StringIO(run(f"{line} --format csv")[1]), index_col="label")
    assert table.index.tolist() == expected.index.tolist() and table.to_numpy() == pytest.approx(
        expected.to_numpy(), rel=1e-6, abs=0
    )
    changes = json.loads(run(f"{line} --format json")[1], parse_constant=pytest.fail)["changes"]
    assert [value is None for row in changes for value in (row[name] for name in expected)] == np.isinf(
        expected
    ).to_numpy().ravel().tolist()


def test_no_change_is_well_formed_in_every_format(run):
    assert run("nile.csv --sigma 5000")[1].startswith("No changes")
    assert run("nile.csv --sigma 5000 --format csv")[1] == "label,position,pvalue,level,level_low,level_high\n"
    assert json.loads(run("nile.csv --sigma 5000 --format json")[1])["changes"] == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("absent.csv", "absent.csv: No such file"),
        (".", "folder"),
        ("nile.csv --column x", "'year', 'flow'"),
        ("nile.csv --degree 9", "degree"),
        ("nile.csv --plot nile.csv", ".png"),
        ("nile.csv --plot no/a.png", "No such file"),
        ("nile.csv --example nile", "place of a file"),
        ("nile.csv --adjust fdr", "--by"),
        ("nile.csv --degree 0 --jobs 0", "n_jobs"),
        ("nile.csv --encoding nope", "--encoding"),
        ("nile.csv --sheet a", "not an xlsx"),
    ],
)
def test_errors_go_to_standard_error(run, line, words):
    status, _, err = run(line)
    assert status == 1 and "prutf: error:" in err and words in err


def test_labels_stay_text(run):
    labels = [f"=$x_{{{k}$<b>" for k in range(100)]
    series = pd.Series(NILE.to_numpy(), pd.Index(labels, name="$a^$"), name="<i>$b_$")
    series.to_csv("odd.csv")
    assert "\n'=$x_{28$<b>," in run("odd.csv --format csv --plot odd.png")[1]
    fit = pn.detect(series)
    for page in (fit._repr_html_(), fit.infer()._repr_html_(), pn.explore(series).analyse.text.value):
        assert "28$&lt;b&gt;" in page and "$<b>" not in page and "<i>$" not in page
    fit.infer().plot().figure.canvas.draw()
    fit.plot_diagnostics().canvas.draw()


def test_by_reports_a_bad_series_and_keeps_the_rest(run):
    long = pd.concat(
        {name: NILE.astype(object) for name in ("=a", "typo", "zero")}, names=["site"]
    ).reset_index()
    long.loc[150, "flow"], long.loc[250, "flow"] = "12o", 0
    long.sort_values("year").to_csv("long.csv", index=False)
    assert "is not a number" in run("long.csv")[2]
    status, out, err = run("long.csv --by SITE --log --adjust fdr --format csv")
    table = pd.read_csv(io.StringIO(out)).set_index("series")
    assert (
        status == 1
        and table.label["'=a"] == 1899
        and "12o" in table.error["typo"]
        and "--log" in table.error["zero"]
    )
    assert "typo: error" in err
    rows = json.loads(run("long.csv --by site --format json")[1])["changes"]
    assert {(row["series"], row["label"]) for row in rows} >= {("=a", 1899), ("typo", None), ("zero", 1899)}
    assert f"{len(rows) - 1} changes in 3 series; 1 series failed" in run("long.csv --by site")[1]


def test_a_real_process_reads_a_pipe_and_stays_quiet():
    done = subprocess.run(
        [*COMMAND, "-"],
        input=NILE.to_csv(sep=";").encode("utf-16"),
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
    )
    assert done.returncode == 0 and b"1899" in done.stdout
    assert all(b"Compiling" in line for line in done.stderr.splitlines())
    assert subprocess.check_output([*COMMAND, "--version"], text=True) == f"prutf {pn.__version__}\n"
    assert "examples:" in subprocess.check_output([*COMMAND, "--help"], text=True)


@pytest.mark.parametrize(("name", "start"), [("a.csv", "label,"), ("a.JSON", "{"), ("a.txt", "flow fell")])
def test_output_takes_its_format_from_its_name(run, tmp_path, name, start):
    assert run(f"nile.csv --output {name}")[:2] == (0, "")
    assert (tmp_path / name).read_text(encoding="utf-8").startswith(start)
    run(f"nile.csv --output {name} --format csv")
    assert (tmp_path / name).read_text(encoding="utf-8") == run("nile.csv --format csv")[1]


def test_the_input_is_never_overwritten(run, tmp_path, monkeypatch):
    os.link("nile.csv", "nile.png")
    with open("nile.csv") as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        for line in ("nile.csv --output ./nile.csv", "nile.csv --plot nile.png", "- --output nile.csv"):
            status, _, err = run(line)
            assert status == 1 and "overwrite the input" in err
    assert (tmp_path / "nile.csv").read_text() == NILE.to_csv(lineterminator="\n")
    assert "same file" in run("nile.csv --plot a.png --output a.png")[2]


def test_a_failed_write_keeps_the_earlier_files_and_prints_the_result(run, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    for name in ("a.png", "a.csv"):
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    status, out, err = run("nile.csv --plot a.png --output a.csv")
    assert status == 1 and "1899" in out and "No space left" in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir() if path.name != "nile.csv"} == {
        "a.png": "earlier",
        "a.csv": "earlier",
    }


def test_a_closed_pipe_does_not_lose_the_plot(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = ["--example", "nile", "--plot", tmp_path / "a.png"]
    assert subprocess.run([*COMMAND, *arguments], stdout=writing, stderr=writing).returncode == 0
    os.close(writing)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_csv_is_utf8_on_any_stream(run, monkeypatch):
    pd.concat({"東京": NILE}, names=["city"]).to_csv("long.csv")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    run("long.csv --by city --format csv")
    assert "\n東京,1899," in sys.stdout.buffer.getvalue().decode()


def test_running_out_of_memory_is_named(run, monkeypatch):
    monkeypatch.setattr("prutf_nb.result.record.Record.summary", mock.Mock(side_effect=MemoryError))
    status, _, err = run("nile.csv --degree 0")
    assert status == 1 and "out of memory" in err


def test_importing_loads_no_plots_widgets_or_notebook_tools():
    code = "import sys, prutf_nb; print(*{'matplotlib', 'ipywidgets', 'nbdev', 'fastcore'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_long_work_shows_a_bar_in_a_terminal_and_stops_on_ctrl_c(tmp_path, jobs):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    np.savetxt(tmp_path / "long.txt", pn.simulate.triangle(100_000, 20, n_changes=500, seed=0).y)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    arguments = [tmp_path / "long.txt", "--degree", "3", "--sigma", "1", "--jobs", jobs]
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background shell passes on "ignore"
    )
    os.close(terminal)
    shown = b""
    while b"changes:" not in shown:
        shown += os.read(screen, 1000)
    process.send_signal(signal.SIGINT)
    with contextlib.suppress(OSError):
        while more := os.read(screen, 1000):
            shown += more
    os.close(screen)
    assert process.wait() == 130 and b"Stopped" in shown and b"Traceback" not in shown


def test_slopes_and_at_least_in_every_format(run):
    fit = pn.analyse(NILE)
    out = run("nile.csv --auto --slopes --at-least 10%")[1]
    assert out.startswith("flow fell by 248") and "gradual" not in out and "slope_low" in out
    doubted = " ".join(run("nile.csv --auto --at-least 20%")[1].split())
    assert doubted.startswith("No change of at least 20% is sure. flow fell") and "may be under 20%" in doubted
    assert run("nile.csv --auto --at-least 500")[1].startswith(
        "No change of at least 500 was found.\n1 smaller"
    )
    assert run("nile.csv --auto --at-least 50")[1].startswith("flow fell by 248")
    table = pd.read_csv(io.StringIO(run("nile.csv --auto --slopes --format csv")[1]))
    pd.testing.assert_frame_equal(table, fit.slopes().reset_index(drop=True))
    record = json.loads(run("nile.csv --auto --slopes --at-least 100 --format json")[1])
    assert record["between"][0]["change"] == pytest.approx(fit.between().change) and len(record["slopes"]) == 2
    assert record["changes"][0]["pvalue"] == pytest.approx(fit.summary(100).pvalue.iloc[0])
    assert "--at-least must be" in run("nile.csv --at-least much")[2]


def test_findings_in_every_format(run, tmp_path):
    expected = pn.analyse(NILE).findings()
    assert re.search(r"Findings \(95%\):\n.*p_moved.*\n *1899 +step", run("nile.csv --auto --findings")[1])
    table = pd.read_csv(io.StringIO(run("nile.csv --auto --findings --format csv")[1]), index_col="label")
    assert list(table) == list(expected) and table.p_moved[1899] == pytest.approx(expected.p_moved[1899])
    (row,) = json.loads(run("nile.csv --auto --format json")[1])["findings"]
    assert (row["label"], row["kind"], row["end"], row["earliest"]) == (1899, "step", None, 1897)
    run("nile.csv --auto --findings --output all.xlsx")
    assert pd.read_excel(tmp_path / "all.xlsx", "findings", engine="openpyxl").change[0] == pytest.approx(
        expected.change[1899]
    )
    assert "one table" in run("nile.csv --findings --slopes --format csv")[2]
    assert "Leave out --findings" in run("nile.csv --findings --event 1899")[2]


def test_a_path_may_start_at_home(run, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert run("~/nile.csv --output=~/out.csv")[0] == 0 and (tmp_path / "out.csv").exists()
    assert "overwrite the input" in run("nile.csv --output=~/nile.csv")[2]


def test_an_empty_name_is_refused(run):
    assert "--errors is empty" in run("nile.csv --errors=")[2]


def test_a_group_keeps_its_name(run, tmp_path):
    groups = np.where(np.arange(100) % 2, "caf\u00e9", "cafe\u0301").tolist() + ["#N/A"] * 100
    pd.concat([NILE, NILE]).to_frame().assign(shop=groups).to_csv("shops.csv")
    assert run("shops.csv --by shop --output all.xlsx")[0] == 0
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "all.xlsx")["changes"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [("caf\u00e9", "s"), ("#N/A", "s")]


def test_findings_of_many_series(run):
    pd.concat({"=a": NILE, "flat": NILE[30:], "b": 2 * NILE}, names=["river"]).to_csv("rivers.csv")
    line = "rivers.csv --by river --auto --findings"
    table = pd.read_csv(io.StringIO(run(f"{line} --format csv")[1]))
    assert table.series.tolist() == ["'=a", "b"] and table.change[1] == pytest.approx(2 * table.change[0])
    assert len(json.loads(run(f"{line} --format json")[1])["findings"]) == 2 and "Findings" in run(line)[1]


def test_many_series_get_a_ranked_report_a_plot_and_slopes(run, tmp_path):
    rng, after = np.random.default_rng(0), np.arange(80) >= 40
    groups = {
        "flat": rng.normal(size=80),
        "<b>": 3 * after + rng.normal(size=80),
        "large": 9 * after + rng.normal(size=80),
        "short": [1.0],
    }
    pd.concat({name: pd.Series(y, name="y") for name, y in groups.items()}, names=["shop", "t"]).to_csv(
        "shops.csv"
    )
    line = "shops.csv --by shop --column y --time t"
    status, out, _ = run(f"{line} --auto --report all.html --plot all.png --slopes --format csv")
    assert status == 1 and pd.read_csv(io.StringIO(out)).series.tolist() == [
        "flat",
        "<b>",
        "<b>",
        "large",
        "large",
    ]
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    places = [
        page.index(words)
        for words in ("short was left out", "Every series", ">large<", ">&lt;b&gt;<", ">flat<", f"prutf {line}")
    ]
    assert (
        places == sorted(places)
        and page.count("<figure") == 3
        and (tmp_path / "all.png").stat().st_size > 10_000
    )
    assert run(f"{line} --at-least 6 --slopes")[1].startswith("1 changes in 4 series")


def test_a_report_is_checked_first_and_survives_a_failed_plot(run, tmp_path):
    assert "ends in .html" in run("nile.csv --report nile.pdf")[2]
    assert "name the same file" in run("nile.csv --report a.html --output a.html")[2]
    status, out, _ = run("nile.csv --report a.html --plot nowhere/a.png")
    assert status == 1 and "1899" in out and "flow fell" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "sheets"),
    [
        ([], ["changes"]),
        (["--slopes"], ["changes", "slopes", "between"]),
        (["--event", "1899"], ["effect", "points"]),
    ],
)
def test_a_workbook_is_a_workbook(flags, sheets, tmp_path):
    assert main(["--example", "nile", "--output", str(tmp_path / "a.xlsx"), *flags]) == 0
    book = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl")
    assert list(book) == sheets and book[sheets[-1] if "--event" in flags else "changes"].label[0] == 1899


@pytest.mark.parametrize("flags", [["a.parquet"], ["a.XLS"], ["a.xlsx", "--format", "csv"]])
def test_text_is_never_saved_under_the_name_of_another_format(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["--example", "nile", "--output", *flags]) == 1 and not list(tmp_path.iterdir())
