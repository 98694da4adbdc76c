//! Where a figure's heading, panels and legends go.

use plotters::prelude::DrawingBackend;
use plotters::style::text_anchor::HPos;

use super::figure::{Figure, Panel};
use super::font::Type;
use super::legend::Legend;
use super::panel::{Placed, Rect, TITLE_ROOM, room_below, room_left};
use super::sheet::{Painted, Sheet};
use super::style::{GREY, INK};

const MARGIN: f64 = 16.0;
const TITLE_TYPE: Type = Type::bold(18.0);
const SUBTITLE_TYPE: Type = Type::regular(13.0);
const TITLE_HEIGHT: f64 = 28.0;
const SUBTITLE_LINE: f64 = 18.0;
/// Between panels, and between them and a legend.
const GAP: f64 = 14.0;
/// The width of the legend beside a single panel.
const SIDE_LEGEND: f64 = 215.0;

/// A figure laid out at one width. What height is left over goes to the panels.
pub(super) struct Layout<'a> {
    figure: &'a Figure,
    width: f64,
    subtitle: Vec<String>,
    legend: Legend<'a>,
    beside: bool,
    /// The legends under the panels.
    local: Vec<Legend<'a>>,
    /// What each y axis takes, and what each panel's data take.
    y_room: f64,
    panel_width: f64,
}

impl<'a> Layout<'a> {
    pub(super) fn new(figure: &'a Figure, width: f64) -> Self {
        let inner = width - 2.0 * MARGIN;
        let marks = figure
            .panels
            .iter()
            .flat_map(|panel| &panel.marks)
            .filter(|mark| !mark.local);
        let beside =
            figure.columns == 1 && figure.panels.len() == 1 && figure.panels[0].y.has_grid();
        let legend = Legend::new(marks, if beside { SIDE_LEGEND } else { inner }, beside);
        let side = if beside && legend.height > 0.0 {
            SIDE_LEGEND + GAP
        } else {
            0.0
        };

        let rooms = figure
            .panels
            .iter()
            .map(|panel| room_left(&panel.y, figure.panel_height));
        let y_room = rooms.fold(0.0, f64::max);
        let columns = figure.columns.max(1) as f64;
        let axes = if figure.shared_y {
            y_room + GAP * (columns - 1.0)
        } else {
            y_room * columns
        };
        let panel_width = ((inner - side - axes - GAP * (columns - 0.5)) / columns).max(1.0);
        let local = |panel: &'a Panel| {
            Legend::new(
                panel.marks.iter().filter(|mark| mark.local),
                panel_width + GAP,
                true,
            )
        };
        Self {
            figure,
            width,
            subtitle: SUBTITLE_TYPE.wrap(&figure.subtitle, inner),
            legend,
            beside,
            local: figure.panels.iter().map(local).collect(),
            y_room,
            panel_width,
        }
    }

    fn heading(&self) -> f64 {
        MARGIN + TITLE_HEIGHT + SUBTITLE_LINE * self.subtitle.len() as f64
    }

    /// For each row of panels, the room above it, that of its x axes, and that of its legends.
    fn rows(&self) -> Vec<[f64; 3]> {
        let columns = self.figure.columns.max(1);
        let rows = self
            .figure
            .panels
            .chunks(columns)
            .zip(self.local.chunks(columns));
        rows.map(|(panels, legends)| {
            let titled = panels.iter().any(|panel| !panel.title.is_empty());
            let axes = panels
                .iter()
                .map(|panel| room_below(&panel.x))
                .fold(0.0, f64::max);
            let keys = legends
                .iter()
                .map(|legend| legend.height)
                .fold(0.0, f64::max);
            let above = if titled { TITLE_ROOM + 0.7 * GAP } else { GAP };
            [above, axes, if keys > 0.0 { keys + 0.5 * GAP } else { 0.0 }]
        })
        .collect()
    }

    /// The figure's height with panels of this height.
    pub(super) fn height(&self, panel_height: f64) -> f64 {
        let rows = self.rows();
        let panel_height = if self.beside {
            panel_height.max(self.legend.height)
        } else {
            panel_height
        };
        let legend = if self.beside || self.legend.height == 0.0 {
            0.0
        } else {
            self.legend.height + GAP
        };
        let panels = rows.as_flattened().iter().sum::<f64>() + panel_height * rows.len() as f64;
        self.heading() + panels + legend + MARGIN
    }

    pub(super) fn paint<B: DrawingBackend>(&self, sheet: &Sheet<B>, height: f64) -> Painted<B> {
        let figure = self.figure;
        let title = TITLE_TYPE.fit(&figure.title, self.width - 2.0 * MARGIN);
        sheet.text(
            &title,
            (MARGIN, MARGIN + 0.4 * TITLE_HEIGHT),
            TITLE_TYPE,
            INK,
            HPos::Left,
        )?;
        for (index, line) in self.subtitle.iter().enumerate() {
            let y = MARGIN + TITLE_HEIGHT + SUBTITLE_LINE * (index as f64 + 0.5);
            sheet.text(line, (MARGIN, y), SUBTITLE_TYPE, GREY, HPos::Left)?;
        }

        let rows = self.rows();
        let least = if self.beside { self.legend.height } else { 0.0 };
        let panel_height =
            (least + (height - self.height(0.0)) / rows.len().max(1) as f64).max(1.0);
        let pitch = self.panel_width + GAP + if figure.shared_y { GAP } else { self.y_room };
        let mut panels = figure.panels.iter().zip(&self.local);
        let mut top = self.heading();
        for [above, axes, keys] in rows {
            top += above;
            for (column, (panel, legend)) in panels.by_ref().take(figure.columns.max(1)).enumerate()
            {
                let left = MARGIN + self.y_room + pitch * column as f64;
                let rect = Rect {
                    left,
                    top,
                    width: self.panel_width,
                    height: panel_height,
                };
                let rect = if figure.to_scale {
                    rect.at_one_scale(panel)
                } else {
                    rect
                };
                let y_room = (column == 0 || !figure.shared_y).then_some(self.y_room);
                Placed::new(sheet, panel, rect).paint(y_room)?;
                legend.paint(sheet, (left, top + panel_height + axes + 0.5 * GAP))?;
            }
            top += panel_height + axes + keys;
        }
        let corner = if self.beside {
            (self.width - MARGIN - SIDE_LEGEND, self.heading() + GAP)
        } else {
            (MARGIN, top + GAP)
        };
        self.legend.paint(sheet, corner)
    }
}
