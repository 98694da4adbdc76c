//! Finds the Chrome, Edge or Chromium to print with.

use std::env;
use std::path::{Path, PathBuf};

const BROWSER_VARIABLE: &str = "ROOMDECAY_BROWSER";
/// The programs that are looked for on the PATH, in order.
const PROGRAM_NAMES: [&str; 8] = [
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "microsoft-edge-stable",
    "chromium",
    "chromium-browser",
    "chrome",
    "msedge",
];
/// Under `Program Files`, or under the user's own `AppData\Local`.
const WINDOWS_PLACES: [&str; 3] = [
    r"Google\Chrome\Application\chrome.exe",
    r"Microsoft\Edge\Application\msedge.exe",
    r"Chromium\Application\chrome.exe",
];
/// Under the system's or the user's `Applications`.
const MACOS_PLACES: [&str; 3] = [
    "Google Chrome.app/Contents/MacOS/Google Chrome",
    "Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    "Chromium.app/Contents/MacOS/Chromium",
];
/// Under the root, for an installation that is not on the PATH.
const LINUX_PLACES: [&str; 3] = [
    "opt/google/chrome/chrome",
    "opt/microsoft/msedge/msedge",
    "snap/bin/chromium",
];

/// The browser that is `named`, else the one in the environment's variable, else any that is
/// installed. The error gives the cause and the remedy.
pub(in crate::report) fn find_browser(named: Option<PathBuf>) -> Result<PathBuf, String> {
    let from_variable = env::var_os(BROWSER_VARIABLE).filter(|name| !name.is_empty());
    let Some(named) = named.or(from_variable.map(PathBuf::from)) else {
        let on_path = || PROGRAM_NAMES.iter().find_map(|name| on_path(name.as_ref()));
        return installed().or_else(on_path).ok_or_else(|| {
            "no Chrome, Edge or Chromium was found; install one, or give its path with --browser"
                .to_owned()
        });
    };
    let is_bare_name = named.components().count() == 1;
    let found = is_bare_name.then(|| on_path(&named)).flatten();
    let found = found.or_else(|| std::path::absolute(program_in_bundle(&named)).ok());
    found.filter(|path| path.is_file()).ok_or_else(|| {
        format!(
            "there is no browser at `{}`; give the path of Chrome, Edge or Chromium with --browser",
            named.display()
        )
    })
}

/// On macOS an application is a folder, such as `Chromium.app`, with its program inside.
fn program_in_bundle(path: &Path) -> PathBuf {
    match (path.extension(), path.file_stem()) {
        (Some(extension), Some(name)) if extension == "app" && path.is_dir() => {
            path.join("Contents/MacOS").join(name)
        }
        _ => path.to_owned(),
    }
}

/// Relative entries of the PATH are passed over, since they could lead into someone else's survey.
fn on_path(name: &Path) -> Option<PathBuf> {
    let folders = env::var_os("PATH")?;
    let folders = env::split_paths(&folders).filter(|folder| folder.is_absolute());
    folders
        .map(|folder| folder.join(name))
        .flat_map(|path| [path.with_extension(env::consts::EXE_EXTENSION), path])
        .find(|path| path.is_file())
}

/// The first browser in the places where this system's installers put one.
fn installed() -> Option<PathBuf> {
    let (places, roots): (_, Vec<PathBuf>) = if cfg!(windows) {
        let variables = ["ProgramFiles", "ProgramFiles(x86)", "LOCALAPPDATA"];
        let roots = variables.into_iter().filter_map(env::var_os);
        (WINDOWS_PLACES, roots.map(PathBuf::from).collect())
    } else if cfg!(target_os = "macos") {
        let homes = [PathBuf::from("/")].into_iter().chain(env::home_dir());
        let roots = homes.map(|home| home.join("Applications"));
        (MACOS_PLACES, roots.collect())
    } else {
        (LINUX_PLACES, vec!["/".into()])
    };
    let mut paths =
        (places.iter()).flat_map(|place| roots.iter().map(move |root| root.join(place)));
    paths.find(|path| path.is_absolute() && path.is_file())
}
