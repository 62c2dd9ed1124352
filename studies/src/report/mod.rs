//! A study's findings, written as one page of HTML, a CSV file, and a file for each plot.

mod plot;

use std::path::Path;
use std::{fs, io};

/// Where a figure comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A real run on this machine.
    Measured,
    /// A run on virtual processors.
    Simulated,
    /// The paper.
    Paper,
    /// An assumption of a simulation.
    Assumed,
}

impl Source {
    pub(crate) fn name(self) -> &'static str {
        ["measured", "simulated", "paper", "assumed"][self as usize]
    }
}

/// One figure of a plot.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Point {
    pub x: f64,
    /// The median, if there were repetitions.
    pub y: f64,
    /// The least and the greatest of the repetitions.
    pub spread: Option<(f64, f64)>,
    pub source: Source,
}

impl Point {
    /// A point without a spread.
    pub fn exact(x: f64, y: f64, source: Source) -> Point {
        Point { x, y, spread: None, source }
    }
}

/// Curves over common axes.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Plot {
    pub title: String,
    /// The name of each axis with its unit, and whether it is logarithmic.
    pub x: (&'static str, bool),
    pub y: (&'static str, bool),
    pub series: Vec<(String, Vec<Point>)>,
}

/// A table whose rows each have a name, a source, and a number or nothing in each column.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<(String, Source, Vec<Option<f64>>)>,
}

/// A part of the page.
#[allow(missing_docs)]
pub enum Block {
    Heading(String),
    Text(String),
    Plots(Vec<Plot>),
    Table(Table),
}

/// The paper that a study follows.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Paper {
    pub authors: &'static str,
    pub title: &'static str,
    /// The abbreviations on the study's page, each with its meaning.
    pub abbreviations: &'static [(&'static str, &'static str)],
}

