//! The terminal: results on standard output, progress and problems on standard error.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use roomdecay::report::printable;
use roomdecay::{Problem, Progress, Severity};

use super::Status;

pub(super) struct Console {
    pub(super) quiet: bool,
    /// Draws only where standard error is a terminal.
    bar: ProgressBar,
}

impl Console {
    pub(super) fn new(quiet: bool) -> Self {
        let target = if quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        let style = ProgressStyle::with_template("{msg:>12} [{bar:40}] {pos}/{len}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            quiet,
            bar: ProgressBar::with_draw_target(None, target)
                .with_style(style.progress_chars("=> ")),
        }
    }

    /// The listener to hand to the library.
    pub(super) fn progress(&self) -> impl Fn(Progress) + Sync {
        |progress| {
            if progress.done == 0 {
                self.bar.reset();
                self.bar.set_length(progress.total as u64);
                self.bar.set_message(progress.stage);
            }
            self.bar
                .set_position(self.bar.position().max(progress.done as u64));
        }
    }

    /// Writes results. A reader that has stopped listening is no fault, and changes no exit status.
    pub(super) fn print(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        self.bar.finish_and_clear();
        let mut out = io::stdout().lock();
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    }

    /// Tells of up to `most` problems, and returns the status that they call for.
    pub(super) fn problems(&self, problems: &[Problem], most: usize) -> Status {
        let is_error = |problem: &Problem| problem.severity == Severity::Error;
        let told: Vec<&Problem> = problems
            .iter()
            .filter(|problem| !self.quiet || is_error(problem))
            .collect();
        let several_surveys = told.iter().any(|problem| problem.survey != told[0].survey);
        for problem in told.iter().take(most) {
            if several_surveys && !problem.survey.is_empty() {
                self.line(&format!("[{}] {problem}", problem.survey));
            } else {
                self.line(&problem.to_string());
            }
        }
        if told.len() > most {
            self.line(&format!(
                "... and {} more in problems.csv",
                told.len() - most
            ));
        }
        if problems.iter().any(is_error) {
            Status::InputRejected
        } else {
            Status::Done
        }
    }

    /// A message that `--quiet` leaves out.
    pub(super) fn say(&self, message: &str) {
        if !self.quiet {
            self.line(message);
        }
    }

    pub(super) fn error(&self, message: &str) {
        self.line(&format!("error: {message}"));
    }

    fn line(&self, text: &str) {
        self.bar.finish_and_clear();
        // With standard error gone there is nowhere left to complain.
        let _ = writeln!(io::stderr(), "{}", printable(text));
    }
}
