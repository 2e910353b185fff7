import pytest

import converter
from tests.support.commands import SAMPLE, serving
from tests.support.records import DELETED, FIXED, lc, record

HOSTILE = '</script><img src=x onerror="alert(1)"> & \'=1+1'
EXTRA = [
    lc(
        "n1",
        f"100 1 $a{HOSTILE}",
        f"400 1 $a{HOSTILE}!",
        f"500 1 $wr$i{HOSTILE}$aOther {HOSTILE}",
        f"670   $a{HOSTILE}$ujavascript:alert(1)",
        "856 40$ujavascript:alert(1)",
        f"374   $a{HOSTILE}$0data:x",
    ),
    lc("n2", "005 20010101000000.0", "100 1 $aFormer, Name", "667   $aSecret one"),
    lc(
        "n2",
        "005 20020101000000.0",
        "100 1 $aТвен/Twain 马克",
        "667   $aSecret two",
        "375   $aSecret",
    ),
    record("010   $an3$zn30$zn4", DELETED, "100 1 $aMerged twice"),
    lc("n4", DELETED, "100 1 $aMerged once"),
    record("010   $an5$zn3$zn50", "035   $z(OCoLC)9", "100 1 $aSurvivor"),
    record("010   $an6$zn7", DELETED, "100 1 $aCircle one"),
    record("010   $an7$zn6$zn70", DELETED, "100 1 $aCircle two"),
    record(
        "010   $an8$zn50",
        FIXED.replace("|a aaa", "|a aba"),
        "100 1 $aShared, Name",
        "670   $a[Author of X]",
        "670   $aX",
    ),
    lc("n9", "046   $s1850", "110 2 $aOpen-ended"),
    lc("n10", "100 1 $aFlourisher,$dactive 18th century"),
    record(
        "035   $a(DE-588)1",
        "100 1 $aDeutsch, Dora",
        "500 1 $aDeutsch, Otto$4bezf$wr$iBeziehung familiaer$9v:Vater",
        "550   $aMalerin$4berc$wr$iBeruf",
    ),
    lc("n11", "100 1 $aGoez, Many", *(f"400 1 $aGoe{n}, Many" for n in range(30))),
    lc("n12", "100 1 $aGoezz, One"),
    record("001 a.ttl", "150   $aDotted"),
    *(
        lc(f"n{n}", f"100 1 $aNative {n}", "370   $aBonn (Germany)$2sample")
        for n in range(1000, 1250)
    ),
]


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """The sample, and records that are awkward in every way."""
    converter.load([SAMPLE, *EXTRA], folder := tmp_path_factory.mktemp("served") / "store")
    return folder


@pytest.fixture(scope="session")
def server(store):
    settings = {"MARCAUTH_TITLE": 'A "test"', "MARCAUTH_LICENSE": "https://example.org/licence"}
    with serving("--store", store, "--publisher", "A library", env=settings) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture(scope="session")
def demo():
    with serving("--demo") as running:
        yield running
