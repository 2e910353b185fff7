"""The usual form of a web address that identifies something."""

import re
from urllib.parse import quote, unquote

from vocab import identifiers

_ARTICLE = re.compile(
    r"https?://(?:www\.)?(?!www\.|m\.)([a-z][-a-z]{1,11})\.(?:m\.)?wikipedia\.org"
    r"/(?:wiki/([^?#]+)(?:\?[^#]*)?|w/index\.php\?(?:[^#]*&)?title=([^&#]+)[^#]*)(?:#.*)?"
).fullmatch
# A colon without a space after it sets off a namespace, such as Special or Kategorie.
_is_no_article = re.compile(r"[^\W\d][\w-]*:[^_]|Category:|Main_Page$").match
_is_no_title = re.compile(r"[<>\[\]{}|\ufffd]|(?:^|/)\.\.?(?:/|$)|/$").search
# A full stop after a whole word ends the field, but that of "Jr." or "D.C." is the title's.
_final_stop = re.compile(r"(?:(?<=[a-z]{4})|(?<=\)))\.$")
_KEPT_IN_TITLES = ";@$!*(),/~:"  # by MediaWiki, which encodes all other punctuation


def identifying_iri(address: str) -> str | None:
    """Returns the IRI of what an address identifies: an identifier's, or a Wikipedia article's."""
    if "://" not in address:
        address = f"https://{address}"
    if article := _ARTICLE(address):
        if " " in address and "_" in address:  # a remark follows it
            return None
        return _article_iri(article[1], article[2] or article[3].replace("+", " "))
    known = identifiers.recognize(address.partition("#")[0].partition("?")[0])
    return known.iri if known else None


def _article_iri(language: str, written: str) -> str | None:
    title = unquote(written).strip().replace(" ", "_")
    if not title or _is_no_title(title) or _is_no_article(title):
        return None
    title = _final_stop.sub("", title)
    if title[0].isascii():  # MediaWiki capitalizes a title
        title = title[0].upper() + title[1:]
    return f"https://{language}.wikipedia.org/wiki/{quote(title, safe=_KEPT_IN_TITLES)}"


def wikipedia_article(iri: str) -> tuple[str, str] | None:
    """Returns the language code and the title of the article that has this IRI."""
    article = _ARTICLE(iri)
    if article is None or not article[2]:
        return None
    return article[1], unquote(article[2]).replace("_", " ")
