//! What can break, and what counts as mending it.

use clap::Args;
use csp_core::{Domain, Network, VarId};
use formats::Vocabulary;
use robust::Rules;

use crate::failure::Failure;
use crate::job::Job;

#[derive(Args)]
#[group(skip)]
pub struct Conditions {
    /// Any N variables, or fewer, can lose their values at once
    #[arg(short, value_name = "N", default_value = "1", help_heading = BREAKS)]
    #[arg(allow_negative_numbers = true)]
    a: usize,

    /// A repair changes at most N others [default: 0]
    #[arg(short, value_name = "N", allow_negative_numbers = true, help_heading = BREAKS)]
    b: Option<usize>,

    /// Only these variables break and count as changes; the others are free; repeatable
    #[arg(long, value_name = "VARS", help_heading = BREAKS)]
    over: Vec<String>,

    /// A broken variable may only move up
    #[arg(long, help_heading = BREAKS)]
    later: bool,

    /// A broken variable must move up by at least N
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(allow_negative_numbers = true, help_heading = BREAKS)]
    delay: Option<u32>,

    /// These variables never break while they have these values, as in 'x[]=0,5..9'; repeatable
    #[arg(long, value_name = "VARS=VALUES", help_heading = BREAKS)]
    unbreakable: Vec<String>,

    /// Once chosen, these values change only by their own break; repeatable
    #[arg(long, value_name = "VARS=VALUES", help_heading = BREAKS)]
    frozen: Vec<String>,

    /// In place of -b: a repair may change anything, but worsen the objective by Q at most
    #[arg(long, value_name = "Q", allow_negative_numbers = true, help_heading = BREAKS)]
    slack: Option<u32>,
}

const BREAKS: &str = "Breaks and repairs";

impl Conditions {
    pub fn rules(&self, network: &Network, job: &Job) -> Result<Rules, Failure> {
        if self.slack.is_some() && self.b.is_some() {
            job.progress
                .remark("warning: -b has no effect, as --slack allows any number of changes");
        }
        let vocabulary = Vocabulary::of(network);
        let mut rules = Rules::new(self.a, self.b.unwrap_or(0));
        rules.delay = self.delay.unwrap_or(self.later.into());
        rules.slack = self.slack;
        for text in &self.over {
            let variables = vocabulary.variables(text, network);
            let variables = variables.map_err(|error| Failure::in_option("--over", text, error))?;
            rules.over.get_or_insert_default().extend(variables);
        }
        for (option, texts, list) in [
            ("--unbreakable", &self.unbreakable, &mut rules.unbreakable),
            ("--frozen", &self.frozen, &mut rules.frozen),
        ] {
            for text in texts {
                let entries = values_of(text, &vocabulary, network);
                list.extend(entries.map_err(|cause| Failure::in_option(option, text, cause))?);
            }
        }
        Ok(rules)
    }
}

fn values_of(
    text: &str,
    vocabulary: &Vocabulary,
    network: &Network,
) -> Result<Vec<(VarId, Domain)>, Box<dyn std::error::Error>> {
    let (variables, values) =
        text.split_once('=').ok_or("expected VARS=VALUES, such as 'x[]=0,5..9'")?;
    let variables = vocabulary.variables(variables, network)?.into_iter();
    variables.map(|x| Ok((x, formats::parse_values(values, &network[x])?))).collect()
}

/// Such as `with at most 2 other changes`.
pub fn allowance(rules: &Rules) -> String {
    match (rules.slack, rules.b) {
        (Some(slack), _) => format!("with the objective at most {slack} worse"),
        (None, 0) => "with no other change".into(),
        (None, b) => format!("with at most {}", crate::report::counted(b, "other change")),
    }
}
