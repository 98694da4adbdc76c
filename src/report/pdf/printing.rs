//! Has a browser print one page, in a temporary folder and within a time limit.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// The browser shows no window, prints no header of its own, and stays off the network.
const BROWSER_FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
];
/// The time allowed is this, and a second more for so many bytes of the page, which is about one
/// room. Both are chosen to be many times what printing takes.
const BASE_TIME_LIMIT: Duration = Duration::from_secs(60);
const BYTES_PER_FURTHER_SECOND: usize = 10_000;
/// How long a browser may take to end after writing the PDF, or the reverse. Some builds linger,
/// and some are launchers that end before the real browser does.
const GRACE_PERIOD: Duration = Duration::from_secs(5);
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A comment that is put before the PDF's closing lines. Saving or signing the file ends it anew.
const MARK: &[u8] = b"%roomdecay\n";
/// The closing lines of a PDF, with that comment, are shorter than this.
const TAIL_BYTES: usize = 64;

/// The PDF of a self-contained page. The error gives the cause and the remedy.
pub(in crate::report) fn print_page(browser: &Path, page: &[u8]) -> Result<Vec<u8>, String> {
    let further = Duration::from_secs((page.len() / BYTES_PER_FURTHER_SECOND) as u64);
    print_within(browser, page, BASE_TIME_LIMIT + further).map_err(|error| {
        format!(
            "`{}` could not print it ({error}); name another Chrome, Edge or Chromium with --browser",
            browser.display()
        )
    })
}

/// Whether a PDF is still as [`print_page`] returned it.
pub(in crate::report) fn is_unchanged_print(pdf: &[u8]) -> bool {
    find_in_tail(pdf, MARK).is_some()
}

fn find_in_tail(pdf: &[u8], wanted: &[u8]) -> Option<usize> {
    let start = pdf.len().saturating_sub(TAIL_BYTES);
    let mut windows = pdf[start..].windows(wanted.len());
    Some(start + windows.position(|window| window == wanted)?)
}

fn print_within(browser: &Path, page: &[u8], time_limit: Duration) -> io::Result<Vec<u8>> {
    let scratch = scratch_folder(browser)?;
    let [page_path, pdf_path, profile] =
        ["page.html", "page.pdf", "profile"].map(|name| scratch.path().join(name));
    fs::write(&page_path, page)?;
    let option = |name: &str, path: &Path| OsString::from_iter([name.as_ref(), path.as_os_str()]);
    let log_path = scratch.path().join("log.txt");
    let mut child = Command::new(browser)
        .args(BROWSER_FLAGS)
        // The browser refuses to start as root with its sandbox on.
        .args(is_owned_by_root(scratch.path()).then_some("--no-sandbox"))
        .arg(option("--user-data-dir=", &profile))
        .arg(option("--print-to-pdf=", &pdf_path))
        .arg(file_url(&page_path.to_string_lossy()))
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(File::create(&log_path)?)
        .spawn()?;
    let printed = wait_for_pdf(&mut child, &pdf_path, time_limit);
    // These fail only if the browser has ended already.
    let _ = child.kill().and_then(|()| child.wait());
    let mut pdf = printed.map_err(|error| {
        let log = fs::read_to_string(&log_path).unwrap_or_default();
        match log.trim().lines().next_back() {
            Some(last_line) => io::Error::other(format!("{error}, saying: {last_line:.200}")),
            None => error,
        }
    })?;
    if let Some(at) = find_in_tail(&pdf, b"startxref") {
        pdf.splice(at..at, MARK.iter().copied());
    }
    Ok(pdf)
}

fn wait_for_pdf(child: &mut Child, pdf_path: &Path, time_limit: Duration) -> io::Result<Vec<u8>> {
    let is_whole =
        |pdf: &Vec<u8>| pdf.starts_with(b"%PDF") && find_in_tail(pdf, b"%%EOF").is_some();
    let mut deadline = Instant::now() + time_limit;
    loop {
        let status = child.try_wait()?;
        let pdf = fs::read(pdf_path).ok().filter(is_whole);
        if status.is_some() || pdf.is_some() {
            deadline = deadline.min(Instant::now() + GRACE_PERIOD);
        }
        let is_late = Instant::now() >= deadline;
        let cause = match (pdf, status) {
            (Some(pdf), _) if is_late || status.is_some() => return Ok(pdf),
            (None, Some(status)) if !status.success() => format!("it ended with {status}"),
            (None, Some(_)) if is_late => "it ended without writing a PDF".to_owned(),
            (None, None) if is_late => format!("it was stopped after {} s", time_limit.as_secs()),
            _ => {
                sleep(POLL_INTERVAL);
                continue;
            }
        };
        return Err(io::Error::other(cause));
    }
}

/// Ubuntu's Chromium is a snap, which cannot see the system's temporary folder. It is often started
/// through a script elsewhere, so any Chromium is given the snap's own folder if the snap exists.
fn scratch_folder(browser: &Path) -> io::Result<TempDir> {
    let name = browser.file_name().unwrap_or_default().to_string_lossy();
    let may_be_snap = name.starts_with("chromium") && Path::new("/snap/bin/chromium").exists();
    let parent = match std::env::home_dir().filter(|_| may_be_snap) {
        Some(home) => home.join("snap/chromium/common"),
        None => std::path::absolute(std::env::temp_dir())?,
    };
    fs::create_dir_all(&parent)?;
    TempDir::with_prefix_in("roomdecay-", parent)
}

#[cfg(unix)]
fn is_owned_by_root(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).is_ok_and(|metadata| metadata.uid() == 0)
}

#[cfg(not(unix))]
fn is_owned_by_root(_: &Path) -> bool {
    false
}

/// The URL of an absolute path, in the form of either Unix or Windows.
fn file_url(path: &str) -> String {
    let host_and_path = if path.starts_with('/') {
        path.to_owned()
    } else {
        let plain = path
            .replacen(r"\\?\UNC\", r"\\", 1)
            .replacen(r"\\?\", "", 1);
        let slashed = plain.replace('\\', "/");
        match slashed.strip_prefix("//") {
            Some(on_server) => on_server.to_owned(),
            None => format!("/{slashed}"),
        }
    };
    let encoded = host_and_path.bytes().map(|byte| {
        if byte.is_ascii_alphanumeric() || b"/:-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    });
    format!("file://{}", encoded.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_of_every_form_become_file_urls() {
        for (path, url) in [
            ("/tmp/a b#1/p.html", "file:///tmp/a%20b%231/p.html"),
            (r"C:\Users\Jörg\p.html", "file:///C:/Users/J%C3%B6rg/p.html"),
            (r"\\?\C:\100%\p.html", "file:///C:/100%25/p.html"),
            (r"\\server\share\p.html", "file://server/share/p.html"),
            (r"\\?\UNC\server\share\p.html", "file://server/share/p.html"),
        ] {
            assert_eq!(file_url(path), url);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_browser_that_hangs_is_given_up_at_the_time_limit() {
        let mut child = Command::new("sleep").arg("60").spawn().unwrap();
        let waited = wait_for_pdf(&mut child, Path::new("absent.pdf"), Duration::from_secs(1));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(waited.unwrap_err().to_string(), "it was stopped after 1 s");
    }
}
