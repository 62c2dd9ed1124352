//! A host's own search over the engine: N-Queens from the middle of the board outward, with rules of its own.

use arcwise::indexical::{Range, Term, indexical};
use arcwise::{Engine, Error, Model, Options, Var};

fn count(engine: &mut Engine, queens: &[Var]) -> Result<u64, Error> {
    let Some((&queen, rest)) = queens.split_first() else { return Ok(1) };
    let mut solutions = 0;
    for column in engine.domain(queen)?.values() {
        engine.push()?;
        engine.post(queen.equals(column))?;
        if engine.propagate()? {
            solutions += count(engine, rest)?;
        }
        engine.pop()?;
    }
    Ok(solutions)
}

fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let queens = model.int_vars(8, 1..=8)?;
    for ((&x, i), (&y, j)) in queens.iter().zip(0..).flat_map(|a| queens.iter().zip(0..).map(move |b| (a, b)))
    {
        let attacked = |slope: i64| Range::single(Term::val(y) + slope * (i - j));
        if i != j {
            model.post(indexical(x, !(attacked(-1) | attacked(0) | attacked(1))))?;
        }
    }
    let order = [3, 4, 2, 5, 1, 6, 0, 7].map(|row| queens[row]);
    let solutions = count(&mut Engine::new(&model, &Options::default())?, &order)?;
    println!("{solutions} solutions");
    assert_eq!(solutions, 92);
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
