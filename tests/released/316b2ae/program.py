"""The call of `lwm.compare` that the release answered in `runs.csv`."""

import lwm

COMPARISONS = {
    "plain": {"instances": lwm.generate("uniform", 6), "degree": 2, "seeds": 2, "iterations": 5}
}
PROOFS = {}
