//! Short fingerprints, by which a result is known to belong to a binary or a model.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

/// Twelve hexadecimal digits that stand for `text` and the contents of `files`.
pub fn digest<'a>(text: &str, files: impl IntoIterator<Item = &'a Path>) -> Result<String> {
    let mut hasher = Sha256::new_with_prefix(text);
    for path in files {
        absorb(&mut hasher, path).with_context(|| format!("cannot read {}", path.display()))?;
    }
    Ok(hasher.finalize()[..6].iter().map(|byte| format!("{byte:02x}")).collect())
}

fn absorb(hasher: &mut Sha256, path: &Path) -> Result<()> {
    let mut reader = BufReader::new(File::open(path)?);
    while !reader.fill_buf()?.is_empty() {
        hasher.update(reader.buffer());
        reader.consume(reader.buffer().len());
    }
    Ok(())
}
