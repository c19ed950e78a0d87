"""Run benchmarks and put what they print into the docs: `python benchmarks/update_docs.py speed paper`.

A benchmark's place is between the lines `<!-- benchmarks/NAME.py -->` and `<!-- end -->`. Arguments that
hold a path go to every benchmark named.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def update(name: str, arguments: list[str]) -> None:
    command = [sys.executable, str(ROOT / "benchmarks" / f"{name}.py"), *arguments]
    printed = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout.strip()
    print(printed, flush=True)
    marker = f"<!-- benchmarks/{name}.py -->"
    for page in (ROOT / "docs").glob("*.md"):
        before, found, after = page.read_text(encoding="utf-8").partition(marker + "\n")
        if found:
            rest = after[after.index("<!-- end -->") :]
            page.write_text(f"{before}{marker}\n{printed}\n\n{rest}", encoding="utf-8")


if __name__ == "__main__":
    paths = [argument for argument in sys.argv[1:] if Path(argument).exists()]
    for argument in sys.argv[1:]:
        if argument not in paths:
            update(argument, paths)
