"""Names of months and weekdays, which a spreadsheet reads in the language of its user.

English, German, French, Spanish, Italian, Portuguese and Dutch.
"""

_MONTHS = """january januar jänner janvier enero gennaio janeiro januari
    february februar février febrero febbraio fevereiro februari
    march märz mrz mars marzo março maart mrt
    april avril abril aprile
    may mai mayo maggio maio mei
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august août agosto augustus
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember décembre diciembre dicembre dezembro"""
_WEEKDAYS = """monday montag lundi lunes lunedì segunda-feira maandag
    tuesday dienstag mardi martes martedì terça-feira dinsdag
    wednesday mittwoch mercredi miércoles mercoledì quarta-feira woensdag
    thursday donnerstag jeudi jueves giovedì quinta-feira donderdag
    friday freitag vendredi viernes venerdì sexta-feira vrijdag
    saturday samstag samedi sábado sabato zaterdag
    sunday sonntag dimanche domingo domenica zondag"""


def _pattern(names: str, short_lengths: tuple[int, ...]) -> str:
    """Matches a whole word that is one of the names, or its first letters."""
    forms = {name[:length] for name in names.split() for length in (*short_lengths, len(name))}
    return rf"(?<![^\W\d])(?:{'|'.join(sorted(forms, reverse=True))})(?![^\W\d])"


MONTH = _pattern(_MONTHS, (3, 4))
WEEKDAY = _pattern(_WEEKDAYS, (2, 3))


def months_named(word: str) -> list[int]:
    """The months, from 1, that a lower-case name or its first letters may stand for."""
    return _lines_with(word, _MONTHS)


def weekdays_named(word: str) -> list[int]:
    """The same for weekdays, from 1 for Monday."""
    return _lines_with(word, _WEEKDAYS)


def _lines_with(word: str, names: str) -> list[int]:
    return [number for number, line in enumerate(names.splitlines(), 1) if f" {word}" in f" {line}"]
