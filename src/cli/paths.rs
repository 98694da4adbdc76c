//! Repairs paths as the shells of Windows pass them: with wildcards unexpanded, and sometimes with a
//! stray quote at the end.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use glob::MatchOptions;

/// The parser of an argument that may name a folder. Windows reads `\"` as a literal quote, so
/// `"my site\"` arrives as `my site"`. The parser drops that quote, unless such a path exists.
pub(super) fn parser() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| {
        match path.to_str().and_then(|text| text.strip_suffix('"')) {
            Some(unquoted) if !path.exists() => unquoted.into(),
            _ => path,
        }
    })
}

/// The paths with `*` and `?` expanded. A pattern that matches nothing is kept, so that it is
/// later reported as a missing file.
pub(super) fn expand_wildcards(paths: &[PathBuf]) -> Vec<PathBuf> {
    let expand = |path: &PathBuf| {
        let matches = glob_matches(path).filter(|matches| !matches.is_empty());
        matches.unwrap_or_else(|| vec![path.clone()])
    };
    paths.iter().flat_map(expand).collect()
}

/// The files that match `path`, or `None` if it is not a pattern.
fn glob_matches(path: &Path) -> Option<Vec<PathBuf>> {
    let pattern = path
        .to_str()
        .filter(|text| text.contains(['*', '?']) && !path.exists())?;
    // As on Windows, square brackets are ordinary characters and case does not matter.
    let pattern = pattern.replace('[', "[[]").replace('\\', "/");
    let options = MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    Some(glob::glob_with(&pattern, options).ok()?.flatten().collect())
}
