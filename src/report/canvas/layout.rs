//! Places a figure's heading, panels and legends.

use super::figure::{Figure, Panel};
use super::legend::Legend;
use super::panel::{PANEL_TITLE_HEIGHT, PlacedPanel, PlotArea, x_axis_height, y_axis_width};
use super::style::GREY;
use super::target::{Alignment, DrawTarget, TextLine};
use super::text::TextStyle;

const MARGIN: f64 = 16.0;
const TITLE_STYLE: TextStyle = TextStyle::bold(18.0);
const SUBTITLE_STYLE: TextStyle = TextStyle::regular(13.0);
const TITLE_HEIGHT: f64 = 28.0;
const SUBTITLE_LINE_HEIGHT: f64 = 18.0;
/// The gap between panels, and between them and a legend.
const GAP: f64 = 14.0;
/// The width of the legend beside a single panel.
const SIDE_LEGEND_WIDTH: f64 = 215.0;
/// In a narrower figure, that legend would leave too little for the panel.
const MIN_WIDTH_FOR_SIDE_LEGEND: f64 = 600.0;
/// The width of a colour scale, without its axis.
const COLOUR_SCALE_WIDTH: f64 = 16.0;

/// A figure laid out for one width. The panels share whatever height the rest leaves.
pub(super) struct FigureLayout<'a> {
    figure: &'a Figure,
    width: f64,
    subtitle_lines: Vec<String>,
    legend: Legend<'a>,
    /// Whether the legend is to the right of the panel, instead of at the bottom.
    legend_is_beside: bool,
    /// The legend under each panel, which is mostly empty.
    panel_legends: Vec<Legend<'a>>,
    /// The width of the widest y axis's text.
    y_axis_width: f64,
    /// The width of the area within each panel's axes.
    panel_width: f64,
}

/// The heights of what surrounds one row of panels.
struct RowMargins {
    titles: f64,
    x_axes: f64,
    legends: f64,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

impl<'a> FigureLayout<'a> {
    pub(super) fn new(figure: &'a Figure, width: f64) -> Self {
        let inner_width = width - 2.0 * MARGIN;
        let marks = figure.panels.iter().flat_map(|panel| &panel.marks);
        let marks = marks.filter(|mark| !mark.in_panel_legend);
        let legend_is_beside = width >= MIN_WIDTH_FOR_SIDE_LEGEND
            && figure.columns == 1
            && figure.panels.len() == 1
            && figure.panels[0].y.has_grid()
            && figure.colour_scale.is_none();
        let legend_width = if legend_is_beside {
            SIDE_LEGEND_WIDTH
        } else {
            inner_width
        };
        let legend = Legend::new(marks, legend_width, legend_is_beside);
        let side_width = if legend_is_beside && legend.height > 0.0 {
            SIDE_LEGEND_WIDTH + GAP
        } else if let Some(scale) = &figure.colour_scale {
            COLOUR_SCALE_WIDTH + y_axis_width(&scale.y, figure.panel_height) + GAP
        } else {
            0.0
        };

        let y_axis_width = largest(
            figure
                .panels
                .iter()
                .map(|panel| y_axis_width(&panel.y, figure.panel_height)),
        );
        let columns = figure.columns.max(1) as f64;
        let all_axes_width = if figure.shared_y {
            y_axis_width + GAP * (columns - 1.0)
        } else {
            y_axis_width * columns
        };
        // Half a gap follows the last panel, for a tick's label that reaches past its edge.
        let gaps_width = GAP * (columns - 0.5);
        let panel_width =
            ((inner_width - side_width - all_axes_width - gaps_width) / columns).max(1.0);
        let panel_legend = |panel: &'a Panel| {
            let marks = panel.marks.iter().filter(|mark| mark.in_panel_legend);
            Legend::new(marks, panel_width + GAP, true)
        };
        Self {
            figure,
            width,
            subtitle_lines: SUBTITLE_STYLE.wrap(&figure.subtitle, inner_width),
            legend,
            legend_is_beside,
            panel_legends: figure.panels.iter().map(panel_legend).collect(),
            y_axis_width,
            panel_width,
        }
    }

    fn heading_height(&self) -> f64 {
        if self.figure.title.is_empty() && self.subtitle_lines.is_empty() {
            return 0.0;
        }
        MARGIN + TITLE_HEIGHT + SUBTITLE_LINE_HEIGHT * self.subtitle_lines.len() as f64
    }

    fn top_panel_height(&self) -> f64 {
        self.figure.top_panel.as_ref().map_or(0.0, |top| top.1)
    }

