//! The objective and its bound over time, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::prelude::*;

const SIZE: (u32, u32) = (860, 380);
const FONT: (&str, u32) = ("sans-serif", 16);
/// Two of Okabe and Ito's colours, which most colour-blind readers can tell apart.
const COLOURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0)];
/// Values from this first share of the run may lie off the plot, since they can be many times the later ones.
const OPENING: f64 = 0.02;

/// A value from each of some times on, in seconds.
pub type Curve = Vec<(f64, f64)>;

/// The values that the plot spans.
fn heights(curves: &[Curve; 2], end: f64) -> Range<f64> {
    // If all came at once, the opening is all that there is to show.
    let last_change = curves.iter().flatten().map(|point| point.0).fold(0.0, f64::max).min(end);
    let shown = curves.iter().flat_map(|curve| {
        let first = curve.partition_point(|point| point.0 <= OPENING * last_change).saturating_sub(1);
        curve[first..].iter().map(|point| point.1)
    });
    let (lo, hi) = shown.fold((f64::MAX, f64::MIN), |(lo, hi), value| (lo.min(value), hi.max(value)));
    let margin = if hi > lo { (hi - lo) / 20.0 } else { 1.0 }.max(hi.abs() * 1e-9);
    lo - margin..hi + margin
}

/// The corners of a curve that keeps each value until the next, and the last until `end`.
fn steps(curve: &Curve, end: f64, heights: &Range<f64>) -> Curve {
    let untils = curve.iter().skip(1).map(|point| point.0).chain([end]);
    let corners =
        curve.iter().zip(untils).flat_map(|(&(from, value), until)| [(from, value), (until, value)]);
    corners.map(|(seconds, value)| (seconds, value.clamp(heights.start, heights.end))).collect()
}

/// The objective and the bound in a run that took until `end`. One of them must have a value.
pub fn draw(curves: &[Curve; 2], end: f64) -> Result<String> {
    let (mut svg, heights) = (String::new(), heights(curves, end));
    let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    let mut chart = ChartBuilder::on(&area)
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(96)
        .build_cartesian_2d(0.0..end, heights.clone())?;
    let number = |value: &f64| format!("{value:.9e}").parse::<f64>().unwrap_or(*value).to_string();
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("seconds").label_style(FONT).axis_desc_style(FONT).x_labels(8).y_labels(7);
    mesh.x_label_formatter(&number).y_label_formatter(&number);
    mesh.max_light_lines(0).light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.08)).draw()?;
    for ((curve, colour), name) in curves.iter().zip(COLOURS).zip(["objective", "bound"]) {
        let line = colour.stroke_width(2);
        let drawn = chart.draw_series(LineSeries::new(steps(curve, end, &heights), line))?;
        drawn.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], line));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::MiddleRight)
        .label_font(FONT)
        .background_style(WHITE.mix(0.8))
        .draw()?;
    area.present()?;
    drop((chart, area));
    Ok(svg)
}
