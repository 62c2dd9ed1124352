//! Reading grids: a row to a line or a grid to a line, with any usual separators, box lines and titles.

use std::collections::HashMap;

const SIDES: [usize; 4] = [4, 9, 16, 25];
/// What may stand between cells. A dash does too, unless the grid uses it for a blank.
const SEPARATORS: &str = "|+=!:,;[](){}\"'/\\~";
/// The most bytes in a line, far more than any grid needs.
const LONGEST_LINE: usize = 1 << 16;
const BLANKS: [&str; 7] = [".", "_", "*", "?", "-", "·", ""];

pub struct Grid {
    /// The line it starts on.
    pub line: usize,
    pub side: usize,
    /// Each given value, from 0.
    pub cells: Vec<Option<i64>>,
    /// How the grid writes each value.
    pub symbols: Vec<String>,
}

/// A line number, and what is wrong there.
type Fault = (usize, String);

/// A cell's text with its line.
type Cell<'a> = (usize, &'a str);

fn is_separator(c: char) -> bool {
    c.is_whitespace()
        || SEPARATORS.contains(c)
        || ('\u{2500}'..='\u{257f}').contains(&c)
        || matches!(c, '–' | '—')
}

fn is_size(count: usize) -> bool {
    SIDES.iter().any(|side| count == *side || count == side * side)
}

/// The cells of one line: the fields of a spreadsheet's row, numbers with spaces between, or single characters.
fn cells_of(line: &str) -> Vec<&str> {
    for delimiter in [',', ';', '\t'] {
        let mut fields: Vec<&str> =
            line.split(delimiter).map(|field| field.trim_matches(is_separator)).collect();
        fields.pop_if(|last| last.is_empty() && !is_size(line.split(delimiter).count()));
        if is_size(fields.len()) && fields.iter().all(|field| field.chars().count() <= 2) {
            return fields;
        }
    }
    let words: Vec<&str> = line.split(is_separator).filter(|word| !word.is_empty()).collect();
    if words.len() > 9 && words.iter().all(|word| word.len() <= 2) {
        return words;
    }
    words.into_iter().flat_map(|word| word.split_inclusive(|_| true)).collect()
}

fn has_word(line: &str) -> bool {
    line.as_bytes()
        .windows(3)
        .any(|three| three.iter().all(u8::is_ascii_alphabetic) && three.iter().any(|&c| c | 32 != b'x'))
}

