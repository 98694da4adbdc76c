//! The pieces that the page is made of. The template escapes all text.

use askama::Template;

use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::report::canvas::fixed;
use crate::report::plots::{Picture, Topic};
use crate::tables::Verdict;

#[derive(Default, Template)]
#[template(path = "blocks.html")]
pub(super) struct Blocks(Vec<Block>);

pub(super) enum Block {
    Heading {
        level: u8,
        id: String,
        text: String,
    },
    /// A conclusion.
    Lead(String),
    Text(String),
    /// Numbers of rooms, each with its words.
    Tally(Vec<(Verdict, usize, &'static str)>),
    List(Vec<Vec<Words>>),
    Table(Table),
    Picture(Picture),
    /// Detail that is hidden, and not printed, until it is opened.
    Fold {
        summary: String,
        body: Blocks,
    },
    /// `html` is a rendered `Blocks`.
    Room {
        id: String,
        name: String,
        verdict: Words,
        open: bool,
        html: String,
    },
}

impl Blocks {
    pub(super) fn push(&mut self, block: Block) {
        self.0.push(block);
    }

    pub(super) fn heading(&mut self, level: u8, id: &str, text: impl Into<String>) {
        self.push(Block::Heading {
            level,
            id: id.to_owned(),
            text: text.into(),
        });
    }

    /// A paragraph, unless it is empty.
    pub(super) fn text(&mut self, text: impl Into<String>) {
        self.0.extend(
            Some(text.into())
                .filter(|text| !text.is_empty())
                .map(Block::Text),
        );
    }

    /// A table without its empty columns, unless it has no rows.
    pub(super) fn table(&mut self, table: Table) {
        if !table.rows.is_empty() {
            self.push(Block::Table(table.without_empty_columns()));
        }
    }

    pub(super) fn pictures(&mut self, pictures: &[Picture], topic: Topic) {
        let chosen = pictures.iter().filter(|picture| picture.topic == topic);
        self.0.extend(chosen.cloned().map(Block::Picture));
    }

    /// What `fill` adds, folded away under `summary`; or nothing if it adds nothing.
    pub(super) fn fold(&mut self, summary: impl Into<String>, fill: impl FnOnce(&mut Self)) {
        let mut body = Self::default();
        fill(&mut body);
        if !body.0.is_empty() {
            self.push(Block::Fold {
                summary: summary.into(),
                body,
            });
        }
    }

    /// What `fill` adds, under a heading; or nothing if it adds nothing.
    pub(super) fn part(&mut self, level: u8, heading: &str, fill: impl FnOnce(&mut Self)) {
        self.heading(level, "", heading);
        let count = self.0.len();
        fill(self);
        if self.0.len() == count {
            self.0.pop();
        }
    }
}

/// A table's cell, or a part of a list's item.
#[derive(Debug, Clone, Default)]
pub(super) struct Words {
    text: String,
    /// In smaller type, after the text.
    aside: String,
    /// The id of the element that the text leads to.
    link: String,
    verdict: Option<Verdict>,
}

impl From<String> for Words {
    fn from(text: String) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }
}

impl From<&str> for Words {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Option<Verdict>> for Words {
    fn from(verdict: Option<Verdict>) -> Self {
        Self {
            verdict,
            ..verdict.map_or("", Verdict::word).replace('-', " ").into()
        }
    }
}

impl Words {
    pub(super) fn number(value: Option<f64>, decimals: usize) -> Self {
        value
            .map(|value| fixed(value, decimals))
            .unwrap_or_default()
            .into()
    }

    /// A parameter's value, as finely as it can be heard or measured.
    pub(super) fn value(value: Option<f64>, parameter: Parameter) -> Self {
        Self::number(value, decimals(parameter))
    }

    pub(super) fn link(text: &str, id: String) -> Self {
        Self {
            link: id,
            ..text.into()
        }
    }

    /// With a remark, unless there is nothing to remark on.
    pub(super) fn aside(self, aside: impl Into<String>) -> Self {
        if self.text.is_empty() {
            self
        } else {
            Self {
                aside: aside.into(),
                ..self
            }
        }
    }
}

pub(super) fn decimals(parameter: Parameter) -> usize {
    match parameter {
        Parameter::Ts => 0,
        Parameter::AbsorptionArea => 1,
        Parameter::AbsorptionPerVolume => 3,
        _ if parameter.is_level() => 1,
        _ => 2,
    }
}

/// What a column holds, which decides how it is set and sorted.
#[derive(Debug, Clone, Copy)]
pub(super) enum Kind {
    Number,
    /// A word of ours, which is never broken.
    Word,
    Name,
    Prose,
    Flags,
}

impl Kind {
    fn class(self) -> &'static str {
        match self {
            Self::Number => "",
            Self::Word => r#" class="w""#,
            Self::Name => r#" class="t""#,
            Self::Prose => r#" class="p""#,
            Self::Flags => r#" class="f""#,
        }
    }
}

/// A table, built a column at a time from the items that make its rows.
pub(super) struct Table {
    caption: String,
    columns: Vec<(String, Kind)>,
    rows: Vec<Vec<Words>>,
    note: String,
}

pub(super) struct Columns<'a, T> {
    items: &'a [T],
    table: Table,
}

impl Table {
    pub(super) fn of<T>(items: &[T], caption: impl Into<String>) -> Columns<'_, T> {
        let rows = vec![Vec::new(); items.len()];
        Columns {
            items,
            table: Self {
                caption: caption.into(),
                columns: Vec::new(),
                rows,
                note: String::new(),
            },
        }
    }

    fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column].text.is_empty()) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }
}

impl<T> Columns<'_, T> {
    pub(super) fn column<W: Into<Words>>(
        mut self,
        name: impl Into<String>,
        kind: Kind,
        cell: impl Fn(&T) -> W,
    ) -> Self {
        self.table.columns.push((name.into(), kind));
        for (row, item) in self.table.rows.iter_mut().zip(self.items) {
            row.push(cell(item).into());
        }
        self
    }

    pub(super) fn text(self, name: &str, kind: Kind, cell: impl Fn(&T) -> &str) -> Self {
        self.column(name, kind, |item| Words::from(cell(item)))
    }

    pub(super) fn number(
        self,
        name: impl Into<String>,
        decimals: usize,
        value: impl Fn(&T) -> Option<f64>,
    ) -> Self {
        self.column(name, Kind::Number, |item| {
            Words::number(value(item), decimals)
        })
    }

    /// A column of flags. Those that every row has are named once, under the table.
    pub(super) fn flags(mut self, flags: impl Fn(&T) -> Flags) -> Self {
        let all: Vec<Flags> = self.items.iter().map(&flags).collect();
        let shared = all
            .iter()
            .copied()
            .reduce(|a, b| a.without(a.without(b)))
            .unwrap_or_default();
        let words = |flags: Flags| flags.words().collect::<Vec<_>>().join(", ");
        if !shared.is_empty() {
            self.table.note = format!("Flags on every row: {}.", words(shared));
        }
        self.column("Flags", Kind::Flags, |item| {
            words(flags(item).without(shared))
        })
    }

    pub(super) fn done(self) -> Table {
        self.table
    }
}
