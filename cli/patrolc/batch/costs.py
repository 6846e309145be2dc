"""Sums of money as people type them. One that could be read in two ways is refused."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from patrolc_spec import limits
from patrolc_spec.maps.measures import Numerals

_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP"
_CROWNS = "SEK NOK DKK ISK"
# The codes that each sign or word may stand for.
_CODES = {
    **dict.fromkeys(("£", "POUND", "POUNDS"), "GBP"),
    **dict.fromkeys(("€", "EURO", "EUROS"), "EUR"),
    **dict.fromkeys(("$", "DOLLAR", "DOLLARS"), _DOLLARS),
    **{"US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "S$": "SGD", "HK$": "HKD"},
    **{"¥": "JPY CNY", "₹": "INR", "RS": "INR PKR LKR", "₩": "KRW", "₪": "ILS", "₺": "TRY", "R$": "BRL", "R": "ZAR"},
    **{"KR": _CROWNS, "ZŁ": "PLN", "KČ": "CZK", "FT": "HUF", "FR": "CHF"},
}
_KNOWN = {*_CODES, *" ".join(_CODES.values()).split(), "AED", "SAR", "RON"}
_SUM = re.compile(r"(\D*?) ?(\d(?:[\d.,'\u2019 ]*\d)?)(?:[.,][-\u2013\u2014])?(k\b)? ?(\D*)", re.IGNORECASE | re.ASCII)
_THREE_DIGITS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Cost(NamedTuple):
    amount: float
    currency: str  # as it is written; empty if it is not


class CostError(ValueError):
    """Its two arguments say what is wrong with the text, and how to mend it."""


def is_currency(word: str, own: str | None = None) -> bool:
    """`own` is the spec's, which may be any."""
    key = _key(word)
    return key in _KNOWN or key == _key(own or "?") or (len(key) == 1 and unicodedata.category(key) == "Sc")


def same_currency(first: str, second: str) -> bool:
    one, other = (set(_CODES.get(_key(word), _key(word)).split()) for word in (first, second))
    return not one.isdisjoint(other)


def _key(word: str) -> str:
    return unicodedata.normalize("NFKC", word).strip().removesuffix(".").upper()


class Costs:
    """Reads the cells of one column, which show each other's decimal mark.

    `delimiter` is the table's, or None where a program wrote the numbers.
    """

    def __init__(self, cells: Iterable[str], delimiter: str | None, currency: str | None) -> None:
        self._numbers = [match[2] for cell in cells if (match := _split(cell))]
        self._delimiter, self._currency = delimiter, currency

    def read(self, cell: str) -> Cost:
        match = _split(cell)
        words = [word for word in (match[1], match[4]) if word] if match else []
        if match is None or words[1:] or not all(is_currency(word, self._currency) for word in words):
            raise CostError("is not one sum of money", "write one sum of 0 or more, such as 1200 or 1,200.50")
        amount = self._amount(match[2], is_plain=self._delimiter is None and match[2] == cell)
        if match[3] and _THREE_DIGITS.fullmatch(match[2]):
            raise CostError("can be read in two ways", "write it in full, without k")
        if (amount := round(amount * 1000, 6) if match[3] else amount) > limits.MAGNITUDE:
            raise CostError(f"is over {limits.MAGNITUDE:g}", "check its digits")
        return Cost(amount, "".join(words))

    def _amount(self, number: str, is_plain: bool) -> float:
        if is_plain and re.fullmatch(r"\d+\.\d+", number):
            return float(number)
        # Semicolons are the sign of a spreadsheet that has decimal commas.
        hint = ["0,5"] if self._delimiter == ";" and "." in number else []
        amount = Numerals([*self._numbers, *hint], None).read(number)
        if amount is None:
            raise CostError("is not a number", "write it like 1200 or 1,200.50")
        if _THREE_DIGITS.fullmatch(number) and amount < 1000:  # few prices have three decimals
            whole = number[:-4] + number[-3:]
            raise CostError(f"may be {whole} or {amount:g}", f"write {whole}, or give it two decimals")
        return amount


def _split(cell: str) -> re.Match[str] | None:
    """Nothing is normalised, since that would turn 10² into 102."""
    return _SUM.fullmatch(" ".join(cell.split()))
