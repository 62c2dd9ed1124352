//! What every speed-up is taken against: the fastest run on one thread.
//!
//! `speed-up = least time of any one-thread run / median time of the point`. A later run can lower the numerator, so
//! curves hold times until all those of a problem are done.

use std::cell::Cell;
use std::rc::Rc;

use labeling::SearchProblem;

use crate::machine::{nanos, walk};
use crate::report::{Plot, Point, Table};

#[derive(Clone)]
pub struct Baseline {
    /// The problem on the fastest sequential path.
    problem: Rc<SearchProblem>,
    /// The nodes that every run visits, unless the tree has fewer.
    pub nodes: u64,
    /// The least time so far, in nanoseconds.
    pub fastest: Rc<Cell<f64>>,
}

impl Baseline {
    /// The baseline of about the first `nodes` nodes of `problem`.
    pub fn new(problem: SearchProblem, nodes: u64) -> Baseline {
        let mut dfs = problem.depth_first(0);
        let fastest = Rc::new(Cell::new(nanos(walk(&mut dfs, nodes))));
        // A step in lanes visits several nodes. A team must go as far, or it would be timed on less work.
        Baseline { nodes: nodes.max(dfs.counters.nodes), problem: Rc::new(problem), fastest }
    }

    /// Takes account of the repetitions of a point that was measured on one thread.
    pub fn note(&self, time: Point) {
        self.lower(time.spread.map_or(time.y, |spread| spread.0));
    }

    /// Runs again, since the speed of a machine drifts while a study goes on.
    pub fn repeat(&self, repetitions: usize) {
        (0..repetitions).for_each(|_| self.lower(nanos(walk(&mut self.problem.depth_first(0), self.nodes))));
    }

    fn lower(&self, time: f64) {
        self.fastest.set(self.fastest.get().min(time));
    }

    /// `times` as speed-ups.
    pub fn speedups(&self, times: &[Point]) -> Vec<Point> {
        let fastest = self.fastest.get();
        let speedup = |time: &Point| Point {
            y: fastest / time.y,
            spread: time.spread.map(|(least, most)| (fastest / most, fastest / least)),
            ..*time
        };
        times.iter().map(speedup).collect()
    }

    /// Turns the times of `plot`, from its series `first` on, into speed-ups.
    pub fn apply_to(&self, plot: &mut Plot, first: usize) {
        plot.series[first..].iter_mut().for_each(|series| series.1 = self.speedups(&series.1));
    }
}

/// The ratio of a paper whose own baseline is slower, on the most processors. Each curve has a name, the time of that
/// baseline, and its times.
pub fn papers_measure(title: &str, curves: Vec<(String, f64, Vec<Point>)>) -> Table {
    let row = |(name, alone, times): (String, f64, Vec<Point>)| {
        times.last().map(|last| (name, last.source, vec![Some(last.x), Some(alone / last.y)]))
    };
    Table {
        title: title.into(),
        columns: ["processors", "ratio"].map(String::from).into(),
        rows: curves.into_iter().filter_map(row).collect(),
    }
}

#[cfg(test)]
mod tests {
    use arcwise::internal::problem;
    use arcwise::{Kernels, Options, Pick};

    use super::*;
    use crate::problems::Problem;
    use crate::report::Source;

    fn queens(kernels: Kernels) -> SearchProblem {
        let (model, mut options) =
            (Problem::Queens { size: 14 }.build(1, Pick::FirstFail).unwrap().0, Options::default());
        options.kernels = kernels;
        problem(&model, &options).unwrap()
    }

    #[test]
    fn every_run_visits_as_many_nodes_as_the_baseline() {
        for asked in [1, 10, 45, 500] {
            let nodes = Baseline::new(queens(Kernels::Auto), asked).nodes;
            for kernels in [Kernels::Auto, Kernels::Plain] {
                let mut dfs = queens(kernels).depth_first(0);
                walk(&mut dfs, nodes);
                assert_eq!(dfs.counters.nodes, nodes, "{kernels:?} for {asked}");
            }
        }
    }

    #[test]
    fn the_least_time_of_any_point_is_the_numerator() {
        let baseline = Baseline::new(queens(Kernels::Auto), 1);
        baseline.fastest.set(100.0);
        let time =
            |y, least, most| Point { x: 1.0, y, spread: Some((least, most)), source: Source::Measured };
        [time(80.0, 60.0, 120.0), time(90.0, 70.0, 95.0)].into_iter().for_each(|point| baseline.note(point));
        let speedup = baseline.speedups(&[time(40.0, 30.0, 120.0)])[0];
        assert_eq!((speedup.y, speedup.spread), (1.5, Some((0.5, 2.0))));
    }
}
