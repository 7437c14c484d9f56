//! The flags that choose an algorithm and tune it.

use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use search::Algorithm;
use search::decision_repair::{
    Config, Consistency, Dual, Goal, Heuristic, MinDestroy, Priority, Ranked, Repair, ValueOrder,
    VariableOrder, Weights,
};

use crate::failure::Failure;
use crate::options::seconds;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Name {
    Auto,
    Bt,
    Cbj,
    Dbt,
    MinConflicts,
    Rand,
    MostDoubt,
    MinDestroy,
    Dual,
}

#[derive(Clone, Copy)]
enum Scheme {
    MinDestroy,
    Ranked,
    Age,
}

type Names<T> = &'static [(&'static str, T)];

const ALGORITHMS: Names<Name> = &[
    ("auto", Name::Auto),
    ("bt", Name::Bt),
    ("cbj", Name::Cbj),
    ("dbt", Name::Dbt),
    ("min-conflicts", Name::MinConflicts),
    ("dr-rand", Name::Rand),
    ("dr-mostdoubt", Name::MostDoubt),
    ("dr-mindestroy", Name::MinDestroy),
    ("dr-dual", Name::Dual),
];
const CONSISTENCIES: Names<Consistency> = &[("fc", Consistency::Forward), ("ac", Consistency::Arc)];
const SCHEMES: Names<Scheme> =
    &[("mindestroy", Scheme::MinDestroy), ("ranked", Scheme::Ranked), ("age", Scheme::Age)];
const VARIABLE_ORDERS: Names<VariableOrder> = &[
    ("dom/deg", VariableOrder::DomDeg),
    ("dom/wdeg", VariableOrder::DomWdeg),
    ("dom", VariableOrder::Dom),
    ("deg", VariableOrder::Deg),
    ("input", VariableOrder::Input),
];
const VALUE_ORDERS: Names<ValueOrder> = &[
    ("random", ValueOrder::Random),
    ("least-removing", ValueOrder::LeastRemoving),
    ("min", ValueOrder::Min),
    ("max", ValueOrder::Max),
];
const PRIORITIES: Names<Priority> =
    &[("on", Priority::On), ("assign", Priority::Assign), ("off", Priority::Off)];
const GOALS: Names<Goal> = &[("solution", Goal::Solution), ("proof", Goal::Proof)];

pub fn one_of<T: Copy + Send + Sync>(names: Names<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names.iter().map(|entry| entry.0))
        .map(move |name| names.iter().find(|entry| entry.0 == name).expect("clap checked it").1)
}

#[derive(Args)]
#[command(next_help_heading = "Algorithm")]
pub struct Tuning {
    /// Which search answers; the flags below are for the others than auto
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(ALGORITHMS))]
    algorithm: Name,

    /// Forward checking, or arc consistency (the default)
    #[arg(long, value_name = "LEVEL", value_parser = one_of(CONSISTENCIES))]
    consistency: Option<Consistency>,

    /// Which variable of a conflict to unassign; dr-dual takes one for each goal
    #[arg(long, value_name = "NAME", value_parser = one_of(Heuristic::ALL))]
    unassign: Vec<Heuristic>,

    /// Unassign the lightest variable under this scheme
    #[arg(long, value_name = "NAME", value_parser = one_of(SCHEMES))]
    weights: Option<Scheme>,

    /// Which variable to assign
    #[arg(long, value_name = "NAME", value_parser = one_of(VARIABLE_ORDERS))]
    variable_order: Option<VariableOrder>,

    /// Which value to give it
    #[arg(long, value_name = "NAME", value_parser = one_of(VALUE_ORDERS))]
    value_order: Option<ValueOrder>,

    /// Whether a move goes back to the variable of the move before it
    #[arg(long, value_name = "RULE", value_parser = one_of(PRIORITIES))]
    priority: Option<Priority>,

    /// Stop after this many assignments and unassignments
    #[arg(long, value_name = "N")]
    pub step_limit: Option<u64>,

    /// Have dr-dual seek one goal for this long, and then the other
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    switch_after: Option<Duration>,

    /// The goal before the switch; a solution by default
    #[arg(long, value_name = "GOAL", value_parser = one_of(GOALS), requires = "switch_after")]
    first: Option<Goal>,
}

