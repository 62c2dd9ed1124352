//! What the symbols of a grid mean.

use super::cells::BLANKS;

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
pub type BadLine = (usize, String);

/// Works out the grid's alphabet from the symbols that it uses. Each cell comes with its line.
pub fn interpret(cells: &[(usize, &str)], side: usize) -> Result<Grid, BadLine> {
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
    let value = |&(line, cell): &(usize, &str)| {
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
