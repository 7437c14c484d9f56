//! The arguments that every command takes.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args, ValueEnum};
use replan::choice::Choice;
use replan::request::parse_seconds;

use crate::edits::Edits;
use crate::failure::Failure;
use crate::memory::MemoryLimit;
use crate::tables::TableFlags;

#[derive(Args, Clone)]
#[group(skip)]
pub struct Common {
    /// An XCSP3, FlatZinc, MiniZinc, CP-SAT or DIMACS model, plain or compressed with xz or lzma; `-` is standard input
    pub model: PathBuf,

    /// Data for a MiniZinc model, as dzn or JSON; repeatable
    #[arg(short, long, value_name = "FILE")]
    pub data: Vec<PathBuf>,

    /// Make the unnamed and the defined variables of a CP-SAT model part of the plan
    #[arg(long)]
    pub helpers: bool,

    #[command(flatten)]
    pub edits: Edits,

    /// Those of the command, if it takes a plan.
    #[arg(skip)]
    pub tables: TableFlags,

    /// How to print the result
    #[arg(long, default_value = "text", value_parser = formats(&[Format::Text, Format::Json]))]
    #[arg(help_heading = OUTPUT)]
    pub format: Format,

    /// Also write the result to FILE, as JSON unless the format is xcsp; to *.csv or *.xlsx, the plan as a table
    #[arg(short, long, value_name = "FILE", help_heading = OUTPUT)]
    pub output: Option<PathBuf>,

    /// Log what happens to standard error; twice for more
    #[arg(short, long, action = clap::ArgAction::Count, help_heading = OUTPUT)]
    pub verbose: u8,

    /// Answer with what is known after this long, reading included
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = SEARCH)]
    #[arg(allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,

    /// Answer with what is known once the process takes this much memory, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = MemoryLimit::parse, help_heading = SEARCH)]
    pub memory_limit: Option<MemoryLimit>,

    /// Use at most this many threads
    #[arg(long, value_name = "N", default_value = "1", help_heading = SEARCH)]
    #[arg(value_parser = positive::<NonZeroUsize>)]
    pub threads: NonZeroUsize,

    /// Seed the random choices; one thread with one seed gives one result
    #[arg(long, value_name = "N", default_value = "0", help_heading = SEARCH)]
    pub seed: u64,
}

impl Common {
    /// The defaults.
    pub fn for_model(model: PathBuf) -> Self {
        let (data, edits, output, verbose, time_limit, memory_limit, seed) = Default::default();
        let (format, threads) = (Format::Text, NonZeroUsize::MIN);
        Self {
            model,
            data,
            helpers: false,
            edits,
            tables: TableFlags::default(),
            format,
            output,
            verbose,
            time_limit,
            memory_limit,
            threads,
            seed,
        }
    }

    pub fn check_spares_data(&self, output: Option<&Path>) -> Result<(), Failure> {
        crate::output::check_spares_data(&self.data, output)
    }
}

pub fn positive<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1")
}

pub fn epsilon(text: &str) -> Result<f64, &'static str> {
    let epsilon = text.parse().ok().filter(|&epsilon: &f64| epsilon > 0.0 && epsilon.is_finite());
    epsilon.ok_or("expected a positive number, such as 0.01 or 1e-8")
}

/// Takes the name of a `T`.
pub fn by_name<T: Choice>() -> impl TypedValueParser<Value = T> {
    explained(&[])
}

/// Like [`by_name`], with a line of help for some values.
pub fn explained<T: Choice>(
    help: &[(T, &'static str)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let offer = |&(name, value): &(&'static str, T)| {
        let offer = PossibleValue::new(name).aliases((name == "dom/wdeg").then_some("dom-wdeg"));
        match help.iter().find(|line| line.0 == value) {
            Some(line) => offer.help(line.1),
            None => offer,
        }
    };
    let offers: Vec<_> = T::NAMES.iter().map(offer).collect();
    PossibleValuesParser::new(offers.clone()).map(move |name| {
        let place = offers.iter().position(|offer| offer.matches(&name, false));
        T::NAMES[place.expect("clap checked it")].1
    })
}

const OUTPUT: &str = "Output";
const SEARCH: &str = "Search";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Xcsp,
}

/// Lets `--format` be `xcsp` too, for a command whose answer is one solution.
pub fn allow_xcsp(format: Arg) -> Arg {
    format.value_parser(formats(Format::value_variants()))
}

/// For a command that speaks nothing else.
pub fn only_json(format: Arg) -> Arg {
    format.value_parser(formats(&[Format::Json])).default_value("json").hide(true)
}

/// For a command whose text is Graphviz's language.
pub fn text_is_dot(format: Arg) -> Arg {
    let names = PossibleValuesParser::new([PossibleValue::new("dot").alias("text"), "json".into()]);
    let parser = names.map(|name| if name == "json" { Format::Json } else { Format::Text });
    format.value_parser(parser).default_value("dot")
}

fn formats(allowed: &[Format]) -> impl TypedValueParser<Value = Format> + use<> {
    PossibleValuesParser::new(allowed.iter().filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}
