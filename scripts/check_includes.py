"""Fails if the includes between folders form a cycle. Usage: check_includes.py FILE..."""

import graphlib
import re
import sys
from pathlib import Path

INCLUDE = re.compile(r'^#include "paddock/([^"]+)"', re.MULTILINE)

# For each folder or file, those beside it that it includes from, with one include that shows it.
Graph = dict[Path, dict[Path, str]]


def read_includes(files: list[Path]) -> Graph:
    """An include counts between the entries of the deepest folder that holds both its ends. So a
    file in a/x/deep that includes one in a/y gives an edge from a/x to a/y."""
    graph: Graph = {}
    for file in files:
        for name in INCLUDE.findall(file.read_text()):
            ours, theirs = file.parts, Path(name).parts
            common = 0
            while common < min(len(ours), len(theirs)) and ours[common] == theirs[common]:
                common += 1
            source, target = Path(*ours[: common + 1]), Path(*theirs[: common + 1])
            graph.setdefault(source, {}).setdefault(target, f"{file} includes {name}")
    return graph


def find_cycles(graph: Graph) -> list[list[str]]:
    cycles: list[list[str]] = []
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return cycles
        except graphlib.CycleError as error:
            folders = error.args[1][::-1]
            edges = list(zip(folders, folders[1:]))
            cycles.append([graph[source][target] for source, target in edges])
            del graph[edges[0][0]][edges[0][1]]


def main() -> int:
    cycles = find_cycles(read_includes([Path(name) for name in sys.argv[1:]]))
    for cycle in cycles:
        print("Folders include each other:", *cycle, sep="\n  ", file=sys.stderr)
    return int(bool(cycles))


if __name__ == "__main__":
    sys.exit(main())
