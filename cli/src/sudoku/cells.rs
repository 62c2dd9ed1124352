//! The cells in one line of a Sudoku file.

pub const SIDES: [usize; 4] = [4, 9, 16, 25];
pub const BLANKS: [&str; 7] = [".", "_", "*", "?", "-", "·", ""];
/// What may stand between cells. A dash does too, unless the grid uses it for a blank.
const SEPARATORS: &str = "|+=!:,;[](){}\"'/\\~";
/// A run of digits and blanks that is longer than this is meant as a whole grid, and not as rows or an id.
const LONGEST_ID: usize = 40;
/// The most fields that a collection puts around a grid whose cells stand apart.
const MOST_EXTRA_FIELDS: usize = 4;

fn is_separator(c: char) -> bool {
    c.is_whitespace()
        || SEPARATORS.contains(c)
        || ('\u{2500}'..='\u{257f}').contains(&c)
        || matches!(c, '–' | '—')
}

fn is_blank(c: char) -> bool {
    "._*?-·0xX".contains(c)
}

/// Whether a row or a grid can have this many cells.
pub fn is_size(count: usize) -> bool {
    SIDES.iter().any(|side| count == *side || count == side * side)
}

/// Whether this many cells can only be a whole grid. Sixteen can also be a row.
pub fn is_whole_grid(count: usize) -> bool {
    SIDES[1..].iter().any(|side| count == side * side)
}

/// Whether `text` could be cells of a grid of side 4.
pub fn is_of_side_4(text: &str) -> bool {
    text.chars().all(|c| is_blank(c) || ('1'..='4').contains(&c))
}

/// Whether `line` could be a line between boxes.
pub fn is_rule(line: &str) -> bool {
    line.contains(['-', '=', '─']) && line.chars().all(|c| is_separator(c) || "-*.".contains(c))
}

pub fn has_word(line: &str) -> bool {
    line.as_bytes()
        .windows(3)
        .any(|three| three.iter().all(u8::is_ascii_alphabetic) && three.iter().any(|&c| c | 32 != b'x'))
}

/// Whether `line` has what is meant as a whole grid in one field, even if that is damaged.
pub fn has_grid_field(line: &str) -> bool {
    line.split(is_separator).any(is_grid_field)
}

fn is_grid_field(field: &str) -> bool {
    let (length, numeric) =
        (field.chars().count(), field.chars().filter(|&c| is_blank(c) || c.is_ascii_digit()).count());
    length > LONGEST_ID && (10 * numeric >= 9 * length || matches!(length, 256 | 625))
}

fn characters<'a>(words: &[&'a str]) -> Vec<&'a str> {
    words.iter().flat_map(|word| word.split_inclusive(|_| true)).collect()
}

/// The cells of one line. If it is a collection's record, those of its puzzle: without id, rating or solution.
pub fn cells_of(line: &str) -> Vec<&str> {
    let fields: Vec<&str> = line.split(is_separator).filter(|field| !field.is_empty()).collect();
    let groups = fields.chunk_by(|a, b| a.chars().count() == b.chars().count());
    let evenly_grouped = groups
        .filter(|group| fields.len() - group.len() <= MOST_EXTRA_FIELDS)
        .find(|group| group.len() > 2 && is_whole_grid(group.len() * group[0].chars().count()));
    if let (None, Some(puzzle)) = (evenly_grouped, puzzle_field(&fields)) {
        return characters(&[puzzle]);
    }
    let cells = plain_cells(line, &fields);
    evenly_grouped.filter(|_| !is_size(cells.len())).map_or(cells, characters)
}

/// Of the fields that hold a whole grid, the first with the most blanks. A solution has none.
fn puzzle_field<'a>(fields: &[&'a str]) -> Option<&'a str> {
    let is_grid = |field: &str| is_grid_field(field) || (field.chars().count() == 16 && is_of_side_4(field));
    let blanks = |field: &str| field.chars().filter(|&c| is_blank(c)).count();
    let puzzle =
        fields.iter().copied().filter(|field| is_grid(field)).rev().max_by_key(|field| blanks(field))?;
    // A puzzle that was cut short must not be passed over for the solution beside it.
    let stump =
        fields.iter().copied().find(|field| blanks(puzzle) == 0 && field.len() > 8 && blanks(field) > 4);
    stump.or(Some(puzzle))
}

/// The fields of a spreadsheet's row, numbers with spaces between, or single characters.
fn plain_cells<'a>(line: &'a str, words: &[&'a str]) -> Vec<&'a str> {
    for delimiter in [',', ';', '\t'] {
        // A column with blanks is often exported as decimals.
        let mut fields: Vec<&str> = line
            .split(delimiter)
            .map(|field| field.trim_matches(is_separator))
            .map(|field| {
                field.strip_suffix(".0").filter(|whole| whole.parse::<u8>().is_ok()).unwrap_or(field)
            })
            .collect();
        fields.pop_if(|last| last.is_empty() && !is_size(line.split(delimiter).count()));
        if is_size(fields.len()) && fields.iter().all(|field| field.chars().count() <= 2) {
            return fields;
        }
    }
    if words.len() > 9 && words.iter().all(|word| word.len() <= 2) { words.into() } else { characters(words) }
}
