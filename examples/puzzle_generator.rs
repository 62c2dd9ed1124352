//! Makes a Sudoku with one solution, from which no given can be removed.

use arcwise::constraints::all_different;
use arcwise::{Error, Model, Options, Pick, Solver, Split, Var};

/// A grid in which 0 stands for a blank.
fn sudoku(givens: &[i64]) -> Result<(Model, Vec<Var>), Error> {
    let mut model = Model::new();
    let cells = givens.iter().map(|&given| model.int_var(if given == 0 { 1..=9 } else { given..=given }));
    let cells: Vec<Var> = cells.collect::<Result<_, _>>()?;
    for house in 0..9 {
        model.post(all_different((0..9).map(|i| cells[9 * house + i])))?;
        model.post(all_different((0..9).map(|i| cells[9 * i + house])))?;
        model
            .post(all_different((0..9).map(|i| cells[house / 3 * 27 + house % 3 * 3 + i / 3 * 9 + i % 3])))?;
    }
    Ok((model, cells))
}

fn main() -> Result<(), Error> {
    let (mut model, cells) = sudoku(&[0; 81])?;
    model.branch(&cells, Pick::FirstFail, Split::Random)?;
    let mut options = Options::default();
    options.seed = std::env::args().nth(1).and_then(|seed| seed.parse().ok()).unwrap_or(1);
    let full = Solver::new(&model, &options)?.next().expect("an empty grid has a solution")?;

    let mut givens: Vec<i64> = cells.iter().map(|&x| full[x]).collect();
    for cell in (0..81).map(|i| i * 37 % 81) {
        let given = std::mem::take(&mut givens[cell]);
        if sudoku(&givens)?.0.solutions()?.nth(1).is_some() {
            givens[cell] = given;
        }
    }
    for row in givens.chunks(9) {
        println!(
            "{}",
            row.iter().map(|given| given.to_string().replace('0', ".")).collect::<Vec<_>>().join(" ")
        );
    }
    assert_eq!(sudoku(&givens)?.0.solutions()?.count(), 1);
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
