//! What compiling a constraint leaves for later ones. The engine only keeps it.

use std::sync::Arc;

use ahash::AHashMap;
use csp_core::{Domain, Expr, Table, Value};

use crate::atom::{Atom, Cell, Var};
use crate::linear_relaxation::Linearization;
use crate::propagators::{Activity, Graph, Matrix, Operation, Rows, Term};
use crate::sum::Sum;

/// Past this many in one model, order literals cost more than they give.
pub(crate) const MAX_ORDERS: usize = 200_000;

#[derive(Default)]
pub(crate) struct Memo {
    /// The auxiliary variables that constraints share.
    pub definitions: AHashMap<Definition, Var>,
    pub tables: TableCache,
    /// For a wide variable, its remainders by constants, each after its modulus.
    pub remainders: AHashMap<Cell, Vec<(Value, Sum)>>,
    /// The equations with several wide variables, and for each of those the places of its own.
    pub wide_equations: Vec<WideEquation>,
    pub equations_of: AHashMap<Cell, Vec<usize>>,
    /// Those that are being read modulo something, each for the sake of the one before.
    pub being_read: Vec<usize>,
    /// How many rules have been posted.
    pub posted: u32,
    /// The pairs of terms that constraints were spelled out into.
    pub pairs: usize,
    pub orders: OrderAllowance,
    /// Present while a linear relaxation is being collected.
    pub linearization: Option<Linearization>,
    /// Present from a load that observes until the engine is strengthened.
    pub presolve: Option<PresolveNotes>,
}

/// How many more order literals the machines may have.
pub(crate) struct OrderAllowance {
    /// So many for each task are always allowed, since they grow only as the model does.
    pub per_task: usize,
    pub spare: usize,
    /// The machines that were refused while presolve took notes. They are considered again when the
    /// engine's work reaches `next_review`.
    pub refused: Vec<Vec<Activity>>,
    pub next_review: u64,
}

impl Default for OrderAllowance {
    fn default() -> Self {
        Self { per_task: 8, spare: MAX_ORDERS, refused: Vec::new(), next_review: 0 }
    }
}

impl OrderAllowance {
    /// Says whether a machine with so many `tasks` may have `count` literals, and if so takes them.
    pub fn take(&mut self, count: usize, tasks: usize) -> bool {
        let is_allowed = count <= self.spare.max(self.per_task * tasks);
        if is_allowed {
            self.spare = self.spare.saturating_sub(count);
        }
        is_allowed
    }
}

/// Tasks that stay within a capacity. A machine has a capacity of 1.
pub(crate) struct Resource {
    pub tasks: Vec<Activity>,
    pub capacity: Var,
}

/// What an auxiliary variable stands for.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Truth(Atom),
    And(Vec<Atom>),
    Xor(Atom, Atom),
    AtMostZero(Sum),
    IsZero(Sum),
    Member(Var, Domain),
    Sum(Sum),
    Maximum(Vec<Var>),
    Choice(Atom, Var, Var),
    Apply(Operation, Var, Var),
    Remainder(Var, Var),
    Function(Expr, [Var; 2]),
    Cases(Vec<(Value, Atom)>),
    Narrowed(Var, Domain),
}

/// The structure that presolve looks for, as far as loading has met it.
#[derive(Default)]
pub(crate) struct PresolveNotes {
    /// Cells that differ.
    pub differences: Vec<(Cell, Cell)>,
    /// Under the atom, the second cell is at least so much above the first.
    pub orders: Vec<((Cell, Cell), (Atom, Value))>,
    /// Sums that are even, most of them because they are zero.
    pub equations: Vec<Sum>,
    /// Variables of which an absolute value is taken.
    pub signed: Vec<Var>,
    /// Machines and other resources.
    pub resources: Vec<Resource>,
    /// Circuits that are small enough for a bound on their length.
    pub circuits: Vec<Graph>,
    /// The variable to minimise.
    pub cost: Option<Var>,
    /// Sums of three terms or more that are at most zero.
    pub rows: Vec<Sum>,
    /// The first variable is at most the second.
    pub precedences: Vec<(Var, Var)>,
    /// Each cell has the value of the one case whose atom holds.
    pub cases: AHashMap<Cell, Vec<(Value, Atom)>>,
}

/// Where a relation came from. With its variables' values, that determines it.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// The address of a table that [`TableCache::kept`] keeps alive.
    Table(usize),
    Template(Expr),
}

/// A source, and for each variable the number of its list of values.
pub(crate) type Key = (Source, Vec<usize>);

/// How a table of three or more columns is propagated.
#[derive(Clone)]
pub(crate) enum Form {
    Rows(Arc<Rows>),
    Clauses(Arc<[Cube]>),
}

/// Compiled relations, shared within a group.
#[derive(Default)]
pub(crate) struct TableCache {
    /// The tuples over which templates have been evaluated.
    pub tuples: u64,
    /// A number for each list of values that a variable has, so that keys stay short.
    pub numberings: AHashMap<Vec<Value>, usize>,
    pub numbering_of: AHashMap<Var, usize>,
    pub matrices: AHashMap<Key, [Arc<Matrix>; 2]>,
    pub rows: AHashMap<Key, Form>,
    pub kept: AHashMap<usize, Arc<Table>>,
    /// The tables that the compiler itself wrote, by arity and cells.
    pub made: AHashMap<(usize, Vec<Value>), Arc<Table>>,
}

/// A set of value numbers for each column, as bits. It stands for all their combinations.
pub(crate) type Cube = Vec<u64>;

/// `when -> wide + narrow = 0`, under `selector`.
#[derive(Clone)]
pub(crate) struct WideEquation {
    pub selector: Atom,
    pub when: Atom,
    pub wide: Vec<Term>,
    pub narrow: Sum,
    /// Those by which it has been read.
    pub moduli: Vec<Value>,
}
