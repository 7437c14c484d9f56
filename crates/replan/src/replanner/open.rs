//! From a file, a text or a network to a [`Replanner`].

use std::path::{Path, PathBuf};

use csp_core::{Expr, Limits, Network, real};
use dyncsp::Live;
use formats::{AnyModel, Edition, Expected, Flattened, Helpers, MiniZinc, Opened};

use super::Replanner;
use super::flattening::{Flattenings, with_reader};
use crate::error::Error;
use crate::handle::Handle;
use crate::message::{Message, Warning, WarningKind};
use crate::request::{Effort, Reading};

/// How to open a model, and what holds for all its requests.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Data files for a MiniZinc model, as dzn or JSON.
    pub data: Vec<PathBuf>,
    /// Where to make the folder in which MiniZinc flattens; the system's temporary one by default.
    pub scratch: Option<PathBuf>,
    /// Refuse a model of the other kind. By default its text tells.
    pub kind: Option<ModelKind>,
    /// Whether constraints will be named in answers, or dropped; on by default. MiniZinc flattens
    /// better if they need not be.
    pub names_constraints: bool,
    /// Whether to keep an engine and what it learns from one search to the next; on by default.
    /// Without it each repair goes through the whole model, and a single request costs less.
    pub incremental: bool,
    /// For the requests that leave these fields out. The lasting engine keeps this seed.
    pub effort: Effort,
    /// An end to all work: to flattening, and to every request.
    pub limits: Limits,
    /// How to read a plan that is a table.
    pub reading: Reading,
    /// Whether every variable of a CP-SAT model is part of the plan. By default, those without a name
    /// and those that follow from others are not.
    pub helpers: bool,
}

impl Default for Options {
    fn default() -> Self {
        let (data, scratch, kind, effort, limits, reading) = Default::default();
        Self {
            data,
            scratch,
            kind,
            names_constraints: true,
            incremental: true,
            effort,
            limits,
            reading,
            helpers: false,
        }
    }
}

/// What a model's variables range over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// XCSP3, FlatZinc, MiniZinc, DIMACS and CP-SAT.
    Integer,
    /// Minibex, which can be paved, or solved if it has an objective.
    Real,
}

impl Replanner {
    /// Reads the model in a file, which may be compressed with xz or lzma. `-` is standard input.
    /// One that is named `*.mzn` is flattened by the program `minizinc`.
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let path = path.as_ref();
        if options.kind != Some(ModelKind::Real) && MiniZinc::is_model(path) {
            return Self::flatten(path, options);
        }
        Self::read(Some(path), options, |expected, helpers| Opened::read(path, expected, helpers))
    }

    /// Reads a model from its text: XCSP3, FlatZinc, DIMACS, CP-SAT or Minibex.
    pub fn parse(text: &str, options: Options) -> Result<Self, Error> {
        Self::read(None, options, |expected, helpers| Opened::parse(text, expected, helpers))
    }

    /// Reads a model of OR-Tools' CP-SAT from its `CpModelProto`, in binary or as text. Its hint becomes
    /// the plan.
    pub fn from_cpsat(proto: &[u8], options: Options) -> Result<Self, Error> {
        Self::read(None, options, |_, helpers| Opened::cpsat(proto, helpers))
    }

    /// For each variable of a CP-SAT model, by its index there, the expression that gives its value in
    /// a solution. Any other model has none.
    pub fn cpsat_variables(&self) -> &[Expr] {
        &self.cpsat_variables
    }

    /// Takes a model that a program has built.
    pub fn new(network: Network, options: Options) -> Self {
        Self::holding(network, None, None, options, Handle::default())
    }

    fn read(
        file: Option<&Path>,
        options: Options,
        read: impl FnOnce(Expected, Helpers) -> Result<Opened, formats::Error>,
    ) -> Result<Self, Error> {
        if let Some(data) = options.data.first() {
            let start = Message::in_file(Some(data), "").field("data");
            return Err(start.text(" is for a model that is named *.mzn").into());
        }
        let expected = match options.kind {
            Some(ModelKind::Integer) => Expected::Integer,
            Some(ModelKind::Real) => Expected::Real,
            None => Expected::Either,
        };
        let helpers = if options.helpers { Helpers::Planned } else { Helpers::Hidden };
        let Opened { model, cpsat } = read(expected, helpers)?;
        let (network, real) = match model {
            AnyModel::Integer(network) => (network, None),
            AnyModel::Real(model) => (Network::new(), Some(model)),
        };
        let mut replanner = Self::holding(network, real, file, options, Handle::default());
        if let Some(cpsat) = cpsat {
            cpsat.remarks.iter().for_each(|it| replanner.handle.warn(Warning::of_remark(it)));
            replanner.cpsat_variables = cpsat.variables;
            let hint = &replanner.network().strategy().hint;
            if !hint.is_empty() {
                replanner.set_plan(hint.iter().copied().collect())?;
            }
        }
        Ok(replanner)
    }

    fn flatten(path: &Path, options: Options) -> Result<Self, Error> {
        let Flattened { network, edition, warnings } =
            with_reader(&options, |reader| Edition::first(reader, path))?;
        let handle = Handle::default();
        if !warnings.trim().is_empty() {
            let message = Message::new(warnings.trim_end());
            handle.warn(Warning { kind: WarningKind::Flattener, message });
        }
        let replanner = Self::holding(network, None, Some(path), options, handle);
        Ok(Self { flattenings: Flattenings::of(edition), ..replanner })
    }

    fn holding(
        network: Network,
        real: Option<real::Model>,
        file: Option<&Path>,
        options: Options,
        handle: Handle,
    ) -> Self {
        let (variables, constraints) = match &real {
            Some(model) => (model.variables().len(), model.constraints().len()),
            None => (network.variables().len(), network.constraints().len()),
        };
        tracing::info!(variables, constraints, "read the model");
        let warnings = [Warning::of_bounds(&network, file), Warning::of_loops(&network, file)];
        warnings.into_iter().flatten().for_each(|warning| handle.warn(warning));

        let seed = options.effort.seed.unwrap_or(0);
        let live =
            if options.incremental { Live::new(network, seed) } else { Live::lazy(network, seed) };
        Self {
            live,
            real,
            file: file.map(Path::to_owned),
            options,
            flattenings: Flattenings::default(),
            cpsat_variables: Vec::new(),
            vocabulary: Default::default(),
            claim: None,
            lost: Default::default(),
            layout: Default::default(),
            standing: Default::default(),
            measured: Default::default(),
            journal: Default::default(),
            next_added: 0,
            handle,
            teamwork: Default::default(),
            observer: Box::new(|_| {}),
        }
    }
}
