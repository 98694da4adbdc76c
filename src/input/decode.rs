//! Turns bytes into text with `\n` line ends and plain spaces.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A file's text.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Decoded {
    pub(crate) text: String,
    /// The code page, where nothing marked it and it had to be guessed.
    pub(crate) guessed: Option<&'static str>,
}

/// The code page of this name, such as `windows-1250`, `cp932` or `1251`.
pub(crate) fn code_page(label: &str) -> Option<&'static Encoding> {
    let label = label.trim().to_ascii_lowercase();
    let label = match label.trim_start_matches("cp") {
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        number if number.parse::<u16>().is_ok() => format!("windows-{number}"),
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// Decodes by the byte-order mark, else as UTF-8, else in `code_page` or the likeliest one.
pub(crate) fn decode(
    bytes: &[u8],
    code_page: Option<&'static Encoding>,
) -> Result<Decoded, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32; save it as UTF-8".into());
    }
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let wide = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(bytes));
    let (text, guessed) = match (wide, str::from_utf8(bytes), code_page) {
        (None, Ok(text), _) => (text.to_owned(), None),
        (Some(encoding), ..) | (None, Err(_), Some(encoding)) => match encoding.decode(bytes) {
            (text, _, false) => (text.into_owned(), None),
            _ => {
                return Err(format!(
                    "the file is not valid {}; save it again as UTF-8",
                    encoding.name()
                ));
            }
        },
        (None, Err(_), None) => guess(bytes),
    };
    // DOS ends a file with 0x1A, and a crash can leave zeros.
    let text = text.trim_end_matches(['\0', '\x1A']);
    if text.contains('\0') {
        return Err("the file is not text; save it as CSV or .xlsx".into());
    }
    let text = text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{FEFF}', "")
        .replace('\u{A0}', " ");
    Ok(Decoded { text, guessed })
}

/// Mostly Latin UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(256)];
    let zeros = |offset| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > start.len() / 4 && even < odd / 4 => Some(UTF_16LE),
        (even, odd) if even > start.len() / 4 && odd < even / 4 => Some(UTF_16BE),
        _ => None,
    }
}

fn guess(bytes: &[u8]) -> (String, Option<&'static str>) {
    let western = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += chunk.invalid().len();
    }
    // UTF-8 that was edited once in an old program.
    if sound >= broken && !has_long_run(bytes, broken) {
        let chunks = bytes
            .utf8_chunks()
            .map(|chunk| chunk.valid().to_owned() + &western(chunk.invalid()));
        return (chunks.collect(), Some(WINDOWS_1252.name()));
    }
    // A detector has too little to go on in one `ü` or `m²`, so it is asked only where needed.
    let text = western(bytes);
    if looks_western(&text) {
        return (text.into_owned(), Some(WINDOWS_1252.name()));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    (
        encoding.decode_without_bom_handling(bytes).0.into_owned(),
        Some(encoding.name()),
    )
}

/// Whether broken bytes touch other high bytes, as in a two-byte code page that is UTF-8 in places by chance.
fn has_long_run(bytes: &[u8], broken: usize) -> bool {
    let touches = |chunk: &std::str::Utf8Chunk<'_>| {
        !chunk.invalid().is_empty()
            && chunk
                .valid()
                .chars()
                .next_back()
                .is_none_or(|c| !c.is_ascii())
    };
    2 * bytes.utf8_chunks().filter(touches).count() >= broken.max(3)
}

/// Western text has no three accented letters in a row, and no symbol inside a word.
fn looks_western(text: &str) -> bool {
    let chars: Vec<char> = text.chars().filter(|&c| c != '\u{A0}').collect();
    !chars.windows(3).any(|three| {
        let odd = !three[1].is_ascii() && !three[1].is_alphabetic() && !"’–—·´".contains(three[1]);
        three.iter().all(|c| !c.is_ascii())
            || (odd && three[0].is_alphabetic() && three[2].is_alphabetic())
    })
}
