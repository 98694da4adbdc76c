//! Layers the settings: defaults, then `--config`, then `survey.toml`, then options.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::measurement::PATH_KEYS;
use super::{Invalid, Settings};
use crate::acoustics::Text;
use crate::input::names::{misspelt, nearest, suggest};
use crate::input::{decode, files};
use crate::problem::{Error, Place, Problem};

const SURVEY_FILE: &str = "survey.toml";

/// What a caller chooses for a run, over and under each survey's own `survey.toml`.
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

    /// Sets a dotted key, such as `bands.width`, over every file.
    ///
    /// The value is read as TOML, or else as a plain string or a list separated by commas.
    pub fn set(mut self, key: &str, value: impl ToString) -> Self {
        self.overrides.push((key.to_owned(), value.to_string()));
        self
    }

    /// The settings in force, and the name and SHA-256 of each file that gave some.
    pub(crate) fn resolve(
        &self,
        survey_folder: Option<&Path>,
    ) -> Result<(Settings, Vec<(Text, String)>), Error> {
        let mut layers = Layers::default();
        if let Some(config) = &self.config {
            layers.add_file(config, files::relative(config, Path::new("")).into());
        }
        if let Some(path) = survey_folder.and_then(|folder| files::locate(folder, SURVEY_FILE)) {
            layers.add_file(&path, files::file_name(&path).into());
        }
        for (key, text) in &self.overrides {
            let path: Vec<String> = key.split('.').map(|part| part.trim().to_owned()).collect();
            let list = text.split(',').map(|item| scalar(item.trim())).collect();
            let readings = [scalar(text), Value::from(text.as_str()), Value::Array(list)];
            let fitting = readings
                .iter()
                .find(|value| complaint(&path, value).is_none());
            layers.add(
                &path,
                fitting.unwrap_or(&readings[0]).clone(),
                Place::default(),
            );
        }
        layers.finish()
    }
}

impl Settings {
    /// The recordings that settings name: references, calibrators and sweeps.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let all = serde_json::to_value(self).unwrap_or_default();
        let value = |key: &&str| all.pointer(&format!("/{}", key.replace('.', "/")));
        let paths = PATH_KEYS.iter().filter_map(value).flat_map(|value| {
            value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice)
        });
        paths
            .filter_map(|path| path.as_str().map(PathBuf::from))
            .collect()
    }
}

fn scalar(text: &str) -> Value {
    text.parse().unwrap_or_else(|_| text.into())
}

/// The keys accepted so far, with where each was written.
#[derive(Default)]
struct Layers {
    merged: Table,
    origins: BTreeMap<String, Place>,
    hashes: Vec<(Text, String)>,
    problems: Vec<Problem>,
}

