//! JSPLIB's job shops: the numbers of jobs and machines, then a line for each job.

use std::path::Path;

use csp_core::generate::{JobShop, Operation};

use crate::error::{Error, Result, quoted};
use crate::source;

/// Reads the job shop in a file, as [`parse_job_shop`] does. `-` is standard input.
pub fn read_job_shop(path: &Path) -> Result<JobShop> {
    source::parsed(path, parse_job_shop)
}

/// Reads a job shop. A job's line has a machine, counted from 0, and a duration for each of its
/// operations, which are as many as the machines. `#` starts a comment.
pub fn parse_job_shop(text: &str) -> Result<JobShop> {
    let lines = source::without_mark(text).lines().map(|line| line.split('#').next().unwrap_or(""));
    let mut lines = lines.zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let (header, start) = lines.next().ok_or_else(|| Error::malformed("there is no job shop"))?;
    let [jobs @ (1..), machines @ (1..)] = numbers(header).map_err(|error| error.at(start))?[..]
    else {
        return Err(Error::malformed("expected the numbers of jobs and machines").at(start));
    };
    let read = |(line, number)| job(line, machines).map_err(|error| error.at(number));
    let found: Vec<_> = lines.map(read).collect::<Result<_>>()?;
    if found.len() != jobs as usize {
        let cause = format!("the number of jobs is given as {jobs}, but is {}", found.len());
        return Err(Error::malformed(cause).at(start));
    }
    Ok(JobShop(found))
}

fn job(line: &str, machines: u32) -> Result<Vec<Operation>> {
    let (numbers, expected) = (numbers(line)?, 2 * u64::from(machines));
    if numbers.len() as u64 != expected {
        return Err(Error::malformed(format!(
            "expected {expected} numbers, a machine and a duration for each operation, but found {}",
            numbers.len()
        )));
    }
    let operation = |pair: &[u32]| {
        let (machine, duration) = (pair[0], pair[1]);
        (machine < machines)
            .then_some(Operation { machine: machine as usize, duration })
            .ok_or_else(|| {
                Error::malformed(format!("machine {machine} is not among 0..{}", machines - 1))
            })
    };
    numbers.chunks(2).map(operation).collect()
}

fn numbers(line: &str) -> Result<Vec<u32>> {
    let fault = |word| format!("{} is not an integer from 0 to {}", quoted(word), u32::MAX);
    line.split_whitespace()
        .map(|word| word.parse().map_err(|_| Error::malformed(fault(word))))
        .collect()
}
