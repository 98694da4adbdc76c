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

/// The callback that receives progress reports. It may be called from any thread.
pub type OnProgress<'a> = &'a (dyn Fn(Progress) + Sync);

/// Counts the finished steps of one stage, on any number of threads, and reports each to the callback.
pub(crate) struct ProgressCounter<'a> {
    stage: &'static str,
    done: AtomicUsize,
    total: usize,
    on_progress: OnProgress<'a>,
}

impl<'a> ProgressCounter<'a> {
    /// Reports that the stage has begun.
    pub(crate) fn start(stage: &'static str, total: usize, on_progress: OnProgress<'a>) -> Self {
        on_progress(Progress {
            stage,
            done: 0,
            total,
        });
        Self {
            stage,
            done: AtomicUsize::new(0),
            total,
            on_progress,
        }
    }

    /// Reports that one more step is finished.
    pub(crate) fn tick(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        (self.on_progress)(Progress {
            stage: self.stage,
            done,
            total: self.total,
        });
    }
}
