//! Measures programs that may overrun, and ends them with all that they started.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rustix::process::{Pid, Signal, kill_process_group};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::process::{Finished, Running, read_back};

const POLL: Duration = Duration::from_millis(50);
/// For a program to print its best answer, and to end the children that left its group.
const LAST_WORDS: Duration = Duration::from_secs(2);

pub struct Watched {
    pub finished: Finished,
    /// What it wrote to standard error.
    pub errors: String,
    pub overran: bool,
}

#[derive(Default)]
pub struct Watchdog {
    interrupted: Arc<AtomicBool>,
}

impl Watchdog {
    /// A watched program is in a group of its own, where Ctrl-C would not reach it.
    pub fn relaying_signals() -> Result<Self> {
        let watchdog = Self::default();
        for signal in [SIGHUP, SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, watchdog.interrupted.clone())?;
        }
        Ok(watchdog)
    }

    /// Fails after an interruption, so that a run cut short is not taken for a result.
    pub fn measure(&self, command: &mut Command, allowed: Duration) -> Result<Watched> {
        let mut errors = tempfile::tempfile()?;
        let running = Running::start(command.process_group(0).stderr(errors.try_clone()?))?;
        let group = Pid::from_child(&running.child);
        let (alive, ended) = mpsc::channel();
        let (finished, overran) = thread::scope(|scope| {
            let watcher = scope.spawn(move || self.watch(group, allowed, &ended));
            let finished = running.finish();
            drop(alive);
            (finished, watcher.join().expect("it does not panic"))
        });
        ensure!(!self.is_interrupted(), "interrupted; the same command resumes");
        Ok(Watched { finished: finished?, errors: read_back(&mut errors)?, overran })
    }

    /// Whether the program had to be stopped. Signalling fails only if nothing is left to stop.
    fn watch(&self, group: Pid, allowed: Duration, ended: &Receiver<()>) -> bool {
        let outlasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        let (started, mut stopped) = (Instant::now(), false);
        while !stopped && outlasts(POLL) {
            stopped = started.elapsed() > allowed || self.is_interrupted();
        }
        if stopped {
            kill_process_group(group, Signal::TERM).ok();
            outlasts(LAST_WORDS);
        }
        kill_process_group(group, Signal::KILL).ok();
        stopped
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn an_overrun_ends_the_children_too() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let mut command = Command::new("sh");
        command.args(["-c", "(sleep 20; echo survived) > \"$0\" & wait"]).arg(&pipe);
        let watchdog = Watchdog::default();
        thread::scope(|scope| {
            let run = scope.spawn(|| watchdog.measure(&mut command, Duration::from_secs(1)));
            // The pipe closes when the last child has gone.
            let mut written = String::new();
            std::fs::File::open(&pipe).unwrap().read_to_string(&mut written).unwrap();
            assert_eq!(written, "");
            assert!(run.join().unwrap().unwrap().overran);
        });
    }

    #[test]
    fn an_interrupted_run_is_no_result() {
        let (watchdog, minute) = (Watchdog::default(), Duration::from_secs(60));
        let run = watchdog.measure(Command::new("sh").args(["-c", "echo a; echo b >&2"]), minute);
        let Watched { finished, errors, overran } = run.unwrap();
        assert_eq!((&*finished.output, &*errors, overran), ("a\n", "b\n", false));
        watchdog.interrupted.store(true, Ordering::Relaxed);
        assert!(watchdog.measure(Command::new("sleep").arg("20"), minute).is_err());
    }
}
