//! Repairs the damage that pasting, word processors and Windows paths do to a TOML file.

use super::measurement::PATH_KEYS;

/// The text as valid TOML, as far as its faults are known ones.
///
/// Each line stays where it was, so that messages give the right line numbers.
pub(super) fn repair(text: &str) -> String {
    text.lines().map(|line| repair_line(line) + "\n").collect()
}

fn repair_line(line: &str) -> String {
    // A Markdown code fence, copied along with an example.
    if line.starts_with("```") {
        return String::new();
    }
    // Typographic quotes are part of the text if the line has plain quotes too.
    let line = if line.contains(['"', '\'']) {
        line.to_owned()
    } else {
        line.replace(['“', '”', '„'], "\"")
    };
    let key = line.split('=').next().unwrap_or("").trim();
    let is_path = PATH_KEYS
        .iter()
        .any(|path_key| *path_key == key || path_key.rsplit('.').next() == Some(key));
    if is_path {
        escape_backslashes(&line)
    } else {
        line
    }
}

/// Escapes the backslashes of each double-quoted path that was pasted as Windows shows it.
///
/// In `"ir\new\ref.wav"` TOML would read `\n` and `\r` as line ends. A path whose backslashes all
/// come in pairs is escaped already, whereas `"\\server\share"` is not.
fn escape_backslashes(line: &str) -> String {
    let escape = |(index, part): (usize, &str)| {
        let is_quoted = index % 2 == 1;
        let is_escaped = part.contains("\\u00") || !part.replace("\\\\", "").contains('\\');
        if is_quoted && !is_escaped {
            part.replace('\\', "\\\\")
        } else {
            part.to_owned()
        }
    };
    let parts: Vec<String> = line.split('"').enumerate().map(escape).collect();
    parts.join("\"")
}
