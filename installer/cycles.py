"""Fails if modules import each other in a circle, also inside functions or for types alone."""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp


def cycle_in(package: str) -> list[str]:
    """Modules of which each imports the next, and the last is the first. Empty if there is none."""
    graph = grimp.build_graph(package, cache_dir=None)
    importers = {name: graph.find_modules_that_directly_import(name) for name in graph.modules}
    try:
        TopologicalSorter(importers).prepare()
    except CycleError as error:
        return error.args[1]
    return []


if __name__ == "__main__":
    if cycle := cycle_in(sys.argv[1]):
        sys.exit(f"These modules import each other: {' -> '.join(cycle)}")
    print("No modules import each other.")
