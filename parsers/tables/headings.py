"""What the columns of a table mean, by their headings or as the user names them."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.formats import FORMATS
from netflow_cli.parsers.tables import measures
from netflow_cli.parsers.tables.table import Sheet, Warn

# For each role, the headings that surely mean it. The first is preferred where several occur.
Headings = Mapping[str, Sequence[str]]


def _further(per: Literal["arcs", "nodes"]) -> dict[str, tuple[str, ...]]:
    """The headings of the optional columns that problems declare. Each is headed by its own name."""
    return {field.name: (field.name.replace("_", " "),) for form in FORMATS.values() for field in form.further(per)}


ARC_HEADINGS = {
    "tail": ("tail", "from", "source", "origin", "start", "src", "from node", "start node", "tail node"),
    "head": ("head", "to", "target", "destination", "end", "dst", "dest", "sink", "to node", "end node", "head node"),
    "lower": ("lower", "low", "lower bound", "lb", "min", "minimum", "min flow"),
    "capacity": ("capacity", "cap", "upper", "upper bound", "ub", "max", "maximum", "max flow"),
    "cost": ("cost", "unit cost", "cost per unit", "weight"),
    "length": ("length", "distance"),
    "gain": ("gain", "multiplier"),
    "transit": ("transit", "transit time", "travel time"),
    **_further("arcs"),
    "quadratic": ("quadratic", "quadratic cost", "quadratic term", "quadratic coefficient"),
}
NODE_HEADINGS = {
    "node": ("node", "name", "id", "node id", "node name"),
    "supply": ("supply", "balance", "net supply"),
    "demand": ("demand",),
    "role": ("role", "side"),
    "node_capacity": ("node capacity", "capacity"),
    **_further("nodes"),
}
# A table of nodes may also have columns that the problem does not hold as they are. Costs at sites are added to the
# costs of arcs, and occupants and amounts become supplies or demands.
SITE_COSTS = {"node_cost": ("node cost",), "handling_cost": ("handling cost",)}
SITE_HEADINGS = {**NODE_HEADINGS, **SITE_COSTS, "occupants": ("occupants",), "amount": ("amount",)}
CHANGE_HEADINGS = {name: ARC_HEADINGS.get(name, (name,)) for name in ("arc", "first", "last", "capacity", "transit")}
# In a table that holds everything, "name", "id" or "capacity" would more likely belong to an arc.
ALL_HEADINGS = {
    **ARC_HEADINGS,
    **NODE_HEADINGS,
    **CHANGE_HEADINGS,
    **{"node": ("node",), "node_capacity": ("node capacity",), "horizon": ("horizon",)},
}
NAMING_ROLES = ("tail", "head", "node", "role")

MAKER = "plant|factory|supplier|vendor|mill|mine|producer|worker|agent"
MIDDLE = "warehouse|depot|dc|distribution cent(?:er|re)|hub"
TAKER = "customer|client|store|shop|market|retailer|outlet|consumer|job|task"
_SPOT = "site|node|location|loc|place|city|town|point|facility|port|airport|station|vertex|junction|zone|region"
EXITS = "(?:emergency |fire |final )?exits?|outside|assembly points?|muster points?|safe areas?"
_PLACE = f"(?:{_SPOT}|room|{MAKER}|{MIDDLE}|{TAKER})"
_TAG = "(?: (?:id|name|code|cd|no|number|label))?"
_LANE = "(?:(?:ship|lane|route|arc|edge|link) )?"
_AMOUNT = "(?:flow|volume|vol|quantity|qty|amount|load|units|shipment|throughput|tonnage|tonnes|tons|pallets|trucks)"
_PERIOD = "(?:(?:hourly|daily|weekly|monthly|annual|yearly) )?"
_PER = r"(?: (?:per|in) .+| eur| usd| gbp)?"
_TIME = "(?: days| hours| minutes| seconds| s| sec| min| h)?"
_CARRIAGE = "(?:(?:unit|shipping|shipment|transport|transportation|freight|delivery|haulage|variable|lane|route|arc) )*"
_LIMITS = (
    f"{_PERIOD}(?:(?:max|maximum|available|lane|route|arc|edge|link|site|flow|handling) )*(?:capacity|capacities|cap)"
    f"(?: max| limit| {_AMOUNT})?{_PER}",
    f"{_PERIOD}(?:(?:max|maximum) {_AMOUNT}|{_AMOUNT} (?:max|limit|cap)|(?:upper |lane |max )?limit|at most){_PER}",
)
# Patterns for the headings that usually mean a role, the likeliest first.
_USUAL = {
    "tail": (
        f"{_LANE}(?:from|origin|orig|source|src|start|tail|init|departure|sending)(?: {_PLACE})?{_TAG}",
        f"{_PLACE} from|sender|shipper|u|i|node ?1|node a",
        f"(?:{MAKER}){_TAG}",
        f"(?:{MIDDLE}){_TAG}",
    ),
    "head": (
        f"{_LANE}(?:to|destination|dest|dst|target|sink|end|head|term|arrival|receiving)(?: {_PLACE})?{_TAG}",
        f"{_PLACE} to|receiver|recipient|consignee|v|j|node ?2|node b",
        f"(?:{TAKER}){_TAG}",
        f"(?:{MIDDLE}){_TAG}",
    ),
    "lower": (f"(?:(?:min|minimum) (?:{_AMOUNT}|capacity|commitment)|{_AMOUNT} min|lower limit|at least){_PER}",),
    "capacity": (
        *_LIMITS,
        f"available(?: {_AMOUNT})?|bandwidth|throughput",
        f"(?:max )?(?:(?:{measures.PEOPLE}) per \\w+|(?:door|exit) capacity{_PER}|flow rate{_PER})",
    ),
    "cost": (
        f"{_CARRIAGE}costs?(?: unit| each)?{_PER}",
        f"{_CARRIAGE}(?:rate|price|tariff|freight|charge|fare|toll|fee){_PER}",
        r"(?:eur |usd |gbp )?per \w+",
    ),
    "length": (f"(?:distance|dist|length)(?: km| miles| m)?{_PER}|km|miles",),
    "gain": ("gain factor|exchange rate|conversion (?:rate|factor)|yield|efficiency",),
    "transit": (
        f"(?:transit|travel|lead)(?: time)?{_TIME}{_PER}|duration",
        f"(?:(?:walk|walking|crossing)(?: time)?|time){_TIME}(?: in .+)?|seconds|minutes",
    ),
    "node": (f"{_PLACE}{_TAG}|label|code|key", f"(?:{_PLACE})s|factories|space|area|shelter|{EXITS}"),
    "supply": (
        f"{_PERIOD}(?:max |total |available )?(?:supply|supplies)(?: {_AMOUNT}| available)?{_PER}",
        f"{_PERIOD}(?:{_AMOUNT} )?(?:available|availability|production|output|offer)(?: {_AMOUNT})?{_PER}",
        "(?:available )?(?:stock|inventory)(?: on hand)?|on hand|surplus|production capacity",
        f"{_PERIOD}(?:(?:production|supply|output) capacity|(?:max|maximum) (?:output|production)){_PER}",
    ),
    "demand": (
        f"{_PERIOD}(?:total |customer |forecast )?demands?(?: {_AMOUNT}| forecast)?{_PER}",
        f"{_PERIOD}(?:{_AMOUNT} )?(?:required|requirements?|needed|needs?|orders?|ordered|requested|consumption)"
        f"(?: {_AMOUNT})?{_PER}",
    ),
    "node_cost": (
        "(?:(?:unit|variable|production|manufacturing|making|processing|purchase|purchasing|site|plant) )*"
        f"costs?(?: unit| each)?{_PER}|purchase price{_PER}",
    ),
    "handling_cost": (f"(?:unit )?(?:handling|throughput|cross dock) (?:costs?|fee|rate|charge){_PER}",),
    "occupants": (
        "(?:(?:number|no) of )?(?:occupants|occupancy|occupant load|people|persons|evacuees|population|headcount"
        "|pupils|students|staff|residents|visitors)",
    ),
    "role": (f"(?:{_PLACE} )?(?:type|kind|role)",),
    "node_capacity": (
        *_LIMITS,
        f"(?:throughput(?: capacity)?|cap|max|maximum){_PER}",
        f"{_PERIOD}(?:{MAKER}|{MIDDLE}|storage) capacity{_PER}",
    ),
    "amount": (f"{_PERIOD}(?:volume|quantity|qty|units|pallets|tonnes|tons){_PER}",),
}
# Headings such as "Truck limit", in which a word says whose limit it is. Other words may make it a limit on something
# else than the flow, as in "Speed limit". "Truck capacity" is left out, as it may be the size of one truck.
_VEHICLE = "truck|lorry|vehicle|wagon|container|pallet|carrier|haulier"
_WAY = "road|rail|pipe|pipeline|line|cable|corridor|lane|route|link|arc|edge|shipping|transport|freight|delivery|flow"
_QUALIFIED = {
    "capacity": f"{_PERIOD}(?:(?:{_VEHICLE}|{_WAY})s? (?:limit|cap|max|maximum)|(?:{_WAY}) capacity){_PER}",
    "node_capacity": f"{_PERIOD}(?:{MAKER}|{MIDDLE}|site|node|storage|handling|dock) (?:limit|cap|max|maximum){_PER}",
}
# A heading with one of these words may be a capacity, whatever its other words are.
_LIMIT_WORDS = {"limit", "limits", "cap", "capacity", "max", "maximum", "upper", "ceiling", "quota"}
# The ranks of matches, the surest first. The patterns of a role in _USUAL have the ranks USUAL, USUAL + 1 and so on.
# "Weight" has the last rank, so it is the cost only if no other column could be.
NAMED, EXACT, SURE, USUAL, QUALIFIED, _WEIGHT = 0, 1, 2, 3, 8, 9
# A heading that is this similar to the name of a role, by difflib's ratio, may be a misspelling of it.
_LEAST_SIMILARITY = 0.75
_OPTIONAL = ("quadratic", "node_capacity", *SITE_COSTS, "occupants", "amount")
# A warning names this many of the ignored columns.
_SHOWN = 10
_BOTH_WAYS = "(?:is )?(?:(?:one|two|both) ?ways?|bi ?directional|both directions|(?:un)?directed)"
_IF_PRODUCTS = "if the columns are for several products that share no limit, solve each product alone"


@dataclass
class Reading:
    """The user's settings for reading tables, and the functions that take warnings and notes.

    `columns` maps a role to the heading of its column; an empty heading means that no column has the role. A key such
    as "Plants:supply" holds for that sheet only. `caller` says whether hints should name flags or Python arguments.
    `terminals` gives the names of the source and the sink, and `step` the length of a time step. `note` is called with
    each remark that is not a warning.
    """

    warn: Warn
    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    caller: Literal["command", "python", ""] = ""
    progress: Callable[[int], None] | None = None
    terminals: Mapping[str, str] = field(default_factory=dict)
    step: str = ""
    note: Warn = lambda _line: None
    # The title of the sheet that is being read, if hints have to name it.
    sheet: str = ""

    def __post_init__(self) -> None:
        given, self.columns = self.columns, {}
        known = (*ALL_HEADINGS.items(), *SITE_HEADINGS.items(), ("product", ("product",)))
        for word, heading in given.items():
            title, colon, bare = str(word).rpartition(":")
            role = next((role for role, keys in known if key_of(bare) in keys), None)
            if role is None:
                roles = ", ".join(dict(known))
                raise InputError(f"{excerpt(bare)} is not the role of a column; the roles are {roles}")
            if (key := f"{title.strip().casefold()}{colon}{role}") in self.columns:
                raise InputError(f"two columns are named as the {role}; keep one")
            self.columns[key] = "" if heading is None else str(heading).strip()

    def on(self, sheet: Sheet, *, of_nodes: bool = False) -> "Reading":
        """The settings for one sheet. On a sheet of nodes, SHEET:capacity and SHEET:cost mean those of the nodes."""
        prefix = f"{sheet.title.strip().casefold()}:"
        own = {key.removeprefix(prefix): text for key, text in self.columns.items() if key.startswith(prefix)}
        if of_nodes:
            own = {f"node_{role}" if role in ("capacity", "cost") else role: text for role, text in own.items()}
        rest = {
            role: text for role, text in self.columns.items() if ":" in role or not text or text not in own.values()
        }
        return replace(self, columns=rest | own, sheet=sheet.title if of_nodes else "")

    def is_named_here(self, role: str) -> bool:
        return f"{self.sheet.strip().casefold()}:{role}" in self.columns

    def naming(self, role: str = "ROLE", heading: str = "HEADING") -> str:
        """The hint that tells the user how to give a column a role, such as "give --column cost=Tariff"."""
        if self.sheet and self.caller:
            role = f"{self.sheet}:{role}"
        if self.caller == "command":
            return f"give --column {shlex.quote(f'{role}={heading[:60]}')}"
        if self.caller == "python":
            return f"give columns={{{role!r}: {heading[:60]!r}}}"
        return "name it after its role" if role == "ROLE" else f"name it {role!r}"


class Match(NamedTuple):
    rank: int
    role: str
    at: int


@lru_cache(4096)
def key_of(heading: str) -> str:
    """A heading in lower case, without punctuation or a unit in brackets."""
    plain = unicodedata.normalize("NFKC", heading[:200])
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", plain))
    return " ".join(re.findall(r"[^\W_]+", words.lower().replace("/", " per ")))


def matches(header: Sequence[str], headings: Headings, named: Mapping[str, str] | None = None) -> list[Match]:
    """Every role that each column might have, the surest first.

    If `named` is None, only the exact `headings` count, and no role is guessed.
    """
    found = [
        Match(NAMED, role, at) for role in headings.keys() & (named or ()) for at in _named(header, (named or {})[role])
    ]
    for at, heading in enumerate(header):
        if any(map(str.isalpha, heading[:200])):
            key = key_of(heading)
            if key in ("rate", "flow") and re.search(rf"(?i)\b(?:{measures.PEOPLE}) ?(?:/|per )", heading):
                key = "flow rate"
            usual = named is not None and not any(key in keys for keys in headings.values())
            for role, keys in headings.items():
                rank = _rank(key, role, keys, usual)
                if rank is not None and role not in (named or ()):
                    found.append(Match(rank, role, at))
    return sorted(found, key=lambda match: (match.rank, match.at, match.role != "tail", match.role))


def _named(header: Sequence[str], heading: str) -> list[int]:
    for form in (str, lambda text: " ".join(text.casefold().split()), key_of) if heading else ():
        if form(heading) and (found := [at for at, each in enumerate(header) if form(each) == form(heading)]):
            return found
    return []


@lru_cache(1 << 14)
def _rank(key: str, role: str, keys: Sequence[str], usual: bool) -> int | None:
    if key in keys:
        return EXACT if key == keys[0] else _WEIGHT if key == "weight" else SURE
    patterns = _USUAL.get(role, ()) if usual else ()
    rank = next((USUAL + step for step, pattern in enumerate(patterns) if re.fullmatch(pattern, key)), None)
    if rank is None and usual and role in _QUALIFIED and re.fullmatch(_QUALIFIED[role], key):
        return QUALIFIED
    return rank


def chosen(found: Sequence[Match]) -> dict[str, Match]:
    """A column for each role that has one, in the order of the columns."""
    taken: dict[str, Match] = {}
    for match in found:
        if match.role not in taken and (match.rank == NAMED or all(match.at != each.at for each in taken.values())):
            taken[match.role] = match
    return dict(sorted(taken.items(), key=lambda item: item[1].at))


def is_guess(match: Match, heading: str) -> bool:
    """Whether the heading might well mean something else."""
    return USUAL <= match.rank < _WEIGHT and match.role not in key_of(heading).split()


def understood(headings: Mapping[str, str]) -> str:
    """The text, for the end of an error message, that says which heading was given which role."""
    said = ", ".join(f"{excerpt(heading)} as {role.replace('_', ' ')}" for role, heading in headings.items())
    return f" (columns understood: {said or 'none'})"


def check(header: Sequence[str], found: Sequence[Match], roles: Headings, place: str, reading: Reading) -> list[int]:
    """Refuse two columns with the same role, and a heading that looks like a misspelling of a missing role.

    Returns the positions of the columns that have no role.
    """
    taken = chosen(found)
    known = understood({role: header[match.at] for role, match in taken.items()})
    unused = [at for at, heading in enumerate(header) if heading and at not in [each.at for each in taken.values()]]
    for rival in found:
        match = taken.get(rival.role)
        if match and rival.at in unused and (rival.rank == match.rank or USUAL <= match.rank < rival.rank < _WEIGHT):
            both = f"{place}: the columns {excerpt(header[match.at])} and {excerpt(header[rival.at])}"
            if match.rank < USUAL and match.role not in _OPTIONAL:
                if match.role in ("supply", "demand") and header[match.at] != header[rival.at]:
                    known = f"; {_IF_PRODUCTS}{known}"
                remedy = f", or {reading.naming(match.role, header[match.at])}" * bool(reading.caller and match.rank)
                raise InputError(f"{both} both give the {match.role}; rename or remove one{remedy}{known}")
            remedy = reading.naming(rival.role, header[rival.at])
            reading.warn(f"{both} may both give the {match.role}, and the first is used; for the second, {remedy}")
    missing = [role for role in roles if role not in (*taken, *reading.columns, *_OPTIONAL) and len(role) > 3]
    for at in unused if missing else ():
        from difflib import get_close_matches

        key = key_of(header[at])
        alike = [role for role in missing if role[0] == key[:1]]  # "power" is not a misspelt "lower"
        for role in get_close_matches(key, alike, 1, _LEAST_SIMILARITY) + [
            role for role in missing if role in key.split()
        ]:
            flag = f", or {reading.naming(role, header[at])}," * bool(reading.caller)
            remedy = f"name it {role!r}{flag} if that is meant, or else something unlike it"
            if role in ("supply", "demand") and sum(role in key_of(header[each]).split() for each in unused) > 1:
                remedy = f"{_IF_PRODUCTS}: {reading.naming(role, header[at])}, and then the next"
            raise InputError(f"{place}: the column {excerpt(header[at])} is not known; {remedy}{known}")
    return unused


def warn_of_ignored(headings: Sequence[str], place: str, reading: Reading) -> None:
    if headings:
        remedy = f"; to use one, {reading.naming()}" if reading.caller else ""
        if any(re.fullmatch(_BOTH_WAYS, key_of(heading)) for heading in headings):
            remedy += "; an arc leads one way, so add a second row for the other direction"
        more = f" and {len(headings) - _SHOWN:,} more" * (len(headings) > _SHOWN)
        reading.warn(f"{place}: not known, and so ignored: {', '.join(map(excerpt, headings[:_SHOWN]))}{more}{remedy}")


def may_be_limit(heading: str) -> bool:
    return not _LIMIT_WORDS.isdisjoint(key_of(heading).split())


def columns_of(keys: Sequence[str], headings: Headings, place: str, warn: Warn) -> dict[str, int]:
    """The position of each known key. Any other gives a warning, or an error if it looks like a misspelt one."""
    found, reading = matches(keys, headings), Reading(warn)
    warn_of_ignored([keys[at] for at in check(keys, found, headings, place, reading)], place, reading)
    return {role: match.at for role, match in chosen(found).items()}