    fn row_margins(&self) -> Vec<RowMargins> {
        let columns = self.figure.columns.max(1);
        let rows = self
            .figure
            .panels
            .chunks(columns)
            .zip(self.panel_legends.chunks(columns));
        rows.map(|(panels, legends)| {
            let has_titles = panels.iter().any(|panel| !panel.title.is_empty());
            let legend_height = largest(legends.iter().map(|legend| legend.height));
            RowMargins {
                titles: if has_titles {
                    PANEL_TITLE_HEIGHT + 0.7 * GAP
                } else {
                    GAP
                },
                x_axes: largest(panels.iter().map(|panel| x_axis_height(&panel.x))),
                legends: if legend_height > 0.0 {
                    legend_height + 0.5 * GAP
                } else {
                    0.0
                },
            }
        })
        .collect()
    }

    /// A panel is at least as high as a legend beside it.
    fn min_panel_height(&self) -> f64 {
        if self.legend_is_beside {
            self.legend.height
        } else {
            0.0
        }
    }

    /// The figure's height with panels of this height.
    pub(super) fn height(&self, panel_height: f64) -> f64 {
        let rows = self.row_margins();
        let margins: f64 = rows
            .iter()
            .flat_map(|row| [row.titles, row.x_axes, row.legends])
            .sum();
        let rows_height = margins + panel_height.max(self.min_panel_height()) * rows.len() as f64;
        let legend_height = if self.legend_is_beside || self.legend.height == 0.0 {
            0.0
        } else {
            self.legend.height + GAP
        };
        self.heading_height() + self.top_panel_height() + rows_height + legend_height + MARGIN
    }

    fn draw_heading(&self, target: &mut dyn DrawTarget) {
        let title = TITLE_STYLE.shorten(&self.figure.title, self.width - 2.0 * MARGIN);
        let anchor = (MARGIN, MARGIN + 0.4 * TITLE_HEIGHT);
        target.text(TextLine::new(&title, TITLE_STYLE, anchor, Alignment::Left));
        for (index, line) in self.subtitle_lines.iter().enumerate() {
            let y = MARGIN + TITLE_HEIGHT + SUBTITLE_LINE_HEIGHT * (index as f64 + 0.5);
            let line = TextLine::new(line, SUBTITLE_STYLE, (MARGIN, y), Alignment::Left);
            target.text(line.coloured(GREY));
        }
    }

    pub(super) fn draw(&self, target: &mut dyn DrawTarget, height: f64) {
        self.draw_heading(target);
        let figure = self.figure;
        let rows = self.row_margins();
        let spare_height = (height - self.height(0.0)) / rows.len().max(1) as f64;
        let panel_height = (self.min_panel_height() + spare_height).max(1.0);
        let column_width = self.panel_width
            + GAP
            + if figure.shared_y {
                GAP
            } else {
                self.y_axis_width
            };
        let mut panels = figure.panels.iter().zip(&self.panel_legends);
        let mut top = self.heading_height();
        if let Some((panel, height)) = &figure.top_panel {
            let area = PlotArea {
                left: MARGIN,
                top,
                width: self.width - 2.0 * MARGIN,
                height: *height,
            };
            let area = area.with_equal_scales(panel);
            PlacedPanel { panel, area }.draw(target, None);
            top += height;
        }
        if let (Some(panel), Some(margins)) = (&figure.colour_scale, rows.first()) {
            let area = PlotArea {
                left: self.width - MARGIN - COLOUR_SCALE_WIDTH,
                top: top + margins.titles,
                width: COLOUR_SCALE_WIDTH,
                height: panel_height,
            };
            PlacedPanel { panel, area }.draw(target, Some(y_axis_width(&panel.y, panel_height)));
        }
        for margins in rows {
            top += margins.titles;
            for (column, (panel, legend)) in panels.by_ref().take(figure.columns.max(1)).enumerate()
            {
                let left = MARGIN + self.y_axis_width + column_width * column as f64;
                let mut area = PlotArea {
                    left,
                    top,
                    width: self.panel_width,
                    height: panel_height,
                };
                if figure.equal_scales {
                    area = area.with_equal_scales(panel);
                }
                let y_axis_width = (column == 0 || !figure.shared_y).then_some(self.y_axis_width);
                PlacedPanel { panel, area }.draw(target, y_axis_width);
                legend.draw(
                    target,
                    (left, top + panel_height + margins.x_axes + 0.5 * GAP),
                );
            }
            top += panel_height + margins.x_axes + margins.legends;
        }
        let legend_top_left = if self.legend_is_beside {
            (
                self.width - MARGIN - SIDE_LEGEND_WIDTH,
                self.heading_height() + GAP,
            )
        } else {
            (MARGIN, top + GAP)
        };
        self.legend.draw(target, legend_top_left);
    }
}
