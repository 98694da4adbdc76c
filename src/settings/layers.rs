//! Builds the settings from four layers, each of which overrides those before it: the defaults,
//! the `--config` file, `survey.toml`, and the command line's options.
//!
//! Each key is checked as it is added, so that every wrong key is reported with its file and line.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::de::{DeTable, DeValue, ValueDeserializer};
use toml::{Table, Value};

use super::measurement::PATH_KEYS;
use super::project::BROWSER_KEY;
use super::sections::Settings;
use super::toml_repair::repair;
use crate::acoustics::Text;
use crate::input::names::{misspelt, nearest, suggest};
use crate::input::{decode, files};
use crate::problem::{Error, Place, Problem};

const SURVEY_FILE: &str = "survey.toml";

/// The settings that a caller chooses for a run: a settings file, which each survey's `survey.toml`
/// overrides, and single keys, which override both.
#[derive(Debug, Clone, Default)]
pub struct Options {
    config: Option<PathBuf>,
    overrides: Vec<(String, String)>,
}

impl Options {
    /// Reads this settings file first; a survey's `survey.toml` overrides it.
    pub fn config(mut self, file: impl Into<PathBuf>) -> Self {
        self.config = Some(file.into());
        self
    }

    /// Sets a dotted key, such as `bands.width`, overriding every settings file.
    ///
    /// The value is read as TOML, or else as a plain string or a list separated by commas.
    pub fn set(mut self, key: &str, value: impl ToString) -> Self {
        self.overrides.push((key.to_owned(), value.to_string()));
        self
    }

    /// The settings in force, and the name and SHA-256 of each settings file that was read.
    pub(crate) fn resolve(
        &self,
        survey_folder: Option<&Path>,
    ) -> Result<(Settings, Vec<(Text, String)>), Error> {
        self.merge(survey_folder).finish()
    }

    /// The browser that the caller names. No survey's `survey.toml` has a say in it.
    pub(crate) fn browser(&self) -> Option<PathBuf> {
        let (section, key) = BROWSER_KEY.split_once('.')?;
        let merged = self.merge(None).merged;
        let name = merged.get(section)?.get(key)?.as_str()?;
        (!name.is_empty()).then(|| name.into())
    }

    fn merge(&self, survey_folder: Option<&Path>) -> MergedLayers {
        let mut layers = MergedLayers::default();
        if let Some(config) = &self.config {
            layers.add_file(config, files::relative(config, Path::new("")).into());
        }
        if let Some(path) = survey_folder.and_then(|folder| files::locate(folder, SURVEY_FILE)) {
            layers.add_file(&path, files::file_name(&path).into());
        }
        for (key, text) in &self.overrides {
            let path: Vec<String> = key.split('.').map(|part| part.trim().to_owned()).collect();
            let list = text
                .split(',')
                .map(|item| parse_value(item.trim()))
                .collect();
            // The first interpretation of the text that has the key's type is used.
            let candidates = [
                parse_value(text),
                Value::from(text.as_str()),
                Value::Array(list),
            ];
            let accepted = candidates
                .iter()
                .find(|value| key_error(&path, value).is_none());
            layers.add(
                &path,
                accepted.unwrap_or(&candidates[0]).clone(),
                Place::default(),
            );
        }
        layers
    }
}

/// The text as a TOML value, or as a string if it is not valid TOML.
fn parse_value(text: &str) -> Value {
    text.parse().unwrap_or_else(|_| text.into())
}

/// The keys accepted so far, with where each was written.
#[derive(Default)]
struct MergedLayers {
    merged: Table,
    /// Where each dotted key was last set.
    origins: BTreeMap<String, Place>,
    /// Each settings file's name and SHA-256.
    hashes: Vec<(Text, String)>,
    problems: Vec<Problem>,
}

impl MergedLayers {
    fn add_file(&mut self, path: &Path, name: Text) {
        let decoded = files::read(path).and_then(|bytes| {
            self.hashes.push((name.clone(), files::sha256(&bytes)));
            decode::decode(&bytes, None)
        });
        let text = match decoded {
            Ok(decoded) => repair(&decoded.text),
            Err(message) => return self.problems.push(Problem::error(message).in_file(name)),
        };
        let line_starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at + 1).collect();
        let place = |offset: usize| Place {
            file: name.clone(),
            line: Some(line_starts.partition_point(|&start| start <= offset) as u32 + 1),
        };
        let (document, errors) = DeTable::parse_recoverable(&text);
        let mut bad_lines = Vec::new();
        for error in &errors {
            let place = place(error.span().map_or(0, |span| span.start));
            if bad_lines.last() != Some(&place.line) {
                bad_lines.push(place.line);
                let message = format!(
                    "this is not valid TOML ({}); write `key = value`, with a decimal point in numbers and quotes around text",
                    error.message()
                );
                self.problems.push(Problem::error(message).at(&place));
            }
        }
        let mut assignments = Vec::new();
        collect_assignments(document.get_ref(), &[], &mut assignments);
        assignments.sort_by_key(|assignment| assignment.offset);
        for Assignment {
            key,
            offset,
            mut value,
        } in assignments
        {
            let place = place(offset);
            if bad_lines.contains(&place.line) {
                continue;
            }
            let dotted = key.join(".");
            // An empty logo means none, and a browser's bare name is looked for on the PATH.
            let is_path = value.as_str().is_some_and(|text| match dotted.as_str() {
                BROWSER_KEY => text.contains(['/', '\\']),
                "project.logo" => !text.is_empty(),
                other => PATH_KEYS.contains(&other),
            });
            if is_path {
                resolve_path(&mut value, path.parent().unwrap_or(Path::new("")));
            }
            self.add(&key, value, place);
        }
    }

    /// Sets a key, replacing any earlier value, or records why it cannot be set.
    fn add(&mut self, key: &[String], value: Value, place: Place) {
        match key_error(key, &value) {
            Some(message) => self.problems.push(Problem::error(message).at(&place)),
            None => {
                insert(&mut self.merged, key, value);
                self.origins.insert(key.join("."), place);
            }
        }
    }

    fn finish(mut self) -> Result<(Settings, Vec<(Text, String)>), Error> {
        let settings: Settings = self
            .merged
            .try_into()
            .unwrap_or_else(|error: toml::de::Error| {
                self.problems.push(Problem::error(format!(
                    "the settings are incomplete: {}",
                    error.message()
                )));
                Settings::default()
            });
        for invalid in settings.invalid() {
            // A key that the user did not set has no line, so it is reported at another key of its section.
            let section = invalid
                .key
                .rsplit_once('.')
                .map_or("", |(section, _)| section);
            let neighbour = || {
                self.origins
                    .iter()
                    .find(|(key, _)| key.starts_with(section))
                    .map(|(_, place)| place)
            };
            let place = self
                .origins
                .get(&invalid.key)
                .or_else(neighbour)
                .cloned()
                .unwrap_or_default();
            self.problems
                .push(Problem::error(format!("`{}`: {}", invalid.key, invalid.message)).at(&place));
        }
        match self.problems.is_empty() {
            true => Ok((settings, self.hashes)),
            false => Err(Error {
                problems: self.problems,
            }),
        }
    }
}

