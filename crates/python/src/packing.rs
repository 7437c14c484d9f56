//! Native values as the bytes of a pickle.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::fault::{Fault, Result};

/// The layout is no interface, so the bytes begin with the version that wrote them.
const HEADING: &str = concat!("replan ", env!("CARGO_PKG_VERSION"), "\n");

pub fn pack(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = HEADING.as_bytes().to_vec();
    serde_json::to_writer(&mut bytes, value).map_err(Fault::request)?;
    Ok(bytes)
}

pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let json = bytes.strip_prefix(HEADING.as_bytes());
    let json = json.ok_or_else(|| Fault::request("another version of replan pickled this"))?;
    let mut reader = serde_json::Deserializer::from_slice(json);
    reader.disable_recursion_limit();
    T::deserialize(&mut reader).map_err(Fault::request)
}
