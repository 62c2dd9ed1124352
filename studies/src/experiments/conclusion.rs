//! The sentences that open a page, from the figures of its plots.

use crate::report::{Plot, Point, Source, number};

/// The highest point of `source` on several processors, with its plot and series in words.
fn highest<'a>(plots: &[&'a Plot], source: Source) -> Option<(Point, &'a str, &'a str)> {
    let series = plots.iter().flat_map(|plot| plot.series.iter().map(|series| (&plot.title, series)));
    series
        .flat_map(|(title, (name, points))| points.iter().map(move |&point| (point, &title[..], &name[..])))
        .filter(|(point, ..)| point.source == source && point.x > 1.0)
        .max_by(|a, b| a.0.y.total_cmp(&b.0.y))
}

/// Whether `method` beats the baseline in `plots` of speed-ups, and by how much at best: measured, then simulated.
pub fn best_speedups<'a>(method: &str, plots: impl IntoIterator<Item = &'a Plot>) -> String {
    let plots: Vec<&Plot> = plots.into_iter().collect();
    let sentence = |source: Source, kind: &str| {
        let (point, title, series) = highest(&plots, source)?;
        let verdict = if point.y > 1.0 { "beats" } else { "does not beat" };
        Some(format!(
            "{kind}, {method} {verdict} the fastest sequential run: its best speed-up is {} on {} processors ({title}; {series}).",
            number(point.y),
            number(point.x)
        ))
    };
    let measured = sentence(Source::Measured, "Measured")
        .unwrap_or_else(|| format!("No run of {method} was measured on several processors."));
    sentence(Source::Simulated, "Simulated").into_iter().fold(measured, |all, next| format!("{all} {next}"))
}

/// The last point of each series of `plot`, such as "Queens, simulated on 64 processors: 3 (depth 1), 9 (depth 2)."
pub fn last_points(plot: &Plot) -> Option<String> {
    let last = plot.series.first()?.1.last()?;
    let figures = plot
        .series
        .iter()
        .filter_map(|(name, points)| Some(format!("{} ({name})", number(points.last()?.y))));
    Some(format!(
        "{}, {} on {} processors: speed-ups of {}.",
        plot.title,
        last.source.name(),
        number(last.x),
        figures.collect::<Vec<_>>().join(", ")
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plot(points: &[(f64, f64, Source)]) -> Plot {
        let points = points.iter().map(|&(x, y, source)| Point::exact(x, y, source)).collect();
        Plot { title: "Queens".into(), series: vec![("static".into(), points)], ..Plot::default() }
    }

    #[test]
    fn the_verdict_follows_the_figures() {
        let (alone, pair) = ((1.0, 1.0, Source::Measured), (2.0, 0.5, Source::Measured));
        let mixed = plot(&[alone, pair, (8.0, 3.0, Source::Simulated), (16.0, 2.0, Source::Simulated)]);
        assert_eq!(
            best_speedups("a team", [&mixed]),
            "Measured, a team does not beat the fastest sequential run: its best speed-up is 0.500 on 2 processors \
            (Queens; static). Simulated, a team beats the fastest sequential run: its best speed-up is 3 on 8 \
            processors (Queens; static)."
        );
        assert_eq!(
            best_speedups("a team", [&plot(&[alone])]),
            "No run of a team was measured on several processors."
        );
        assert_eq!(
            last_points(&mixed).unwrap(),
            "Queens, simulated on 16 processors: speed-ups of 2 (static)."
        );
    }
}
