"""Quoting a word for the user's shell, in characters that a terminal shows as they are."""

import os
import re
import shlex
import sys

#: What the format of printf, or the quotes around it, would not pass on as it is.
_SPECIAL_TO_PRINTF = "%\\'"
#: Neither cmd nor PowerShell changes these words. PowerShell may split a flag with a value.
_BARE_ON_WINDOWS = re.compile(r"-[\w-]*|[\w./\\][\w./\\:=+-]*")
#: What PowerShell acts on within double quotes. It takes typographic ones for quotes too.
_SPECIAL_TO_POWERSHELL = '$`"\u201c\u201d\u201e'


def _quote_for_posix(word: str) -> str:
    """Quote a word for sh. Where a character cannot be shown, printf makes it from its bytes."""
    if word.isprintable():
        return shlex.quote(word)
    pieces = []
    for character in word:
        if character.isprintable() and character not in _SPECIAL_TO_PRINTF:
            pieces.append(character)
        else:
            pieces += [f"\\{byte:03o}" for byte in os.fsencode(character)]
    return f"\"$(printf -- '{''.join(pieces)}')\""


def _escape_for_powershell(character: str) -> str:
    """Write one character as PowerShell takes it within double quotes."""
    if character in _SPECIAL_TO_POWERSHELL:
        return f"`{character}"
    if character.isprintable():
        return character
    digits = character.encode("utf-16-be", "surrogatepass").hex()
    return "".join(f"$([char]0x{unit})" for unit in re.findall("....", digits))


def _quote_for_windows(word: str) -> str:
    """Quote a word for both cmd and PowerShell; or for PowerShell, where no form suits both."""
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    return '"' + "".join(map(_escape_for_powershell, word)) + '"'


def quote(word: str) -> str:
    """Return a word as it must be typed in this system's shell."""
    if sys.platform == "win32":
        return _quote_for_windows(word)
    return _quote_for_posix(word)
