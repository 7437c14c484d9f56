"""Small random CP-SAT models, over every kind of constraint."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable

from ortools.sat.python import cp_model

Arc = tuple[int, int, cp_model.LiteralT]


class RandomModel:
    """The model for one seed. It has few enough solutions to list them."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.model = cp_model.CpModel()
        self.share_named = self.random.choice([0, 0.6, 1, 1])
        self.numbers: list[cp_model.IntVar] = []
        self.flags: list[cp_model.IntVar] = []
        for _ in range(self.random.randint(2, 4)):
            self.new_number()
        for _ in range(self.random.randint(1, 3)):
            self.new_flag()
        for _ in range(self.random.randint(0, 3)):
            self.random.choice(HELPERS)(self)
        # The seeds go round the kinds, so that even a short run has them all.
        self.constrain(KINDS[seed % len(KINDS)])
        for _ in range(self.random.choice([0, 0, 1, 2])):
            self.constrain(self.random.choice(KINDS))
        self.add_objective()
        self.add_advice()

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def name(self) -> str:
        if not self.chance(self.share_named):
            return ""
        index = len(self.model.proto.variables)
        letter = chr(ord("a") + index % 26) * (1 + index // 26)
        return self.random.choice([f"x[{index}]", f"y_{index}", f"größe {letter}", letter, letter])

    def new_number(self) -> cp_model.IntVar:
        values = self.random.sample(
            range(self.random.choice([-2, 0, 0]), 5), self.random.randint(1, 4)
        )
        domain = cp_model.Domain.from_values(values)
        self.numbers.append(self.model.new_int_var_from_domain(domain, self.name()))
        return self.numbers[-1]

    def new_result(self) -> cp_model.IntVar:
        """A variable for a constraint to define. Its domain may cut some results off."""
        low, high = self.random.choice([(-900, 900), (-900, 900), (0, 6), (-3, 3)])
        self.numbers.append(self.model.new_int_var(low, high, self.name()))
        return self.numbers[-1]

    def new_flag(self) -> cp_model.IntVar:
        self.flags.append(self.model.new_bool_var(self.name()))
        return self.flags[-1]

    def literal(self) -> cp_model.LiteralT:
        if self.chance(0.05):
            return self.chance(0.5)
        flag = self.random.choice(self.flags)
        return ~flag if self.chance(0.4) else flag

    def literals(self) -> list[cp_model.LiteralT]:
        return [self.literal() for _ in range(self.random.randint(0, 4))]

    def variable(self) -> cp_model.IntVar:
        return self.random.choice(self.flags if self.chance(0.2) else self.numbers)

    def affine(self) -> cp_model.LinearExprT:
        if self.chance(0.15):
            return self.random.randint(0, 3)
        if self.chance(0.7):
            return self.variable()
        return self.random.choice([-1, 1, 2]) * self.variable() + self.random.randint(-1, 2)

    def affines(self, least: int, most: int) -> list[cp_model.LinearExprT]:
        return [self.affine() for _ in range(self.random.randint(least, most))]

    def linear(self) -> cp_model.LinearExpr:
        terms = [self.variable() for _ in range(self.random.choice([1, 1, 2, 3, 6]))]
        weights = [self.random.choice([1, 1, -1, 2, -3]) for _ in terms]
        return cp_model.LinearExpr.weighted_sum(terms, weights) + self.random.randint(-2, 2)

    def amount(self, least: int = 0) -> cp_model.LinearExprT:
        """A size, a demand or a divisor."""
        if self.chance(0.6):
            return self.random.randint(least, 3)
        return self.model.new_int_var(least, least + self.random.randint(1, 2), self.name())

    def values(self) -> cp_model.Domain:
        edge = self.random.randint(-2, 4)
        return self.random.choice(
            [
                cp_model.Domain(cp_model.INT_MIN, edge),
                cp_model.Domain(edge, cp_model.INT_MAX),
                cp_model.Domain(edge, edge),
                cp_model.Domain(edge, edge).complement(),
                cp_model.Domain(edge - 3, edge + 1),
                cp_model.Domain.from_values(self.random.sample(range(-4, 8), 6)),
            ]
        )

    def constrain(self, kind: Callable[[RandomModel], cp_model.Constraint]) -> None:
        constraint = kind(self)
        if self.chance(0.35):
            constraint.only_enforce_if([self.literal() for _ in range(self.random.randint(1, 2))])
        if self.chance(0.2):
            constraint.with_name("rule")

    def reify_sum(self) -> None:
        total, values, flag = self.linear(), self.values(), self.new_flag()
        self.model.add_linear_expression_in_domain(total, values).only_enforce_if(flag)
        # Some only look like the opposite.
        others = self.values() if self.chance(0.2) else values.complement()
        if self.chance(0.3):
            total, others = -total, others.negation()
        self.model.add_linear_expression_in_domain(total, others).only_enforce_if(~flag)

    def reify_conjunction(self) -> None:
        parts = [self.random.choice(self.flags) for _ in range(self.random.randint(1, 3))]
        flag = self.new_flag()
        holds, fails = (flag, ~flag) if self.chance(0.5) else (~flag, flag)
        self.model.add_bool_and(parts).only_enforce_if(holds)
        self.model.add_bool_or(~part for part in parts).only_enforce_if(fails)

    def choices(self, variable: cp_model.IntVar, count: int) -> list[cp_model.IntVar]:
        flags = [self.new_flag() for _ in range(count)]
        self.model.add_map_domain(variable, flags)
        return flags

    def spell_out(self) -> None:
        flags = self.choices(self.random.choice(self.numbers), self.random.randint(2, 5))
        if self.chance(0.5):
            self.model.add_exactly_one(flags)

    def spell_out_element(self) -> None:
        index = self.model.new_int_var(0, self.random.choice([3, 3, 4]), self.name())
        flags, value = self.choices(index, 4), self.new_result()
        if self.chance(0.5):
            self.model.add(value == sum(self.random.randint(1, 5) * flag for flag in flags))
            return
        for flag in flags:
            self.model.add(value == self.random.choice(self.numbers[:-1])).only_enforce_if(flag)

    def define_sum(self) -> None:
        total = self.linear()
        self.model.add(total == self.new_result())

    def define_function(self) -> None:
        operands, model = self.affines(1, 3), self.model
        if self.chance(0.3):
            operands = [self.literal() for _ in operands]
        add = self.random.choice(
            [model.add_max_equality, model.add_min_equality, model.add_multiplication_equality]
        )
        add(self.new_result(), operands)

    def define_distance(self) -> None:
        total = self.linear()
        self.model.add_abs_equality(self.new_result(), total)

    def linear_constraint(self) -> cp_model.Constraint:
        return self.model.add_linear_expression_in_domain(self.linear(), self.values())

    def quotient(self) -> cp_model.Constraint:
        divisor = self.random.choice([1, 1, -1]) * self.amount(1)
        return self.model.add_division_equality(self.affine(), self.affine(), divisor)

    def element(self) -> cp_model.Constraint:
        index = self.random.choice([1, 1, -1, 2]) * self.variable() + self.random.randint(0, 1)
        return self.model.add_element(index, self.affines(1, 4), self.affine())

    def table(self) -> cp_model.Constraint:
        terms = self.affines(1, 3)
        every_row = list(itertools.product(range(-1, 4), repeat=len(terms)))
        rows = self.random.sample(every_row, len(every_row) // 2)
        if self.chance(0.5):
            return self.model.add_allowed_assignments(terms, rows)
        return self.model.add_forbidden_assignments(terms, rows)

    def automaton(self) -> cp_model.Constraint:
        states = [7, 2, 40]
        pairs = [(7, 0), *(it for it in itertools.product(states, range(1, 5)) if self.chance(0.8))]
        moves = [(state, label, self.random.choice(states)) for state, label in pairs]
        return self.model.add_automaton(self.affines(1, 4), 7, self.random.sample(states, 2), moves)

    def inverse(self) -> cp_model.Constraint:
        count = self.random.randint(1, 3)
        forth, back = (
            [
                self.variable() if self.chance(0.3) else self.model.new_int_var(0, 2, self.name())
                for _ in range(count)
            ]
            for _ in range(2)
        )
        return self.model.add_inverse(forth, back)

    def arcs(self, count: int, may_loop: Callable[[int], bool]) -> list[Arc]:
        arcs: list[Arc] = []
        for tail in range(count):
            heads = [
                it for it in range(count) if (may_loop(it) if it == tail else self.chance(0.85))
            ]
            if self.chance(0.25):
                flags = self.choices(self.model.new_int_var(0, count - 1, self.name()), count)
                arcs += [(tail, head, flags[head]) for head in heads]
                continue
            for head in heads:
                flag = self.random.choice(self.flags) if self.chance(0.1) else self.new_flag()
                arcs.append((tail, head, ~flag if self.chance(0.2) else flag))
        return arcs or [(0, 1, self.literal())]

    def circuit(self) -> cp_model.Constraint:
        share = self.random.choice([0, 0.5, 1])
        arcs = self.arcs(self.random.randint(1, 4), lambda _: self.chance(share))
        tail, head, _ = self.random.choice(arcs)
        if tail != head and self.chance(0.3):
            arcs.append((tail, head, self.new_flag()))
        step = self.random.choice([1, 1, 3])
        return self.model.add_circuit([(step * tail, step * head, it) for tail, head, it in arcs])

    def routes(self) -> cp_model.Constraint:
        share = self.random.choice([0, 0.5, 1])
        arcs = self.arcs(self.random.randint(2, 4), lambda node: node > 0 and self.chance(share))
        return self.model.add_multiple_circuit(arcs)

    def interval(self) -> cp_model.IntervalVar:
        start, size, model = self.affine(), self.amount(), self.model
        is_present = self.literal() if self.chance(0.5) else True
        if isinstance(size, int) and self.chance(0.7):
            return model.new_optional_fixed_size_interval_var(start, size, is_present, "task")
        end = self.affine() if self.chance(0.3) else model.new_int_var(1, 4, self.name())
        if is_present is True:
            return model.new_interval_var(start, size, end, "")
        return model.new_optional_interval_var(start, size, end, is_present, "task")

    def intervals(self, count: int) -> list[cp_model.IntervalVar]:
        return [self.interval() for _ in range(count)]

    def cumulative(self) -> cp_model.Constraint:
        tasks = self.intervals(self.random.randint(0, 3))
        return self.model.add_cumulative(tasks, [self.amount() for _ in tasks], self.affine())

    def reservoir(self) -> cp_model.Constraint:
        times = self.affines(1, 4)
        changes = [self.random.choice([1, -1]) * self.amount() for _ in times]
        low, high = self.random.randint(-2, 0), self.random.randint(0, 3)
        if self.chance(0.5):
            return self.model.add_reservoir_constraint(times, changes, low, high)
        actives = [self.literal() for _ in times]
        return self.model.add_reservoir_constraint_with_active(times, changes, actives, low, high)

    def add_objective(self) -> None:
        if self.chance(0.25):
            return
        goal, is_floating = self.linear(), self.chance(0.3)
        if is_floating:
            goal = 0.25 * goal + self.random.choice([0.1, -1 / 3, 2**0.5]) * self.variable() + 0.5
        self.random.choice([self.model.minimize, self.model.maximize])(goal)
        if not is_floating and self.chance(0.3):
            self.model.proto.objective.scaling_factor *= self.random.choice([0.1, 2.5, -1])
            self.model.proto.objective.offset += 0.5

    def add_advice(self) -> None:
        if self.chance(0.3):
            for variable in self.numbers + self.flags:
                if self.chance(0.8):
                    self.model.add_hint(variable, self.random.randint(0, 1))
        if self.chance(0.2):
            self.model.add_assumptions([self.literal() for _ in range(self.random.randint(1, 2))])
        if self.chance(0.2):
            rules = cp_model.CHOOSE_MIN_DOMAIN_SIZE, cp_model.SELECT_MAX_VALUE
            self.model.add_decision_strategy(self.numbers, *rules)


HELPERS: list[Callable[[RandomModel], None]] = [
    RandomModel.reify_sum,
    RandomModel.reify_conjunction,
    RandomModel.spell_out,
    RandomModel.spell_out_element,
    RandomModel.define_sum,
    RandomModel.define_function,
    RandomModel.define_distance,
]

KINDS: list[Callable[[RandomModel], cp_model.Constraint]] = [
    lambda it: it.model.add_bool_or(it.literals()),
    lambda it: it.model.add_bool_and(it.literals()),
    lambda it: it.model.add_bool_xor(it.literals()),
    lambda it: it.model.add_at_most_one(it.literals()),
    lambda it: it.model.add_exactly_one(it.literals()),
    RandomModel.linear_constraint,
    RandomModel.quotient,
    lambda it: it.model.add_modulo_equality(it.affine(), it.affine(), it.amount(1)),
    lambda it: it.model.add_multiplication_equality(it.affine(), it.affines(1, 3)),
    lambda it: it.model.add_max_equality(it.affine(), [it.linear(), *it.affines(0, 2)]),
    lambda it: it.model.add_all_different(it.affines(1, 4)),
    RandomModel.element,
    RandomModel.table,
    RandomModel.automaton,
    RandomModel.inverse,
    RandomModel.circuit,
    RandomModel.routes,
    lambda it: it.model.add_no_overlap(it.intervals(it.random.randint(0, 3))),
    lambda it: it.model.add_no_overlap_2d(it.intervals(2), it.intervals(2)),
    RandomModel.cumulative,
    RandomModel.reservoir,
]
