//! Finding the grids in a file: a row to a line or a grid to a line, among box lines, titles and counts.
//!
//! A fault spoils only its own grid. Where it leaves open which rows belong together, none of them is guessed at.

use std::collections::HashMap;
use std::ops::Range;

use super::cells::{
    SIDES, cells_of, has_grid_field, has_word, is_of_side_4, is_rule, is_size, is_whole_grid,
};
use super::grid::{BadLine, Grid, interpret};

/// The most bytes in a line, far more than any grid needs.
const LONGEST_LINE: usize = 1 << 16;

/// What stands at one place in a file.
pub enum Entry {
    Grid(Grid),
    Bad(BadLine),
    /// The number of a line that is passed over as a title, though the grids around it have none.
    Stray(usize),
}

/// A line without its comment. Its cells are not kept, since a collection can have millions of lines.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
    width: usize,
}

/// How a file writes its grids.
#[derive(Clone, Copy)]
struct Layout {
    side: usize,
    /// The cells in a line.
    width: usize,
}

/// The entries of a file, in order.
pub fn read(text: &str) -> Result<impl Iterator<Item = Entry>, BadLine> {
    let (lines, no_grid) = (lines_of(text), |number: usize| (number, "there is no grid here".to_owned()));
    let first = lines.iter().find(|line| line.width > 0).ok_or(no_grid(1))?;
    let width = usual_width(&lines);
    let Some(side) = side_for(width, &lines) else {
        let sizes = "a row has 4, 9, 16 or 25, and a whole grid 81, 256 or 625";
        let line = lines.iter().find(|line| line.width == width).unwrap_or(first);
        if has_word(line.text) && !has_grid_field(line.text) {
            return Err(no_grid(line.number));
        }
        return Err(line
            .too_long()
            .unwrap_or((line.number, format!("a line has {width} cells, but {sizes}"))));
    };
    let (layout, first) = (Layout { side, width }, first.number);
    let lines = layout.without_decoration(lines);
    let spans = layout.spans(&lines);
    if spans.is_empty() {
        return Err(no_grid(first));
    }
    Ok(spans.into_iter().flat_map(move |span| layout.entries(&lines[span])))
}

fn lines_of(text: &str) -> Vec<Line<'_>> {
    let line = |(number, text)| {
        let mut line = Line { number, text: str::split(text, ['#', '%']).next().unwrap_or(""), width: 1 };
        if line.too_long().is_none() {
            line.width = cells_of(line.text).len();
        }
        line
    };
    (1..).zip(text.lines().flat_map(|line| line.split('\r'))).map(line).collect()
}

impl Line<'_> {
    fn too_long(&self) -> Option<BadLine> {
        (self.text.len() > LONGEST_LINE).then(|| (self.number, "a line can have 64 KiB at most".into()))
    }

    /// Whether it is a spreadsheet's row with nothing in it.
    fn is_empty_row(&self) -> bool {
        self.width > 0 && self.text.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
    }

    /// Whether it is a count or a label, such as `1000` or `12.`.
    fn is_number(&self) -> bool {
        let digits = self.text.trim().trim_end_matches(['.', ':', ')']);
        digits.len() < 8 && !digits.starts_with('0') && digits.parse::<u32>().is_ok()
    }
}

