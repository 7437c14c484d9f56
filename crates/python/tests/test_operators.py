"""Expressions mean what Python's own operators do."""

import itertools
import math
import operator
import pickle
import random
import time
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import replan

VALUES = range(-3, 4)
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod]
ORDERS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]


def solutions(model, variables, **keys):
    return {tuple(row.value(variables).tolist()) for row in model.enumerate(**keys).rows}


def number(rng, depth):
    """A random formula, as a function of the variables and of min, max and if."""
    kind = rng.randrange(9) if depth else -1
    if kind < 0:
        place = rng.randrange(3)
        return lambda xs, _: xs[place]
    a, b, constant = number(rng, depth - 1), number(rng, depth - 1), rng.choice([-3, -2, 2, 3])
    op, test = rng.choice(ARITHMETIC), truth(rng, depth - 1)
    unary, power = rng.choice([operator.neg, abs, operator.pos]), rng.randrange(3)
    return [
        lambda xs, f: op(a(xs, f), constant),
        lambda xs, f: op(constant, a(xs, f) * 2 + 1),
        lambda xs, f: op(a(xs, f), b(xs, f) * 2 + 1),
        lambda xs, f: a(xs, f) - b(xs, f),
        lambda xs, f: unary(a(xs, f)),
        lambda xs, f: f["min"](a(xs, f), b(xs, f)) + f["max"](a(xs, f), constant),
        lambda xs, f: f["if"](test(xs, f), a(xs, f), constant),
        lambda xs, f: test(xs, f) + a(xs, f),
        lambda xs, f: xs[0] ** power - a(xs, f),
    ][kind]


def truth(rng, depth):
    a, b, order = number(rng, depth), number(rng, max(depth - 1, 0)), rng.choice(ORDERS)
    if depth == 0 or rng.random() < 0.4:
        return lambda xs, f: order(a(xs, f), b(xs, f))
    p, q = truth(rng, depth - 1), truth(rng, depth - 1)
    join, members = rng.choice([operator.and_, operator.or_, operator.xor]), rng.sample(VALUES, 3)
    return rng.choice(
        [
            lambda xs, f: join(p(xs, f), q(xs, f)),
            lambda xs, f: f["not"](p(xs, f)),
            lambda xs, f: f["implies"](p(xs, f), q(xs, f)),
            lambda xs, f: f["in"](a(xs, f), members),
            lambda xs, f: order(a(xs, f) * Fraction(1, 4) + Fraction(1, 2), b(xs, f)),
        ]
    )


PLAIN = {
    "min": min,
    "max": max,
    "if": lambda test, a, b: a if test else b,
    "not": operator.not_,
    "implies": lambda p, q: q or not p,
    "in": lambda a, members: a in members,
}
SYMBOLIC = {
    "min": replan.minimum,
    "max": replan.maximum,
    "if": replan.where,
    "not": operator.invert,
    "implies": lambda p, q: p.implies(q),
    "in": lambda a, members: a.isin(members),
}


@pytest.mark.parametrize("seed", range(150))
def test_a_random_rule_has_the_solutions_of_brute_force(seed):
    rule = truth(random.Random(seed), 2)
    expected = {xs for xs in itertools.product(VALUES, repeat=3) if rule(xs, PLAIN)}
    model = replan.Model()
    x = model.declare("x", VALUES, 3)
    built = rule(list(x), SYMBOLIC)
    assert solutions(model, x, add=built) == expected
    # Goals and what-ifs travel as text.
    assert solutions(model, x, add=built._formula()) == expected
    assert solutions(model, x, add=pickle.loads(pickle.dumps(built))) == expected


@pytest.mark.parametrize("seed", range(40))
def test_a_random_formula_has_the_optimum_and_the_value_of_brute_force(seed):
    cost = number(random.Random(seed), 3)
    values = [cost(xs, PLAIN) for xs in itertools.product(VALUES, repeat=3)]
    model = replan.Model()
    x = model.declare("x", VALUES, 3)
    built = cost(list(x), SYMBOLIC)
    model.maximize(built)
    best = model.solve()
    assert (best.status, best.objective, best.value(built)) == ("optimal", max(values), max(values))
    assert model.solve(minimize=built).goals[0].value == min(values)


@pytest.mark.parametrize("op", [operator.floordiv, operator.mod, operator.pow])
def test_what_python_leaves_undefined_or_fractional_is_no_solution(op):
    def is_defined(b):
        return b >= 0 if op is operator.pow else b != 0

    model = replan.Model()
    x, result = model.declare("x", VALUES, 2), model.declare("result", range(-30, 30))
    model.add(op(x[0], x[1]) == result)
    expected = {(a, b, op(a, b)) for a in VALUES for b in VALUES if is_defined(b)}
    assert solutions(model, [*x, result]) == expected


