"""Takes real data through a home, and prints times and scores. Parts build on earlier ones."""

import argparse
from pathlib import Path

from benchmarks.parts import PARTS
from benchmarks.timing import Timer

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("data", type=Path, help="the folder of real data")
parser.add_argument("parts", nargs="*", help=f"default: all of {', '.join(PARTS)}")
parser.add_argument("--home", type=Path, default=Path("fluhouse-benchmark"), help="start it empty")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()}")
for name in arguments.parts or PARTS:
    PARTS[name](Timer(arguments.home.absolute()), arguments.data.absolute())
