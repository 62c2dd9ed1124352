//! `arcwise sudoku`: solves grids as people type them.

mod cells;
mod grid;
mod reader;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use arcwise::constraints::all_different_with;
use arcwise::{Model, Strength};
use grid::Grid;
use reader::Entry;

use crate::stream::{Stream, log};

/// Solves every grid that can be read. The exit code tells whether that was all of them.
pub fn run(path: &Path) -> Result<ExitCode> {
    let (bytes, file) = (crate::read_file(path)?, crate::shown(path));
    let text = flatzinc::text::decode(&bytes);
    let mut entries =
        reader::read(&text).map_err(|(line, cause)| anyhow!("{file}:{line}: {cause}"))?.peekable();
    let (stream, mut code) = (Stream::default(), ExitCode::SUCCESS);
    let (mut number, mut gap) = (0, "");
    while let Some(entry) = entries.next() {
        match entry {
            Entry::Grid(grid) => {
                number += 1;
                let is_alone = number == 1 && entries.peek().is_none();
                let title = if is_alone {
                    String::new()
                } else {
                    format!("{gap}Puzzle {number}, line {}:\n", grid.line)
                };
                let answer = answer(&grid)?;
                stream.write(|text| text.extend(title.bytes().chain(answer.bytes())));
                gap = "\n";
            }
            Entry::Bad((line, cause)) => {
                (number, code) = (number + 1, ExitCode::FAILURE);
                stream.finish("");
                log(format_args!("error: {file}:{line}: {cause}"));
            }
            Entry::Stray(line) => {
                log(format_args!("warning: {file}:{line}: this line is no grid, and is passed over"))
            }
        }
    }
    stream.finish("");
    Ok(code)
}

fn answer(grid: &Grid) -> Result<String, arcwise::Error> {
    Ok(match &solutions(grid)?[..] {
        [] => "This puzzle has no solution.\n".into(),
        [only] => draw(grid, only),
        [first, ..] => format!("This puzzle has several solutions. One of them:\n{}", draw(grid, first)),
    })
}

/// Up to two solutions.
fn solutions(grid: &Grid) -> Result<Vec<Vec<i64>>, arcwise::Error> {
    let (side, order, mut model) = (grid.side, grid.side.isqrt(), Model::new());
    let cells =
        grid.cells.iter().map(|cell| model.int_var(cell.map_or(0..=side as i64 - 1, |given| given..=given)));
    let cells = cells.collect::<Result<Vec<_>, _>>()?;
    for house in 0..side {
        let row = |i: usize| house * side + i;
        let column = |i: usize| i * side + house;
        let square =
            |i: usize| (house / order * order + i / order) * side + house % order * order + i % order;
        for place in [&row as &dyn Fn(usize) -> usize, &column, &square] {
            model.post(all_different_with((0..side).map(|i| cells[place(i)]), Strength::Domain))?;
        }
    }
    model
        .solutions()?
        .take(2)
        .map(|found| found.map(|solution| cells.iter().map(|&x| solution[x]).collect()))
        .collect()
}

fn draw(grid: &Grid, values: &[i64]) -> String {
    let (order, width) = (grid.side.isqrt(), grid.symbols.iter().map(String::len).max().unwrap_or(1));
    let part = |values: &[i64]| {
        values
            .iter()
            .map(|&value| format!("{:>width$}", grid.symbols[value as usize]))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let row = |values: &[i64]| values.chunks(order).map(part).collect::<Vec<_>>().join(" | ") + "\n";
    let rule = vec!["-".repeat(order * (width + 1) - 1); order].join("-+-") + "\n";
    values
        .chunks(order * grid.side)
        .map(|band| band.chunks(grid.side).map(row).collect::<String>())
        .collect::<Vec<_>>()
        .join(&rule)
}
