//! Runs work on a thread of its own, without the GIL. The caller's thread waits, passes news on to
//! Python, and heeds signals.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use replan::Handle;
use replan::model::Interrupt;

use crate::fault::{Fault, Result, guard};

/// Expressions are walked recursively, and the readers limit their depth to what this holds.
const STACK_BYTES: usize = 16 << 20;
const TICK: Duration = Duration::from_millis(20);
/// How far the work may be ahead of Python with its news.
const BACKLOG: usize = 64;

/// Stops the work that is running, from any thread.
#[derive(Default)]
pub struct Brake {
    is_pulled: AtomicBool,
    handle: Mutex<Handle>,
    /// For work that has no handle yet.
    pub interrupt: Option<Interrupt>,
}

impl Brake {
    pub fn on(interrupt: Interrupt) -> Self {
        Self { interrupt: Some(interrupt), ..Self::default() }
    }

    pub fn connect(&self, handle: Handle) {
        *self.handle() = handle;
    }

    pub fn pull(&self) {
        self.is_pulled.store(true, Ordering::Relaxed);
        self.interrupt.iter().for_each(Interrupt::raise);
        self.handle().stop();
    }

    pub fn is_pulled(&self) -> bool {
        self.is_pulled.load(Ordering::Relaxed)
    }

    fn handle(&self) -> MutexGuard<'_, Handle> {
        self.handle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Where work sends its news. `None` is its end.
pub type Outbox<N> = SyncSender<Option<N>>;

/// The result of `work`, and the Ctrl-C that cut it short, if one did. Any other exception, from
/// `hear` or from a signal's handler, stops the work and takes the place of its result.
pub fn run<T: Send, N: Send>(
    py: Python<'_>,
    brake: &Brake,
    work: impl FnOnce(&Outbox<N>) -> Result<T> + Send,
    mut hear: impl FnMut(Python<'_>, N) -> PyResult<()> + Send,
) -> (Result<T>, Option<PyErr>) {
    brake.is_pulled.store(false, Ordering::Relaxed);
    let (outbox, inbox) = mpsc::sync_channel(BACKLOG);
    let mut raised = None;
    let first_raised = &mut raised;
    let result = py.detach(move || {
        thread::scope(|scope| {
            let worker =
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                    let result = guard(|| work(&outbox));
                    _ = outbox.send(None);
                    result
                });
            let worker =
                worker.map_err(|it| Fault::request(format!("cannot start a thread: {it}")))?;
            loop {
                let news = match inbox.recv_timeout(TICK) {
                    Ok(Some(news)) => Some(news),
                    Err(RecvTimeoutError::Timeout) => None,
                    Ok(None) | Err(RecvTimeoutError::Disconnected) => break,
                };
                if first_raised.is_none() {
                    *first_raised = Python::attach(|py| {
                        py.check_signals()
                            .and_then(|()| news.map_or(Ok(()), |it| hear(py, it)))
                            .err()
                    });
                }
                // A request that had not yet begun did not notice the first pull.
                if first_raised.is_some() || brake.is_pulled() {
                    brake.pull();
                }
            }
            worker.join().expect("the work is guarded")
        })
    });
    match raised {
        Some(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => (result, Some(error)),
        Some(_) if matches!(result, Err(Fault::Internal(_))) => (result, None),
        Some(error) => (Err(error.into()), None),
        None => (result, None),
    }
}

/// For work that has no news, and no use for being cut short.
pub fn finish<T: Send>(
    py: Python<'_>,
    brake: &Brake,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    match run(py, brake, |_| work(), |_, ()| Ok(())) {
        (result @ Err(Fault::Internal(_)), _) | (result, None) => result,
        (_, Some(interrupt)) => Err(interrupt.into()),
    }
}
