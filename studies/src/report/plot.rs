//! Drawing a plot as SVG.

use std::io;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;

use super::{Plot, Point, Source, number};

const WIDTH: u32 = 580;
const CHART_HEIGHT: u32 = 350;
const LEGEND_ROW: u32 = 20;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which most colour-blind readers can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];

type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// An axis from zero, or a logarithmic one with ticks at powers of two. One type serves both.
#[derive(Clone)]
struct Axis {
    range: std::ops::Range<f64>,
    is_logarithmic: bool,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, is_logarithmic: bool) -> Axis {
        let (least, most) = values
            .filter(|value| value.is_finite())
            .fold((f64::MAX, 1e-9f64), |all, v| (all.0.min(v), all.1.max(v)));
        let range = if is_logarithmic { least.clamp(1e-9, most) / 1.2..most * 1.2 } else { 0.0..most * 1.05 };
        Axis { range, is_logarithmic }
    }

    fn position(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.max(1e-9).log2() } else { value }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let (start, end) = (self.position(self.range.start), self.position(self.range.end));
        first + (f64::from(last - first) * (self.position(*value) - start) / (end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if !self.is_logarithmic {
            return plotters::coord::types::RangedCoordf64::from(self.range.clone()).key_points(hint);
        }
        let powers =
            self.position(self.range.start).ceil() as i32..=self.position(self.range.end).floor() as i32;
        powers.clone().step_by(powers.count().div_ceil(8).max(1)).map(|power| 2f64.powi(power)).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        let text = number((value * 1e6).round() / 1e6);
        if text.contains('.') { text.trim_end_matches('0').into() } else { text }
    }
}

pub(super) fn draw(plot: &Plot) -> io::Result<String> {
    let (mut svg, legend_rows) = (String::new(), plot.series.len().div_ceil(2) as u32 + 1);
    let area = SVGBackend::with_string(&mut svg, (WIDTH, CHART_HEIGHT + legend_rows * LEGEND_ROW + 16))
        .into_drawing_area();
    let (chart, legend) = area.split_vertically(CHART_HEIGHT);
    let drawn = area
        .fill(&WHITE)
        .and_then(|()| curves(plot, &chart))
        .and_then(|()| key(plot, &legend))
        .and_then(|()| area.present());
    drawn.map_err(|error| io::Error::other(error.to_string()))?;
    drop((area, chart, legend));
    Ok(svg)
}

fn curves(plot: &Plot, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
    let points = || plot.series.iter().flat_map(|series| &series.1);
    let heights = points().flat_map(|point| [point.y, point.spread.map_or(point.y, |spread| spread.1)]);
    let (x, y) = (Axis::over(points().map(|point| point.x), plot.x.1), Axis::over(heights, plot.y.1));
    // Control characters are not allowed in XML, and a title may hold a file's name.
    let title = plot.title.replace(char::is_control, " ");
    let mut builder = ChartBuilder::on(area);
    let mut chart = builder
        .caption(title, (FONT, 19))
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(76)
        .build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(plot.x.0)
        .y_desc(plot.y.0)
        .label_style((FONT, 15))
        .axis_desc_style((FONT, 16))
        .y_labels(7)
        .x_labels(8);
    mesh.max_light_lines(0).light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.08)).draw()?;
    for ((_, points), &colour) in plot.series.iter().zip(COLOURS.iter().cycle()) {
        let (place, line) = (|point: &Point| (point.x, point.y), colour.stroke_width(2));
        for pair in points.windows(2).filter(|pair| pair[1].source != Source::Paper) {
            match pair[1].source {
                Source::Measured => chart.draw_series(LineSeries::new(pair.iter().map(place), line)),
                _ => chart.draw_series(DashedLineSeries::new(pair.iter().map(place), 5, 4, line)),
            }?;
        }
        for point in points {
            let bar = point
                .spread
                .map(|(least, most)| PathElement::new([(point.x, least), (point.x, most)], colour));
            chart.draw_series(bar)?;
            mark(&area.use_screen_coord(), chart.backend_coord(&place(point)), point.source, colour)?;
        }
    }
    Ok(())
}

fn mark(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    at: (i32, i32),
    source: Source,
    colour: RGBColor,
) -> Drawn {
    match source {
        Source::Measured => area.draw(&Circle::new(at, 4, colour.filled())),
        Source::Simulated | Source::Assumed => {
            area.draw(&Circle::new(at, 4, WHITE.filled())).and(area.draw(&Circle::new(at, 4, colour)))
        }
        Source::Paper => area.draw(&Cross::new(at, 5, colour.stroke_width(2))),
    }
}

/// The legend goes below the chart, where it covers no curve.
fn key(plot: &Plot, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
    let label =
        |text: &str, (x, y): (i32, i32)| area.draw(&Text::new(text.to_owned(), (x + 14, y - 6), (FONT, 15)));
    for (((name, _), colour), place) in plot.series.iter().zip(COLOURS.iter().cycle()).zip(0..) {
        let (x, y) = (100 + 240 * (place % 2), 8 + LEGEND_ROW as i32 * (place / 2));
        area.draw(&PathElement::new([(x - 10, y), (x + 8, y)], colour.stroke_width(3)))?;
        label(name, (x, y))?;
    }
    let is_used = |source: &Source| {
        plot.series.iter().flat_map(|series| &series.1).any(|point| point.source == *source)
    };
    for (source, place) in
        [Source::Measured, Source::Simulated, Source::Paper].into_iter().filter(is_used).zip(0..)
    {
        let at = (100 + 120 * place, 10 + (LEGEND_ROW * plot.series.len().div_ceil(2) as u32) as i32);
        mark(area, at, source, COLOURS[7])?;
        label(source.name(), at)?;
    }
    Ok(())
}
