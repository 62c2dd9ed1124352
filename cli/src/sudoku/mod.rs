//! `arcwise sudoku`: solves grids as people type them.

mod reader;

use std::path::Path;

use anyhow::{Result, anyhow};
use arcwise::constraints::all_different_with;
use arcwise::{Model, Strength};
use reader::Grid;

use crate::stream::Stream;

pub fn run(path: &Path) -> Result<()> {
    let bytes = crate::read_file(path)?;
    let grids = reader::read(&flatzinc::text::decode(&bytes));
    let grids = grids.map_err(|(line, cause)| anyhow!("{}:{line}: {cause}", crate::shown(path)))?;
    let stream = Stream::default();
    for (number, grid) in (1..).zip(&grids) {
        let gap = if number > 1 { "\n" } else { "" };
        let title = if grids.len() > 1 {
            format!("{gap}Puzzle {number}, line {}:\n", grid.line)
        } else {
            String::new()
        };
        let answer = match &solutions(grid)?[..] {
            [] => "This puzzle has no solution.\n".into(),
            [only] => draw(grid, only),
            [first, ..] => format!("This puzzle has several solutions. One of them:\n{}", draw(grid, first)),
        };
        stream.write(|text| text.extend(title.bytes().chain(answer.bytes())));
    }
    stream.finish("");
    Ok(())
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
