"""A network carries one product. Tables that name several are refused, since any unit could meet any demand."""

import re
from collections.abc import Iterable
from dataclasses import replace

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables.columns import Column
from netflow_cli.parsers.tables.headings import Reading, key_of

_HEADING = (
    "(?:(?:type|kind) of )?(?:finished |raw )?"
    "(?:products?|prod|skus?|items?|commodit(?:y|ies)|materials?|articles?|goods?|parts?|cargo|grade|variety|crop|fuel"
    "|brand|produce|merchandise|ean|gtin|upc|produkte?|artikel|waren?|produits?|marchandises?|productos?|produtos?"
    "|art[ií]culos?|prodott[oi]|articol[oi]|towar|товар|продукт|产品|商品|製品|品目)"
    "(?: ?(?:id|name|code|no|nr|num|number|nummer|type|group|family|category|class|line|description|desc|ref))?"
)
ADVICE = "solve each product alone, with only its rows, which is right if the products share no capacity or other limit"


def is_heading(heading: str, reading: Reading) -> bool:
    named = reading.columns.get("product")
    return bool(
        re.fullmatch(_HEADING, key_of(heading)) if named is None else named and key_of(heading) == key_of(named)
    )


def check(columns: Iterable[tuple[str, str, Column]], reading: Reading) -> str:
    """Refuse tables that name several products. If they name exactly one, return it.

    `columns` are the columns without a role, each with its place and its heading.
    """
    products: dict[str, str] = {}
    found = []
    for place, heading, column in columns:
        if is_heading(heading, reading):
            found.append(heading)
            names = {name.casefold(): name for name in column.cells.distinct()[0] if name}
            # One product may go by a name in one column and by a code in another.
            if len(names) < 2 and key_of(heading) != key_of(found[0]):
                continue
            products = names if len(names) > 1 else products | names
            if len(products) > 1:
                shown = ", ".join(map(excerpt, list(products.values())[:3])) + ", ..." * (len(products) > 3)
                otherwise = f"if any of them can meet any demand, {replace(reading, sheet='').naming('product', '')}"
                raise InputError(
                    f"{place}: the column {excerpt(heading)} names several products ({shown}), but a network carries "
                    f"only one; {ADVICE}; {otherwise if reading.caller else 'or else remove the column'}"
                )
    return next(iter(products.values()), "")
