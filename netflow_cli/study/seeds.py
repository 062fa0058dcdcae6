"""Which files of a study differ only in their random seed."""

import re
from collections import defaultdict

from netflow_cli.study.summary import Summary

_NAMED_SEED = re.compile(r"(?<![a-z])seed[-_=]?(\d+)", re.IGNORECASE)
# The last number before the suffixes, or one letter after that number, as in netgen_8_10a.min.gz.
_LAST_NUMBER = re.compile(r"(\d+|(?<=\d)[a-z])(?:[-_][a-z]+)*(?:\.[a-z][a-z0-9]*)*$", re.IGNORECASE)


def seed_groups(summary: Summary) -> list[tuple[str, list[str]]]:
    """Group the files that differ only in their seed. Returns (name, files) pairs, with * for the seed in the name.

    A number that does not follow the word "seed" may be a size. In that case the files must also have the same number
    of nodes.
    """
    groups: dict[tuple[str, str | None, int | None], list[str]] = defaultdict(list)
    for file, rows in summary.files.items():
        named = _NAMED_SEED.search(file)
        seed = named or _LAST_NUMBER.search(file)
        name = f"{file[: seed.start(1)]}*{file[seed.end(1) :]}" if seed else file
        problem = next((row.problem for row in rows if row.problem), None)
        groups[name, problem, None if named else summary.nodes(file)].append(file)
    return [(name if len(files) > 1 else files[0], files) for (name, _, _), files in groups.items()]
