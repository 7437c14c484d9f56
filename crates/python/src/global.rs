//! The global constraints: what they take beside terms, and the relations that they become.

use std::sync::Arc;

use replan::model::{
    Automaton, Comparison, Condition, Domain, Expr, Polarity, Rank, Relation, Table, Value,
};
use serde::{Deserialize, Serialize};

/// Each has the name of its function in Python.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Global {
    AllDifferent {
        except: Vec<Value>,
    },
    AllDifferentRows {},
    AllEqual {
        except: Vec<Value>,
    },
    Ordered {
        order: Comparison,
    },
    Lex {
        order: Comparison,
    },
    Precedence {
        values: Vec<Value>,
        covered: bool,
    },
    Table {
        cells: Vec<Option<Value>>,
        forbidden: bool,
    },
    Regular {
        start: usize,
        accepting: Vec<usize>,
        transitions: Vec<(usize, Value, usize)>,
    },
    /// A count without a set of its own equals the next of the second list.
    Cardinality {
        counts: Vec<(Value, Option<Domain>)>,
        closed: bool,
    },
    ArgMin {},
    ArgMax {},
    Inverse {},
    OneHot {},
    NoOverlap {},
    Cumulative {},
    BinPacking {
        sizes: Vec<Value>,
    },
    BinLoads {
        sizes: Vec<Value>,
        order: Comparison,
    },
    Circuit {},
    Subcircuit {},
}

impl Global {
    pub fn name(&self) -> String {
        let json = serde_json::to_value(self).unwrap_or_default();
        json.as_object().and_then(|it| it.keys().next().cloned()).unwrap_or_default()
    }

    pub fn relation(&self, lists: Vec<Vec<Expr>>) -> Relation {
        let mut lists = lists.into_iter();
        let mut list = || lists.next().unwrap_or_default();
        let only = |mut list: Vec<Expr>| list.pop().expect("the package gives one term");
        match self.clone() {
            Self::AllDifferent { except } => Relation::all_different_except(list(), except),
            Self::AllDifferentRows {} => Relation::all_different_lists(lists),
            Self::AllEqual { except } => Relation::AllEqual { terms: list(), except },
            Self::Ordered { order } => Relation::ordered_with_gaps(list(), list(), order),
            Self::Lex { order } => Relation::lex(lists, order),
            Self::Precedence { values, covered } => {
                Relation::Precedence { terms: list(), values, covered }
            }
            Self::Table { cells, forbidden } => {
                let terms = list();
                let polarity = if forbidden { Polarity::Conflicts } else { Polarity::Supports };
                let table = Arc::new(Table { arity: terms.len(), cells, polarity });
                Relation::Extension { terms, table }
            }
            Self::Regular { start, accepting, transitions } => {
                Relation::regular(list(), Automaton::new(start, accepting, transitions))
            }
            Self::Cardinality { counts, closed } => {
                let (terms, mut totals) = (list(), list().into_iter().map(Condition::equals));
                let values = counts.iter().map(|&(value, _)| value.into()).collect();
                let sets = counts.into_iter().map(|(_, set)| set.map(Condition::In));
                let occurs = sets.filter_map(|set| set.or_else(|| totals.next())).collect();
                Relation::Cardinality { terms, values, occurs, closed }
            }
            Self::ArgMin {} => {
                Relation::arg_minimum(list(), Rank::First, Condition::equals(only(list())))
            }
            Self::ArgMax {} => {
                Relation::arg_maximum(list(), Rank::First, Condition::equals(only(list())))
            }
            Self::Inverse {} => Relation::channel(list(), list()),
            Self::OneHot {} => Relation::channel_value(list(), only(list())),
            Self::NoOverlap {} => {
                let axes: Vec<_> = lists.collect();
                let count = axes.first().map_or(0, Vec::len);
                Relation::no_overlap_boxes((0..count).map(|task| {
                    axes.chunks(2).map(move |it| (it[0][task].clone(), it[1][task].clone()))
                }))
            }
            Self::Cumulative {} => {
                let tasks = list().into_iter().zip(list()).zip(list());
                let tasks = tasks.map(|((start, length), height)| (start, length, height));
                Relation::cumulative(tasks, only(list()))
            }
            Self::BinPacking { sizes } => {
                Relation::bin_packing(list(), sizes, Condition::at_most(only(list())))
            }
            Self::BinLoads { sizes, order } => {
                let (bins, loads) = (list(), list().into_iter());
                Relation::bin_loads(bins, sizes, loads.map(|load| Condition::Compare(order, load)))
            }
            Self::Circuit {} => Relation::circuit(list()),
            Self::Subcircuit {} => Relation::subcircuit(list()),
        }
    }
}
