//! Several linear constraints on the same few variables, all run at once on a copy of the bounds.
//!
//! Such constraints move each other's bounds in many small steps. Here a round is two products of a matrix and a vector:
//! the slacks from the bounds, and the bounds from the slacks. Only the last bounds go to the store.
//!
//! The numbers are single-precision floats, which hold every integer that can occur. `floor(slack / a)` is taken as the
//! integer nearest to `(slack + 1/2) * (1 / a) - 1/2`. That is at least `1 / 2a` from a tie, and below [`LARGEST`] rounding
//! errs by less.

use std::array::from_fn;
use std::sync::Arc;

use indexicals::{Comparison, Cost, Event, Fail, Global, Linear, Literal, Status, Store, Var, ensure};

use super::simd::{Isa, Simd, Vectorised};

pub const MOST_VARS: usize = 8;
/// Fewer inequalities than this are faster as sums, and so are more than the most, of which many would sleep.
pub const LEAST_INEQUALITIES: usize = 6;
pub const MOST_INEQUALITIES: usize = 2 * LANES;
const LANES: usize = 2 * MOST_VARS;
/// No slack, term or width is larger.
const LARGEST: i128 = 1 << 20;
/// Adding this and taking it away again rounds to an integer.
const ROUNDING: f32 = (3 << 22) as f32;
/// After so many rounds it lets other propagators run, which may end the creeping sooner.
const MOST_ROUNDS: usize = 64;

/// For each variable its lower bound, and then for each its negated upper bound, both from its first lower bound. So all
/// of them only rise.
type Bounds = [f32; LANES];

/// Up to sixteen inequalities `weights * bounds <= constant`.
#[derive(Default)]
#[repr(align(64))]
struct Inequalities {
    /// By bound, then by inequality. None is negative.
    weights: [[f32; LANES]; LANES],
    /// One over each weight, by inequality and then by bound.
    inverses: [[f32; LANES]; LANES],
    /// Each constant, plus a half.
    constants: [f32; LANES],
    count: usize,
}

#[derive(Clone)]
pub struct LinearSystem {
    /// Each variable, with its first lower bound.
    vars: Arc<[(Var, i64)]>,
    blocks: Arc<[Inequalities]>,
    isa: Isa,
}

impl LinearSystem {
    /// Whether `linear` can be part of one.
    pub fn admits(linear: &Linear, store: &Store) -> bool {
        if linear.terms.len() > MOST_VARS
            || linear.comparison == Comparison::Differ
            || linear.guard != Literal::TRUE
            || !linear.is_narrow(store)
        {
            return false;
        }
        let range: i128 =
            linear.terms.iter().map(|&(a, x)| i128::from(a).abs() * i128::from(store.width(x))).sum();
        linear.inequalities().all(|inequality| range + inequality.slack(store).abs() <= LARGEST)
    }

    /// The system of `linears`, of which the first has the variables of all.
    pub fn new(linears: &[&Linear], store: &Store, isa: Isa) -> LinearSystem {
        let vars: Arc<[(Var, i64)]> =
            linears[0].terms.iter().map(|term| Var::at(term.1.index)).map(|x| (x, store.min(x))).collect();
        let mut blocks: Vec<Inequalities> = Vec::new();
        for (number, inequality) in linears.iter().flat_map(|linear| linear.inequalities()).enumerate() {
            blocks.resize_with(number / LANES + 1, Inequalities::default);
            let (block, row) = (&mut blocks[number / LANES], number % LANES);
            let mut constant = inequality.slack(store);
            block.inverses[row] = [f32::INFINITY; LANES];
            for (a, x) in inequality.terms().filter(|&(_, x)| !store.is_fixed(x)) {
                let place =
                    vars.iter().position(|var| var.0.index == x.index).expect("the first has every variable");
                let bound = if a > 0 { place } else { MOST_VARS + place };
                constant += a.min(0) * i128::from(store.width(x));
                block.weights[bound][row] = a.abs() as f32;
                block.inverses[row][bound] = 1.0 / a.abs() as f32;
            }
            block.constants[row] = constant as f32 + 0.5;
            block.count += 1;
        }
        LinearSystem { vars, blocks: blocks.into(), isa }
    }
}

