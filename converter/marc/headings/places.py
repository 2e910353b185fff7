"""The places that a place's name says it lies in. Each is given as its LC heading."""

import re
from functools import lru_cache

from vocab.areas import Area, area_headed, area_qualifying

Outwards = tuple[str, ...]  # from the smallest place to the country

_QUALIFIED = re.compile(r".+? \((?P<qualifier>[^()]+)\)\.?")
_TWO_PLACES = ("Georgia", "Victoria")  # outside LC's headings, which keep each name for one


@lru_cache(maxsize=16384)
def enclosing(name: str, is_heading: bool = True) -> Outwards:
    """Of "Salem (Marion County, Or.)", or of "Salem, Or.". Empty unless it ends in a known area."""
    if not is_heading and re.search(f"({'|'.join(_TWO_PLACES)})[).]*$", name):
        return ()
    if area := area_headed(name):
        return area.outwards[1:]
    if not (parts := _QUALIFIED.fullmatch(heading_of(name) or name)):
        return ()
    qualifier = parts["qualifier"]
    return next(filter(None, map(_named, (qualifier, *qualifier.split(" : ")))), ())


def _named(qualifier: str) -> Outwards:
    *smaller, last = (name.strip() for name in qualifier.split(","))
    if area := area_qualifying(last):
        while smaller and (part := area_headed(smaller[-1])) and part.within == area.heading:
            area, smaller = part, smaller[:-1]  # "Toronto, Ontario, Canada"
        if not smaller or not area.names_one_place(smaller[-1]):
            return area.outwards
        steps = (_within(smaller[at:], area) for at in range(len(smaller)))
        return (*steps, *area.outwards)
    several = [area_qualifying(name) for name in re.split(",? and |, ", qualifier)]
    return _common([*filter(None, several)]) if all(several) else ()


def _common(several: list[Area]) -> Outwards:
    """Of a place that lies across several areas: "(N.Y. and N.J.)"."""
    countries = {area.outwards[-1] for area in several}
    return tuple(countries) if len(countries) == 1 else ()


def _within(names: list[str], area: Area) -> str:
    first, *larger = names
    return f"{first} ({', '.join([*larger, area.qualifier])})"


def heading_of(running: str) -> str | None:
    """Of a place as a meeting's heading gives it: "Venice, Italy" is "Venice (Italy)"."""
    *names, last = (name.strip() for name in running.split(","))
    area = area_qualifying(last)
    if area is None or last == "Georgia" or re.search(r"\(|\band\b|^,|, *,", ",".join(names)):
        return None
    others = [other for name in names if (other := area_headed(name)) and other != area]
    if not area.within and any(other.within != area.heading for other in others):
        return None  # a list: "France, Germany, Italy"
    return _within(names, area) if names else area.heading


def subdivided(names: list[str]) -> Outwards:
    """Of a run of $z: "Ohio", "Athens" gives "Athens (Ohio)", "Ohio", "United States"."""
    area = area_headed(names[0])
    if area is None or names[0] != area.heading:
        return (names[0],)
    # A name with a qualifier of its own may be established with or without the area's.
    plain = [] if any("(" in name for name in names[1:]) else names[:0:-1]
    return (*(_within(plain[at:], area) for at in range(len(plain))), *area.outwards)
