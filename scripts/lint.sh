#!/usr/bin/env bash
# Usage: scripts/lint.sh [FOLDER...]. Checks those folders, or the whole project. Needs build/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Runs a command on the project's files that match a pattern, within the folders asked for.
on_files() {
  local pattern=$1
  shift
  git ls-files --cached --others --exclude-standard -- "${folders[@]}" |
    { grep -E "$pattern" || true; } | xargs -r "$@"
}

folders=("${@:-.}")
on_files '\.[ch]pp$' clang-format --dry-run --Werror
on_files '^[a-z_]+/.*\.[ch]pp$' /usr/bin/python3 scripts/check_includes.py
on_files '(\.sh|(^|/)(run|postinst|prerm|postrm))$' shellcheck --external-sources
# A Node.js that is not Debian's does not know where Debian keeps its modules.
on_files '\.js$' env NODE_PATH=/usr/share/nodejs /usr/bin/eslint --format unix
on_files '\.py$' /usr/bin/python3 -m black --check --quiet
on_files '\.py$' /usr/bin/python3 -m flake8
on_files '^scripts/.*\.py$' /usr/bin/python3 -m mypy --strict
on_files '\.cpp$' /usr/bin/python3 scripts/tidy.py
echo "Lint passed."
