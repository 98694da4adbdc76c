//! What the readers of `.xlsx` and `.ods` files share.

use std::fmt::Display;

use quick_xml::events::BytesStart;
use quick_xml::{Reader, XmlVersion};

/// The name and visibility of one sheet of a workbook.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Worksheet {
    pub(crate) name: String,
    pub(crate) is_hidden: bool,
}

/// The message for a workbook that cannot be parsed.
pub(super) fn damaged(cause: impl Display) -> String {
    format!("the workbook cannot be read ({cause}); save it again as .xlsx or CSV")
}

/// An XML reader that reports `<a/>` as a start and an end, so that callers need only one case.
pub(super) fn reader(xml: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    reader
}

/// The attribute of this name. A name without a namespace prefix matches it with any prefix.
pub(super) fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let matching = (attributes.with_checks(false).map_while(Result::ok)).find(|attribute| {
        attribute.key.as_ref() == name || attribute.key.local_name().as_ref() == name
    })?;
    Some(
        matching
            .normalized_value(XmlVersion::Implicit1_0)
            .ok()?
            .into_owned(),
    )
}
