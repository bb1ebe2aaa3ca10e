"""Print the share of statements that the last `pytest --cov` ran, in each package.

A package's line includes its sub-packages.
"""

from collections import Counter
from pathlib import Path

from coverage import Coverage

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    coverage = Coverage()
    coverage.load()
    total: Counter[str] = Counter()
    missed: Counter[str] = Counter()
    for path in (ROOT / "derive").rglob("*.py"):
        _, statements, _, missing, _ = coverage.analysis2(str(path))
        for folder in path.relative_to(ROOT).parents[:-1]:
            package = ".".join(folder.parts)
            total[package] += len(statements)
            missed[package] += len(missing)
    print(f"{'package':40}{'statements':>12}{'missed':>8}{'covered':>9}")
    for package, count in sorted(total.items()):
        if count:
            print(f"{package:40}{count:12}{missed[package]:8}{1 - missed[package] / count:9.1%}")


if __name__ == "__main__":
    main()
