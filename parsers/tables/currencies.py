"""The signs and words that name a currency. They are dropped from numbers, and never converted."""

import re
from collections.abc import Iterable

_CODES = frozenset(
    re.findall(
        r"\w+",
        """AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW KZT MAD
        MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR
        BAM BHD BOB BYN CRC DOP DZD ETB GEL GHS GTQ HRK IQD IRR JOD KWD LKR MKD NPR OMR PYG TND TZS UGX UYU
        UZS XAF XOF""",
    )
)
# The codes that some signs and words may stand for.
_MEANINGS = {
    "USD CAD AUD NZD SGD HKD MXN ARS CLP COP TWD BRL": "$ dollar dollars",
    "USD": "US$ $US",
    "CAD": "C$ CA$",
    "AUD": "A$ AU$",
    "NZD": "NZ$",
    "SGD": "S$",
    "HKD": "HK$",
    "MXN": "MX$",
    "BRL": "R$",
    "EUR": "\N{EURO SIGN} euro euros",
    "GBP EGP": "\N{POUND SIGN} \N{FULLWIDTH POUND SIGN} pound pounds",
    "JPY CNY": "\N{YEN SIGN} \N{FULLWIDTH YEN SIGN}",
    "JPY": "yen \u5186",
    "CNY": "yuan rmb \u5143",
    "INR PKR": "\N{INDIAN RUPEE SIGN} Rs Rs. rupee rupees",
    "KRW": "\N{WON SIGN} \uc6d0",
    "RUB": "\N{RUBLE SIGN} \u0440\u0443\u0431 \u0440\u0443\u0431.",
    "UAH": "\N{HRYVNIA SIGN} \u0433\u0440\u043d",
    "TRY": "\N{TURKISH LIRA SIGN} TL",
    "ILS": "\N{NEW SHEQEL SIGN}",
    "NGN": "\N{NAIRA SIGN}",
    "PHP": "\N{PESO SIGN}",
    "THB": "\N{THAI CURRENCY SYMBOL BAHT}",
    "VND": "\N{DONG SIGN}",
    "PLN": "zł zl złoty złotych zloty",
    "CZK": "Kč",
    "HUF": "Ft",
    "RON": "lei",
    "CHF": "Fr. SFr. franc francs franken",
    "SEK NOK DKK ISK": "kr kr. kronor kroner",
    "IDR": "Rp",
    "MYR": "RM ringgit",
    "MXN ARS CLP COP PHP UYU DOP": "peso pesos",
    "ZAR": "R rand",
    "KES": "KSh",
    "BGN": "\u043b\u0432 \u043b\u0432.",
    "CRC": "\N{COLON SIGN}",
    "GHS": "\N{CEDI SIGN}",
    "KZT": "\N{TENGE SIGN}",
    "BDT": "\N{BENGALI RUPEE SIGN}",
    # Cents count as a currency of their own, so that a mixture with dollars gets a warning.
    "cent": "\N{CENT SIGN}",
}
_CODES_OF = {code.lower(): {code} for code in _CODES} | {
    word.lower(): set(codes.split()) for codes, words in _MEANINGS.items() for word in words.split()
}
# A run of anything that cannot be part of a number, perhaps with the point of an abbreviation.
_WORD = r"[^-+\d\s.,()%/'\[\]]+(?:\.(?!\d)|(?<=Rs|Fr|kr)\.)?"


def taken_from(cell: str) -> tuple[str, str]:
    """The cell without the currency before or after its number, and that currency or ""."""
    for word in re.finditer(_WORD, cell):
        before, after = cell[: word.start()], cell[word.end() :]
        if word[0].lower() in _CODES_OF and not (re.search(r"\d", before) and re.search(r"\d", after)):
            return before.rstrip() + after.lstrip(), word[0]
    return cell, ""


def in_heading(heading: str) -> list[str]:
    """The currencies that a heading names. One or two Latin letters could mean anything, and so do not count."""
    words = (word for word in re.findall(_WORD, heading) if word.lower() in _CODES_OF.keys() - {"pound", "pounds"})
    return [word for word in words if len(word) > 2 or not word.isascii() or "$" in word]


def clash(words: Iterable[str]) -> tuple[str, str] | None:
    """Two of these words that cannot mean the same currency, or None."""
    known = {word: _CODES_OF[word.lower()] for word in words if word.lower() in _CODES_OF}
    return next(((one, other) for one in known for other in known if not known[one] & known[other]), None)