/// A whole study.
pub struct Report {
    /// Its name.
    pub title: String,
    /// The paragraphs that open the page.
    pub conclusion: Vec<String>,
    /// What it follows.
    pub paper: Option<Paper>,
    /// The machine, seed, repetitions and costs. Each is also a column of the CSV file.
    pub facts: Vec<(&'static str, String)>,
    /// The page from top to bottom.
    pub blocks: Vec<Block>,
}

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:1180px;margin:2em auto;padding:0 1em}\
p{max-width:48em}svg{max-width:100%;height:auto}table{border-collapse:collapse;margin:1em 0}caption{font-weight:600;text-align:left}\
th,td{padding:.2em .8em;border-bottom:1px solid #ddd;text-align:left}td.number{text-align:right;font-variant-numeric:tabular-nums}\
tr.paper{color:#666}tr.simulated,tr.assumed{font-style:italic}";

const KEY: &str = "Filled circles were measured on this machine: the median, with a bar from the least to the greatest. \
Hollow circles on dashed lines are simulated, by running the real workers on virtual processors. Crosses are the paper's. \
A speed-up is the least time of any run on one thread over the time of the point, so one thread itself can be under 1.";

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Keeps a spreadsheet from running `text` as a formula.
fn inert(text: &str) -> String {
    if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']) {
        format!("'{text}")
    } else {
        text.into()
    }
}

/// A number to three significant digits, or all the digits of a whole one, in groups.
pub(crate) fn number(value: f64) -> String {
    if value.fract() != 0.0 && value.abs() < 100.0 {
        return format!("{value:.*}", (2 - value.abs().log10().floor() as i64).clamp(0, 9) as usize);
    }
    let digits = format!("{:.0}", value.abs());
    let groups: Vec<&str> =
        digits.as_bytes().rchunks(3).rev().filter_map(|group| std::str::from_utf8(group).ok()).collect();
    format!("{}{}", if value < 0.0 { "-" } else { "" }, groups.join(","))
}

impl Table {
    fn html(&self) -> String {
        let mut html = format!("<table><caption>{}</caption><tr><th><th>source", escape(&self.title));
        html.extend(self.columns.iter().map(|column| format!("<th>{}", escape(column))));
        for (name, source, values) in &self.rows {
            html += &format!("\n<tr class={0}><td>{1}<td>{0}", source.name(), escape(name));
            html.extend(
                values
                    .iter()
                    .map(|value| format!("<td class=number>{}", value.map(number).unwrap_or_default())),
            );
        }
        html + "</table>"
    }
}

impl Report {
    /// The conclusion, the paper and the abbreviations.
    fn opening(&self) -> String {
        let mut html = String::from("<h2>Conclusion</h2>\n");
        html.extend(self.conclusion.iter().map(|text| format!("<p>{}</p>\n", escape(text))));
        let Some(paper) = self.paper else { return html };
        let [authors, title] = [paper.authors, paper.title].map(escape);
        html += &format!("<h2>The study</h2>\n<p>It follows {authors}, <cite>{title}</cite>.</p>\n");
        let spelt =
            |(short, long): &(&str, &str)| format!("<p><b>{}</b>: {}.</p>\n", escape(short), escape(long));
        html.extend(paper.abbreviations.iter().map(spelt));
        html
    }

    /// Writes `index.html`, `data.csv` and `plot-N.svg` into `folder`, which must exist.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let title = escape(&self.title);
        let mut html = format!(
            "<!doctype html>\n<html lang=en><meta charset=utf-8><meta name=viewport content=\"width=device-width\">\n<title>{title}</title><style>{STYLE}</style>\n<h1>{title}</h1>\n"
        );
        html += &self.opening();
        html += "<table>";
        html.extend(self.facts.iter().map(|(name, value)| format!("<tr><th>{name}<td>{}", escape(value))));
        html += &format!("</table>\n<p>{KEY} Every figure is in <a href=data.csv>data.csv</a>.</p>\n");
        let mut plots = 0;
        for block in &self.blocks {
            html += &match block {
                Block::Heading(text) => format!("<h2>{}</h2>\n", escape(text)),
                Block::Text(text) => format!("<p>{}</p>\n", escape(text)),
                Block::Table(table) => table.html() + "\n",
                Block::Plots(row) => {
                    let drawn = row.iter().map(plot::draw).collect::<io::Result<Vec<String>>>()?;
                    for svg in &drawn {
                        plots += 1;
                        fs::write(folder.join(format!("plot-{plots}.svg")), svg)?;
                    }
                    format!("<div>{}</div>\n", drawn.concat())
                }
            };
        }
        fs::write(folder.join("index.html"), html)?;
        self.write_csv(&folder.join("data.csv"))
    }

    fn write_csv(&self, path: &Path) -> io::Result<()> {
        let mut csv = csv::Writer::from_path(path)?;
        let columns = ["figure", "series", "source", "x_name", "x", "y_name", "y", "y_least", "y_greatest"];
        csv.write_record(columns.into_iter().chain(self.facts.iter().map(|fact| fact.0)))?;
        let mut row = |[figure, series]: [&str; 2],
                       source: Source,
                       x: (&str, String),
                       y: (&str, f64),
                       spread: Option<(f64, f64)>| {
            let (least, greatest) =
                spread.map(|(least, greatest)| (least.to_string(), greatest.to_string())).unwrap_or_default();
            let cells = [
                inert(figure),
                inert(series),
                source.name().into(),
                x.0.into(),
                x.1,
                inert(y.0),
                y.1.to_string(),
                least,
                greatest,
            ];
            csv.write_record(cells.into_iter().chain(self.facts.iter().map(|fact| inert(&fact.1))))
        };
        for block in &self.blocks {
            if let Block::Table(table) = block {
                for (name, source, values) in &table.rows {
                    for (column, value) in table
                        .columns
                        .iter()
                        .zip(values)
                        .filter_map(|(column, value)| Some(column).zip(*value))
                    {
                        row([&table.title, name], *source, ("column", inert(column)), (name, value), None)?;
                    }
                }
            } else if let Block::Plots(plots) = block {
                for (plot, (name, points)) in
                    plots.iter().flat_map(|plot| plot.series.iter().map(move |series| (plot, series)))
                {
                    for point in points {
                        row(
                            [&plot.title, name],
                            point.source,
                            (plot.x.0, point.x.to_string()),
                            (plot.y.0, point.y),
                            point.spread,
                        )?;
                    }
                }
            }
        }
        csv.flush()
    }
}
