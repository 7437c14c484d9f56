//! Runs the work on its own thread, and keeps the time limit even where the work cannot: while it
//! waits for standard input, say, or sets up a huge model.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::failure::Failure;
use crate::job::Job;
use crate::progress::Stage;

/// Expressions are walked recursively. Pages of the stack that are never touched cost nothing.
const STACK_BYTES: usize = 256 << 20;
const TICK: Duration = Duration::from_millis(25);
/// How long an algorithm has to notice its limit and answer.
const GRACE: Duration = Duration::from_secs(1);

/// Starts `work` on a thread with a stack that is deep enough.
pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Failure> {
    let worker = thread::Builder::new().name("work".into()).stack_size(STACK_BYTES).spawn(work);
    worker.map_err(|cause| Failure::new(format!("cannot start a thread: {cause}")))
}

/// The result of `work`, or `None` if it overran the limits while holding no solution.
pub fn supervise<T: Send + 'static>(
    job: &Arc<Job>,
    work: impl FnOnce(&Job) -> Result<T, Failure> + Send + 'static,
) -> Result<Option<T>, Failure> {
    let (sender, receiver) = mpsc::channel();
    let worker = spawn({
        let job = Arc::clone(job);
        move || _ = sender.send(work(&job))
    })?;

    let mut stop_asked = None;
    let result = loop {
        match receiver.recv_timeout(TICK) {
            Ok(Err(Failure { is_stop: true, .. })) => break Ok(None),
            Ok(result) => break result.map(Some),
            Err(RecvTimeoutError::Timeout) => job.progress.draw(job.elapsed()),
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("only a panic sends nothing"))
            }
        }
        if job.limits.reached() {
            let is_late = stop_asked.get_or_insert_with(Instant::now).elapsed() > GRACE;
            match job.progress.stage() {
                Stage::Reading => break Ok(None),
                Stage::Flattening | Stage::Working if is_late => break Ok(None),
                _ => job.signals_kill.store(is_late, Ordering::Relaxed),
            }
        }
    };
    job.progress.clear();
    result
}
