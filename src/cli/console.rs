//! The terminal: results on standard output, progress and problems on standard error.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use roomdecay::report::printable;
use roomdecay::{Problem, Progress, Severity};

use super::outcome::Status;

pub(super) struct Console {
    pub(super) quiet: bool,
    /// It is drawn only if standard error is a terminal.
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

    /// The progress callback to pass to the library.
    pub(super) fn progress(&self) -> impl Fn(Progress) + Sync {
        |progress| {
            if progress.done == 0 {
                self.bar.reset();
                self.bar.set_length(progress.total as u64);
                self.bar.set_message(progress.stage);
            }
            // Threads may report out of order, and the bar must not move backwards.
            self.bar
                .set_position(self.bar.position().max(progress.done as u64));
        }
    }

    /// Writes results to standard output. A closed pipe, as after `| head`, is not an error and
    /// does not change the exit status.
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

    /// Prints the problems, and returns the exit status that follows from them.
    pub(super) fn report_problems(&self, problems: &[Problem]) -> Status {
        self.report_first_problems(problems, usize::MAX)
    }

    /// Like `report_problems`, but prints at most `limit` of them, and refers to `problems.csv`
    /// for the rest.
    pub(super) fn report_first_problems(&self, problems: &[Problem], limit: usize) -> Status {
        let is_error = |problem: &Problem| problem.severity == Severity::Error;
        let shown: Vec<&Problem> = problems
            .iter()
            .filter(|problem| !self.quiet || is_error(problem))
            .collect();
        let several_surveys = shown
            .iter()
            .any(|problem| problem.survey != shown[0].survey);
        for problem in shown.iter().take(limit) {
            if several_surveys && !problem.survey.is_empty() {
                self.write_to_stderr(&format!("[{}] {problem}", problem.survey));
            } else {
                self.write_to_stderr(&problem.to_string());
            }
        }
        if shown.len() > limit {
            self.write_to_stderr(&format!(
                "... and {} more in problems.csv",
                shown.len() - limit
            ));
        }
        if problems.iter().any(is_error) {
            Status::InputRejected
        } else {
            Status::Done
        }
    }

    /// Prints one line on standard error, unless `--quiet` is given.
    pub(super) fn inform(&self, message: &str) {
        if !self.quiet {
            self.write_to_stderr(message);
        }
    }

    /// Prints a warning that `--quiet` does not hide.
    pub(super) fn warn(&self, message: &str) {
        self.write_to_stderr(&format!("warning: {message}"));
    }

    pub(super) fn error(&self, message: &str) {
        self.write_to_stderr(&format!("error: {message}"));
    }

    fn write_to_stderr(&self, text: &str) {
        self.bar.finish_and_clear();
        // A failure is ignored, since standard error is where it would be reported.
        let _ = writeln!(io::stderr(), "{}", printable(text));
    }
}
