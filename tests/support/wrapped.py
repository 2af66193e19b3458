"""Whole jobs as each system had them, and source cards as they may have been repunched."""

import re

from support import deck

# A made-up program. It is long enough to be told from another.
SOURCE = [
    "C     A PROGRAM THAT STANDS FOR A LISTING",
    "      DIMENSION P(3),Q(3)",
    "    7 FORMAT(12H TWO  BLANKS,F8.2)",
    "   20 READ 7,P(1),P(2),",
    "     1 P(3)",
    *(f"      Q({n % 3 + 1})=P(1)*{n}.+R" for n in range(8)),
    "   30 R=Q(1)/Q(2)",
    "      S=Q(3)/Q(2)",
    "   40 IF(R-S)20,50,50",
    "   50 PUNCH 7,R",
    "      END",
]


def os360(source, data):
    return [
        "/*PRIORITY 5",
        "//TRAF JOB (1,2),'A NAME',",
        "//  MSGLEVEL=1",
        "//* A REMARK",
        "// EXEC FORTGCLG",
        "//FORT.SYSIN DD *",
        *source,
        "/*",
        "//GO.FT01F001 DD *",
        *data,
        "/*",
        "//GO.FT03F001 DD SYSOUT=A",
        "//",
    ]


def dos(source, data):
    before = ["* $$ JOB TRAF", "// JOB TRAF", "// OPTION LINK", " PHASE TRAF,*", "// EXEC FORTRAN"]
    between = ["/*", "   ENTRY", "// EXEC LNKEDT", "* MOUNT PAPER", "// EXEC"]
    return [*before, *source, *between, *data, "/*", "/&", "* $$ EOJ"]


def monitor(mark):
    def job(source, data):
        cold_start = "3400032007013600032007024902402511963611300102"
        before = [cold_start, f"{mark * 2}JOB 5", f"{mark * 2}FORX5", "*FANDK0804"]
        return [*before, *source, *data, mark * 4]

    return job


def bare(source, data):
    return [*source, *data]


SYSTEMS = {"os360": os360, "dos": dos, "bare": bare} | {f"1620{m}": monitor(m) for m in "|Z‡≠"}


def numbered(cards):
    return [f"{card:72}TRF{10 * n:05}" for n, card in enumerate(cards, 1)]


def rebroken(source, rng):
    """The same statements, with other blanks, and broken over cards at other places."""
    statements = []
    for card in source:
        if card[:5].isspace() and card[5] != " ":
            statements[-1][1] += card[6:]
        elif not card.startswith("C"):
            statements.append([card[:5].strip(), card[6:]])
    cards = []
    for label, text in statements:
        text = "".join(c + " " * (rng.random() < 0.2) for c in text.replace(" ", ""))
        first = len(text) if text.startswith("E") else rng.randint(4, 66)
        rest = re.findall(f".{{1,{rng.choice([1, 3, 30, 66])}}}", text[first:])
        cards.append(f"{label:{rng.choice('<>')}5}{rng.choice(' 0')}{text[:first]}")
        cards += [f"     {rng.choice('123456789*C+')}{part}" for part in rest]
        cards += rng.choice([[], [], [], [""], ["C 12 END"]]) * (not text.startswith("E"))
    return cards


REPUNCHED = {
    "as it is": lambda source, rng: source,
    "lower case": lambda source, rng: [card.lower() for card in source],
    "rebroken": rebroken,
    "026 signs": lambda source, rng: [
        card.translate(str.maketrans("+=()", "&#%<")) for card in source
    ],
    "tabs": lambda source, rng: [
        re.sub(r"^([ \d]{5})(?: |(\d))", lambda m: f"{m[1].strip()}\t{m[2] or ''}", card)
        for card in source
    ],
}


def whole_job(source, data, system="bare"):
    return deck(SYSTEMS[system](source, data))
