"""Every family of instances, with every combination of its choices."""

import itertools

from netflow_cli.instances.generators import FAMILIES

VARIANTS = [
    (family.name, dict(choices))
    for family in FAMILIES.values()
    for choices in itertools.product(
        *([(option.name, choice) for choice in option.choices] for option in family.options if option.choices)
    )
]
