//! Solution sets over integers.

mod aggregation;
mod bounds;
mod components;
mod discrimination;
mod grid;
mod product;
mod space;
mod splitting;
mod values;

use std::ops::ControlFlow;

use components::Counter;
use csp_core::{Limits, Network, VarId};
use num_bigint::BigUint;
pub use product::Product;
use search::{Error, Stats};
use space::Space;
use splitting::{Node, Splitting, Stop};
pub use values::{ValueCount, count_values};

/// How the solution set is cut into products. All ways are exact, for constraints of any arity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Branch on values, with propagation, until no constraint is relevant. To count, also split into
    /// independent parts and cache them.
    #[default]
    Auto,
    /// One solution at a time, with propagation: the baseline.
    Plain,
    /// Instantiate one constraint after another with a multi-box.
    Fcpr,
    /// [`Self::Fcpr`] with propagation, which reaches at least bounds consistency.
    Fmbc1,
    /// Group each variable's values by a discrimination tree, and check forward.
    FcCpr,
    /// [`Self::FcCpr`] with arc consistency for each class.
    MacCpr,
    /// Group against one neighbour at a time, with arc consistency in between.
    QmacCpr,
    /// [`Self::MacCpr`], with arc consistency also on halves of the list of classes.
    MacCpr2,
    /// [`Self::QmacCpr`], with arc consistency also on halves of the list of classes.
    QmacCpr2,
}

impl Algorithm {
    /// Each algorithm, with its name.
    pub const NAMED: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("plain", Self::Plain),
        ("fcpr", Self::Fcpr),
        ("fmbc1", Self::Fmbc1),
        ("fc-cpr", Self::FcCpr),
        ("mac-cpr", Self::MacCpr),
        ("qmac-cpr", Self::QmacCpr),
        ("mac-cpr2", Self::MacCpr2),
        ("qmac-cpr2", Self::QmacCpr2),
    ];
}

/// How to count or enumerate. Objectives are ignored, and no choice is random.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When to stop with a lower bound.
    pub limits: Limits,
    /// The way to cut the solution set.
    pub algorithm: Algorithm,
    /// Project on these variables of the network: solutions that differ only in others are one.
    /// By default they are the planned ones.
    pub over: Option<Vec<VarId>>,
    /// The size at which the cache of counted parts is emptied; 1 GB by default.
    pub cache_bytes: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            algorithm: Algorithm::Auto,
            over: None,
            cache_bytes: 1_000_000_000,
        }
    }
}

/// The answer of [`count`] and [`enumerate`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Count {
    /// Whether every solution was counted.
    pub complete: bool,
    /// The number of solutions, or a lower bound if the count is not complete.
    pub solutions: BigUint,
    /// The number of Cartesian products that were reached.
    pub boxes: u64,
    /// The effort it took.
    pub stats: Stats,
}

/// Counts the assignments of all the variables that satisfy the constraints.
pub fn count(network: &Network, options: &Options) -> Result<Count, Error> {
    if options.algorithm != Algorithm::Auto {
        return enumerate(network, options, &mut |_| ControlFlow::Continue(()));
    }
    let mut count = Count::default();
    let counted = Space::new(network, options.over.as_deref(), true, options.limits.clone())
        .and_then(|mut space| {
            let mut counter = Counter::new(&space, options.cache_bytes);
            count_in(&mut space, &mut counter, &mut count)
        });
    count.complete = Error::or_stopped(counted.map(|()| true))?;
    Ok(count)
}

/// Reduces the root, and counts what is left.
fn count_in(space: &mut Space<'_>, counter: &mut Counter, count: &mut Count) -> Result<(), Error> {
    let (constraints, variables): (Vec<_>, Vec<_>) =
        (space.relevant().collect(), space.network.variable_ids().collect());
    let counted = if space.narrow(&[], &constraints)? {
        counter.count(space, &variables)
    } else {
        Ok(BigUint::ZERO)
    };
    (count.boxes, count.stats) = (counter.boxes, space.stats());
    count.solutions = counted.clone().unwrap_or_else(|_| counter.so_far());
    counted.map(drop)
}

/// Gives `sink` the solutions as disjoint products, until it breaks. Memory follows the depth of the
/// search, not the number of products.
pub fn enumerate(
    network: &Network,
    options: &Options,
    sink: &mut dyn FnMut(&Product<'_>) -> ControlFlow<()>,
) -> Result<Count, Error> {
    let propagates = !matches!(options.algorithm, Algorithm::Fcpr | Algorithm::FcCpr);
    let space = Space::new(network, options.over.as_deref(), propagates, options.limits.clone());
    let (Some(mut space), mut count) = (Error::or_stopped(space.map(Some))?, Count::default())
    else {
        return Ok(Count::default());
    };
    let mut tally = |product: &Product<'_>| {
        count.solutions += product.volume();
        count.boxes += 1;
        sink(product)
    };
    // Only hidden variables use the cache, which is kept small so that streaming stays flat.
    let counter = Counter::new(&space, options.cache_bytes / 64);
    let mut path = vec![Node::new(space.mark(), Vec::new())];
    count.complete = match crate::fbt::search(
        &mut Splitting::new(&mut space, options.algorithm, counter, &mut tally),
        &mut path,
    ) {
        ControlFlow::Continue(()) => true,
        ControlFlow::Break(Stop::Enough) => false,
        ControlFlow::Break(Stop::Failed(error)) => Error::or_stopped(Err(error))?,
    };
    count.stats = space.stats();
    Ok(count)
}
