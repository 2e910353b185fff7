"""Tells URLs from file names, and finds the credentials in them."""

import os
import re
from collections.abc import Callable
from urllib.parse import quote, unquote

from converter.errors import InputError

HIDDEN = "***"

# No other variable is read, since a store's sources may have been written by someone else.
_VARIABLE = re.compile(r"\$\{(MARCAUTH_\w+)\}")
# Each alternative has two groups: what stays, and the secret.
_IN_ANY_URL = (
    r"(://)([^/?#]*)(?=@)"
    r"|(/)(eyJ[^/?#]*)"  # JSON in Base64: a web token, or FOLIO's key
    r"|([?&;][^=&;#]*(?i:key|token|secret|pass|pw|auth(?!orit)|sig|credential|session)[^=&;#]*=)"
    r"([^&#]*)"
)
# As in the DNB's /accessToken~…/, and in /apikey/…/.
_NAMED_IN_PATH = (
    r"((?<!:/)/(?i:(?:[\w-]*(?:key|token|secret|password)(?:[~=:]|%7E|%3D))"
    r"|(?:api[-_]?key|(?:access[-_]?)?token)/))([^/?#]+)"
)
_CREDENTIAL = re.compile(f"{_IN_ANY_URL}|{_NAMED_IN_PATH}")


def is_url(name: str) -> bool:
    return name[:8].lower().startswith(("http://", "https://"))


def _hide(
    url: str, may_stay: Callable[[str], object], found_by: re.Pattern[str] = _CREDENTIAL
) -> str:
    def hidden(found: re.Match[str]) -> str:
        start, value = (part for part in found.groups() if part is not None)
        return start + (value if may_stay(value) else HIDDEN)

    return found_by.sub(hidden, url)


def shown(url: str) -> str:
    return _hide(url, lambda _: False)


def shown_by_format_2(url: str) -> str:
    """Returns a URL as it was shown when format 2 stores made their sources' keys from it."""
    return _hide(url, lambda _: False, re.compile(_IN_ANY_URL))


def storable(url: str) -> str:
    """Returns a URL without its credentials, but with the variables that stand for them."""
    return _hide(url, re.compile(f"(?:[^:]*:)?{_VARIABLE.pattern}").fullmatch)


def file_name(url: str) -> str:
    """Returns a download's name for reports and the store. Its query may be secret, and is cut."""
    return re.split("[?#]", shown(url))[0]


def without_secrets(text: str, url: str) -> str:
    """Hides a URL's credentials in what a server says, which may repeat the request."""
    secrets = {found[found.lastindex or 0] for found in _CREDENTIAL.finditer(expanded(url))}
    secrets |= {os.environ[name] for name in _VARIABLE.findall(url)}
    secrets |= {secret.partition(":")[2] for secret in secrets}
    for secret in sorted(filter(None, secrets | {*map(unquote, secrets)}), key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return text


def expanded(url: str) -> str:
    try:
        return _VARIABLE.sub(lambda found: quote(os.environ[found[1]], safe=""), url)
    except KeyError as error:
        raise InputError(f"{shown(url)} needs the variable {error.args[0]} to be set.") from None
