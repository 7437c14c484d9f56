//! The messages of OR-Tools' `cp_model.proto`, under the names and numbers that it gives their fields.

use super::message::{Declaration, Encoding, Field, Message, Source, messages, unknown_field};
use crate::error::{Error, Result};

/// A variable by its index. Below zero, `!reference` is the index of one that is negated.
pub(super) type Reference = i32;

pub(super) fn index_of(reference: Reference) -> usize {
    reference.max(!reference) as usize
}

messages! {
    Model = "CpModelProto" {
        1 name: String,
        2 variables: Vec<Variable>,
        3 constraints: Vec<Constraint>,
        4 objective: Option<Objective>,
        5 search_strategy: Vec<Strategy>,
        6 solution_hint: Hint,
        7 assumptions: Vec<Reference>,
        8 symmetry: Symmetry,
        9 floating_point_objective: Option<FloatObjective>,
    }
    Variable = "IntegerVariableProto" on line {
        1 name: String,
        2 domain: Vec<i64>,
    }
    Literals = "BoolArgumentProto" {
        1 literals: Vec<Reference>,
    }
    Expression = "LinearExpressionProto" {
        1 vars: Vec<Reference>,
        2 coeffs: Vec<i64>,
        3 offset: i64,
    }
    Function = "LinearArgumentProto" {
        1 target: Expression,
        2 exprs: Vec<Expression>,
    }
    Expressions = "AllDifferentConstraintProto" {
        1 exprs: Vec<Expression>,
    }
    Linear = "LinearConstraintProto" {
        1 vars: Vec<Reference>,
        2 coeffs: Vec<i64>,
        3 domain: Vec<i64>,
    }
    /// Older releases write the first three fields, and newer ones the others.
    Element = "ElementConstraintProto" {
        1 index: Reference,
        2 target: Reference,
        3 vars: Vec<Reference>,
        4 linear_index: Expression,
        5 linear_target: Expression,
        6 exprs: Vec<Expression>,
    }
    Interval = "IntervalConstraintProto" {
        4 start: Expression,
        5 end: Expression,
        6 size: Expression,
    }
    NoOverlap = "NoOverlapConstraintProto" {
        1 intervals: Vec<i32>,
    }
    Rectangles = "NoOverlap2DConstraintProto" {
        1 x_intervals: Vec<i32>,
        2 y_intervals: Vec<i32>,
    }
    Cumulative = "CumulativeConstraintProto" {
        1 capacity: Expression,
        2 intervals: Vec<i32>,
        3 demands: Vec<Expression>,
    }
    Reservoir = "ReservoirConstraintProto" {
        1 min_level: i64,
        2 max_level: i64,
        3 time_exprs: Vec<Expression>,
        5 active_literals: Vec<Reference>,
        6 level_changes: Vec<Expression>,
    }
    Circuit = "CircuitConstraintProto" {
        3 tails: Vec<i32>,
        4 heads: Vec<i32>,
        5 literals: Vec<Reference>,
    }
    /// The last three fields are advice on cuts, and require nothing.
    Routes = "RoutesConstraintProto" {
        1 tails: Vec<i32>,
        2 heads: Vec<i32>,
        3 literals: Vec<Reference>,
        4 demands: Vec<i32>,
        5 capacity: i64,
        6 dimensions: Vec<Expressions>,
    }
    /// Older releases write `vars`, and newer ones `exprs`.
    Table = "TableConstraintProto" {
        1 vars: Vec<Reference>,
        2 values: Vec<i64>,
        3 negated: bool,
        4 exprs: Vec<Expression>,
    }
    Inverse = "InverseConstraintProto" {
        1 f_direct: Vec<Reference>,
        2 f_inverse: Vec<Reference>,
    }
    /// Older releases write `vars`, and newer ones `exprs`.
    Automaton = "AutomatonConstraintProto" {
        2 starting_state: i64,
        3 final_states: Vec<i64>,
        4 transition_tail: Vec<i64>,
        5 transition_head: Vec<i64>,
        6 transition_label: Vec<i64>,
        7 vars: Vec<Reference>,
        8 exprs: Vec<Expression>,
    }
    /// The last four fields are the notes of CP-SAT's presolve.
    Objective = "CpObjectiveProto" on line {
        1 vars: Vec<Reference>,
        2 offset: f64,
        3 scaling_factor: f64,
        4 coeffs: Vec<i64>,
        5 domain: Vec<i64>,
        6 scaling_was_exact: bool,
        7 integer_before_offset: i64,
        8 integer_scaling_factor: i64,
        9 integer_after_offset: i64,
    }
    FloatObjective = "FloatObjectiveProto" on line {
        1 vars: Vec<Reference>,
        2 coeffs: Vec<f64>,
        3 offset: f64,
        4 maximize: bool,
    }
    /// Older releases write `variables`, and newer ones `exprs`.
    Strategy = "DecisionStrategyProto" on line {
        1 variables: Vec<Reference>,
        2 variable_selection_strategy: Selection,
        3 domain_reduction_strategy: Reduction,
        5 exprs: Vec<Expression>,
    }
    Hint = "PartialVariableAssignment" on line {
        1 vars: Vec<Reference>,
        2 values: Vec<i64>,
    }
    /// It requires nothing.
    Symmetry = "SymmetryProto" {
        1 permutations: Vec<Permutation>,
        2 orbitopes: Vec<Matrix>,
    }
    Permutation = "SparsePermutationProto" {
        1 support: Vec<i32>,
        2 cycle_sizes: Vec<i32>,
    }
    Matrix = "DenseMatrixProto" {
        1 num_rows: i32,
        2 num_cols: i32,
        3 entries: Vec<i32>,
    }
}

