//! A process's share in a request that several answer.

use std::num::NonZeroUsize;

use pyo3::prelude::*;
use replan::model::Value;
use replan::teamwork::{self, Part, Relay, Tip};

use crate::fault::Result;
use crate::packing::{pack, unpack};

/// It serves one request. Another thread may give and take tips while that runs.
#[pyclass(frozen, module = "replan._native")]
pub struct Teamwork {
    relay: Relay,
    part: Option<Part>,
}

impl Teamwork {
    pub fn share(&self) -> teamwork::Teamwork {
        let relay = self.part.is_none().then(|| self.relay.clone());
        teamwork::Teamwork { relay, part: self.part.unwrap_or_default() }
    }
}

#[pymethods]
impl Teamwork {
    /// With a `part`, as its place and their count, the request trades no tips.
    #[new]
    #[pyo3(signature = (part = None))]
    fn new(part: Option<(usize, NonZeroUsize)>) -> Self {
        Self { relay: Relay::default(), part: part.map(|(place, count)| Part { place, count }) }
    }

    fn give(&self, sender: usize, plan: Option<&[u8]>, bound: Option<Value>) -> Result<()> {
        self.relay.give(sender, Tip { solution: plan.map(unpack).transpose()?, bound });
        Ok(())
    }

    fn take(&self) -> Result<(Option<Vec<u8>>, Option<Value>)> {
        let Tip { solution, bound } = self.relay.take();
        Ok((solution.as_ref().map(pack).transpose()?, bound))
    }
}
