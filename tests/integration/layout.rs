//! The rules of `docs/architecture.md` that the compiler does not enforce, checked on the source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::common::in_repository;

/// A module's path from the crate's root, such as `["models", "particles"]`.
type ModulePath = Vec<String>;

/// Each file's module, with its code as words and punctuation. Tests and comments are left out.
fn source_files() -> BTreeMap<ModulePath, Vec<String>> {
    let root = in_repository("src");
    let mut files = BTreeMap::new();
    for entry in walkdir::WalkDir::new(&root) {
        let path = entry.unwrap().into_path();
        let relative = path
            .strip_prefix(Path::new(&root))
            .unwrap()
            .with_extension("");
        let parts = relative
            .iter()
            .map(|part| part.to_str().unwrap().to_owned());
        let module: ModulePath = parts.filter(|part| part != "mod").collect();
        let is_source = path.extension().is_some_and(|extension| extension == "rs");
        let is_left_out = |part: &String| ["tests", "lib", "main"].contains(&part.as_str());
        if is_source && !module.iter().any(is_left_out) {
            files.insert(module, tokens(&fs::read_to_string(path).unwrap()));
        }
    }
    assert!(files.len() > 100, "the source was not found");
    files
}

fn tokens(source: &str) -> Vec<String> {
    let lines = source.lines().take_while(|line| *line != "mod tests {");
    let code = lines.filter(|line| !line.trim_start().starts_with("//"));
    let mut code = code.collect::<Vec<_>>().join(" ").replace("::", " :: ");
    for mark in "{}()[]<>,;&!$*=|.+".chars() {
        code = code.replace(mark, &format!(" {mark} "));
    }
    code.split_whitespace().map(str::to_owned).collect()
}

/// Reads one path from the start of `tokens`, or the several paths of `a::{b, c::d}`.
fn read_paths(tokens: &mut &[String], mut prefix: ModulePath, paths: &mut Vec<ModulePath>) {
    let first = tokens.split_off_first().unwrap();
    if first == "{" {
        while tokens[0] != "}" {
            if tokens[0] == "," || tokens[0] == "as" {
                tokens.split_off_first();
            } else {
                read_paths(tokens, prefix.clone(), paths);
            }
        }
        tokens.split_off_first();
        return;
    }
    prefix.push(first.clone());
    if tokens.first().is_some_and(|next| next == "::") {
        tokens.split_off_first();
        read_paths(tokens, prefix, paths);
    } else {
        paths.push(prefix);
    }
}

/// For each file, the other files that it names in a `use` or in any other path.
fn imports() -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let files = source_files();
    let mut imports = BTreeMap::new();
    for (module, tokens) in &files {
        let (mut rest, mut paths) = (&tokens[..], Vec::new());
        while let [first, next, ..] = rest {
            if first == "(" && next == "in" {
                // `pub(in crate::report)` imports nothing.
                rest = &rest[4..];
            } else if next == "::" {
                read_paths(&mut rest, Vec::new(), &mut paths);
            } else {
                rest = &rest[1..];
            }
        }
        let imported = paths.iter().filter_map(|path| {
            let mut file = module.clone();
            for part in path {
                match part.as_str() {
                    "crate" => file.clear(),
                    "super" => _ = file.pop(),
                    "self" => {}
                    _ if files.contains_key(&[&file[..], std::slice::from_ref(part)].concat()) => {
                        file.push(part.clone());
                    }
                    _ => break,
                }
            }
            (file != *module && !file.is_empty()).then_some(file)
        });
        imports.insert(module.clone(), imported.collect());
    }
    imports
}

#[test]
fn no_file_imports_itself_by_way_of_others() {
    // Files that import nothing, or that nothing imports, are in no circle. Take them away until
    // only circles are left.
    let mut left = imports();
    loop {
        let before = left.clone();
        left.retain(|file, imported| {
            imported.retain(|other| before.contains_key(other));
            !imported.is_empty() && before.values().any(|others| others.contains(file))
        });
        if left == before {
            break;
        }
    }
    let edges = left.iter().flat_map(|(file, imported)| {
        imported
            .iter()
            .map(|other| format!("{} imports {}", file.join("/"), other.join("/")))
    });
    let edges: Vec<String> = edges.collect();
    assert!(edges.is_empty(), "a circle of imports: {edges:#?}");
}

#[test]
fn a_module_imports_only_from_those_that_the_manual_lists_above_it() {
    let manual = fs::read_to_string(in_repository("docs/architecture.md")).unwrap();
    let table = manual
        .split("| in `src/` |")
        .nth(1)
        .unwrap()
        .lines()
        .skip(2);
    let rows = table.take_while(|line| line.starts_with('|'));
    let order: Vec<&str> = rows.map(|row| row.split('`').nth(1).unwrap()).collect();
    let place = |file: &ModulePath| {
        let place = order.iter().position(|name| *name == file[0]);
        place.unwrap_or_else(|| panic!("docs/architecture.md does not list `{}`", file[0]))
    };
    for (file, imported) in imports() {
        let own_place = place(&file);
        for other in imported {
            assert!(place(&other) <= own_place, "{file:?} imports {other:?}");
        }
    }
}

#[test]
fn one_name_means_one_type() {
    let mut declared: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (module, tokens) in source_files() {
        for pair in tokens.windows(2) {
            let declares = ["struct", "enum", "trait"].contains(&pair[0].as_str());
            if declares && pair[1].starts_with(char::is_uppercase) {
                let name = pair[1].trim_end_matches(':').to_owned();
                declared.entry(name).or_default().push(module.join("/"));
            }
        }
    }
    assert_eq!(declared["Enclosure"], ["acoustics/enclosure"]);
    declared.retain(|_, files| files.len() > 1);
    assert!(declared.is_empty(), "declared twice: {declared:#?}");
}
