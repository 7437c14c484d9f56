//! What-if edits: `--drop` and `--add`, made to the model as soon as it is read.

use std::collections::HashSet;

use clap::Args;
use csp_core::{Constraint, Network};
use formats::Vocabulary;

use crate::failure::Failure;

#[derive(Args, Clone, Default)]
#[group(skip)]
pub struct Edits {
    /// Add a constraint, such as 'x[3] != 2' or an XCSP3 element; repeatable
    #[arg(long, value_name = "CONSTRAINT", allow_hyphen_values = true, help_heading = WHAT_IF)]
    add: Vec<String>,

    /// Drop a constraint, a group, or its member 'ID[k]'; repeatable
    #[arg(long, value_name = "ID", help_heading = WHAT_IF)]
    drop: Vec<String>,
}

const WHAT_IF: &str = "What if";

/// The id of an added constraint that brings none. Together they form the group `added`.
pub fn added_id(number: u64) -> String {
    format!("added[{number}]")
}

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.add.is_empty() && self.drop.is_empty()
    }

    pub fn drops(&self) -> bool {
        !self.drop.is_empty()
    }

    /// Drops come first, so that an added constraint may take the id of the one it replaces.
    pub fn apply(&self, network: &mut Network) -> Result<(), Failure> {
        let is_meant =
            |constraint: &Constraint, id: &str| constraint.id == id || constraint.is_member_of(id);
        let is_known = |id: &&String| network.constraints().iter().any(|c| is_meant(c, id));
        if let Some(id) = self.drop.iter().find(|id| !is_known(id)) {
            return Err(Failure::in_option("--drop", id, "no constraint or group has this id"));
        }
        network
            .retain_constraints(|constraint| !self.drop.iter().any(|id| is_meant(constraint, id)));
        if self.add.is_empty() { Ok(()) } else { self.add_to(network) }
    }

    fn add_to(&self, network: &mut Network) -> Result<(), Failure> {
        let vocabulary = Vocabulary::of(network);
        let mut taken: HashSet<_> = network.constraints().iter().map(|c| c.id.clone()).collect();
        let mut number = 0;
        for text in &self.add {
            while taken.contains(&added_id(number)) {
                number += 1;
            }
            let constraint = vocabulary.constraint(text, &added_id(number), network);
            let constraint =
                constraint.map_err(|error| Failure::in_option("--add", text, error))?;
            if !taken.insert(constraint.id.clone()) {
                let cause = format!("the id `{}` is taken", constraint.id);
                return Err(Failure::in_option("--add", text, cause));
            }
            network.add(constraint).map_err(|fault| Failure::in_option("--add", text, fault))?;
        }
        Ok(())
    }
}
