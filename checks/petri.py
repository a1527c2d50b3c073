"""Sousa's two supervisors (2008) as Petri nets, with their misprints corrected and no guards."""

from typing import NamedTuple

Marking = frozenset[int]  # the places that hold a token; neither net ever has two in one place


class Transition(NamedTuple):
    takes: set[int]
    gives: set[int]
    unless: frozenset[int] = frozenset()


class Net(NamedTuple):
    start: Marking
    transitions: dict[int, Transition]


def _moves(table: dict[int, tuple[int, int]]) -> dict[int, Transition]:
    return {number: Transition({a}, {b}) for number, (a, b) in table.items()}


# Each hold: the state that it interrupts, its two transitions, its memory, and where it resumes.
_HOLDS = ((4, 4, 22, 15, 5), (6, 17, 16, 12, 6), (7, 19, 18, 13, 7), (8, 21, 20, 14, 8))
CHARGER = Net(
    frozenset({1}),
    {1: Transition({1}, {2}, frozenset({2})), 2: Transition({2}, {2, 3, 4}, frozenset({3}))}
    | _moves({3: (4, 5), 5: (5, 6), 7: (6, 7), 8: (7, 8), 9: (8, 9), 10: (9, 6), 15: (10, 4)})
    | _moves({6: (5, 10), 11: (6, 10), 12: (7, 10), 13: (8, 10), 14: (9, 10)})
    | {stop: Transition({state}, {11, memory}) for state, stop, _, memory, _ in _HOLDS}
    | {go: Transition({11, memory}, {state}) for _, _, go, memory, state in _HOLDS},
)
HYBRID = Net(
    frozenset({2, 4, 5, 8, 10}),
    {
        1: Transition({1}, {2}, frozenset({6})),
        2: Transition({2, 6}, {1, 6}),
        3: Transition({3}, {4}, frozenset({6})),
        4: Transition({4, 6}, {3, 6}),
        5: Transition({5, 8}, {6, 8}),
        6: Transition({6, 9}, {5, 9}),
        7: Transition({5, 9, 11}, {7, 9, 11}),
        8: Transition({7, 8}, {5, 8}),
        9: Transition({8}, {9}, frozenset({10})),
        10: Transition({9}, {8}),
        11: Transition({7, 11}, {7, 10}),
        12: Transition({11}, {10}),
        13: Transition({10}, {11}, frozenset({7})),
    },
)


def explore(net: Net) -> tuple[set[Marking], list[tuple[Marking, int, Marking]]]:
    markings, edges, queue = {net.start}, [], [net.start]
    while queue:
        marking = queue.pop()
        for number, (takes, gives, unless) in net.transitions.items():
            if takes <= marking and not unless & marking:
                after = marking - takes | gives
                edges.append((marking, number, after))
                if after not in markings:
                    markings.add(after)
                    queue.append(after)
    return markings, edges


def moves_between(net: Net, names: dict[int, str]) -> set[tuple[str, str]]:
    """The net's edges as changes of state, where `names` says which state each place stands for."""

    def state(marking: Marking) -> str:
        return next((names[place] for place in sorted(marking) if place in names), "")

    pairs = {(state(before), state(after)) for before, _, after in explore(net)[1]}
    return {(a, b) for a, b in pairs if a and b and a != b}
