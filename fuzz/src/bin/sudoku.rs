//! Sudoku files: every grid that is read must be square, and hold only its own symbols.

#![no_main]

#[path = "../../../cli/src/sudoku/cells.rs"]
mod cells;
#[path = "../../../cli/src/sudoku/grid.rs"]
mod grid;
#[path = "../../../cli/src/sudoku/reader.rs"]
mod reader;

use reader::Entry;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for entry in reader::read(&flatzinc::text::decode(bytes)).into_iter().flatten() {
        match entry {
            Entry::Grid(grid) => {
                let side = grid.side;
                assert!(grid.line > 0 && grid.cells.len() == side * side && grid.symbols.len() == side);
                assert!(grid.cells.iter().flatten().all(|&value| (0..side as i64).contains(&value)));
            }
            Entry::Bad((line, _)) | Entry::Stray(line) => assert!(line > 0),
        }
    }
});
