//! Sudoku files: every grid that is read must be square, and hold only its own symbols.

#![no_main]

#[path = "../../../cli/src/sudoku/reader.rs"]
mod reader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for grid in reader::read(&flatzinc::text::decode(bytes)).unwrap_or_default() {
        assert!(
            grid.line > 0 && grid.cells.len() == grid.side * grid.side && grid.symbols.len() == grid.side
        );
        assert!(grid.cells.iter().flatten().all(|&value| (0..grid.side as i64).contains(&value)));
    }
});