macro_rules! enumeration {
    ($type:ident { $($member:ident = $name:literal,)* }) => {
        #[derive(Clone, Copy, Default)]
        pub(super) enum $type {
            #[default]
            $($member,)*
        }

        impl Field for $type {
            const ENCODING: Encoding = Encoding::Varint;

            fn read(&mut self, source: &mut impl Source) -> Result<()> {
                let (members, number) = ([$(Self::$member),*], source.member(&[$($name),*])?);
                let member = usize::try_from(number).ok().and_then(|place| members.get(place));
                let unknown = || Error::unsupported(format_args!("the strategy {number}"));
                member.map(|&member| *self = member).ok_or_else(unknown)
            }
        }
    };
}

enumeration!(Selection {
    First = "CHOOSE_FIRST",
    LowestMin = "CHOOSE_LOWEST_MIN",
    HighestMax = "CHOOSE_HIGHEST_MAX",
    FewestValues = "CHOOSE_MIN_DOMAIN_SIZE",
    MostValues = "CHOOSE_MAX_DOMAIN_SIZE",
});

enumeration!(Reduction {
    Min = "SELECT_MIN_VALUE",
    Max = "SELECT_MAX_VALUE",
    LowerHalf = "SELECT_LOWER_HALF",
    UpperHalf = "SELECT_UPPER_HALF",
    Median = "SELECT_MEDIAN_VALUE",
    AnyHalf = "SELECT_RANDOM_HALF",
});

#[derive(Default)]
pub(super) struct Constraint {
    pub line: Option<u32>,
    pub name: String,
    /// It must hold only if all these do.
    pub enforcement: Vec<Reference>,
    pub kind: Kind,
}

macro_rules! kinds {
    ($($number:literal $field:ident => $kind:ident($type:ty),)*) => {
        #[derive(Default)]
        pub(super) enum Kind {
            /// What presolve leaves of a constraint that it has removed.
            #[default]
            Nothing,
            $($kind(Box<$type>),)*
        }

        impl Message for Constraint {
            const NAME: &str = "ConstraintProto";
            const FIELDS: &[Declaration] = &[
                Declaration { number: 1, name: "name", is_repeated: false },
                Declaration { number: 2, name: "enforcement_literal", is_repeated: true },
                $(Declaration { number: $number, name: stringify!($field), is_repeated: false },)*
            ];

            fn read_field(&mut self, number: u64, source: &mut impl Source) -> Result<()> {
                match (number, &mut self.kind) {
                    (1, _) => self.name.read(source),
                    (2, _) => self.enforcement.read(source),
                    $(($number, Kind::$kind(arguments)) => Field::read(&mut **arguments, source),
                    ($number, Kind::Nothing) => {
                        self.kind = Kind::$kind(Box::default());
                        self.read_field(number, source)
                    })*
                    ($($number)|*, _) => Err(Error::malformed("a constraint has only one kind")),
                    _ => Err(unknown_field::<Self>(number)),
                }
            }

            fn begin(&mut self, line: Option<u32>) {
                self.line = line;
            }
        }
    };
}

