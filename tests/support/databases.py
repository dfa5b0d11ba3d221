"""Looks into the services' SQLite files, and damages them."""

import contextlib
import sqlite3


def query(path, sql):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


def spoil_table(path, name):
    """Overwrites the first page of a table or an index. The file still opens."""
    ((page, size),) = query(
        path,
        f"SELECT rootpage, page_size FROM sqlite_schema, pragma_page_size WHERE name = '{name}'",
    )
    query(path, "PRAGMA wal_checkpoint(TRUNCATE)")
    with open(path, "r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
