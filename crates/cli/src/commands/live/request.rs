//! The requests, as they are written.

use std::time::Duration;

use csp_core::{Domain, Value, Variable};
use serde::Deserialize;
use serde_json::{Map, Value as Json};

use crate::failure::Failure;
use crate::options;

/// Empty braces, unlike a unit variant, make a stray key an error.
#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    Add {
        constraint: String,
        id: Option<String>,
    },
    Drop {
        id: String,
    },
    Declare {
        name: String,
        domain: Values,
    },
    Narrow {
        variables: Variables,
        domain: Values,
    },
    Widen {
        variables: Variables,
        domain: Values,
    },
    SetDomain {
        variables: Variables,
        domain: Values,
    },
    Pin {
        variables: Variables,
        value: Option<Pinned>,
    },
    Unpin {
        variables: Variables,
    },
    Weigh {
        variables: Variables,
        weight: u32,
    },
    SetPlan {
        solution: Map<String, Json>,
        #[serde(default)]
        labels: Map<String, Json>,
    },
    GetPlan {},
    Solve {},
    Repair {},
    Explain {},
    Undo {},
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = r#"`domain` must be a string such as "0..3 7", or a list of integers"#
)]
pub enum Values {
    Text(String),
    List(Vec<Value>),
}

impl Values {
    pub fn domain(self) -> Result<Domain, Failure> {
        Ok(match self {
            Self::Text(text) => formats::parse_domain(&text)?,
            Self::List(values) => values.into_iter().collect(),
        })
    }

    /// As values of `variable`, which may have names for them.
    pub fn of(&self, variable: &Variable) -> Result<Domain, Failure> {
        Ok(match self {
            Self::Text(text) => formats::parse_values(text, variable)?,
            Self::List(values) => values.iter().copied().collect(),
        })
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`value` must be an integer, or the name of one")]
pub enum Pinned {
    Number(Value),
    Name(String),
}

impl Pinned {
    pub fn of(&self, variable: &Variable) -> Result<Value, Failure> {
        match self {
            Self::Number(value) => Ok(*value),
            Self::Name(name) => {
                variable.labels.as_ref().and_then(|it| it.value(name)).ok_or_else(|| {
                    Failure::new(format!(
                        "`{}` has no value that is called {name:?}",
                        variable.name
                    ))
                })
            }
        }
    }
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = r#"`variables` must be a string such as "x[2][]", or a list of them"#
)]
pub enum Variables {
    Text(String),
    List(Vec<String>),
}

impl Variables {
    pub fn text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::List(texts) => texts.join(" "),
        }
    }
}

/// A JSON object, whose `tag` can be echoed even if the rest is no request.
pub struct Message {
    pub tag: Option<Json>,
    rest: Map<String, Json>,
}

impl Message {
    pub fn parse(line: &[u8]) -> Result<Self, Failure> {
        let text = str::from_utf8(line).ok().filter(|text| !text.contains('\0'));
        let text = text.ok_or_else(|| Failure::new("the request is not UTF-8 text"))?;
        match serde_json::from_str(text.trim_start_matches('\u{feff}')) {
            Ok(Json::Object(mut rest)) => Ok(Self { tag: rest.remove("tag"), rest }),
            Ok(_) => Err(Failure::new("a request is a JSON object with an `op`")),
            Err(fault) => Err(Failure::new(format!("malformed JSON: {fault}"))),
        }
    }

    /// The request, and its own time limit.
    pub fn request(mut self) -> Result<(Request, Option<Duration>), Failure> {
        let limit = self.rest.remove("time_limit").filter(|limit| !limit.is_null());
        let limit = limit.map(|limit| options::seconds(&limit.to_string())).transpose();
        let limit = limit.map_err(|cause| Failure::new(format!("`time_limit`: {cause}")))?;
        if !self.rest.get("op").is_some_and(Json::is_string) {
            return Err(Failure::new("the request needs an `op`, such as \"repair\""));
        }
        Ok((serde_json::from_value(self.rest.into()).map_err(Failure::new)?, limit))
    }
}
