//! Searches that run side by side and tell each other what they find.

use std::sync::mpsc::{self, Receiver, Sender};

use csp_core::Limits;

/// More members than this would add memory and no new ideas.
const MAX_MEMBERS: usize = 64;
/// Compiling follows the nesting of expressions, so a member gets more than a thread's usual stack.
const STACK_BYTES: usize = 64 << 20;

/// One member's end of a channel on which everyone hears everyone else.
pub struct Link<N> {
    inbox: Receiver<N>,
    others: Vec<Sender<N>>,
}

impl<N: Clone> Link<N> {
    pub(crate) fn mesh(size: usize) -> Vec<Self> {
        let (senders, inboxes): (Vec<_>, Vec<_>) = (0..size).map(|_| mpsc::channel()).unzip();
        let link = |(place, inbox)| Self {
            inbox,
            others: [&senders[..place], &senders[place + 1..]].concat(),
        };
        inboxes.into_iter().enumerate().map(link).collect()
    }

    /// Sends `news` to those who still listen.
    pub fn tell(&self, news: &N) {
        self.others.iter().for_each(|other| _ = other.send(news.clone()));
    }

    /// The oldest news that this member has not heard.
    pub fn hear(&self) -> Option<N> {
        self.inbox.try_recv().ok()
    }

    /// Stops listening, so that no news piles up.
    pub(crate) fn deafen(&mut self) {
        self.inbox = mpsc::channel().1;
    }
}

/// What a member of a team is given.
pub struct Seat<N> {
    /// Its number, from 0.
    pub place: usize,
    /// Raising their interrupt stops the team and nothing else.
    pub limits: Limits,
    /// To the other members and the caller of [`race`].
    pub link: Link<N>,
}

/// Runs `member` on a thread for each of the `kits`, while this thread hears their news. It hears
/// each piece before any member does. Returns the results by place.
pub fn race<K: Send, N: Clone + Send, R: Send>(
    kits: Vec<K>,
    limits: &Limits,
    member: impl Fn(K, Seat<N>) -> R + Sync,
    hear: impl FnMut(N),
) -> Vec<R> {
    let mut limits = limits.clone();
    limits.interrupt = limits.interrupt.nested();
    let mut links = Link::mesh(kits.len() + 1);
    let Link { inbox, others } = links.remove(0);
    drop(others);
    std::thread::scope(|scope| {
        let start = |(place, (kit, link))| {
            let (seat, member) = (Seat { place, limits: limits.clone(), link }, &member);
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            thread.spawn_scoped(scope, move || member(kit, seat)).expect("a thread can be started")
        };
        let threads: Vec<_> = kits.into_iter().zip(links).enumerate().map(start).collect();
        inbox.iter().for_each(hear);
        let results = threads.into_iter().map(|thread| thread.join());
        results.map(|result| result.unwrap_or_else(|it| std::panic::resume_unwind(it))).collect()
    })
}

/// How many members a team has when it may use so many `threads`.
pub fn size(threads: usize) -> usize {
    threads.clamp(1, MAX_MEMBERS)
}