kinds! {
    12 linear => Linear(Linear),
    3 bool_or => Or(Literals),
    4 bool_and => And(Literals),
    5 bool_xor => Xor(Literals),
    7 int_div => Quotient(Function),
    8 int_mod => Remainder(Function),
    11 int_prod => Product(Function),
    13 all_diff => AllDifferent(Expressions),
    14 element => Element(Element),
    15 circuit => Circuit(Circuit),
    16 table => Table(Table),
    17 automaton => Automaton(Automaton),
    18 inverse => Inverse(Inverse),
    19 interval => Interval(Interval),
    20 no_overlap => NoOverlap(NoOverlap),
    21 no_overlap_2d => Rectangles(Rectangles),
    22 cumulative => Cumulative(Cumulative),
    23 routes => Routes(Routes),
    24 reservoir => Reservoir(Reservoir),
    26 at_most_one => AtMostOne(Literals),
    27 lin_max => Maximum(Function),
    29 exactly_one => ExactlyOne(Literals),
}

impl Model {
    /// The literal that `expression` is, if it is `x` or `1 - x` for a variable that is 0 or 1.
    pub fn as_literal(&self, expression: &Expression) -> Option<Reference> {
        let literal = match (&expression.vars[..], &expression.coeffs[..], expression.offset) {
            (&[x], [1], 0) if x >= 0 => x,
            (&[x], [-1], 1) if x >= 0 => !x,
            _ => return None,
        };
        self.variables[index_of(literal)].is_boolean().then_some(literal)
    }
}

impl Expression {
    pub fn of(reference: Reference) -> Self {
        Self { vars: vec![reference], coeffs: vec![1], offset: 0 }
    }
}

impl Constraint {
    /// The literals of its kind, without those that enforce it.
    pub fn literals(&self) -> &[Reference] {
        use Kind::*;
        match &self.kind {
            Or(it) | And(it) | Xor(it) | AtMostOne(it) | ExactlyOne(it) => &it.literals,
            Circuit(it) => &it.literals,
            Routes(it) => &it.literals,
            Reservoir(it) => &it.active_literals,
            _ => &[],
        }
    }

    pub fn expressions(&self) -> Vec<&Expression> {
        use Kind::*;
        match &self.kind {
            Quotient(it) | Remainder(it) | Product(it) | Maximum(it) => {
                it.exprs.iter().chain([&it.target]).collect()
            }
            AllDifferent(it) => it.exprs.iter().collect(),
            Element(it) => it.exprs.iter().chain([&it.linear_index, &it.linear_target]).collect(),
            Table(it) => it.exprs.iter().collect(),
            Automaton(it) => it.exprs.iter().collect(),
            Interval(it) => vec![&it.start, &it.size, &it.end],
            Cumulative(it) => it.demands.iter().chain([&it.capacity]).collect(),
            Reservoir(it) => it.time_exprs.iter().chain(&it.level_changes).collect(),
            _ => Vec::new(),
        }
    }

    /// Calls `visit` with the index of each variable that it mentions itself.
    pub fn for_each_variable(&self, mut visit: impl FnMut(usize)) {
        let others: [&[Reference]; 2] = match &self.kind {
            Kind::Linear(it) => [&it.vars, &[]],
            Kind::Inverse(it) => [&it.f_direct, &it.f_inverse],
            _ => [self.literals(), &[]],
        };
        let in_expressions = self.expressions().into_iter().flat_map(|it| &it.vars);
        let all = self.enforcement.iter().chain(others.into_iter().flatten()).chain(in_expressions);
        all.for_each(|&reference| visit(index_of(reference)));
    }

    /// Places an error about the constraint with this `index`.
    pub fn blame(&self, index: usize, error: Error) -> Error {
        blame("constraint", index, &self.name, self.line, error)
    }
}

impl Variable {
    pub fn is_boolean(&self) -> bool {
        self.domain.iter().all(|end| matches!(end, 0 | 1))
    }

    /// Places an error about the variable with this `index`.
    pub fn blame(&self, index: usize, error: Error) -> Error {
        blame("variable", index, &self.name, self.line, error)
    }
}

fn blame(what: &str, index: usize, name: &str, line: Option<u32>, error: Error) -> Error {
    let name =
        if name.is_empty() { name.into() } else { format!(" {}", crate::error::quoted(name)) };
    error.within(format_args!("{what} #{index}{name}"), line)
}
