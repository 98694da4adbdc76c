//! How the library tells its caller what it is doing.

use std::sync::atomic::{AtomicUsize, Ordering};

/// How far one stage of the work has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as "measuring".
    pub stage: &'static str,
    /// Steps finished.
    pub done: usize,
    /// Steps in the stage.
    pub total: usize,
}

/// The callback that hears of progress, from any thread.
pub type OnProgress<'a> = &'a (dyn Fn(Progress) + Sync);

/// Counts the steps of one stage across threads.
pub(crate) struct Ticker<'a> {
    stage: &'static str,
    done: AtomicUsize,
    total: usize,
    listener: OnProgress<'a>,
}

impl<'a> Ticker<'a> {
    pub(crate) fn start(stage: &'static str, total: usize, listener: OnProgress<'a>) -> Self {
        listener(Progress {
            stage,
            done: 0,
            total,
        });
        Self {
            stage,
            done: AtomicUsize::new(0),
            total,
            listener,
        }
    }

    pub(crate) fn tick(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        (self.listener)(Progress {
            stage: self.stage,
            done,
            total: self.total,
        });
    }
}