/// One `key = value` of a settings file.
struct Assignment {
    /// The parts of the dotted key, sections included.
    key: Vec<String>,
    /// Where the key starts in the file, in bytes.
    offset: usize,
    value: Value,
}

/// Appends the assignments in `table` and in the tables inside it. `section` is the table's own key.
fn collect_assignments(table: &DeTable<'_>, section: &[String], assignments: &mut Vec<Assignment>) {
    for (name, value) in table {
        let key = [section, &[name.get_ref().to_string()]].concat();
        match value.get_ref() {
            DeValue::Table(inner) if !inner.is_empty() => {
                collect_assignments(inner, &key, assignments)
            }
            _ => {
                let parsed = Value::deserialize(ValueDeserializer::from(value.clone()));
                assignments.push(Assignment {
                    key,
                    offset: name.span().start,
                    // Only a number too large for TOML fails here. It is replaced by these words,
                    // which the type check then rejects and quotes in its message.
                    value: parsed.unwrap_or_else(|_| "a number out of range".into()),
                });
            }
        }
    }
}

/// Makes a relative path start at `folder`, which holds the settings file that gives it.
fn resolve_path(value: &mut Value, folder: &Path) {
    if let Value::String(typed) = value {
        let path =
            files::locate(folder, typed).unwrap_or_else(|| folder.join(typed.replace('\\', "/")));
        *typed = path.to_string_lossy().into_owned();
    }
}

/// Puts a value under a dotted key, creating the sections on the way to it.
fn insert(table: &mut Table, key: &[String], value: Value) {
    let Some((first, rest)) = key.split_first() else {
        return;
    };
    let slot = table.entry(first).or_insert_with(|| Table::new().into());
    match slot {
        Value::Table(inner) if !rest.is_empty() => insert(inner, rest, value),
        // An empty section must not erase the keys that earlier layers set in it.
        _ if value.as_table().is_some_and(Table::is_empty) => {}
        _ => *slot = value,
    }
}

/// The message for a key that is not known, or whose value has the wrong type.
///
/// The key is deserialised on its own, because serde stops at the first error and gives no line.
fn key_error(key: &[String], value: &Value) -> Option<String> {
    let mut alone = Table::new();
    insert(&mut alone, key, value.clone());
    let error = alone.try_into::<Settings>().err()?;
    let (cause, dotted) = (error.message().trim(), key.join("."));
    // serde's message has the form "unknown field `x`, expected one of `a`, `b`".
    let mut quoted = cause.split('`').skip(1).step_by(2);
    let unknown = quoted.next().unwrap_or("");
    if cause.starts_with("unknown field") && key.iter().any(|part| part == unknown) {
        let known = known_keys();
        let without_section = |key: &'_ str| key.rsplit('.').next().unwrap_or("").to_owned();
        let in_another_section = || {
            known.iter().map(String::as_str).find(|other| {
                misspelt(&without_section(&dotted), [without_section(other).as_str()]).is_some()
            })
        };
        let choices: Vec<&str> = quoted.collect();
        let suggestion = misspelt(&dotted, known.iter().map(String::as_str))
            .or_else(in_another_section)
            .or_else(|| nearest(unknown, choices.iter().copied()));
        let remedy = format!("remove it, or use one of: {}", choices.join(", "));
        return Some(format!(
            "the key `{dotted}` is not known; {}",
            suggest(suggestion, &remedy)
        ));
    }
    // The rest of a section may come from another line or layer.
    if cause.starts_with("missing field") && !value.is_array() {
        return None;
    }
    // serde names Rust types, which mean nothing to a user.
    let cause = cause
        .replace("f64", "a number")
        .replace("u32", "a whole number")
        .replace("u64", "a whole number")
        .replace("a sequence", "a list in [ ]")
        .replace("variant", "value");
    Some(format!("`{dotted}`: {cause}"))
}

/// Every `section.key` there is.
fn known_keys() -> Vec<String> {
    let defaults = serde_json::to_value(Settings::default()).unwrap_or_default();
    let sections = defaults.as_object().into_iter().flatten();
    sections
        .flat_map(|(section, keys)| {
            keys.as_object()
                .into_iter()
                .flatten()
                .map(move |(key, _)| format!("{section}.{key}"))
        })
        .collect()
}