/// The number of cells in a line that accounts for the most rows, preferring one that a row or a grid could have.
fn usual_width(lines: &[Line<'_>]) -> usize {
    let mut rows: HashMap<usize, usize> = HashMap::new();
    for line in lines.iter().filter(|line| line.width > 0 && !is_rule(line.text)) {
        *rows.entry(line.width).or_default() +=
            if is_whole_grid(line.width) { line.width.isqrt() } else { 1 };
    }
    rows.into_iter()
        .max_by_key(|&(width, count)| (count + usize::from(is_size(width)), is_size(width), width))
        .map_or(0, |best| best.0)
}

/// The side of the grids in a file whose `lines` mostly have `width` cells.
fn side_for(width: usize, lines: &[Line<'_>]) -> Option<usize> {
    let usual = || lines.iter().filter(|line| line.width == width && !has_word(line.text));
    // Sixteen cells are a row, or else a whole grid: one with values up to 4, which a row could not repeat.
    let is_small_grid = |line: &&Line<'_>| {
        let cells = cells_of(line.text);
        cells.iter().all(|cell| cell.len() < 2 && is_of_side_4(cell))
            && ["1", "2", "3", "4"].iter().any(|value| cells.iter().filter(|&cell| cell == value).count() > 1)
    };
    let is_few = || lines.iter().filter(|line| line.width == width).count() < 8;
    match width {
        16 if is_few() || 2 * usual().filter(is_small_grid).count() > usual().count() => Some(4),
        _ if SIDES.contains(&width) => Some(width),
        // Several rows to a line, up to the whole grid.
        _ => SIDES
            .into_iter()
            .skip(1)
            .find(|side| width > 0 && width.is_multiple_of(*side) && (side * side).is_multiple_of(width)),
    }
}

impl Layout {
    /// The lines of one grid.
    fn height(self) -> usize {
        self.side * self.side / self.width
    }

    fn is_title(self, line: &Line<'_>) -> bool {
        // In a large grid letters are values, so a row can spell a word.
        let is_letter_row = self.side > 9
            && (line.width == self.width
                || (line.width.abs_diff(self.width) <= 2 && !line.text.contains(char::is_lowercase)));
        let is_record = is_whole_grid(line.width) && line.text.contains(|c: char| c.is_ascii_digit())
            || has_grid_field(line.text)
            || (line.width == 16 && self.width == 16 && cells_of(line.text).into_iter().all(is_of_side_4));
        (has_word(line.text) && !is_letter_row && !is_record)
            || (line.width != self.width && line.is_number())
    }

    fn is_row(self, line: &Line<'_>) -> bool {
        line.width > 0 && !self.is_title(line)
    }

    /// Leaves out the lines between boxes, and a spreadsheet's empty rows between grids.
    fn without_decoration(self, mut lines: Vec<Line<'_>>) -> Vec<Line<'_>> {
        let dashes_are_blanks = lines.iter().any(|Line { text, .. }| {
            text.contains('-') && text.contains(char::is_alphanumeric) && !has_word(text)
        });
        lines.retain(|line| {
            !is_rule(line.text) || (dashes_are_blanks && line.width == self.width && !line.text.contains('+'))
        });
        let usual = lines.iter().filter(|line| line.width == self.width && self.is_row(line));
        if self.height() == 1 || !usual.count().is_multiple_of(self.height()) {
            let mut rows = 0usize;
            lines.retain(|line| {
                let is_padding = line.is_empty_row() && rows.is_multiple_of(self.height());
                rows += usize::from(!is_padding && self.is_row(line));
                !is_padding
            });
        }
        lines
    }

    /// The stretches of `lines` that are read each by itself.
    fn spans(self, lines: &[Line<'_>]) -> Vec<Range<usize>> {
        if self.height() > 1 { self.sections(lines) } else { self.single_lines(lines) }
    }

    /// Each line that is a grid or should be one. If some grids have no title, a title between two is suspect.
    fn single_lines(self, lines: &[Line<'_>]) -> Vec<Range<usize>> {
        let filled = (0..lines.len()).filter(|&i| lines[i].width > 0);
        let (mut chosen, titles): (Vec<usize>, Vec<usize>) = filled.partition(|&i| self.is_row(&lines[i]));
        if let Some(&first) = chosen.first().filter(|_| titles.len() < chosen.len()) {
            chosen.extend(titles.into_iter().filter(|&title| title > first));
            chosen.sort_unstable();
        }
        chosen.into_iter().map(|i| i..i + 1).collect()
    }

    /// Each line that is a whole grid, and the blocks of rows in the sections between those and the titles.
    fn sections(self, lines: &[Line<'_>]) -> Vec<Range<usize>> {
        let stands_alone = |line: &Line<'_>| self.is_title(line) || is_whole_grid(line.width);
        let mut spans = Vec::new();
        for section in chunks(lines, 0..lines.len(), |line| !stands_alone(line)) {
            if !self.is_title(&lines[section.start]) {
                let runs = chunks(lines, section, |line| line.width > 0);
                spans.extend(self.blocks(runs.filter(|run| lines[run.start].width > 0).collect()));
            }
        }
        spans
    }

    /// Joins the `runs` of rows that empty lines divide. If they add up to whole grids, those lines mean nothing.
    /// If not, they show where the next grid starts: a run joins the block before if it brings that nearer to a grid.
    fn blocks(self, runs: Vec<Range<usize>>) -> Vec<Range<usize>> {
        let height = self.height();
        let adds_up = runs.iter().map(Range::len).sum::<usize>().is_multiple_of(height)
            && runs.iter().all(|run| run.len().abs_diff(height) != 1);
        let (mut blocks, mut missing) = (Vec::<Range<usize>>::new(), 0);
        for run in runs {
            match blocks.last_mut() {
                Some(last) if missing > 0 && adds_up => {
                    (last.end, missing) = (run.end, (missing + height - run.len() % height) % height);
                }
                Some(last) if run.len() < height.min(2 * missing) => {
                    (last.end, missing) = (run.end, missing.saturating_sub(run.len()));
                }
                _ => {
                    missing = run.len().next_multiple_of(height) - run.len();
                    blocks.push(run);
                }
            }
        }
        blocks
    }

    /// The entries in one span.
    fn entries(self, span: &[Line<'_>]) -> Vec<Entry> {
        let rows: Vec<Line<'_>> = span.iter().copied().filter(|line| line.width > 0).collect();
        let (good, bad): (Vec<Line<'_>>, Vec<Line<'_>>) =
            rows.iter().partition(|row| row.width == self.width);
        let (height, last) = (self.height(), rows[rows.len() - 1]);
        let misfits = bad.iter().map(|row| Entry::Bad(self.misfit(row)));
        if self.is_title(&last) {
            vec![Entry::Stray(last.number)]
        } else if rows.len() == 1 && is_whole_grid(last.width) {
            vec![grid(&rows, last.width.isqrt())]
        } else if good.len().is_multiple_of(height) {
            // The bad lines are extra ones.
            misfits.chain(good.chunks(height).map(|rows| grid(rows, self.side))).collect()
        } else if rows.len().is_multiple_of(height) {
            // They are damaged rows.
            let whole = |rows: &[Line<'_>]| {
                let damaged = rows.iter().find(|row| row.width != self.width);
                damaged.map_or_else(|| grid(rows, self.side), |row| Entry::Bad(self.misfit(row)))
            };
            rows.chunks(height).map(whole).collect()
        } else {
            let (count, side) = (rows.len() * self.width / self.side, self.side);
            let cause = if count < side {
                format!("the grid ends here, after {count} of its {side} rows")
            } else {
                format!("the {count} rows from line {} to here do not make grids of {side}", rows[0].number)
            };
            misfits.chain([Entry::Bad((last.number, cause))]).collect()
        }
    }

    fn misfit(self, line: &Line<'_>) -> BadLine {
        let cause = format!("this line has {} cells, and {} were expected", line.width, self.width);
        line.too_long().unwrap_or((line.number, cause))
    }
}

/// Divides the lines `within` into the longest stretches of those that `join`, and each other line by itself.
fn chunks(
    lines: &[Line<'_>],
    within: Range<usize>,
    join: impl Fn(&Line<'_>) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    lines[within.clone()].chunk_by(move |a, b| join(a) && join(b)).scan(within.start, |start, chunk| {
        *start += chunk.len();
        Some(*start - chunk.len()..*start)
    })
}

fn grid(rows: &[Line<'_>], side: usize) -> Entry {
    let cells = rows.iter().flat_map(|row| cells_of(row.text).into_iter().map(|cell| (row.number, cell)));
    interpret(&cells.collect::<Vec<_>>(), side).map_or_else(Entry::Bad, Entry::Grid)
}
