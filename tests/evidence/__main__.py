"""Measure the figures of the manual, and write them to docs/evidence.md and the README.

Exit status: 0 if all went well, 1 if a target was missed, 2 if a part failed.
"""

import argparse
import os
import sys
import traceback
from pathlib import Path

from tests.evidence.cells import MISSED
from tests.evidence.document import ROOT, assembled, find_parts, sections_in, with_headlines
from tests.evidence.page import UnavailableError
from tests.evidence.running import measure

PAGE, README = ROOT / "docs" / "evidence.md", ROOT / "README.md"
FIRST_SEED = 700_000
"""Far from the seeds of the tests, on which the methods were developed."""


def main(argv=None):
    parts = find_parts()
    groups = {part.name: [part] for part in parts}
    groups["statistical"] = [part for part in parts if not part.timed]
    groups["timed"] = [part for part in parts if part.timed]
    parser = argparse.ArgumentParser(prog="dev.py evidence", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="PART", help=f"all by default, or: {', '.join(groups)}")
    add("--tiny", action="store_true", help="only see that the parts run, and write nothing")
    add("--scale", type=float, default=1.0, help="multiplies the size of each sample")
    add("--seed", type=int, default=FIRST_SEED, help="the first seed")
    add("--cores", type=int, default=os.cpu_count(), help="for the statistical parts")
    add("--page", type=Path, default=PAGE, help="write this file, and leave the manual alone")
    args = parser.parse_args(argv)
    if unknown := [name for name in args.names if name not in groups]:
        parser.error(f"No part is called {', '.join(unknown)}. Choose from {', '.join(groups)}.")

    failed, missed = [], []
    for part in dict.fromkeys([p for name in args.names for p in groups[name]] or parts):
        try:
            cores = 1 if args.tiny else args.cores
            section = measure(part, scale=args.scale, seed=args.seed, tiny=args.tiny, cores=cores)
        except UnavailableError as reason:
            print(f"{part.name} is skipped. {reason}", flush=True)
        except Exception:
            traceback.print_exc()
            failed.append(part.name)
        else:
            print(section.splitlines()[-1] if args.tiny else f"{section}\n", flush=True)
            if not args.tiny:
                missed += [part.name] * (MISSED in section)
                write(args.page, parts, {part.name: section})
    for what, names in (("Targets were missed in", missed), ("These parts failed", failed)):
        if names:
            print(f"{what}: {', '.join(names)}", file=sys.stderr)
    return 2 if failed else int(bool(missed))


def write(page, parts, new):
    sections = sections_in(page.read_text("utf-8") if page.exists() else "") | new
    page.write_text(assembled(parts, sections), "utf-8", newline="\n")
    if page == PAGE:
        readme = with_headlines(README.read_text("utf-8"), parts, sections)
        README.write_text(readme, "utf-8", newline="\n")


if __name__ == "__main__":
    sys.exit(main())
