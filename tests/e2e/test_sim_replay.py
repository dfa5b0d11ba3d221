"""paddock-sim replay on traces as people save them."""

import gzip
import json
import random
import sqlite3
import subprocess
from collections import OrderedDict
from datetime import datetime, timedelta

import pytest

from support.site import BIN

SIM = BIN / "paddock-sim"
START = datetime(2024, 2, 12, 23)


def make_rows(count):
    """Seconds, file and size. It uses only random(), which is the same in every Python."""
    draw = random.Random(1).random
    files = [int(400 * draw() ** 3) for _ in range(count)]
    return [(3 * i, file, 1000 + file * 7919 % 9000) for i, file in enumerate(files)]


ROWS = make_rows(3000)


def table(
    rows=ROWS,
    header=("time", "file", "size"),
    separator=",",
    end="\n",
    time=str,
    file=str,
    size=str,
):
    lines = [header] if header else []
    lines += [(time(t), file(f), size(s)) for t, f, s in rows]
    return "".join(separator.join(line) + end for line in lines)


def dated(pattern):
    return lambda seconds: (START + timedelta(seconds=seconds)).strftime(pattern)


@pytest.fixture
def run(tmp_path):
    def run(content, *arguments):
        path = tmp_path / "trace.csv"
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        capacity = [] if "--capacity" in arguments else ["--capacity", "200kB"]
        command = [SIM, "replay", path.name, "--json", *capacity, *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=tmp_path)

    return run


@pytest.fixture
def results(run):
    def results(content, *arguments):
        result = run(content, *arguments)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)["results"]

    return results


@pytest.mark.parametrize("strategy", ["fifo", "lru"])
def test_hits_are_those_of_a_textbook_cache(results, strategy):
    held, hits, hit_bytes = OrderedDict(), 0, 0
    for _, file, size in ROWS:
        if file not in held:
            held[file] = size
            while sum(held.values()) > 200_000:
                held.popitem(last=False)
            continue
        hits, hit_bytes = hits + 1, hit_bytes + size
        if strategy == "lru":
            held.move_to_end(file)
    [found] = results(table(), "--strategy", strategy, "--admission", "always")
    assert (found["requests"], found["hits"], found["hit_bytes"]) == (len(ROWS), hits, hit_bytes)


def test_miss_counts_stay_as_they_are(results):
    found = results(table(), "--strategy", "sieve,s3fifo,gdsf", "--admission", "always")
    assert [row["misses"] for row in found] == [1863, 1854, 1824]


