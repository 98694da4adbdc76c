//! How a command ends, and the exit status that follows.

use std::io;
use std::path::PathBuf;

/// How a command ended when it could do its work. The number is the exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Done = 0,
    /// There are results, but some input was rejected and is missing from them.
    InputRejected = 1,
    /// `check` found a difference from the baseline, or a limit that is not met.
    CheckFailed = 3,
}

/// The exit status after a `Failure`. clap uses the same one for a wrong command line.
pub(super) const FAILURE_EXIT_STATUS: u8 = 2;

/// Why a command could not do its work.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error(transparent)]
    Library(#[from] roomdecay::Error),
    #[error("the results cannot be printed: {0}")]
    Output(#[from] io::Error),
    #[error("{}: the JUnit file cannot be written: {error}; give --junit a path that you may write to", path.display())]
    Junit { path: PathBuf, error: io::Error },
    #[error("the threads cannot be started: {0}; try a lower --jobs")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}
