//! Compressed files. One that would unpack to too much is refused before it has.

use std::io::{self, Read};

use lzma_rust2::{LzmaReader, XzReader};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::{DICTIONARY_BYTES, EXPANSION, FILE_BYTES, FREELY_EXPANDED_BYTES};

/// The content of `bytes`, if they are compressed, and otherwise themselves.
pub(super) fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let other = |name| Err(Error::unsupported(format!("{name} compression (unpack the file)")));
    let kilobytes = DICTIONARY_BYTES / 1024;
    match bytes[..] {
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            let reader = XzReader::new_mem_limit(&bytes[..], true, kilobytes);
            expand("xz", Ok(reader), bytes.len(), xz_size(&bytes))
        }
        // An lzma file has no signature, but its dictionary size makes these bytes zero.
        [_, 0, 0, ..] => {
            let reader = LzmaReader::new_mem_limit(&bytes[..], kilobytes, None);
            expand("lzma", reader, bytes.len(), lzma_size(&bytes))
        }
        [0x1f, 0x8b, ..] => other("gzip"),
        [b'P', b'K', 3, 4, ..] => other("zip"),
        [b'B', b'Z', b'h', ..] => other("bzip2"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => other("zstd"),
        _ => Ok(bytes),
    }
}

/// The `stated` size only serves to refuse early: it may be false.
fn expand(
    format: &str,
    reader: io::Result<impl Read>,
    packed: usize,
    stated: Option<u64>,
) -> Result<Vec<u8>> {
    let most = (packed as u64).saturating_mul(EXPANSION).clamp(FREELY_EXPANDED_BYTES, FILE_BYTES);
    let too_large = || Error::too_large(most, &format!("bytes from {packed} compressed ones"));
    if stated.is_some_and(|size| size > most) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    match reader.and_then(|reader| reader.take(most + 1).read_to_end(&mut bytes)) {
        Ok(size) if size as u64 > most => Err(too_large()),
        Ok(_) => Ok(bytes),
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => Err(Error::new(
            ErrorKind::TooLarge,
            format!("the {format} data needs too much memory: {cause}"),
        )),
        Err(cause) => {
            let cause = format!("the {format} data is truncated or damaged: {cause}");
            Err(Error::new(ErrorKind::Unreadable, cause))
        }
    }
}

fn lzma_size(bytes: &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(5..)?.first_chunk()?)).filter(|&size| size != u64::MAX)
}

/// The total of the blocks in the index of the last stream.
fn xz_size(bytes: &[u8]) -> Option<u64> {
    let (body, footer) =
        bytes.split_last_chunk::<12>().filter(|(_, footer)| footer.ends_with(b"YZ"))?;
    let length = 4 * (1 + u32::from_le_bytes(*footer[4..].first_chunk()?) as usize);
    let index = body.get(body.len().checked_sub(length)?..)?.strip_prefix(&[0])?;
    let number =
        |digits: &[u8]| digits.iter().rfold(0, |high, low| high << 7 | u64::from(low & 0x7f));
    let mut numbers = index.split_inclusive(|byte| byte & 0x80 == 0).map(number);
    let blocks = numbers.next()?.try_into().ok()?;
    // Each block has its packed size, and then the other.
    Some(numbers.skip(1).step_by(2).take(blocks).fold(0, u64::saturating_add))
}
