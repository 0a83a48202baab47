"""Text for a console or a reader that knows only ASCII."""

import re
import unicodedata

_SIGNS = {"±": "+/-", "×": "x", "·": "*", "°": " deg", "≤": "<=", "≥": ">=", "≈": "~", "→": "->"}
_SIGNS |= {"√": "sqrt", "•": "*"}
for _alike, _plain in (("−–—", "-"), ("“”", '"'), ("‘’′", "'"), ("µμ", "u")):
    _SIGNS |= dict.fromkeys(_alike, _plain)


def spelled_out(text: str) -> str:
    """`φ ± 2°` is `phi +/- 2 deg`."""

    def spell(letter: str) -> str:
        if letter in _SIGNS:
            return _SIGNS[letter]
        name = unicodedata.name(letter, "")
        if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
            return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        bare = "".join(
            c for c in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(c)
        )
        return bare if bare.isascii() else letter.encode("ascii", "backslashreplace").decode()

    return "".join(letter if letter.isascii() else spell(letter) for letter in text)
