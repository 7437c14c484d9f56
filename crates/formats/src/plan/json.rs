//! A plan as a JSON object. It is read in one pass, so that every fault has its line.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::Value as Json;

use super::PlanFile;
use crate::error::{Error, Result, quoted};
use crate::names::Scope;

pub(super) fn parse(text: &str, scope: Scope<'_>) -> Result<PlanFile> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let file = reader.deserialize_map(Document(scope)).and_then(|file| reader.end().map(|()| file));
    file.map_err(|fault| {
        let message = fault.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let prefix = if fault.is_data() { "" } else { "malformed JSON: " };
        Error::malformed(format!("{prefix}{cause}")).at(fault.line() as u32)
    })
}

struct Document<'a>(Scope<'a>);

impl<'de> Visitor<'de> for Document<'_> {
    type Value = PlanFile;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with a `solution`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<PlanFile, A::Error> {
        let (mut file, mut objective) = (None, None);
        while let Some(key) = map.next_key::<String>()? {
            match &*key {
                "solution" if file.is_some() => return Err(de::Error::duplicate_field("solution")),
                "solution" => file = Some(map.next_value_seed(Solution(self.0))?),
                "objective" => objective = map.next_value::<Json>()?.as_i64(),
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        let file = file.ok_or_else(|| de::Error::custom("the object has no `solution`"))?;
        Ok(PlanFile { objective, ..file })
    }
}

struct Solution<'a>(Scope<'a>);

impl<'de> DeserializeSeed<'de> for Solution<'_> {
    type Value = PlanFile;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> std::result::Result<PlanFile, D::Error> {
        json.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Solution<'_> {
    type Value = PlanFile;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`solution` to be an object from names to integers")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<PlanFile, A::Error> {
        let mut file = PlanFile::default();
        while let Some((name, json)) = map.next_entry::<String, Json>()? {
            let Some(value) = whole_number(&json) else {
                let (name, found) = (quoted(&name), quoted(&json.to_string()));
                return Err(de::Error::custom(format!("{name} must be an integer, not {found}")));
            };
            match self.0.variable(&name) {
                Some(x) => file.set(x, value, self.0.network).map_err(de::Error::custom)?,
                None => file.unknown.push(name),
            }
        }
        Ok(file)
    }
}

/// An integer, also when written `3.0`, as data frames export it, while that is still exact.
fn whole_number(json: &Json) -> Option<i64> {
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    let whole = || json.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < EXACT);
    json.as_i64().or_else(|| whole().map(|number| number as i64))
}
