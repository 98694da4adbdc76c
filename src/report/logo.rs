//! Reads the logo of the client's report into a form that `run.json` and a web page can hold.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::input::files;
use crate::problem::Problem;

/// A larger logo would make the report awkward to mail.
const MAX_LOGO_BYTES: u64 = 2 << 20;

/// A picture as a `data:` URL.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Logo(String);

impl Logo {
    /// The error is only a warning, since the report is sound without its logo.
    pub(crate) fn read(path: &Path) -> Result<Self, Problem> {
        let logo = files::read_up_to(path, MAX_LOGO_BYTES).and_then(|bytes| {
            let format = image_format(&bytes)
                .ok_or("it is not a picture that a browser shows; save it as PNG, JPEG or SVG")?;
            let encoded = STANDARD.encode(&bytes);
            Ok(Self(format!("data:image/{format};base64,{encoded}")))
        });
        logo.map_err(|cause| {
            Problem::warning(format!(
                "the logo `{}` is left out of the client's report: {cause}",
                path.display()
            ))
        })
    }

    /// `None` if a stored report holds some other URL, which a page must not fetch.
    pub(super) fn url(&self) -> Option<&str> {
        self.0.starts_with("data:image/").then_some(&self.0)
    }
}

/// The picture's media subtype, by its content and not by its file's name.
fn image_format(bytes: &[u8]) -> Option<&'static str> {
    let is_whole_png = || bytes.windows(4).any(|chunk_type| chunk_type == b"IEND");
    // A browser draws an SVG file only if it declares this namespace.
    let is_svg = || {
        let text = String::from_utf8_lossy(bytes);
        text.contains("<svg") && text.contains("http://www.w3.org/2000/svg")
    };
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => is_whole_png().then_some("png"),
        [0xFF, 0xD8, 0xFF, ..] => Some("jpeg"),
        [b'G', b'I', b'F', b'8', ..] => Some("gif"),
        _ if bytes.get(8..12) == Some(b"WEBP") => Some("webp"),
        _ => is_svg().then_some("svg+xml"),
    }
}
