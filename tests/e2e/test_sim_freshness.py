"""paddock-sim consistency and peercast, as a user runs them."""

import csv
import io

import pytest
from support.sim import by, charts_drawn, report, run

CONSISTENCY = "consistency --duration 5m --set runs=1 --set files.count=400".split()
PEERCAST = "peercast --duration 20s --set runs=1 --set values.items=4 --set sources.count=2".split()
RECORDED = "peercast --peers 40 --runs 1 --experiment schemes".split()
PRICES = [
    (second, item, round(base + (second * 7 % 11) / 8, 3))
    for second in range(30)
    for item, base in [("Zürich", 20), ("B", -0.5)]
]


def table(rows, header="time,item,value", separator=","):
    lines = [header, *(separator.join(map(str, row)) for row in rows)]
    return "\n".join(lines).lstrip() + "\n"


def on_values(tmp_path, text, *arguments, encoding="utf-8"):
    path = tmp_path / "values.csv"
    path.write_text(text, encoding=encoding)
    return report(*RECORDED, "--values", path, *arguments)


def test_push_is_exact_until_peers_come_and_go():
    arguments = "--experiment stable,churn --peers 100 --duration 1h --runs 2".split()
    arguments += ["--set", "files.count=400"]
    rows = report("consistency", *arguments, "--set", "churn.mean_offline=10m")["results"]
    stable, churn = (by("mode", rows[:6]), by("mode", rows[6:]))
    stale = "query_false_valid_ratio"
    assert stable["push"][stale] == stable["every-time"][stale] == 0 < stable["adaptive"][stale]
    assert stable["push"]["control_messages"] > 5 * stable["adaptive"]["control_messages"]
    assert stable["afca"]["polls"] < stable["every-time"]["polls"]
    assert churn["hybrid"][stale] < churn["adaptive"][stale] < churn["push"][stale]


def test_trees_spare_the_source_and_the_network():
    found = report("peercast", *"--experiment schemes --duration 30s --runs 1".split())
    schemes = by("scheme", found["results"])
    peercast, central = schemes["peercast"], schemes["central"]
    assert peercast["loss_of_fidelity"] < central["loss_of_fidelity"] / 2
    assert peercast["source_load"] < central["source_load"] / 4
    assert peercast["update_messages"] < schemes["hybrid"]["update_messages"] / 5


@pytest.mark.parametrize("command, experiments", [(CONSISTENCY, 12), (PEERCAST, 15)])
def test_every_experiment_runs_and_is_drawn(command, experiments, tmp_path):
    page = tmp_path / "report.html"
    found = report(*command, "--peers", 60, "--report", page)
    assert len({row["experiment"] for row in found["results"]}) == experiments
    assert charts_drawn(page) == len(found["charts"]) > 10


@pytest.mark.parametrize("command", [CONSISTENCY, PEERCAST])
def test_the_output_follows_the_seed_and_not_the_threads(command):
    arguments = [*command, "--peers", "30,60", "--runs=2"]
    first = report(*arguments, "--threads", 1)
    assert report(*arguments, "--threads", 3) == first
    assert report(*arguments, "--seed", 2)["results"] != first["results"]
    rows = list(csv.DictReader(io.StringIO(run(*arguments, "--csv", "-").stdout)))
    assert [row["swept_value"] for row in rows] == [r["swept_value"] for r in first["results"]]
    assert {row["swept_value"] for row in rows} == {"30", "60"}


def test_a_scenario_file_picks_modes_and_a_sweep(tmp_path):
    path = tmp_path / "ours.yaml"
    path.write_text("modes: [Push, every_time]\npeers: {count: 50}\nsweep: {push.ttl: [1, 9]}\n")
    rows = report(*CONSISTENCY, path)["results"]
    assert [(row["swept_value"], row["mode"]) for row in rows] == [
        (ttl, mode) for ttl in "19" for mode in ("push", "every-time")
    ]
    assert rows[0]["invalidations"] < rows[2]["invalidations"]


def test_values_read_the_same_however_they_are_saved(tmp_path):
    expected = on_values(tmp_path, table(PRICES))["results"]
    assert expected[0]["update_messages"] > 0
    german = table(PRICES, "Time;Symbol;Price", ";").replace(".", ",")
    assert on_values(tmp_path, german, encoding="utf-16")["results"] == expected
    newest_first = sorted(PRICES, key=lambda row: -row[0])
    dollars = [(time, item, f"${value}") for time, item, value in newest_first]
    assert on_values(tmp_path, table(dollars), encoding="cp1252")["results"] == expected
    columns = ["--columns", "time=1,item=2,value=3"]
    assert on_values(tmp_path, table(PRICES, ""), *columns)["results"] == expected


def test_a_lone_column_of_values_may_have_decimal_commas(tmp_path):
    text = table([[value] for _, item, value in PRICES if item == "B"], "value")
    expected = on_values(tmp_path, text)["results"]
    assert on_values(tmp_path, text.replace(".", ","))["results"] == expected


def test_values_that_were_probably_misread_give_a_warning(tmp_path):
    assert on_values(tmp_path, table(PRICES))["warnings"] == []
    misspelt = table([*PRICES, (3, "Zurich", 20)])
    assert "1 of 3 items never change" in on_values(tmp_path, misspelt)["warnings"][0]
    serial = table([(45000 + time / 86400, item, value) for time, item, value in PRICES])
    assert "--time-unit d" in on_values(tmp_path, serial)["warnings"][0]
    assert on_values(tmp_path, serial, "--time-unit", "d")["warnings"] == []


def test_daily_prices_are_played_at_the_update_interval(tmp_path):
    rows = [(f"2003-01-{day:02}", 20 + day % 3) for day in range(1, 29)]
    found = on_values(tmp_path, table(rows, "Date,Close"))
    assert "played at updates.interval" in found["warnings"][0]
    assert found["results"][0]["update_messages"] > 500


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("consistency --mode pull", "'pull' is not one of: push, every-time"),
        ("consistency --set pull.ttr_min=1h", "pull.ttr_min: is more than pull.ttr_max"),
        ("consistency --set updates.mutable.share=99%", "shares past 100 %"),
        ("consistency --sweep modes=push,afca", "needs no sweep"),
        ("peercast --set tree.fanout=2", "unknown key; the keys under tree are"),
        ("peercast --scheme push --experiment backups", "experiment backups needs peercast"),
        ("peercast --experiment recovery --sweep recovery.policy=avs", "varies it already"),
        ("peercast --values bad.csv", "bad.csv:3: field 'value' (column 2) is 'n/a'"),
        ("peercast --values flat.csv", "no item ever changes"),
        ("peercast --values flat.csv --columns value=bid", "there is no column 'bid'"),
        ("peercast --values flat.csv --csv flat.csv", "would be overwritten"),
    ],
)
def test_a_mistake_is_named(arguments, message, tmp_path):
    (tmp_path / "bad.csv").write_text("time,value\n0,1\n1,n/a\n")
    (tmp_path / "flat.csv").write_text("time,value\n0,1\n1,1\n")
    result = run(*arguments.split(), cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr, result.stderr