SAVED_AS = {
    "byte-order mark": ("\ufeff" + table(),),
    "UTF-16 with tabs": (table(separator="\t", end="\r\n").encode("utf-16"),),
    "UTF-16 without a mark": (table().encode("utf-16-be"),),
    "Windows-1252": (
        table(header=("Zeit", "Datei", "Größe")).encode("cp1252"),
        "--columns",
        "time=zeit,file=datei,size=GRÖßE",
    ),
    "semicolons": (
        "sep=;\n"
        + table(separator=";", time="{},0".format, size=lambda s: f"{s:,}".replace(",", ".")),
    ),
    "CR alone": (table(end="\r"),),
    "title and empty rows": ("Requests by time, file\n,,\n\n" + table(end="\n\n") + ",,\n",),
    "joined files": (table(ROWS[:99]) + table(ROWS[99:]),),
    "quoted text ids": (table(file='"song {}, live\n""ü"""'.format),),
    "other names": (table(header=("Timestamp", " File Hash ", "BYTES")),),
    "no header": (table(header=None, separator=" "), "--columns", "time=1,file=2,size=3"),
    "ISO dates": (table(time=dated("%Y-%m-%dT%H:%M:%SZ")),),
    "day first": (table(time=dated("%d/%m/%Y %H:%M:%S")),),
    "month first": (table(time=dated("%m/%d/%Y %I:%M:%S %p")),),
    "Unix milliseconds": (table(time=lambda t: str(1707778800000 + 1000 * t)),),
    "microseconds": (table(time=lambda t: str(t * 10**6)), "--time-unit", "us"),
    "thousands in times": (table(separator="\t", time="{:,}".format),),
    "decimals in times": (table(separator=";", time=lambda t: f"{t + 1.125:.3f}"),),
    "newest first": (table(ROWS[::-1]),),
    "gzip": (gzip.compress(table().encode("utf-16")),),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_trace_reads_the_same_however_it_was_saved(results, form):
    assert results(*SAVED_AS[form]) == results(table())


def test_a_long_utf16_trace_keeps_its_ids_and_line_numbers(run, results):
    text = table(make_rows(60_000), end="\r\n", file="🎵🎵{}".format)
    assert results(text.encode("utf-16"), "--strategy", "lru") == results(text, "--strategy", "lru")
    assert "trace.csv:60002: field 'size'" in run((text + "1,2,x").encode("utf-16")).stderr


@pytest.mark.parametrize(
    "content, message",
    [
        ("time,file,size\n1,a,5\n\n2,b,big\n", "trace.csv:4: field 'size' (column 3) is 'big'"),
        ('time,file,size\n1,"a\nb",5\n2,b\n', "trace.csv:4: field 'size' (column 3) is missing"),
        ("time,file,size\n# a note\n#N/A,a,5\n", "trace.csv:3: field 'time' (column 1) is '#N/A'"),
        ("time,file,size\n1,,5\n", "trace.csv:2: field 'file' (column 2) is empty"),
        ("time,file,size\n\x1b[2J,a,5\n", "trace.csv:2: field 'time' (column 1) is '\\u001B[2J'"),
        ("time,file,size\n1,4.29E+07,5\n", "save the column as text"),
        ('time,file,size\n1,"a,5\n2,b,5\n', "trace.csv:2: a quote is opened and never closed"),
        ("time,file,size\n01/02/2024,a,5\n01/03/2024,a,5\n", "give --date-order dmy or mdy"),
        (
            "time,lbn,size\n1,a,5\n",
            "trace.csv:1: there is no column for the file among: time, lbn, size",
        ),
        ("time,file,size\n", "there are no requests"),
        ("", "the file is empty"),
        (gzip.compress(table().encode())[:-20], "cut short"),
        (b"PK\x03\x04", "save it as CSV"),
        (None, "trace.csv: No such file"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_named(run, content, message):
    result = run(content)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_bad_rows_can_be_skipped_but_not_silently(run, results):
    result = run(table() + "total,,\n", "--skip-bad-rows")
    assert "trace.csv:3002: field 'file'" in result.stderr and "skipped 1 of 3001" in result.stderr
    assert json.loads(result.stdout)["results"] == results(table())


def test_a_percentage_is_of_the_distinct_files(results):
    distinct = sum({file: size for _, file, size in ROWS}.values())
    tenth, whole = results(
        table(), "--capacity", "10%,100%", "--strategy", "lru", "--admission", "always"
    )
    assert tenth["capacity"] == round(distinct / 10)
    assert whole["fill_bytes"] == whole["capacity"] == distinct


def test_a_subscriber_who_asks_again_is_one_request(results):
    rows = [f"{10 * i},a,100,alice\n" for i in range(200)] + ["2000,a,100,bob\n"]
    for found in results("time,file,size,subscriber\n" + "".join(rows), "--strategy", "imu,gain"):
        assert (found["requests"], found["fill_bytes"]) == (2, 0)


def test_an_sqlite_log_replays_like_its_csv(results, tmp_path):
    with sqlite3.connect(tmp_path / "trace.csv") as log:
        log.execute("CREATE TABLE settings (key, value)")
        log.execute("CREATE TABLE requests (id, time_ms, hash, size, subscriber)")
        rows = [(t, 1000 * t, f.to_bytes(16, "big"), s, -t) for t, f, s in ROWS]
        log.executemany("INSERT INTO requests VALUES (?, ?, ?, ?, ?)", rows)
    log.close()
    assert results(None) == results(table())
