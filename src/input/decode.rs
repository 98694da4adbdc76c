//! Turns bytes into text with `\n` line ends and plain spaces.

use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::names::name_key;

/// The upper half of code page 850, in which Excel saves "CSV (MS-DOS)" in western Europe.
const DOS_LETTERS: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{AD}±‗¾¶§÷¸°¨·¹³²■\u{A0}";
/// The code pages that known names may show a file to be in.
const CANDIDATES: &str =
    "1252 macintosh 850 1250 1251 1253 1254 1255 1256 1257 ibm866 x-mac-cyrillic 932 936 949 950";

/// An encoding other than Unicode's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum CodePage {
    Web(&'static Encoding),
    /// encoding_rs lacks it, since no browser has it.
    Dos,
}

impl CodePage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::Dos => "cp850",
        }
    }

    /// `None` if the bytes are not valid in it.
    fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            Self::Web(encoding) => {
                let (text, _, failed) = encoding.decode(bytes);
                (!failed).then(|| text.into_owned())
            }
            Self::Dos => {
                let letters: Vec<char> = ('\0'..='\x7F').chain(DOS_LETTERS.chars()).collect();
                bytes
                    .iter()
                    .map(|&byte| letters.get(usize::from(byte)))
                    .collect()
            }
        }
    }
}

/// A file's text.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Decoded {
    pub(crate) text: String,
    /// The code page, where nothing marked it and it had to be guessed.
    pub(crate) guessed: Option<&'static str>,
}

/// The code page of this name, such as `windows-1250`, `cp932` or `1251`.
pub(crate) fn code_page(label: &str) -> Option<CodePage> {
    let label = label.trim().to_ascii_lowercase();
    let label = match label.trim_start_matches("cp") {
        "850" | "ibm850" => return Some(CodePage::Dos),
        "macroman" | "mac-roman" | "mac_roman" => "macintosh".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        number if number.parse::<u16>().is_ok() => format!("windows-{number}"),
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).map(CodePage::Web)
}

/// Decodes by the byte-order mark, else as UTF-8, else in `code_page` or the likeliest one.
pub(crate) fn decode(bytes: &[u8], code_page: Option<CodePage>) -> Result<Decoded, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32; save it as UTF-8".into());
    }
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let wide = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(bytes))
        .map(CodePage::Web);
    let (text, guessed) = match (wide, str::from_utf8(bytes), code_page) {
        (None, Ok(text), _) => (text.to_owned(), None),
        (Some(encoding), ..) | (None, Err(_), Some(encoding)) => match encoding.decode(bytes) {
            Some(text) => (text, None),
            None => {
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

/// The words of a text that hold letters beyond ASCII, and so depend on its encoding.
pub(crate) fn accented_words(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
    words
        .filter(|word| !word.is_ascii())
        .map(name_key)
        .collect()
}

/// The code page in which the bytes spell the most of the `known` words, if they spell any.
/// Of several that do equally well, it is the one named `guessed`.
pub(crate) fn code_page_spelling(
    bytes: &[u8],
    known: &BTreeSet<String>,
    guessed: &str,
) -> Option<CodePage> {
    let labels = std::iter::once(guessed).chain(CANDIDATES.split(' '));
    let scored = labels.filter_map(|label| {
        let page = code_page(label).filter(|_| !known.is_empty())?;
        let count = accented_words(&page.decode(bytes)?)
            .intersection(known)
            .count();
        (count > 0).then_some((page, count))
    });
    scored
        .min_by_key(|(_, count)| std::cmp::Reverse(*count))
        .map(|(page, _)| page)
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
    // Only the old Macintosh ends its lines with a bare carriage return, and Excel for Mac still can.
    if bytes.contains(&b'\r') && !bytes.contains(&b'\n') {
        // Its small accented letters are the bytes 0x87 to 0x9F, where Windows has punctuation and rare letters.
        let high = || bytes.iter().filter(|byte| !byte.is_ascii());
        if 2 * high().filter(|byte| (0x87..=0x9F).contains(*byte)).count() > high().count() {
            let text = MACINTOSH.decode_without_bom_handling(bytes).0;
            return (text.into_owned(), Some(MACINTOSH.name()));
        }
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
