"""Each global constraint has the solutions of its definition, also when negated or reified."""

import itertools
import operator
import random

import numpy as np
import pytest

import replan
from replan import Task

VALUES, COUNT = range(4), 5
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
CASES = []


def case(make):
    """`make` takes a generator and variables, and gives a rule with its test on values."""
    CASES.append(make)
    return make


def distinct(values):
    return len(set(values)) == len(values)


def in_order(values, order):
    return all(ORDERS[order](a, b) for a, b in itertools.pairwise(values))


def busy(start, length):
    return set(range(start, start + length))


@case
def all_different(rng, x):
    return replan.all_different(x[:3]), lambda v: distinct(v[:3])


@case
def all_different_except(rng, x):
    free = rng.sample(VALUES, rng.randint(1, 2))
    return replan.all_different(x, except_=free), lambda v: distinct(
        [a for a in v if a not in free]
    )


@case
def all_different_rows(rng, x):
    rule = replan.all_different_rows([x[0:2], x[2:4], [x[4], 1]])
    return rule, lambda v: distinct([v[0:2], v[2:4], (v[4], 1)])


@case
def all_equal(rng, x):
    free = rng.sample(VALUES, rng.randrange(2))
    return replan.all_equal(x, except_=free), lambda v: len(set(v) - set(free)) <= 1


@case
def ordered(rng, x):
    order, gap = rng.choice(list(ORDERS)), rng.randint(-1, 1)
    rule = replan.ordered(x[:3], order, gaps=gap)
    return rule, lambda v: in_order([a - at * gap for at, a in enumerate(v[:3])], order)


@case
def ordered_with_gaps(rng, x):
    rule = replan.ordered(x[:3], gaps=x[3:])
    return rule, lambda v: v[0] + v[3] <= v[1] and v[1] + v[4] <= v[2]


@case
def lex(rng, x):
    order = rng.choice(list(ORDERS))
    return replan.lex([x[0:2], x[2:4], x[3:5]], order), lambda v: in_order(
        [v[0:2], v[2:4], v[3:5]], order
    )


@case
def precedence(rng, x):
    values, covered = rng.sample(VALUES, 3), rng.random() < 0.5

    def holds(v):
        seen = list(dict.fromkeys(a for a in v if a in values))
        return seen == (values if covered else values[: len(seen)])

    return replan.precedence(x, values, covered=covered), holds


@case
def table(rng, x):
    rows = [[rng.choice([*VALUES, None]) for _ in range(3)] for _ in range(5)]
    forbidden = rng.random() < 0.5

    def holds(v):
        matches = (all(a in (None, b) for a, b in zip(row, v, strict=False)) for row in rows)
        return any(matches) != forbidden

    return replan.table(x[:3], rows, forbidden=forbidden), holds


@case
def regular(rng, x):
    moves = [(rng.choice("abc"), rng.choice(VALUES), rng.choice("abc")) for _ in range(12)]

    def holds(v):
        states = {"a"}
        for value in v:
            states = {to for at, read, to in moves if at in states and read == value}
        return bool(states & {"a", "c"})

    return replan.regular(x, moves, "a", ["a", "c"]), holds


@case
def cardinality(rng, x):
    closed, (a, b, c) = rng.random() < 0.5, rng.sample(VALUES, 3)

    def holds(v):
        w = v[:4]
        counts = w.count(a) in (1, 2) and w.count(b) == v[4] and w.count(c) in (0, 2)
        return counts and not (closed and set(w) - {a, b, c})

    return replan.cardinality(x[:4], {a: range(1, 3), b: x[4], c: [0, 2]}, closed=closed), holds


@case
def count(rng, x):
    values = rng.sample(VALUES, 2)
    rule = replan.count(x[:4], values) >= replan.count(x[:4], x[4]) + 1
    return rule, lambda v: sum(a in values for a in v[:4]) > v[:4].count(v[4])


@case
def n_values(rng, x):
    free = rng.sample(VALUES, rng.randrange(3))
    return replan.n_values(x[:4], except_=free) == x[
        4
    ], lambda v: len(set(v[:4]) - set(free)) == v[4]


@case
def extremes(rng, x):
    rule = replan.maximum(x[:3], 1).max() - replan.minimum(x[1:4]) == x[4]
    return rule, lambda v: max(*v[:3], 1) - min(v[1:4]) == v[4]


@case
def arg_min(rng, x):
    return replan.arg_min(x[:4], x[4]), lambda v: v.index(min(v[:4])) == v[4]


