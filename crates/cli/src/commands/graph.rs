//! `replan graph`: the model as a graph, with each variable's degree and profound degree.

mod degrees;
mod dot;
mod drawing;
mod layout;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::Network;
use fullgraph::view::{Diagram, Item, View};
use serde::Serialize;

use super::Command;
use crate::algorithm::one_of;
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::{Common, Format, text_is_dot};
use crate::picture::Picture;
use crate::report::{Report, Status};
use degrees::Degrees;

#[derive(Args)]
#[command(mut_arg("format", text_is_dot))]
#[command(mut_arg("output", |arg| arg.help("Also write the result to FILE")))]
pub struct Graph {
    #[command(flatten)]
    common: Common,

    /// What the nodes are: variables (primal), constraints (dual), both (hidden), or variables with
    /// a named hyperedge for each constraint (full)
    #[arg(long, value_name = "NAME", default_value = "full", value_parser = one_of(View::NAMED))]
    view: View,

    /// Let pdeg look only this many steps away [default: all the way, unless the model is huge]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = crate::options::positive::<NonZeroU32>)]
    pdeg_depth: Option<NonZeroU32>,

    /// Draw the graph to FILE
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,
}

/// It displays as DOT.
#[derive(Default, Serialize)]
pub struct Graphed {
    #[serde(skip)]
    status: Status,
    #[serde(skip_serializing_if = "str::is_empty")]
    view: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pdeg_depth: Option<NonZeroU32>,
    variables: Vec<Degrees>,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    #[serde(skip)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Variable,
    Constraint,
}

#[derive(Serialize)]
struct Node {
    kind: Kind,
    name: &'static str,
}

/// Its ends are places among the nodes, because a constraint may be named like a variable.
#[derive(Serialize)]
struct Edge {
    ends: [usize; 2],
    through: Vec<&'static str>,
}

impl Node {
    fn new(network: &'static Network, item: Item) -> Self {
        match item {
            Item::Variable(id) => Self { kind: Kind::Variable, name: &network[id].name },
            Item::Constraint(id) => Self { kind: Kind::Constraint, name: &network[id].id },
        }
    }
}

impl Graphed {
    /// The figures of the node at `place`, if it is a variable. Variables come first.
    fn degrees(&self, place: usize) -> Option<&Degrees> {
        (self.nodes[place].kind == Kind::Variable).then(|| &self.variables[place])
    }
}

impl Command for Graph {
    type Report = Graphed;

    fn common(&self) -> &Common {
        &self.common
    }

    fn svg(&self) -> Option<&Path> {
        self.svg.as_deref()
    }

    fn file_format(&self) -> Format {
        self.common.format
    }

    fn run(&self, job: &Job) -> Result<Graphed, Failure> {
        let network = job.read_model(Citing::Constraints)?;
        let diagram = Diagram::new(network, self.view).map_err(|e| job.refuse(network, None, e))?;
        let graph = csp_core::Graph::new(network);
        let pdeg_depth = self.pdeg_depth.or_else(|| {
            let depth = degrees::affordable_depth(network, &graph)?;
            let note = format!("note: the model is large, so --pdeg-depth is {depth}");
            job.progress.remark(note);
            Some(depth)
        });
        let Some(variables) = degrees::of_all(network, &graph, pdeg_depth, &job.limits) else {
            return Ok(Graphed::default());
        };

        let node = |&item: &Item| Node::new(network, item);
        let edge = |edge: &fullgraph::view::Edge| Edge {
            ends: edge.ends,
            through: edge.through.iter().map(|item| node(item).name).collect(),
        };
        Ok(Graphed {
            status: Status::Complete,
            view: View::NAMED.iter().find(|entry| entry.1 == self.view).expect("it was named").0,
            pdeg_depth,
            variables,
            nodes: diagram.nodes.iter().map(node).collect(),
            edges: diagram.edges.iter().map(edge).collect(),
            seed: self.common.seed,
        })
    }
}

impl Report for Graphed {
    fn status(&self) -> Status {
        self.status
    }

    fn picture(&self) -> Option<Picture> {
        (!self.nodes.is_empty()).then(|| drawing::draw(self))
    }
}
