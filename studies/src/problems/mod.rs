//! The problems of the papers, and three with heavy constraints, seeded. Each can be built as a model or written as FlatZinc.

mod generators;
mod sinks;

use std::io::{self, Write};

use arcwise::{Error, Model, Pick, Split, Var};
use sinks::{Building, Writing};

/// The most constraints, and the most pairs of values in all binary tables, that a problem may have.
const LARGEST: (f64, f64) = (2e7, 4e9);

/// A problem with its size. The constants are the papers' sizes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Problem {
    /// Blocks of fifteen linear relations on six variables, chained by equations.
    Arithmetic { blocks: usize },
    /// A grid with about half its cells given, as pairwise disequalities.
    Sudoku { side: usize },
    /// One variable for each row, as pairwise disequalities.
    Queens { size: usize },
    /// Random binary tables, with twice as many planted solutions as values.
    Pbcsp { vars: usize, domain: usize, density: f64, tightness: f64 },
    /// L(blocks, colours), mirror images included. The compact encoding has a variable for each colour, and the
    /// basic one for each block.
    Langford { colours: usize, blocks: usize, compact: bool },
    /// Five colours for a random graph, of which the first vertex has the first.
    Colouring { vertices: usize },
    /// Random tables, each with `rows` rows of seven digits.
    Tables { vars: usize, tables: usize, rows: usize },
    /// Packings of 0/1 items that keep within 30% of the total in each of many random kinds of weight.
    Knapsack { items: usize, kinds: usize },
    /// Start times for jobs that each visit every machine in a random order, within a loose deadline.
    JobShop { jobs: usize, machines: usize },
}

/// How a linear constraint compares its sum with its constant.
#[derive(Clone, Copy)]
enum Sense {
    Equal,
    AtMost,
    Differ,
}

/// Where a generator puts its problem. Variables are numbered in order, and all come before any constraint.
trait Sink {
    fn var(&mut self, lo: i64, hi: i64);
    fn linear(&mut self, terms: &[(i64, usize)], sense: Sense, constant: i64);
    /// The rows are given end to end.
    fn table(&mut self, vars: &[usize], rows: &[i64]);

    /// No two tasks overlap.
    fn disjunctive(&mut self, starts: &[usize], durations: &[i64]);

    /// `x != y + shift`
    fn differ(&mut self, x: usize, y: usize, shift: i64) {
        self.linear(&[(1, x), (-1, y)], Sense::Differ, shift);
    }
}

#[allow(missing_docs)]
impl Problem {
    pub const ARITHMETIC: Problem = Problem::Arithmetic { blocks: 16 };
    pub const SUDOKU: Problem = Problem::Sudoku { side: 25 };
    pub const QUEENS: Problem = Problem::Queens { size: 111 };
    pub const PBCSP: Problem = Problem::pbcsp(100);

    /// The paper's PBCSP on this many variables.
    pub const fn pbcsp(vars: usize) -> Problem {
        Problem::Pbcsp { vars, domain: 20, density: 0.75, tightness: 0.85 }
    }

    /// L(2, colours) in the compact encoding.
    pub const fn langford(colours: usize) -> Problem {
        Problem::Langford { colours, blocks: 2, compact: true }
    }

    /// A seed whose instance, at the paper's size, takes about as many calls as the paper's.
    pub fn default_seed(self) -> u64 {
        match self {
            Problem::Arithmetic { .. } => 4,
            Problem::Sudoku { .. } => 102,
            _ => 1,
        }
    }

    /// The default seeds, in words.
    pub fn default_seeds() -> String {
        let [arithmetic, sudoku] = [Problem::ARITHMETIC, Problem::SUDOKU].map(Problem::default_seed);
        format!("Arithmetic {arithmetic}, Sudoku {sudoku}, all others 1")
    }

    /// Refuses sizes that make no sense or would not fit in memory.
    pub fn check(self) -> Result<(), Error> {
        let invalid = |reason: &str| Err(Error::InvalidArgument(reason.into()));
        let pairs = |count: usize| (count as f64).powi(2) / 2.0;
        let (constraints, width) = match self {
            Problem::Arithmetic { blocks } => (16.0 * blocks as f64, 0.0),
            Problem::Sudoku { side } if side.isqrt().pow(2) != side => {
                return invalid("the side of a Sudoku is a square, such as 9, 16 or 25");
            }
            Problem::Sudoku { side } => (3.0 * side as f64 * pairs(side), 0.0),
            Problem::Queens { size } => (3.0 * pairs(size), 0.0),
            Problem::Pbcsp { density, tightness, .. }
                if ![density, tightness].iter().all(|p| (0.0..=1.0).contains(p)) =>
            {
                return invalid("density and tightness lie between 0 and 1");
            }
            Problem::Pbcsp { domain: 0, .. } => return invalid("a domain needs a value"),
            Problem::Pbcsp { vars, domain, .. } => (pairs(vars).max(1.0), domain as f64),
            Problem::Langford { blocks: 0, .. } => return invalid("a colour needs a block"),
            Problem::Langford { colours, blocks, .. } => {
                (pairs(colours.saturating_mul(blocks)), colours as f64 * blocks as f64)
            }
            Problem::Colouring { vertices } => (2.0 * vertices as f64, 0.0),
            Problem::Tables { vars: ..generators::ARITY, .. } => {
                return invalid("the tables need 7 variables");
            }
            // A row or a term takes about as much room as a small constraint.
            Problem::Tables { vars, tables, rows } => {
                ((tables as f64 * rows.max(1) as f64).max(vars as f64), 0.0)
            }
            Problem::Knapsack { items, kinds } => (items.max(1) as f64 * kinds.max(1) as f64, 0.0),
            Problem::JobShop { jobs, machines } => (2.0 * jobs.max(1) as f64 * machines.max(1) as f64, 0.0),
        };
        if constraints > LARGEST.0 || constraints * width * width > LARGEST.1 {
            let (most, pairs) = LARGEST;
            return Err(Error::TooLarge(format!(
                "a benchmark can have {most} constraints, rows or terms, and {pairs} pairs of values at most"
            )));
        }
        Ok(())
    }

    /// The paper's PBCSP has one call for each value, and none for `x != v`, which costs more than it saves there.
    fn split(self) -> Split {
        if let Problem::Pbcsp { .. } = self { Split::EachValue } else { Split::Min }
    }

    /// The model, branching on its variables by `pick`, and those variables.
    pub fn build(self, seed: u64, pick: Pick) -> Result<(Model, Vec<Var>), Error> {
        self.check()?;
        let mut building = Building::default();
        self.generate(seed, &mut building);
        building.finish(pick, self.split())
    }

    /// Writes the same model as FlatZinc, with its variables as the array `x`.
    pub fn write(self, seed: u64, pick: Pick, out: impl Write) -> io::Result<()> {
        self.check().map_err(io::Error::other)?;
        let mut writing = Writing::new(out);
        self.generate(seed, &mut writing);
        writing.finish(pick, self.split())
    }
}