@case
def arg_max(rng, x):
    return replan.arg_max(x[:3], x[4]), lambda v: v.index(max(v[:3])) == v[4]


@case
def element(rng, x):
    return replan.element(x[:3], x[3]) == x[4], lambda v: v[3] < 3 and v[v[3]] == v[4]


@case
def element_in_a_formula(rng, x):
    costs = [rng.randint(-4, 4) / 2 for _ in range(3)]
    rule = replan.element(costs, x[0] - 1) + replan.element(x[1:4], x[4]) <= 2
    return rule, lambda v: v[0] > 0 and v[4] < 3 and costs[v[0] - 1] + v[1 + v[4]] <= 2


@case
def element_of_a_matrix(rng, x):
    cells = np.array([[rng.choice(VALUES) for _ in range(3)] for _ in range(2)])
    order = rng.choice([operator.eq, operator.ne, operator.le])
    rule = order(replan.element(cells, x[0], x[1]), x[2])
    return rule, lambda v: v[0] < 2 and v[1] < 3 and order(cells[v[0], v[1]], v[2])


@case
def inverse(rng, x):
    return replan.inverse(x[:2], x[2:]), lambda v: all(
        v[i] < 3 and v[2 + v[i]] == i for i in range(2)
    )


@case
def one_hot(rng, x):
    rule = replan.one_hot(x[:3] > 1, x[4])
    return rule, lambda v: [at for at in range(3) if v[at] > 1] == [v[4]]


@case
def no_overlap(rng, x):
    a, b = rng.randint(1, 2), rng.randint(0, 2)
    rule = replan.no_overlap([Task(x[0], a), Task(x[1], x[3]), Task(x[2], b, present=x[4] > 1)])
    return rule, lambda v: distinct(
        [*busy(v[0], a), *busy(v[1], v[3]), *(busy(v[2], b) if v[4] > 1 else [])]
    )


@case
def no_overlap_of_boxes(rng, x):
    widths, heights = [rng.randint(1, 2), 2], [rng.randint(1, 3), 1]
    rule = replan.no_overlap(Task(x[:2], widths, [True, x[4] > 0]), Task(x[2:4], heights))

    def holds(v):
        cells = [
            itertools.product(busy(v[i], widths[i]), busy(v[2 + i], heights[i])) for i in (0, 1)
        ]
        return v[4] == 0 or distinct([*cells[0], *cells[1]])

    return rule, holds


@case
def cumulative(rng, x):
    lengths, heights = ([rng.randint(1, 3) for _ in range(3)] for _ in range(2))
    present = [True, True, x[3] > 1]
    tasks = Task(x[:3], lengths, present)
    if rng.random() < 0.5:
        tasks = list(map(Task, x[:3], lengths, present))

    def holds(v):
        running = range(3 if v[3] > 1 else 2)
        loads = (sum(heights[i] for i in running if t in busy(v[i], lengths[i])) for t in range(7))
        return max(loads) <= v[4] + 1

    return replan.cumulative(tasks, heights, x[4] + 1), holds


def loads(bins, sizes):
    return [sum(size for at, size in zip(bins, sizes, strict=True) if at == it) for it in VALUES]


@case
def bin_packing(rng, x):
    sizes = [rng.randint(1, 3) for _ in range(4)]
    rule = replan.bin_packing(x[:4], sizes, capacity=x[4] + 2)
    return rule, lambda v: max(loads(v[:4], sizes)) <= v[4] + 2


@case
def bin_capacities(rng, x):
    sizes = [rng.randint(1, 3) for _ in range(5)]
    rule = replan.bin_packing(x, sizes, capacity=[6, 3, 5])
    return rule, lambda v: all(map(operator.le, loads(v, sizes), [6, 3, 5, 0]))


@case
def bin_loads(rng, x):
    sizes = [rng.randint(1, 2) for _ in range(3)]
    rule = replan.bin_packing(x[:3], sizes, loads=x[3:])
    return rule, lambda v: loads(v[:3], sizes) == [*v[3:], 0, 0]


def tour(successors):
    """The nodes that are not their own successor, if they form one cycle."""
    nodes = [node for node, next in enumerate(successors) if next != node]
    walk = nodes[:1]
    for _ in nodes:
        walk.append(successors[walk[-1]])
    return nodes if nodes and sorted(walk[1:]) == nodes and walk[0] == walk[-1] else []


