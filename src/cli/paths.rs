//! Paths as the shells of Windows pass them: with their wildcards, and sometimes with a stray quote.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use glob::MatchOptions;

/// The parser of an argument that may name a folder. It drops the quote that is left of
/// `"my site\"`, since Windows takes `\"` for a quote that belongs to the text.
pub(super) fn parser() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| {
        match path.to_str().and_then(|text| text.strip_suffix('"')) {
            Some(meant) if !path.exists() => meant.into(),
            _ => path,
        }
    })
}

/// The paths with `*` and `?` expanded. A pattern that matches nothing stays, to be reported as missing.
pub(super) fn expanded(paths: &[PathBuf]) -> Vec<PathBuf> {
    let expand = |path: &PathBuf| {
        let found = matches(path).filter(|found| !found.is_empty());
        found.unwrap_or_else(|| vec![path.clone()])
    };
    paths.iter().flat_map(expand).collect()
}

fn matches(path: &Path) -> Option<Vec<PathBuf>> {
    let pattern = path
        .to_str()
        .filter(|text| text.contains(['*', '?']) && !path.exists())?;
    // On Windows, square brackets are plain letters and case does not matter.
    let pattern = pattern.replace('[', "[[]").replace('\\', "/");
    let options = MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    Some(glob::glob_with(&pattern, options).ok()?.flatten().collect())
}
