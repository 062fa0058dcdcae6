"""A pytest plug-in for slow machines: `-p tests.support.sample --one-in 10` runs every tenth test of each file."""

from collections import Counter


def pytest_addoption(parser):
    parser.addoption("--one-in", type=int, default=1, help="run the first test of each file, and every Nth after it")


def pytest_collection_modifyitems(config, items):
    seen, kept, dropped = Counter(), [], []
    for item in items:
        (dropped if seen[item.path] % config.getoption("one_in") else kept).append(item)
        seen[item.path] += 1
    config.hook.pytest_deselected(items=dropped)
    items[:] = kept
