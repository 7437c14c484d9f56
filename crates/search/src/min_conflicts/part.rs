//! One constraint, and how badly values break it.

use std::borrow::Cow;

use csp_core::{
    Assignment, Comparison, Condition, Expr, Network, Op, Overflow, Relation, Value, VarId,
};

/// A constraint over no more tuples than this remembers its verdicts.
const MAX_TUPLES: u64 = 4096;

pub(super) struct Part<'a> {
    relation: Cow<'a, Relation>,
    pub scope: Vec<VarId>,
    /// For each variable of the scope, its smallest value and the width of its domain.
    spans: Vec<(Value, usize)>,
    /// By tuple. Empty if there are too many.
    verdicts: Vec<Option<bool>>,
}

impl<'a> Part<'a> {
    /// Takes the tuples that it will remember from `room`.
    pub fn new(relation: Cow<'a, Relation>, network: &Network, room: &mut usize) -> Self {
        let scope = relation.scope();
        let span = |&id: &VarId| {
            let (low, high) = network[id].domain.bounds().expect("the domain is not empty");
            (low, high.abs_diff(low).min(MAX_TUPLES) as usize + 1)
        };
        let spans: Vec<_> = scope.iter().map(span).collect();
        let tuples = spans.iter().map(|span| span.1).fold(1, usize::saturating_mul);
        let remembered =
            if scope.len() <= 2 && tuples <= (MAX_TUPLES as usize).min(*room) { tuples } else { 0 };
        *room -= remembered;
        Self { relation, scope, spans, verdicts: vec![None; remembered] }
    }

    #[inline]
    pub fn holds(&mut self, values: &Assignment) -> Result<bool, Overflow> {
        if self.verdicts.is_empty() {
            return self.relation.holds(values);
        }
        let digits = self.scope.iter().zip(&self.spans);
        let tuple = digits
            .fold(0, |tuple, (&id, &(low, width))| tuple * width + (values[id] - low) as usize);
        match self.verdicts[tuple] {
            Some(verdict) => Ok(verdict),
            None => Ok(*self.verdicts[tuple].insert(self.relation.holds(values)?)),
        }
    }

    /// Writes to `out` the variables whose change might mend the violation.
    pub fn suspects(
        &self,
        network: &Network,
        values: &Assignment,
        out: &mut Vec<VarId>,
    ) -> Result<(), Overflow> {
        out.clear();
        if let Some(terms) = self.different_terms() {
            let taken = sorted_values(terms.iter(), values)?;
            for term in terms {
                if term.value(values)?.is_none_or(|value| occurrences(&taken, value) > 1) {
                    term.for_each_variable(&mut |id| out.push(id));
                }
            }
        } else {
            out.extend(&self.scope);
        }
        out.retain(|&id| network[id].domain.size() > 1);
        Ok(())
    }

    /// Adds to each trial of a value for `id` the penalty that it earns here.
    pub fn charge(
        &mut self,
        id: VarId,
        values: &mut Assignment,
        trials: &mut [(Value, f64)],
    ) -> Result<(), Overflow> {
        if let Some(terms) = self.different_terms() {
            return charge_clashes(terms, id, values, trials);
        }
        for (value, penalty) in trials {
            values[id] = *value;
            if !self.holds(values)? {
                // A logarithm shows the way without drowning out the other constraints.
                *penalty += 1.0 + self.shortfall(values).map_or(0.0, f64::ln_1p);
            }
        }
        Ok(())
    }

    fn different_terms(&self) -> Option<&[Expr]> {
        match &*self.relation {
            Relation::AllDifferent { terms, except } if except.is_empty() => Some(terms),
            _ => None,
        }
    }

    /// How far apart the two sides of a violated sum or comparison are.
    fn shortfall(&self, values: &Assignment) -> Option<f64> {
        let number = |expr: &Expr| Some(expr.value(values).ok()?? as f64);
        match &*self.relation {
            _ if !self.verdicts.is_empty() => None,
            Relation::Sum { terms, coefficients, condition: Condition::Compare(_, right) } => {
                let products =
                    terms.iter().zip(coefficients).map(|(a, b)| Some(number(a)? * number(b)?));
                Some((products.sum::<Option<f64>>()? - number(right)?).abs())
            }
            Relation::Intension(Expr::Apply(Op::Compare(how), sides)) if *how != Comparison::Ne => {
                Some((number(&sides[0])? - number(&sides[1])?).abs())
            }
            _ => None,
        }
    }
}

/// `allDifferent` counts as its pairs.
fn charge_clashes(
    terms: &[Expr],
    id: VarId,
    values: &mut Assignment,
    trials: &mut [(Value, f64)],
) -> Result<(), Overflow> {
    let (moving, still): (Vec<_>, Vec<_>) = terms.iter().partition(|term| {
        let mut mentions = false;
        term.for_each_variable(&mut |other| mentions |= other == id);
        mentions
    });
    let (taken, mut own) = (sorted_values(still.into_iter(), values)?, Vec::new());
    for (value, penalty) in trials {
        values[id] = *value;
        own.clear();
        for term in &moving {
            let number = term.value(values)?;
            let clashes = number.map_or(1, |number| occurrences(&taken, number));
            *penalty += (clashes + usize::from(own.contains(&number))) as f64;
            own.push(number);
        }
    }
    Ok(())
}

fn sorted_values<'a>(
    terms: impl Iterator<Item = &'a Expr>,
    values: &Assignment,
) -> Result<Vec<Value>, Overflow> {
    let numbers = terms.filter_map(|term| term.value(values).transpose());
    let mut numbers = numbers.collect::<Result<Vec<_>, _>>()?;
    numbers.sort_unstable();
    Ok(numbers)
}

fn occurrences(sorted: &[Value], value: Value) -> usize {
    sorted.partition_point(|&other| other <= value) - sorted.partition_point(|&other| other < value)
}