impl Layers {
    fn add_file(&mut self, path: &Path, name: Text) {
        let decoded = files::read(path).and_then(|bytes| {
            self.hashes.push((name.clone(), files::sha256(&bytes)));
            decode::decode(&bytes, None)
        });
        let text = match decoded {
            Ok(decoded) => forgive(&decoded.text),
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
                    "this is not valid TOML ({}); write `key = value`, with a decimal point in numbers and quotes round text",
                    error.message()
                );
                self.problems.push(Problem::error(message).at(&place));
            }
        }
        let mut found = Vec::new();
        leaves(document.get_ref(), &[], &mut found);
        found.sort_by_key(|leaf| leaf.1);
        for (key, offset, mut value) in found
            .into_iter()
            .filter(|leaf| !bad_lines.contains(&place(leaf.1).line))
        {
            if PATH_KEYS.contains(&key.join(".").as_str()) {
                anchor(&mut value, path.parent().unwrap_or(Path::new("")));
            }
            self.add(&key, value, place(offset));
        }
    }

    fn add(&mut self, key: &[String], value: Value, place: Place) {
        match complaint(key, &value) {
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
        let unknown_page = settings
            .survey
            .encoding
            .as_ref()
            .filter(|label| decode::code_page(label).is_none());
        let unknown_page = unknown_page.map(|label| {
            Invalid::new(
                "survey.encoding",
                format!("`{label}` names no code page; write one such as windows-1250"),
            )
        });
        for invalid in settings.invalid().into_iter().chain(unknown_page) {
            // A key that is missing is reported where its section was written.
            let section = invalid
                .key
                .rsplit_once('.')
                .map_or("", |(section, _)| section);
            let neighbour = || {
                self.origins
                    .iter()
                    .find(|(key, _)| key.starts_with(section))
                    .map(|found| found.1)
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

/// Mends what pasting, word processors and Windows do to TOML, line for line.
fn forgive(text: &str) -> String {
    let mend = |line: &str| {
        let line = if line.starts_with("```") {
            String::new()
        } else {
            line.to_owned()
        };
        let line = if line.contains(['"', '\'']) {
            line
        } else {
            line.replace(['“', '”', '„'], "\"")
        };
        let key = line.split('=').next().unwrap_or("").trim();
        let is_path = PATH_KEYS
            .iter()
            .any(|path| *path == key || path.rsplit('.').next() == Some(key));
        if is_path {
            with_plain_backslashes(&line)
        } else {
            line
        }
    };
    text.lines().map(|line| mend(line) + "\n").collect()
}

/// Escapes the backslashes of each double-quoted path that was pasted as Windows shows it.
///
/// In `"ir\new\ref.wav"` TOML would read `\n` and `\r` as line ends. A path whose backslashes all
/// come in pairs is escaped already, whereas `"\\server\share"` is not.
fn with_plain_backslashes(line: &str) -> String {
    let mend = |(index, part): (usize, &str)| {
        let is_escaped = part.contains("\\u00") || !part.replace("\\\\", "").contains('\\');
        if index % 2 == 1 && !is_escaped {
            part.replace('\\', "\\\\")
        } else {
            part.to_owned()
        }
    };
    let parts: Vec<String> = line.split('"').enumerate().map(mend).collect();
    parts.join("\"")
}

/// Every key that holds a value, with the offset where it is written.
fn leaves(table: &DeTable<'_>, above: &[String], found: &mut Vec<(Vec<String>, usize, Value)>) {
    for (key, value) in table {
        let path = [above, &[key.get_ref().to_string()]].concat();
        match value.get_ref() {
            DeValue::Table(inner) if !inner.is_empty() => leaves(inner, &path, found),
            _ => {
                let read = serde::Deserialize::deserialize(toml::de::ValueDeserializer::from(
                    value.clone(),
                ));
                // A number too large for TOML stays text, which its key then refuses.
                found.push((
                    path,
                    key.span().start,
                    read.unwrap_or_else(|_| "a number out of range".into()),
                ));
            }
        }
    }
}

/// Makes a path, or each in a list, relative to the folder of the file that gives it.
fn anchor(value: &mut Value, folder: &Path) {
    match value {
        Value::String(typed) => {
            let path = files::locate(folder, typed)
                .unwrap_or_else(|| folder.join(typed.replace('\\', "/")));
            *typed = path.to_string_lossy().into_owned();
        }
        Value::Array(items) => items.iter_mut().for_each(|item| anchor(item, folder)),
        _ => {}
    }
}

fn insert(table: &mut Table, key: &[String], value: Value) {
    let Some((first, rest)) = key.split_first() else {
        return;
    };
    let slot = table.entry(first).or_insert_with(|| Table::new().into());
    match slot {
        Value::Table(inner) if !rest.is_empty() => insert(inner, rest, value),
        // An empty section leaves the layers under it alone.
        _ if value.as_table().is_some_and(Table::is_empty) => {}
        _ => *slot = value,
    }
}

/// What is wrong with one key and its value, taken alone.
fn complaint(key: &[String], value: &Value) -> Option<String> {
    let mut alone = Table::new();
    insert(&mut alone, key, value.clone());
    let error = alone.try_into::<Settings>().err()?;
    let (cause, dotted) = (error.message().trim(), key.join("."));
    let mut quoted = cause.split('`').skip(1).step_by(2);
    let found = quoted.next().unwrap_or("");
    if cause.starts_with("unknown field") && key.iter().any(|part| part == found) {
        let known = known_keys();
        let last = |key: &'_ str| key.rsplit('.').next().unwrap_or("").to_owned();
        let elsewhere = || {
            known
                .iter()
                .map(String::as_str)
                .find(|other| misspelt(&last(&dotted), [last(other).as_str()]).is_some())
        };
        let choices: Vec<&str> = quoted.collect();
        let suggestion = misspelt(&dotted, known.iter().map(String::as_str))
            .or_else(elsewhere)
            .or_else(|| nearest(found, choices.iter().copied()));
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
