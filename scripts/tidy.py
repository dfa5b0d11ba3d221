"""Runs clang-tidy on the sources named, each build target's as one translation unit.

clang-tidy spends nearly all its time in system headers, so reading them once for a target is many
times faster than once for each file. In return, names must be unique within a target, also in
unnamed namespaces.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build").resolve()
UNITS = BUILD / "tidy"


def sources_in(unit: Path) -> list[Path]:
    """The files that CMake has joined into a unit, or else the file itself."""
    if unit.parent.name != "Unity":
        return [unit.resolve()]
    return [Path(name).resolve() for name in re.findall(r'#include "(.+)"', unit.read_text())]


def sources_by_target(wanted: set[Path]) -> dict[str, list[tuple[Path, list[str]]]]:
    targets: dict[str, list[tuple[Path, list[str]]]] = defaultdict(list)
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        target = re.search(r"CMakeFiles/([^/]+)\.dir/", entry["command"])
        words = shlex.split(entry["command"])
        for source in sources_in(Path(entry["file"])):
            if source in wanted and target:
                targets[target[1]].append((source, words[1 : words.index("-o")]))
    return {target: sorted(sources) for target, sources in targets.items()}


def check(target: str, sources: list[tuple[Path, list[str]]]) -> bool:
    first, flags = sources[0]
    # clang-tidy takes its settings from the folders above the unit.
    folder = UNITS / "tests" if first.is_relative_to(Path("tests").resolve()) else UNITS
    unit = folder / f"{target}.cpp"
    unit.write_text("".join(f'#include "{source}"\n' for source, _ in sources))
    # GCC is the judge of warnings; files joined into a unit would shadow each other's names.
    command = ["clang-tidy", "--quiet", str(unit), "--", *flags, "-w"]
    result = subprocess.run(command, capture_output=True, text=True)
    print(f"clang-tidy {target}: {len(sources)} files", flush=True)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    wanted = {Path(name).resolve() for name in sys.argv[1:]}
    subprocess.run(["cmake", str(BUILD)], check=True, stdout=subprocess.DEVNULL)
    (UNITS / "tests").mkdir(parents=True, exist_ok=True)
    shutil.copy("tests/.clang-tidy", UNITS / "tests")
    targets = sources_by_target(wanted)
    unbuilt = wanted - {source for sources in targets.values() for source, _ in sources}
    for source in sorted(unbuilt):
        print(f"{source}: belongs to no build target")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(check, targets.keys(), targets.values()))
    return 0 if all(passed) and not unbuilt else 1


if __name__ == "__main__":
    sys.exit(main())