@case
def circuit(rng, x):
    return replan.circuit(x[:4]), lambda v: len(tour(v[:4])) == 4


@case
def subcircuit(rng, x):
    return replan.subcircuit(x[:4]), lambda v: len(tour(v[:4])) > 0


@case
def all_and_any(rng, x):
    rule = replan.all_of(x[:2] > 0, replan.any_of(x[2:] == 3), replan.circuit(x[1:3] - 1))
    return rule, lambda v: min(v[:2]) > 0 and 3 in v[2:] and v[1:3] == (2, 1)


LINKS = [
    (lambda rule, flag: rule, lambda holds, flag: holds),
    (lambda rule, flag: ~rule, lambda holds, flag: not holds),
    (lambda rule, flag: flag == rule, operator.eq),
    (lambda rule, flag: rule ^ flag, operator.ne),
    (lambda rule, flag: flag.implies(rule), operator.ge),
    (lambda rule, flag: rule.implies(flag), operator.le),
    (lambda rule, flag: rule | flag, operator.or_),
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", CASES, ids=lambda make: make.__name__)
def test_against_brute_force(make, seed):
    model = replan.Model()
    x = model.declare("x", VALUES, COUNT)
    rule, holds = make(random.Random(seed), x)
    verdicts = {v: bool(holds(v)) for v in itertools.product(VALUES, repeat=COUNT)}
    assert set(verdicts.values()) == {True, False}
    for link, meaning in [LINKS[0], *LINKS[1 + seed :: 3]]:
        rows = model.enumerate(add=link(rule, x[0] == x[4])).rows
        expected = [v for v, verdict in verdicts.items() if meaning(verdict, v[0] == v[4])]
        assert sorted(tuple(row.values()) for row in rows) == expected
    assert rows[0].value(rule) == verdicts[tuple(rows[0].values())]


def test_values_go_by_their_names():
    model = replan.Model()
    x = model.declare("x", ["Off", "Day", "Night"], 3)
    moves = [("a", "Off", "a"), ("a", "Day", "a"), ("a", "Night", "b"), ("b", "Off", "a")]
    model.add(replan.regular(x, moves, "a", ["a"]))
    model.add(replan.cardinality(x, {"Night": 1}))
    model.add(replan.all_different(x, except_=["Off"]))
    model.add(replan.table(x[:2], [("Off", None)], forbidden=True))
    model.add(replan.precedence(x, ["Day", "Night"]))
    model.minimize(replan.element({"Night": 7, "Day": 5, "Off": 0}, x[0]))
    answer = model.solve()
    assert (answer.value(x).tolist(), answer.objective) == (["Day", "Night", "Off"], 5)


def test_bins_go_by_their_names():
    model = replan.Model()
    van = model.declare("van", ["small", "large"], 2)
    model.add(replan.bin_packing(van, [1, 5], capacity={"large": 5, "small": 1}))
    assert [row.value(van).tolist() for row in model.enumerate().rows] == [["small", "large"]]


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda x: replan.table(x, [(1, 2)]), "a row of 2"),
        (lambda x: replan.lex([x, x[:2]]), "expected 3 entries"),
        (lambda x: replan.ordered(x, gaps=[1]), "expected 2"),
        (lambda x: replan.ordered(x, "=<"), "`order`"),
        (lambda x: replan.cumulative([Task(x[0], 1)], [1, 2], 3), "2 heights"),
        (lambda x: replan.no_overlap(Task(x, 1.5)), "has decimals"),
        (lambda x: replan.no_overlap(Task(x, [1, 2])), "do not fit"),
        (lambda x: replan.no_overlap(Task(x, 1, present=x)), "not true or false"),
        (lambda x: replan.no_overlap(Task(x, 1), Task(x[:2], 1)), "each dimension"),
        (lambda x: replan.element([], x[0]) == 1, "cannot pick"),
        (lambda x: replan.minimum([]) == 1, "no min of nothing"),
        (lambda x: replan.circuit(x) | replan.subcircuit(x), "declare a bool"),
        (lambda x: replan.cardinality(x, {1: (0, 2)}), "two bounds or two values"),
        (lambda x: replan.bin_packing(x, x, capacity=3), "expected an integer"),
    ],
)
def test_a_constraint_that_makes_no_sense_is_refused(misuse, cause):
    model = replan.Model()
    x = model.declare("x", VALUES, 3)
    with pytest.raises((replan.RequestError, TypeError), match=cause):
        model.add(misuse(x))
    assert model.count().count == 64
