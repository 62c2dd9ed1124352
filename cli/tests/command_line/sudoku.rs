//! Grids as people type them.

use crate::{encodings, run, run_with};

const GRID: &str = include_str!("../samples/grid.txt");
const LINE: &str = "..3.2.6..9..3.5..1..18.64....81.29..7.......8..67.82....26.95..8..2.3..9..5.1.3..";
const FIRST_ROWS: &str =
    "4 8 3 | 9 2 1 | 6 5 7\n9 6 7 | 3 4 5 | 8 2 1\n2 5 1 | 8 7 6 | 4 9 3\n------+-------+------\n";

fn solve(grid: impl AsRef<[u8]>) -> String {
    run_with("sudoku -", grid).ok()
}

/// `cells` in rows of `side`, with `between` between the cells of a row.
fn laid_out(cells: &[String], side: usize, between: &str) -> String {
    cells.chunks(side).map(|row| row.join(between) + "\n").collect()
}

#[test]
fn every_layout_gives_the_same_answer() {
    let answer = run("sudoku grid.txt").ok();
    assert!(answer.starts_with(FIRST_ROWS), "{answer}");
    let cells = |blank: &str| LINE.chars().map(|c| c.to_string().replace('.', blank)).collect::<Vec<_>>();
    let layouts = [
        ("0", ""),
        ("0", " "),
        ("_", " "),
        ("-", ""),
        ("", ","),
        ("", ";"),
        ("", "\t"),
        ("0", ", "),
        ("*", "|"),
        ("x", " "),
    ];
    let mut grids: Vec<String> =
        layouts.iter().map(|(blank, between)| laid_out(&cells(blank), 9, between)).collect();
    grids.extend([
        LINE.into(),
        LINE.replace('.', "0"),
        laid_out(&cells("."), 27, ""),
        format!("# easy\nGrid 01\n\n{LINE}  # done\n"),
    ]);
    grids.extend([GRID.replace('-', "─").replace('|', "│").replace('+', "┼"), answer.clone()]);
    for grid in grids.into_iter().map(String::into_bytes).chain(encodings(GRID)) {
        assert_eq!(solve(&grid), answer, "{}", String::from_utf8_lossy(&grid));
    }
    assert_eq!(
        solve(format!("{LINE}\n{LINE}\n")),
        format!("Puzzle 1, line 1:\n{answer}\nPuzzle 2, line 2:\n{answer}")
    );
}

#[test]
fn large_grids_keep_their_alphabet() {
    let alphabets = [
        ("", 4, "0"),
        ("", 5, "."),
        ("123456789ABCDEFG", 4, "0"),
        ("0123456789ABCDEF", 4, "."),
        ("ABCDEFGHIJKLMNOPQRSTUVWXY", 5, "."),
    ];
    for (alphabet, order, blank) in alphabets {
        let side = order * order;
        let symbol = |value: usize| alphabet.chars().nth(value).map_or((value + 1).to_string(), String::from);
        let full: Vec<String> = (0..side * side)
            .map(|i| symbol((i / side % order * order + i / side / order + i) % side))
            .collect();
        let given: Vec<String> =
            full.iter().enumerate().map(|(i, cell)| if i % 7 == 0 { blank } else { cell }.into()).collect();
        for between in [" ", if alphabet.is_empty() { "," } else { "" }] {
            let answer = solve(laid_out(&given, side, between));
            assert_eq!(
                answer
                    .split_whitespace()
                    .filter(|word| word.chars().all(char::is_alphanumeric))
                    .collect::<Vec<_>>(),
                full
            );
        }
    }
}

#[test]
fn small_grids_one_to_a_line_are_not_one_large_grid() {
    for count in [1, 9, 16, 32] {
        let answers = solve("12.43.1221.3.321\n".repeat(count));
        assert_eq!(answers.matches("1 2 | 3 4\n3 4 | 1 2\n").count(), count, "{answers}");
    }
}

#[test]
fn no_solution_and_several_are_said() {
    assert_eq!(solve(LINE.replacen('.', "3", 1)), "This puzzle has no solution.\n");
    assert!(solve(".".repeat(81)).starts_with("This puzzle has several solutions."));
}

#[test]
fn a_malformed_grid_is_told_its_line_and_cause() {
    let cases = [
        (GRID.replace("7 . . |", "7 . |"), "<stdin>:7: this line has 8 cells, and 9 were expected"),
        (
            GRID.replace("8 . . | 2", "8 . . | q"),
            "<stdin>:11: \"q\" is neither a blank nor a value from 1 to 9",
        ),
        (
            GRID.lines().take(7).collect::<Vec<_>>().join("\n"),
            "<stdin>:7: the grid ends here, after 5 of its 9 rows",
        ),
        (LINE[1..].into(), "<stdin>:1: a line has 80 cells"),
        ("1".repeat(70_000), "<stdin>:1: a line can have 64 KiB at most"),
        (String::new(), "there is no grid here"),
    ];
    for (grid, cause) in cases {
        run_with("sudoku -", grid).fails_with(cause);
    }
}