#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Runs rounds on `bounds`. Gives how many, and whether they reached the fixed point, unless they failed.
struct Rounds<'a> {
    blocks: &'a [Inequalities],
    bounds: &'a mut Bounds,
}

impl Inequalities {
    /// Lowers each of `widths` to what the slacks allow the term of that bound, before rounding.
    #[inline(always)]
    fn limit(&self, bounds: &Bounds, widths: &mut [Bounds; 2]) {
        // Adding in pairs keeps the chains of additions short.
        let term = |bound: usize, row: usize| self.weights[bound][row] * bounds[bound];
        let mut slacks = self.constants;
        for x in (0..MOST_VARS).step_by(2) {
            for (row, slack) in slacks.iter_mut().enumerate() {
                let lower = term(x, row) + term(x + 1, row);
                let upper = term(MOST_VARS + x, row) + term(MOST_VARS + x + 1, row);
                *slack -= lower + upper;
            }
        }
        for (inverses, &slack) in self.inverses[..self.count].iter().zip(&slacks) {
            let narrower = from_fn(|bound| least(slack * inverses[bound], widths[0][bound]));
            *widths = [widths[1], narrower];
        }
    }
}

impl Vectorised for Rounds<'_> {
    type Output = (usize, Result<bool, Fail>);

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Self::Output {
        let Rounds { blocks, bounds: result } = self;
        let mut bounds = *result;
        for round in 1..=MOST_ROUNDS {
            let mut widths = [[2.0 * LARGEST as f32; LANES]; 2];
            for block in blocks {
                block.limit(&bounds, &mut widths);
            }
            // A term that starts at one bound may reach only so far toward the other. A negative slack makes them cross.
            let reach: Bounds = from_fn(|bound| {
                bounds[bound] + ((least(widths[0][bound], widths[1][bound]) - 0.5 + ROUNDING) - ROUNDING)
            });
            let new: Bounds = from_fn(|bound| -least(reach[bound ^ MOST_VARS], -bounds[bound]));
            let has_crossed = (0..MOST_VARS).fold(false, |any, x| any | (new[x] + new[MOST_VARS + x] > 0.0));
            let has_moved = (0..LANES).fold(false, |any, bound| any | (new[bound] != bounds[bound]));
            bounds = new;
            if has_crossed || !has_moved {
                *result = bounds;
                return (round, ensure(!has_crossed).map(|()| true));
            }
        }
        *result = bounds;
        (MOST_ROUNDS, Ok(false))
    }
}

impl Global for LinearSystem {
    fn name(&self) -> &str {
        "linear system"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.vars.iter().map(|var| (var.0, Event::Bounds)).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Small
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let mut bounds = [0.0; LANES];
        for (place, &(x, origin)) in self.vars.iter().enumerate() {
            bounds[place] = (store.min(x) - origin) as f32;
            bounds[MOST_VARS + place] = (origin - store.max(x)) as f32;
        }
        let (rounds, outcome) = self.isa.run(Rounds { blocks: &self.blocks, bounds: &mut bounds });
        store.budget.add((4 * rounds * self.blocks.len()) as u64);
        let mut is_settled = outcome?;
        for (place, &(x, origin)) in self.vars.iter().enumerate() {
            let (lo, hi) = (origin + bounds[place] as i64, origin - bounds[MOST_VARS + place] as i64);
            store.set_bounds(x, lo, hi)?;
            // A bound that lands in a hole moves further.
            is_settled &= store.bounds(x) == (lo, hi);
        }
        Ok(if is_settled { Status::Settled } else { Status::Unsettled })
    }
}

#[test]
fn division_by_multiplying_is_exact() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2_000_000 {
        let size = 1 << rng.u32(1..=20);
        let a = rng.i32(1..=size);
        // Next to a multiple, where an error would show.
        let slack = (rng.i32(0..=LARGEST as i32) / a * a - rng.i32(0..=1)).max(-1);
        let quotient = ((slack as f32 + 0.5) * (1.0 / a as f32) - 0.5 + ROUNDING) - ROUNDING;
        assert_eq!(quotient as i32, slack.div_euclid(a), "{slack} / {a}");
    }
}
