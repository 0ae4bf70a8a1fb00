from lwm.bounds.counting import *


def quick_bound(problem):
    return max(
        max(node_bound(s.traffic, problem.degree), flow_tree_bound(s.traffic, problem.degree))
        for s in problem.scenarios
    )


def tighten(*a, **k):
    pass
