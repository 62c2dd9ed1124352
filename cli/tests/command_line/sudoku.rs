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

const SOLUTION: &str = "483921657967345821251876493548132976729564138136798245372689514814253769695417382";

/// The lines on which the grids that were solved start, having checked each answer.
fn solved_lines(out: &str) -> Vec<usize> {
    let answers = out.split("Puzzle ").skip(1).map(|answer| answer.split_once(":\n").unwrap());
    let line = |(title, grid): (&str, &str)| {
        assert_eq!(grid.replace(|c: char| !c.is_ascii_digit(), ""), SOLUTION);
        title.rsplit(' ').next().unwrap().parse().unwrap()
    };
    answers.map(line).collect()
}

#[test]
fn the_common_collections_are_read() {
    let zeros = LINE.replace('.', "0");
    let spaced = zeros.replace("", " ");
    // Beside another puzzle's solution, so that taking the wrong field shows.
    let other = SOLUTION.chars().rev().collect::<String>();
    let collections = [
        ("", format!("{LINE} 7.2")),
        ("", format!("{LINE} 3")),
        ("", format!("{LINE};ED=10.4/1.2/1.2;hard one")),
        ("", format!("0000183b305c {zeros}  1.2")),
        ("", format!("17: {LINE}")),
        ("", format!("easy-01\t{LINE}\t2020-01-31")),
        ("", format!("id7 {spaced} 1.25")),
        ("2\n", zeros.clone()),
        ("1000\n", zeros.clone()),
        ("49151\n", zeros.clone()),
        ("quizzes,solutions\n", format!("{zeros},{other}")),
        ("\"solution\",\"puzzle\"\n", format!("\"{other}\",\"{LINE}\"")),
        ("id,puzzle,solution,clues,difficulty\n", format!("1,{LINE},{other},32,2.2")),
        ("source,question,answer,rating\n", format!("puzzles0_kaggle,{LINE},{other},0")),
    ];
    for (header, record) in collections {
        let first = 1 + header.lines().count();
        let outcome = run_with("sudoku -", format!("{header}{record}\n{record}\n"));
        assert_eq!(outcome.err, "", "{record}");
        assert_eq!(solved_lines(&outcome.ok()), [first, first + 1], "{record}");
        assert!(solve(format!("{header}{record}")).starts_with(FIRST_ROWS), "{record}");
    }
    assert_eq!(solved_lines(&solve(format!("2\n{0}\n{0}", rows().join("\n")))), [2, 11]);
    assert_eq!(
        solve("quizzes,solutions\n12.43.1221.3.321,1234341221434321\n"),
        solve("easy 12.43.1221.3.321 1.5")
    );
}

fn rows() -> Vec<&'static str> {
    (0..9).map(|row| &LINE[9 * row..9 * row + 9]).collect()
}

#[test]
fn a_bad_line_is_reported_and_the_rest_are_solved() {
    let bad_lines = [
        (LINE[1..].into(), "this line has 80 cells, and 81"),
        (format!("{} 3", &LINE[1..]), "this line has 80 cells"),
        (format!("{},{SOLUTION}", &LINE[1..]), "this line has 80 cells"),
        (format!("{},{SOLUTION}", &LINE[..20]), "this line has 20 cells"),
        (LINE.replacen("..3", "abc", 1), "\"a\" is neither"),
        ("1".repeat(70_000), "a line can have 64 KiB"),
    ];
    for (bad, cause) in bad_lines {
        let outcome = run_with("sudoku -", format!("{LINE}\n{bad}\n{LINE}\n"));
        assert_eq!((outcome.code, solved_lines(&outcome.out)), (Some(1), vec![1, 3]), "{cause}");
        assert!(outcome.err.contains(&format!("<stdin>:2: {cause}")), "{}", outcome.err);
    }
    let outcome = run_with("sudoku -", format!("{LINE}\nnot a puzzle\n{LINE}\n"));
    assert!(outcome.err.contains("<stdin>:2: this line is no grid"));
    assert_eq!(solved_lines(&outcome.ok()), [1, 3]);
}

#[test]
fn a_bad_row_spoils_only_its_own_grid() {
    let damages: [fn(&mut Vec<&str>, usize); 3] = [
        |rows, at| rows[at] = "..3.2.6.",
        |rows, at| _ = rows.remove(at),
        |rows, at| rows.insert(at, rows[at]),
    ];
    for (damage, at) in damages.into_iter().flat_map(|damage| [0, 4, 8].map(|at| (damage, at))) {
        for between in ["\n\n", "\nGrid 02\n"] {
            let (good, mut bad) = (rows().join("\n"), rows());
            damage(&mut bad, at);
            let outcome = run_with("sudoku -", [&*good, &bad.join("\n"), &good].join(between));
            assert_eq!((outcome.code, solved_lines(&outcome.out)), (Some(1), vec![1, 12 + bad.len()]));
            assert_eq!(outcome.err.lines().count(), 1, "{}", outcome.err);
        }
    }
    // With empty lines between the bands too.
    let banded = |rows: &[&str]| rows.chunks(3).map(|band| band.join("\n") + "\n\n").collect::<String>();
    let outcome = run_with("sudoku -", banded(&rows()[1..]) + &banded(&rows()));
    assert_eq!((outcome.code, solved_lines(&outcome.out)), (Some(1), vec![12]));
    // Those lines need not also stand between the grids.
    assert_eq!(
        solved_lines(&solve(banded(&rows()).trim_end().to_owned() + "\n" + &banded(&rows()))),
        [1, 12]
    );
    // With nothing between the grids, a lost row could be in any of them.
    run_with("sudoku -", [&rows()[1..], &rows()].concat().join("\n")).fails_with("the 17 rows from line 1");
}

#[test]
fn the_readmes_first_command_prints_a_grid() {
    let command = include_str!("../../../README.md").lines().find(|line| line.starts_with("cargo ")).unwrap();
    let arguments = command.split_once(" -- ").unwrap().1.split('#').next().unwrap();
    assert!(run(&arguments.replace("cli/tests/samples/", "")).ok().starts_with(FIRST_ROWS));
}

#[test]
fn a_spreadsheets_decimals_are_whole_numbers() {
    let cells: Vec<String> = LINE.chars().map(|c| format!("{}.0", c.to_digit(10).unwrap_or(0))).collect();
    assert!(solve(laid_out(&cells, 9, ",")).starts_with(FIRST_ROWS));
}