@pytest.mark.parametrize(
    ("factor", "exact"),
    [
        (np.int64(3), 3),
        (np.uint8(200), 200),
        (np.True_, 1),
        (True, 1),
        (np.array(4), 4),
        (np.float64(0.1), Fraction(1, 10)),
        (np.float32(0.1), Fraction(1, 10)),
        (0.1 * 3, Fraction(3, 10)),
        (1 / 3, Fraction(1, 3)),
        (Decimal("12.25"), Fraction(49, 4)),
        (Fraction(2, 7), Fraction(2, 7)),
    ],
)
def test_a_coefficient_of_any_type_is_exact_on_either_side(factor, exact):
    model = replan.Model()
    x = model.declare("x", range(50))
    for product in (factor * x, x * factor):
        assert isinstance(product, replan.Expr)
        assert solutions(model, [x], add=product == 21 * exact) == {(21,)}
    assert solutions(model, [x], add=factor >= x) == {(it,) for it in range(50) if exact >= it}


def test_an_objective_with_decimals_keeps_its_units():
    model = replan.Model()
    hours = model.declare("hours", range(1, 9), 3)
    model.add(hours.sum() / 2 >= 5)
    model.minimize((hours * [12.25, 0.1, Decimal("7.5")]).sum())
    answer = model.solve()
    assert (answer.objective, answer.bound) == (20.55, 20.55)
    assert answer.value(hours[1] / 16) == 0.5


@pytest.mark.parametrize(
    "bad", [math.nan, math.inf, 1e300, 2**64, Decimal("NaN"), np.float32("nan"), Fraction(1, 3**50)]
)
def test_a_number_that_cannot_be_held_is_refused(bad):
    x = replan.Model().declare("x", range(5))
    with pytest.raises(replan.RequestError, match=r"exactly|too many digits"):
        x * bad


def test_an_overflow_is_refused():
    model = replan.Model()
    x = model.declare("x", range(2**40), 2)
    model.add(x[0] * x[1] * x[0] >= 7)
    with pytest.raises(replan.UnsupportedError, match=r"posted\[0\]"):
        model.solve()


@pytest.mark.parametrize(
    "misuse",
    [
        lambda x, y: 1 if x == y else 0,
        lambda x, y: 0 <= x <= 3,
        lambda x, y: (x > 1) and (y > 1),
        lambda x, y: not x,
        lambda x, y: max(x, y),
        lambda x, y: x in [1, 2],
        lambda x, y: x == 1 & y == 2,
        lambda x, y: ~x,
        lambda x, y: x / y,
        lambda x, y: x // 0.5,
        lambda x, y: x == None,  # noqa: E711
        lambda x, y: x == "Night",
        lambda x, y: x + 1j,
        lambda x, y: bool(replan.Array([x, y]) == 1),
    ],
)
def test_a_misuse_is_a_type_error(misuse):
    with pytest.raises(TypeError):
        misuse(*replan.Model().declare("x", range(5), 2))


def test_a_rule_must_be_true_or_false():
    model = replan.Model()
    x = model.declare("x", range(5))
    with pytest.raises(TypeError, match="not true or false"):
        model.add(x + 1)
    model.add(True)
    model.add(model.declare("flag", bool))
    assert model.count().count == 5
    assert model.count(add=False).count == 0


def test_a_variable_of_another_model_is_refused():
    stranger, model = replan.Model().declare("y", range(5)), replan.Model()
    model.declare("x", range(5))
    with pytest.raises(replan.RequestError, match="no variable y"):
        model.add(stranger > 1)
    with pytest.raises(replan.RequestError, match="no variable y"):
        model.solve().value(stranger)


def test_a_long_sum_is_neither_quadratic_nor_deep():
    model = replan.Model()
    x = list(model.declare("x", bool, 200_000))
    started = time.process_time()
    total, backwards = sum(x), 0
    for term in x:
        backwards = term + backwards - 1
    model.add(total >= 1)
    model.add(backwards <= 0)
    assert len(repr(total)) < 100
    assert pickle.loads(pickle.dumps(total))._formula().count("+") == len(x) - 1
    del total, backwards
    assert time.process_time() - started < 20


@pytest.mark.parametrize("step", [lambda e: abs(e) + 1, lambda e: e + e])
def test_an_expression_that_is_too_deep_or_too_large_is_refused(step):
    def grow(expression):
        for _ in range(10_000):
            expression = step(expression)

    with pytest.raises(replan.RequestError, match="let a variable stand"):
        grow(replan.Model().declare("x", range(5)))


def test_the_deepest_expression_is_solved_and_pickled():
    model = replan.Model()
    expression = x = model.declare("x", range(200))
    for _ in range(98):
        expression = abs(expression - 1)
    model.add(expression == 50)
    assert pickle.loads(pickle.dumps(model)).solve().value(x) == 148
