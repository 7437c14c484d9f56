//! The replies, each on one line.

use csp_core::Value;
use serde::Serialize;
use serde_json::Value as Json;

use crate::cite::Change;
use crate::commands::explain::Explained;
use crate::report::{Objectives, Report, Status};
use crate::solution::{Meanings, Named};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Reply<'a> {
    Done {},
    Added {
        id: String,
    },
    PlanSet {
        unknown: Vec<String>,
    },
    Plan {
        #[serde(skip_serializing_if = "Option::is_none")]
        objective: Option<Value>,
        solution: Named<'a>,
        #[serde(skip_serializing_if = "Meanings::is_empty")]
        labels: Meanings<'a>,
    },
    Solved {
        #[serde(skip)]
        status: Status,
        #[serde(flatten)]
        objectives: Objectives,
        #[serde(skip_serializing_if = "Option::is_none")]
        bound: Option<Value>,
        #[serde(skip_serializing_if = "Option::is_none")]
        solution: Option<Named<'a>>,
        #[serde(skip_serializing_if = "Meanings::is_empty")]
        labels: Meanings<'a>,
    },
    Repaired {
        #[serde(skip)]
        status: Status,
        lower_bound: u64,
        #[serde(flatten)]
        nearest: Option<Nearest<'a>>,
    },
    Explained(Explained<'a>),
}

#[derive(Serialize)]
pub struct Nearest<'a> {
    pub distance: u64,
    pub changes: Vec<Change<'a>>,
    /// The values of the variables that the plan lacked.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub assigned: Named<'a>,
}

impl Reply<'_> {
    pub fn line(&self, tag: Option<&Json>) -> Vec<u8> {
        match self {
            Self::Solved { status, .. } | Self::Repaired { status, .. } => line(status, tag, self),
            Self::Explained(explained) => line(explained.status(), tag, self),
            _ => line("ok", tag, self),
        }
    }
}

pub fn error(tag: Option<&Json>, cause: String) -> Vec<u8> {
    line("error", tag, serde_json::json!({"error": cause}))
}

fn line(status: impl Serialize, tag: Option<&Json>, body: impl Serialize) -> Vec<u8> {
    #[derive(Serialize)]
    struct Envelope<'a, S, B> {
        status: S,
        #[serde(skip_serializing_if = "Option::is_none")]
        tag: Option<&'a Json>,
        #[serde(flatten)]
        body: B,
    }

    let mut bytes =
        serde_json::to_vec(&Envelope { status, tag, body }).expect("every key is a string");
    bytes.push(b'\n');
    bytes
}