impl Tuning {
    /// The algorithm, unless a flag does not apply to it.
    pub fn algorithm(&self, is_traced: bool) -> Result<Algorithm, Failure> {
        self.check_flags(is_traced)?;
        let single = |config| self.tuned(config, None).map(Algorithm::DecisionRepair);
        match self.algorithm {
            Name::Auto => Ok(Algorithm::Auto),
            Name::MinConflicts => Ok(Algorithm::MinConflicts),
            Name::Bt => single(Config::backtracking()),
            Name::Cbj => single(Config::backjumping()),
            Name::Dbt => single(Config::dynamic_backtracking()),
            Name::Rand => single(Config::random()),
            Name::MostDoubt => single(Config::most_doubt()),
            Name::MinDestroy => single(Config::min_destroy()),
            Name::Dual => {
                let mut dual = Dual::default();
                dual.solution = self.tuned(dual.solution, Some(Goal::Solution))?;
                dual.proof = self.tuned(dual.proof, Some(Goal::Proof))?;
                dual.switch =
                    self.switch_after.map(|after| (self.first.unwrap_or(Goal::Solution), after));
                Ok(Algorithm::Dual(dual))
            }
        }
    }

    fn check_flags(&self, is_traced: bool) -> Result<(), Failure> {
        type Applies = fn(Name) -> bool;
        let is_named: Applies = |name| name != Name::Auto;
        let filters: Applies = |name| !matches!(name, Name::Auto | Name::MinConflicts);
        let repairs: Applies =
            |name| matches!(name, Name::Rand | Name::MostDoubt | Name::MinDestroy | Name::Dual);
        let flags = [
            ("--trace", is_traced, is_named),
            ("--step-limit", self.step_limit.is_some(), is_named),
            ("--consistency", self.consistency.is_some(), filters),
            ("--variable-order", self.variable_order.is_some(), filters),
            ("--value-order", self.value_order.is_some(), filters),
            ("--priority", self.priority.is_some(), filters),
            ("--unassign", !self.unassign.is_empty(), repairs),
            ("--weights", self.weights.is_some(), repairs),
            ("--switch-after", self.switch_after.is_some(), |name| name == Name::Dual),
        ];
        let names = |wanted: &dyn Fn(Name) -> bool| {
            let names = ALGORITHMS.iter().filter(|entry| wanted(entry.1)).map(|entry| entry.0);
            names.collect::<Vec<_>>().join(", ")
        };
        match flags.iter().find(|(_, is_given, applies)| *is_given && !applies(self.algorithm)) {
            Some((flag, _, applies)) => Err(Failure::new(format_args!(
                "{flag} does not apply to --algorithm {}; it is for {}",
                names(&|name| name == self.algorithm),
                names(applies)
            ))),
            None => Ok(()),
        }
    }

    /// `config` with the flags applied; for one search of two, those that serve its `goal`.
    fn tuned(&self, mut config: Config, goal: Option<Goal>) -> Result<Config, Failure> {
        config.consistency = self.consistency.unwrap_or(config.consistency);
        config.variables = self.variable_order.unwrap_or(config.variables);
        config.values = self.value_order.unwrap_or(config.values);
        config.priority = self.priority.unwrap_or(config.priority);

        let heuristics = self.unassign.iter().map(|&each| (each.goal(), Repair::Heuristic(each)));
        let weights = self.weights.map(|scheme| (Goal::Proof, Repair::Weights(scheme.weights())));
        let mut repairs =
            heuristics.chain(weights).filter(|(serves, _)| goal.is_none_or(|goal| goal == *serves));
        if let Some((_, repair)) = repairs.next() {
            config.repair = repair;
        }
        if repairs.next().is_some() {
            let each = if goal.is_some() { " for each goal" } else { "" };
            return Err(Failure::new(format_args!("give only one --unassign or --weights{each}")));
        }
        Ok(config)
    }
}

impl Scheme {
    fn weights(self) -> Arc<dyn Weights> {
        match self {
            Self::MinDestroy => Arc::new(MinDestroy),
            Self::Ranked => Arc::new(Ranked::by_removals()),
            Self::Age => Arc::new(Ranked::by_age()),
        }
    }
}
