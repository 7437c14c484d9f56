//! Relations as truth values. Each is built from definitions alone, so it restricts nothing.

use std::collections::BTreeMap;

use csp_core::{
    Automaton, BinLoads, Comparison, Condition, Domain, Expr, Extreme, Indexed, Link, Polarity,
    Rank, Relation, Span, Table, Task, Value,
};

use super::indexing::signed;
use super::{Compiled, Compiler};
use crate::atom::{Atom, Var};
use crate::propagators::Interval;
use crate::sum::Sum;

impl Compiler<'_> {
    pub(super) fn reified(&mut self, relation: &Relation, flag: &Expr, link: Link) -> Compiled {
        let implications = self.implications(relation, flag, link)?;
        // A cost on the flag is then one on the relation, which may be an arc of a circuit.
        if let (Expr::Var(_), &[[_, holds], _]) = (flag, &implications[..]) {
            let var = self.var(flag)?;
            if self.bounds(var) == (0, 1)
                && let Some(notes) = self.presolve_notes(Atom::TRUE)
                && !notes.circuits.is_empty()
            {
                let cases = vec![(var.to_cell(0), !holds), (var.to_cell(1), holds)];
                notes.cases.insert(var.cell(), cases);
            }
        }
        implications.into_iter().try_for_each(|clause| self.clause(clause))
    }

    /// The clauses that link `flag` to the truth of `relation`.
    fn implications(
        &mut self,
        relation: &Relation,
        flag: &Expr,
        link: Link,
    ) -> Compiled<Vec<[Atom; 2]>> {
        let (flag, holds) = (self.truth(flag)?, self.holds(relation)?);
        Ok(match link {
            Link::Equivalent => vec![[!flag, holds], [flag, !holds]],
            Link::FromFlag => vec![[!flag, holds]],
            Link::ToFlag => vec![[flag, !holds]],
        })
    }

    /// The atom that holds exactly if `relation` does.
    fn holds(&mut self, relation: &Relation) -> Compiled<Atom> {
        match relation {
            Relation::Intension(expr) => self.truth(expr),
            Relation::All(parts) => self.every(parts, Self::holds),
            Relation::Reified { relation, flag, link } => {
                let implications = self.implications(relation, flag, *link)?;
                self.every(implications, |this, clause| this.or(clause))
            }
            _ => {
                let (mark, mut partial) = (self.needs.len(), Vec::new());
                // An undefined term makes the relation false, even one that decides nothing else.
                relation
                    .for_each_term(&mut |term| partial.extend(term.is_partial().then_some(term)));
                partial.into_iter().try_for_each(|term| self.linear(term).map(drop))?;
                let holds = self.holds_if_defined(relation)?;
                let needs = self.needs.split_off(mark);
                self.and(needs.into_iter().chain([holds]))
            }
        }
    }

    fn holds_if_defined(&mut self, relation: &Relation) -> Compiled<Atom> {
        use Relation as R;
        match relation {
            R::Extension { terms, table } => self.is_allowed(terms, table),
            R::Regular { terms, automaton } => self.is_accepted(terms, automaton),
            R::AllDifferent { terms, except } => self.are_different(terms, except),
            R::AllDifferentLists { lists, except } => self.are_different_lists(lists, except),
            R::AllEqual { terms, except } => {
                let values = self.distinct(terms, except)?;
                self.compares(values - 1, Comparison::Le)
            }
            R::Ordered { terms, gaps, order } => {
                self.every(terms.windows(2).zip(gaps), |this, (pair, gap)| {
                    let step =
                        this.linear(&pair[0])? + this.linear(gap)? - this.linear(&pair[1])?;
                    this.compares(step, *order)
                })
            }
            R::Lex { lists, order } => self
                .every(lists.windows(2), |this, two| this.compare_lists(&two[0], &two[1], *order)),
            R::Precedence { terms, values, covered } => self.precede(terms, values, *covered),
            R::Sum { terms, coefficients, condition } => {
                self.scalar_product(terms, coefficients).and_then(|sum| self.meets(sum, condition))
            }
            R::Count { terms, values, condition } => {
                let (vars, values) = (self.vars(terms)?, self.vars(values)?);
                self.occurrences(&vars, &values).and_then(|count| self.meets(count, condition))
            }
            R::NValues { terms, except, condition } => {
                self.distinct(terms, except).and_then(|count| self.meets(count, condition))
            }
            R::Cardinality { terms, values, occurs, closed } => {
                self.occur_so_often(terms, values, occurs, *closed)
            }
            R::Extremum { extreme, terms, condition } => {
                let best = self.towards(*extreme, terms).and_then(|vars| self.maximum(vars))?;
                self.meets(signed(*extreme, best).into(), condition)
            }
            R::ExtremumArg { extreme, list, rank, condition } => {
                self.extreme_place_meets(*extreme, list, *rank, condition)
            }
            R::Element { list, index, rank, condition } => {
                let meeting = self.each_meets(&list.terms, condition)?;
                let (index, picked) = (self.var(index)?, self.ranked(meeting, *rank)?);
                self.holds_at(index, list.start, picked)
            }
            R::ElementMatrix { rows, start, index, condition } => {
                let (index, mut in_row) = (self.vars(index)?, Vec::new());
                for row in rows {
                    let meeting = self.each_meets(row, condition)?;
                    in_row.push(self.holds_at(index[1], start[1], meeting)?);
                }
                self.holds_at(index[0], start[0], in_row)
            }
            R::Channel { from, to } => self.all_point_back(from, to),
            R::ChannelValue { flags, index } => {
                let (vars, index) = (self.vars(&flags.terms)?, self.var(index)?);
                let raised: Vec<_> = vars.into_iter().map(|flag| self.is(flag, 1)).collect();
                let count = self.how_many(raised.iter().copied())?;
                let is_alone = self.compares(count - 1, Comparison::Le)?;
                self.holds_at(index, flags.start, raised).and_then(|at| self.and([at, is_alone]))
            }
            R::NoOverlap { boxes, zero_ignored } => self.all_lie_apart(boxes, *zero_ignored),
            R::Cumulative { tasks, capacity } => self.stay_within(tasks, capacity),
            R::BinPacking { bins, sizes, loads } => self.are_packed(bins, sizes, loads),
            R::Circuit { successors, size } => self.is_circuit(successors, size.as_ref()),
            _ => unreachable!("a network reifies no custom constraint"),
        }
    }

    fn every<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut truth: impl FnMut(&mut Self, T) -> Compiled<Atom>,
    ) -> Compiled<Atom> {
        let atoms: Compiled<Vec<_>> = items.into_iter().map(|item| truth(self, item)).collect();
        self.and(atoms?)
    }

    fn some<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut truth: impl FnMut(&mut Self, T) -> Compiled<Atom>,
    ) -> Compiled<Atom> {
        Ok(!self.every(items, |this, item| Ok(!truth(this, item)?))?)
    }

    fn each_meets(&mut self, terms: &[Expr], condition: &Condition) -> Compiled<Vec<Atom>> {
        let vars = self.vars(terms)?;
        vars.into_iter().map(|var| self.meets(var.into(), condition)).collect()
    }

    /// Whether `index` is a place among `atoms`, numbered from `start`, whose atom holds.
    fn holds_at(&mut self, index: Var, start: Value, atoms: Vec<Atom>) -> Compiled<Atom> {
        let index = self.var_of(Sum::from(index) - start)?;
        self.some((0..).zip(atoms), |this, (place, atom)| {
            let is_here = this.is(index, place);
            this.and([is_here, atom])
        })
    }

    fn is_tuple(
        &mut self,
        vars: &[Var],
        tuple: impl Iterator<Item = Option<Value>>,
    ) -> Compiled<Atom> {
        self.every(vars.iter().zip(tuple), |this, (&var, cell)| {
            Ok(cell.map_or(Atom::TRUE, |value| this.is(var, value)))
        })
    }

    fn is_allowed(&mut self, terms: &[Expr], table: &Table) -> Compiled<Atom> {
        let vars = self.vars(terms)?;
        let listed =
            self.some(table.rows(), |this, row| this.is_tuple(&vars, row.iter().copied()))?;
        Ok(if table.polarity == Polarity::Supports { listed } else { !listed })
    }

    /// After each letter, each state has an atom for whether some run has reached it.
    fn is_accepted(&mut self, terms: &[Expr], automaton: &Automaton) -> Compiled<Atom> {
        let letters = self.vars(terms)?;
        let Some(layers) = self.unroll(&letters, automaton) else { return Ok(Atom::FALSE) };
        let mut reached = BTreeMap::from([(automaton.start, Atom::TRUE)]);
        for (letter, moves) in letters.into_iter().zip(layers) {
            let mut arrivals = BTreeMap::<_, Vec<_>>::new();
            for step in moves {
                let is_read = self.is(letter, step.value);
                arrivals
                    .entry(step.to)
                    .or_default()
                    .push(self.and([reached[&step.from], is_read])?);
            }
            let states = arrivals.into_iter().map(|(state, ways)| Ok((state, self.or(ways)?)));
            reached = states.collect::<Compiled<_>>()?;
        }
        self.or(reached.into_values())
    }

    fn are_different(&mut self, terms: &[Expr], except: &[Value]) -> Compiled<Atom> {
        let (vars, except) = (self.vars(terms)?, except.iter().copied().collect::<Domain>());
        let Some(mut candidates) = self.candidates(&vars) else {
            let pairs = self.each_two(&vars)?;
            return self.every(pairs, |this, (&x, &y)| {
                let options = [!this.are_equal(x, y)?, this.member(x, &except)?];
                this.or(options)
            });
        };
        candidates.retain(|&(value, _)| !except.contains(value));
        self.every(candidates, |this, (_, takers)| {
            let count = this.how_many(takers.into_iter().map(|(_, literal)| literal))?;
            this.compares(count - 1, Comparison::Le)
        })
    }

    fn are_different_lists(
        &mut self,
        lists: &[Vec<Expr>],
        except: &[Vec<Value>],
    ) -> Compiled<Atom> {
        let pairs = self.each_two(lists)?;
        self.every(pairs, |this, (a, b)| {
            let (vars, differ) = (this.vars(a)?, this.compare_lists(a, b, Comparison::Ne)?);
            let excepted = this.some(except, |this, tuple| {
                this.is_tuple(&vars, tuple.iter().copied().map(Some))
            })?;
            this.or([differ, excepted])
        })
    }

    /// The first place at which the lists differ decides.
    fn compare_lists(&mut self, a: &[Expr], b: &[Expr], order: Comparison) -> Compiled<Atom> {
        let mut rest = Atom::from(order.holds(0, 0));
        for (x, y) in self.vars(a)?.into_iter().zip(self.vars(b)?).rev() {
            let (tie, here) = (self.are_equal(x, y)?, self.compares(Sum::from(x) - y, order)?);
            let cases = [self.or([tie, here])?, self.or([!tie, rest])?];
            rest = self.and(cases)?;
        }
        Ok(rest)
    }

    fn precede(&mut self, terms: &[Expr], values: &[Value], covered: bool) -> Compiled<Atom> {
        let vars = self.vars(terms)?;
        let in_order = self.every(values.windows(2), |this, pair| {
            let mut seen = Atom::FALSE;
            this.every(&vars, |this, &var| {
                let (earlier, later) = (this.is(var, pair[0]), this.is(var, pair[1]));
                let may_come = this.or([!later, seen]);
                seen = this.or([seen, earlier])?;
                may_come
            })
        })?;
        let Some(&last) = values.last().filter(|_| covered) else { return Ok(in_order) };
        let occurs = self.some(&vars, |this, &var| Ok(this.is(var, last)))?;
        self.and([in_order, occurs])
    }

    fn occur_so_often(
        &mut self,
        terms: &[Expr],
        values: &[Expr],
        occurs: &[Condition],
        closed: bool,
    ) -> Compiled<Atom> {
        let (vars, values) = (self.vars(terms)?, self.vars(values)?);
        let counted = self.every(values.iter().zip(occurs), |this, (&value, condition)| {
            this.occurrences(&vars, &[value]).and_then(|count| this.meets(count, condition))
        })?;
        let confined = vars.iter().filter(|_| closed);
        let among = self.every(confined, |this, &var| this.is_among(var, &values))?;
        self.and([counted, among])
    }

    fn extreme_place_meets(
        &mut self,
        extreme: Extreme,
        list: &Indexed,
        rank: Rank,
        condition: &Condition,
    ) -> Compiled<Atom> {
        let is_best = self.are_extreme(extreme, &list.terms)?;
        let picked = self.ranked(is_best, rank)?;
        self.some((0..).zip(picked), |this, (place, picked): (Value, _)| {
            let meets = this.meets(Sum::from(list.start) + place, condition)?;
            this.and([picked, meets])
        })
    }

    fn all_point_back(&mut self, from: &Indexed, to: &Indexed) -> Compiled<Atom> {
        self.take_pairs(from.terms.len(), to.terms.len())?;
        let (forths, mut backs) = (self.vars(&from.terms)?, self.vars(&to.terms)?);
        for back in &mut backs {
            *back = self.var_of(Sum::from(*back) - from.start)?;
        }
        self.every((0..).zip(forths), |this, (origin, forth)| {
            let returns = backs.iter().map(|&back| this.is(back, origin)).collect();
            this.holds_at(forth, to.start, returns)
        })
    }

    fn all_lie_apart(&mut self, boxes: &[Vec<Span>], zero_ignored: bool) -> Compiled<Atom> {
        let boxes = self.boxes(boxes)?;
        let pairs = self.each_two(&boxes)?;
        self.every(pairs, |this, (a, b)| {
            let orders = a.iter().zip(b).flat_map(|(a, b)| [(a.end, b.start), (b.end, a.start)]);
            let apart = this.some(orders, |this, (end, start)| {
                this.compares(Sum::from(end) - start, Comparison::Le)
            })?;
            let sides = a.iter().chain(b).filter(|_| zero_ignored);
            let flat = this.some(sides, |this, side| Ok(this.is(side.duration, 0)))?;
            this.or([apart, flat])
        })
    }

    fn stay_within(&mut self, tasks: &[Task], capacity: &Expr) -> Compiled<Atom> {
        let (capacity, tasks) = (self.var(capacity)?, self.tasks(tasks)?);
        // The load rises only where a task starts, or where one that gives ends.
        let rises = |&(span, height): &(Interval, Var)| {
            [Some(span.start), (self.bounds(height).0 < 0).then_some(span.end)]
        };
        let times: Vec<_> = tasks.iter().flat_map(rises).flatten().collect();
        self.take_pairs(times.len(), tasks.len())?;
        let fits = self.every(times, |this, time| {
            let load = this.load_at(time, &tasks)?;
            this.compares(load - capacity, Comparison::Le)
        })?;
        self.and([fits, capacity.at_least(0)])
    }

    fn are_packed(&mut self, bins: &[Expr], sizes: &[Value], loads: &BinLoads) -> Compiled<Atom> {
        let mut items = self.vars(bins)?;
        let load_meets = |this: &mut Self, items: &[Var], bin, condition| {
            this.load(items, sizes, bin).and_then(|load| this.meets(load, condition))
        };
        match loads {
            BinLoads::Used(condition) => {
                self.take_pairs(items.len(), items.len())?;
                self.every(&items, |this, &bin| load_meets(this, &items, bin, condition))
            }
            BinLoads::Each { start, conditions } => {
                let inside = self.renumber(&mut items, *start, conditions.len())?;
                let loaded = self.every((0..).zip(conditions), |this, (bin, condition)| {
                    load_meets(this, &items, Var::constant(bin), condition)
                })?;
                self.and([inside, loaded])
            }
            _ => unreachable!("csp-core and propagate are released together"),
        }
    }

    /// Numbers `indices` from 0, and returns whether all are places in a list of this `length`.
    fn renumber(&mut self, indices: &mut [Var], start: Value, length: usize) -> Compiled<Atom> {
        self.every(indices, |this, index| {
            *index = this.var_of(Sum::from(*index) - start)?;
            this.member(*index, &(0..=length as Value - 1).into())
        })
    }

    /// Walks from the first node that is not its own successor. A walk that returns has passed only
    /// such nodes, so it has passed them all if it takes as many steps as there are of them.
    fn is_circuit(&mut self, successors: &Indexed, size: Option<&Expr>) -> Compiled<Atom> {
        let mut next = self.vars(&successors.terms)?;
        if next.len() < 2 {
            return Ok(Atom::FALSE);
        }
        self.take_pairs(next.len(), next.len())?;
        let last = next.len() as Value - 1;
        let mut demands = vec![self.renumber(&mut next, successors.start, last as usize + 1)?];
        let leaves: Vec<_> = (0..).zip(&next).map(|(node, &to)| !self.is(to, node)).collect();
        let visited = self.how_many(leaves.iter().copied()).and_then(|sum| self.var_of(sum))?;
        let is_first = self.ranked(leaves, Rank::First)?;
        let first =
            self.weighted(is_first.into_iter().zip(0..)).and_then(|sum| self.var_of(sum))?;
        let first = -self.maximum(vec![-first, Var::constant(-last)])?;
        // A successor that is no node has made the relation false already; any node may stand in.
        for to in &mut next {
            let raised = self.maximum(vec![*to, Var::constant(0)])?;
            *to = -self.maximum(vec![-raised, Var::constant(-last)])?;
        }
        let (mut at, mut returns) = (first, Vec::new());
        for steps in 1..=last + 1 {
            let entries = (0..).zip(&next).map(|(node, &to)| (self.is(at, node), to)).collect();
            at = self.fresh(0, last)?;
            self.unguarded(|this| this.post_element(entries, at, None))?;
            let is_back = self.are_equal(at, first)?;
            demands.push(self.or([!is_back, visited.at_most(steps)])?);
            returns.push(is_back);
        }
        demands.extend([self.or(returns)?, visited.at_least(1)]);
        if let Some(size) = size {
            demands.push(self.var(size).and_then(|size| self.are_equal(visited, size))?);
        }
        self.and(demands)
    }
}
