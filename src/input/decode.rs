//! Turns bytes into text with `\n` line ends and plain spaces.
//!
//! Unicode is recognised by its byte-order mark, by the zero bytes of UTF-16, or by being valid
//! UTF-8. Any other file is in a code page, which nothing in it names. That is then taken from the
//! settings or guessed. The thresholds of the guesses are chosen by judgement.

use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::names::name_key;

/// The upper half of code page 850, in which Excel saves "CSV (MS-DOS)" in western Europe.
const DOS_LETTERS: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{AD}±‗¾¶§÷¸°¨·¹³²■\u{A0}";
/// The code pages that `code_page_for_words` tries.
const CANDIDATE_CODE_PAGES: &str =
    "1252 macintosh 850 1250 1251 1253 1254 1255 1256 1257 ibm866 x-mac-cyrillic 932 936 949 950";

/// A text encoding other than UTF-8.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum CodePage {
    /// One of the encodings that web browsers know, which are those of `encoding_rs`.
    Web(&'static Encoding),
    /// Code page 850, which `encoding_rs` lacks.
    Dos,
}

impl CodePage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::Dos => "cp850",
        }
    }

    /// The text, or `None` if the bytes are not valid in this encoding.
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
    /// The name of the code page, if it had to be guessed.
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
    let utf16 = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(bytes))
        .map(CodePage::Web);
    let (text, guessed) = match (utf16, str::from_utf8(bytes), code_page) {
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

/// The words of a text that hold non-ASCII letters, and so read differently in different code pages.
pub(crate) fn accented_words(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
    words
        .filter(|word| !word.is_ascii())
        .map(name_key)
        .collect()
}

/// The code page in which the bytes spell the largest number of the `known` words, if they spell any.
///
/// `known` holds accented words whose spelling is certain, such as the names of folders. A tie goes
/// to the code page named `guessed`.
pub(crate) fn code_page_for_words(
    bytes: &[u8],
    known: &BTreeSet<String>,
    guessed: &str,
) -> Option<CodePage> {
    let labels = std::iter::once(guessed).chain(CANDIDATE_CODE_PAGES.split(' '));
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

/// Recognises UTF-16 without a byte-order mark. In mostly Latin text, every second byte is zero.
///
/// Over half of the bytes on one side must be zero, and four times as many as on the other side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    const EXAMINED_BYTES: usize = 256;
    let start = &bytes[..bytes.len().min(EXAMINED_BYTES)];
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

/// Decodes bytes that are not valid UTF-8. Returns the text and the name of the guessed code page.
fn guess(bytes: &[u8]) -> (String, Option<&'static str>) {
    let western = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let (mut valid_non_ascii, mut invalid_bytes) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid_non_ascii += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid_bytes += chunk.invalid().len();
    }
    // The file is mostly UTF-8, and an old program has added a few letters in Windows-1252.
    if valid_non_ascii >= invalid_bytes && !looks_like_two_byte_code_page(bytes, invalid_bytes) {
        let chunks = bytes
            .utf8_chunks()
            .map(|chunk| chunk.valid().to_owned() + &western(chunk.invalid()));
        return (chunks.collect(), Some(WINDOWS_1252.name()));
    }
    // Only the old Macintosh ends its lines with a bare carriage return, and Excel for Mac still can.
    if bytes.contains(&b'\r') && !bytes.contains(&b'\n') {
        // In Mac Roman the lower-case accented letters are the bytes 0x87 to 0x9F, where Windows-1252
        // has punctuation and rare letters. So the file is Mac Roman if most high bytes lie there.
        let high = || bytes.iter().filter(|byte| !byte.is_ascii());
        if 2 * high().filter(|byte| (0x87..=0x9F).contains(*byte)).count() > high().count() {
            let text = MACINTOSH.decode_without_bom_handling(bytes).0;
            return (text.into_owned(), Some(MACINTOSH.name()));
        }
    }
    // The statistical detector is unreliable on a table with only one `ü` or `m²`, so it is used only
    // if the text does not look right as Windows-1252.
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

/// Whether at least half of the invalid bytes directly follow another non-ASCII byte.
///
/// Text in a two-byte code page, such as GBK, is like that: parts of it are valid UTF-8 by chance.
/// A stray Windows-1252 letter follows an ASCII one instead. One such byte alone is not enough.
fn looks_like_two_byte_code_page(bytes: &[u8], invalid_bytes: usize) -> bool {
    let follows_non_ascii = |chunk: &std::str::Utf8Chunk<'_>| {
        !chunk.invalid().is_empty()
            && chunk
                .valid()
                .chars()
                .next_back()
                .is_none_or(|c| !c.is_ascii())
    };
    2 * bytes.utf8_chunks().filter(follows_non_ascii).count() >= invalid_bytes.max(3)
}

/// Whether the text could be in a western European language, which never has three non-ASCII
/// characters in a row, nor a symbol inside a word.
fn looks_western(text: &str) -> bool {
    let chars: Vec<char> = text.chars().filter(|&c| c != '\u{A0}').collect();
    !chars.windows(3).any(|three| {
        let is_symbol =
            !three[1].is_ascii() && !three[1].is_alphabetic() && !"’–—·´".contains(three[1]);
        three.iter().all(|c| !c.is_ascii())
            || (is_symbol && three[0].is_alphabetic() && three[2].is_alphabetic())
    })
}
