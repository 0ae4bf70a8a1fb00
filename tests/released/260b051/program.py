"""The questions that the release answered in `runs.csv` and began to answer in `checkpoints/`."""

from dataclasses import replace

import lwm
from lwm import Problem, Rules

# Variants share one matrix, so that only what else they state can tell their runs apart.
NAMES = ["Oslo", "Bern", "Köln", "Lyon", "Graz", "Pisa"]
TRAFFIC = lwm.Instance(lwm.generate("quasiuniform", 6).traffic, NAMES, name="six", unit="Gbit/s")
NIGHT = lwm.Instance(lwm.generate("ring", 6).traffic, NAMES, name="night", unit="Gbit/s")

RING = list(zip(NAMES, NAMES[1:] + NAMES[:1], strict=True))
CHORDS = list(zip(NAMES, NAMES[2:] + NAMES[:2], strict=True))
SPANS = [(*ends, 100 + 10 * index) for index, ends in enumerate(RING)]
SPANS_BY_A_HUT = [*SPANS, ("Oslo", "hut", 60.5), ("hut", "Lyon", 70)]
RATED_LINKS = [
    {"source": source, "target": target, "count": 1 + index % 2, "capacity": 100}
    for index, (source, target) in enumerate(RING)
]
EQUIPMENT = {
    name: {"ports": 3 + index % 2, "speed": "100G" if index % 3 else "400G"}
    for index, name in enumerate(NAMES)
}
POSITIONS = {
    name: {"latitude": 45 + index % 3, "longitude": 5 + 2 * (index // 3)}
    for index, name in enumerate(NAMES)
}
DISTANCES = [[75 * abs(row - column) for column in range(6)] for row in range(6)]
DELAY = lwm.Delay(packet_size=1500, distances=DISTANCES)

PLAIN = Problem(TRAFFIC, 2)
VARIANTS = {
    "rules": replace(PLAIN, rules=Rules(require=CHORDS[2::-2], forbid=RING[:2])),
    "survivable": replace(PLAIN, rules=Rules(survivable=True)),
    "retuning": replace(PLAIN, rules=Rules(old_links=RING + CHORDS, max_changes=4)),
    "retuning rated links": Problem(
        TRAFFIC, 4, duplex=True, rules=Rules(old_links=RATED_LINKS, max_changes=2)
    ),
    "duplex": Problem(TRAFFIC, 3, duplex=True),
    "parallel": replace(PLAIN, parallel=True),
    "parallel by a count": replace(
        PLAIN, degree=3, rules=Rules(require=[{"source": "Oslo", "target": "Graz", "count": 2}])
    ),
    "ports": replace(PLAIN, stations={"Lyon": 4, "Oslo": 3}),
    "ports and speeds": Problem(TRAFFIC, duplex=True, stations=EQUIPMENT),
    "speeds and a capacity": replace(PLAIN, stations={"Bern": {"speed": "400G"}}, capacity=100),
    "hop limit": replace(PLAIN, max_hops=3),
    "budget": Problem(TRAFFIC, duplex=True, budget=8),
    "capacity": replace(PLAIN, capacity=250),
    "delay": replace(PLAIN, capacity=250, delay=DELAY),
    "least delay": replace(PLAIN, capacity=250, delay=DELAY, objective="delay"),
    "delay along fibres": replace(
        PLAIN, capacity=250, delay=lwm.Delay(packet_size=9000), fibres=SPANS
    ),
    "reach along fibres": replace(PLAIN, fibres=SPANS_BY_A_HUT, reach=250),
    "reach by coordinates": replace(PLAIN, stations=POSITIONS, reach=230),
    "wavelengths": replace(PLAIN, fibres=SPANS_BY_A_HUT, reach=250, wavelengths=3),
    "wavelengths without lengths": replace(PLAIN, fibres=RING, wavelengths=3),
    "a number of clusters": replace(PLAIN, clusters=2),
    "named clusters": replace(PLAIN, clusters=[NAMES[::2], NAMES[1::2]], topology="gemnet"),
    "several matrices": Problem([TRAFFIC, NIGHT], 2),
    "a regular family": replace(PLAIN, topology="gemnet"),
}
SEARCH = {"methods": "auto", "seeds": 1, "iterations": 20}
COMPARISONS = {
    "plain": SEARCH | {"instances": PLAIN, "methods": ["exact", "cp-rp", "auto", "arbitrary"]},
    "a sweep": SEARCH
    | {"instances": TRAFFIC, "degree": [3, 4], "topologies": ["arbitrary", "debruijn"]},
    "the paper's preset": {
        "instances": replace(PLAIN, topology="kautz"),
        "methods": ["qa-rp", "regular"],
        "seeds": 1,
        "preset": "paper",
        "iterations": 2,
        "time_limit": 60,
    },
    **{name: SEARCH | {"instances": problem} for name, problem in VARIANTS.items()},
}

SEVEN, EIGHT = lwm.generate("quasiuniform", 7), lwm.generate("quasiuniform", 8)
RULES = Rules(require=[("0", "3")], forbid=[("1", "2"), ("4", "0")])
OLD_LINKS = [(str(each), str((each + step) % 7)) for each in range(7) for step in (1, 2)]
SEVEN_SPANS = [(*ends, 100) for ends in OLD_LINKS[::2]]

PROOFS = {
    "plain": {
        "problem": Problem(SEVEN, 2),
        "share done": 33 / 64,
        "optimum": 52.5,
        "refused with": [
            {"instance": lwm.generate("quasiuniform", 7, seed=1)},
            {"instance": [SEVEN, lwm.generate("ring", 7)]},
            {"degree": 3},
            {"duplex": True},
            {"topology": "kautz"},
            {"capacity": 100},
            {"rules": Rules(survivable=True)},
            {"fibres": SEVEN_SPANS, "reach": 200},
        ],
    },
    "rules": {
        "problem": Problem(SEVEN, 2, rules=RULES, capacity=100),
        "share done": 33 / 64,
        "optimum": 54,
        "refused with": [
            {"capacity": None},
            {"capacity": 101},
            {"rules": replace(RULES, require=())},
            {"rules": replace(RULES, forbid=[("1", "2")])},
        ],
    },
    "retuning": {
        "problem": Problem(SEVEN, 2, rules=Rules(old_links=OLD_LINKS, max_changes=6)),
        "share done": 33 / 64,
        "optimum": 53.625,
        "refused with": [
            {"rules": Rules(old_links=OLD_LINKS, max_changes=7)},
            {"rules": Rules(old_links=[ends[::-1] for ends in OLD_LINKS], max_changes=6)},
        ],
    },
    "regular": {
        "problem": Problem(EIGHT, 2, topology="gemnet:2x4"),
        "share done": 32 / 63,
        "optimum": 79,
        "refused with": [
            {"topology": "arbitrary"},
            {"topology": "kautz"},
            {"topology": "gemnet:4x2"},
        ],
    },
    "duplex": {
        "problem": Problem([EIGHT, lwm.generate("quasiuniform", 8, seed=1)], 3, duplex=True),
        "share done": 36 / 70,
        "optimum": 40.75,
        "refused with": [{"duplex": False}, {"instance": EIGHT}],
    },
}