pub fn read(text: &str) -> Result<Vec<Grid>, Fault> {
    let text = text.replace("\r\n", "\n");
    let lines = (1..)
        .zip(text.split(['\n', '\r']))
        .map(|(number, line)| (number, line.split(['#', '%']).next().unwrap_or("")));
    if let Some((number, _)) = lines.clone().find(|(_, line)| line.len() > LONGEST_LINE) {
        return Err((number, "a line can have 64 KiB at most".into()));
    }
    let dashes_are_blanks = lines
        .clone()
        .any(|(_, line)| line.contains('-') && line.contains(char::is_alphanumeric) && !has_word(line));
    let mut rows: Vec<(usize, &str, Vec<&str>)> =
        lines.map(|(number, line)| (number, line, cells_of(line))).collect();
    let is_rule = |line: &str| {
        line.contains(['-', '=', '─']) && line.chars().all(|c| is_separator(c) || "-*.".contains(c))
    };
    let width = usual_width(rows.iter().filter(|row| !is_rule(row.1)).map(|row| row.2.len()));
    rows.retain(|(_, line, cells)| {
        !cells.is_empty()
            && (!is_rule(line) || (dashes_are_blanks && cells.len() == width && !line.contains('+')))
    });
    let first_line = rows.first().ok_or((1, "there is no grid here".to_owned()))?.0;
    let filled = rows.iter().filter(|row| row.2.len() == width).count();
    let Some(side) = side_for(width, &rows) else {
        return Err((
            first_line,
            format!(
                "a line has {width} cells, but a row has 4, 9, 16 or 25, and a whole grid 81, 256 or 625"
            ),
        ));
    };
    let (mut grids, mut cells) = (Vec::new(), Vec::<Cell<'_>>::new());
    for (number, line, row) in &rows {
        let is_outside = cells.is_empty();
        // A title, or a spreadsheet's empty row.
        let is_empty_row = row.iter().all(|cell| cell.is_empty()) && filled % side != 0;
        if is_outside && (is_empty_row || (has_word(line) && (row.len() != width || side <= 9))) {
            continue;
        } else if row.len() != width && !(is_outside && row.len() == side * side) {
            return Err((*number, format!("this line has {} cells, and {width} were expected", row.len())));
        }
        cells.extend(row.iter().map(|&cell| (*number, cell)));
        if cells.len() == side * side {
            grids.push(interpret(&std::mem::take(&mut cells), side)?);
        }
    }
    match cells.last() {
        Some(&(number, _)) => {
            Err((number, format!("the grid ends here, after {} of its {side} rows", cells.len() / side)))
        }
        None if grids.is_empty() => Err((first_line, "there is no grid here".into())),
        None => Ok(grids),
    }
}

/// The commonest number of cells in a line, preferring one that a row or a grid could have.
fn usual_width(widths: impl Iterator<Item = usize>) -> usize {
    let mut counts: HashMap<usize, usize> = HashMap::new();
    widths.filter(|&width| width > 0).for_each(|width| *counts.entry(width).or_default() += 1);
    counts
        .into_iter()
        .max_by_key(|&(width, count)| (count + usize::from(is_size(width)), is_size(width), width))
        .map_or(0, |best| best.0)
}

/// The side of the grids in a file whose `rows` mostly have `width` cells.
fn side_for(width: usize, rows: &[(usize, &str, Vec<&str>)]) -> Option<usize> {
    let lines = || rows.iter().map(|row| &row.2).filter(|cells| cells.len() == width);
    // Sixteen cells are a row, or else a whole grid: one with values up to 4, which a row could not repeat.
    let is_small = |cell: &&str| {
        cell.len() < 2 && !cell.contains(|c: char| c.is_ascii_alphanumeric() && !"01234xX".contains(c))
    };
    let repeats = |cells: &Vec<&str>| {
        ["1", "2", "3", "4"].iter().any(|value| cells.iter().filter(|&cell| cell == value).count() > 1)
    };
    match width {
        16 if lines().count() < 8 || (lines().flatten().all(is_small) && lines().any(repeats)) => Some(4),
        _ if SIDES.contains(&width) => Some(width),
        // Several rows to a line, up to the whole grid.
        _ => SIDES
            .into_iter()
            .skip(1)
            .find(|side| width > 0 && width.is_multiple_of(*side) && (side * side).is_multiple_of(width)),
    }
}

/// Works out the grid's alphabet from the symbols that it uses.
fn interpret(cells: &[Cell<'_>], side: usize) -> Result<Grid, Fault> {
    let uses = |test: fn(&str) -> bool| cells.iter().any(|cell| test(cell.1));
    let has_letters = side > 9 && uses(|cell| cell.len() == 1 && cell.as_bytes()[0].is_ascii_alphabetic());
    let has_digits = uses(|cell| matches!(cell.as_bytes(), [b'1'..=b'9']));
    let top = char::from_digit(side as u32, 36).unwrap_or('?').to_string();
    // Zero is a value in a hexadecimal grid, which has other blanks, or no blanks and so the right number of zeros.
    let zeros = cells.iter().filter(|cell| cell.1 == "0").count();
    let from_zero = zeros > 0
        && !cells.iter().any(|cell| cell.1.eq_ignore_ascii_case(&top))
        && (uses(|cell| BLANKS.contains(&cell)) || zeros == side);
    let digit =
        |value: usize| char::from_digit(value as u32, 36).unwrap_or('?').to_ascii_uppercase().to_string();
    let symbols: Vec<String> = match (has_letters, has_digits) {
        (false, _) => (1..=side).map(|value| value.to_string()).collect(),
        (true, false) => (10..10 + side).map(digit).collect(),
        (true, true) => (0..side).map(|value| digit(value + usize::from(!from_zero))).collect(),
    };
    let value = |&(line, cell): &Cell<'_>| {
        let place = |cell: &str| symbols.iter().position(|symbol| symbol.eq_ignore_ascii_case(cell));
        match place(cell).or_else(|| place(cell.strip_prefix('0')?)) {
            Some(value) => Ok(Some(value as i64)),
            None if BLANKS.contains(&cell) || ["0", "00", "..", "--", "__"].contains(&cell) => Ok(None),
            None if side <= 9 && cell.eq_ignore_ascii_case("x") => Ok(None),
            None => Err((
                line,
                format!(
                    "{cell:?} is neither a blank nor a value from {} to {}",
                    symbols[0],
                    symbols[side - 1]
                ),
            )),
        }
    };
    Ok(Grid { line: cells[0].0, side, cells: cells.iter().map(value).collect::<Result<_, _>>()?, symbols })
}
