//! Which variable enters: the bound-flipping ratio test (Koberstein, "The Dual Simplex Method, Techniques for a Fast and
//! Stable Implementation", section 6.2).
//!
//! The dual objective rises at a slope that starts as the leaving variable's infeasibility. At each *breakpoint* a
//! reduced cost changes sign. That variable can flip to its other bound, which lowers the slope, or enter.

use super::{DUAL_TOLERANCE, PRIMAL_TOLERANCE};

/// A pivot should be this part of the largest that is passed, or of 1 if that is less.
const STABLE: f64 = 0.05;
/// The breakpoints that are put in order at first.
const FIRST_SORTED: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub variable: u32,
    /// The dual step that reaches it.
    pub ratio: f64,
    /// The size of its pivot.
    pub size: f64,
    /// How much flipping it lowers the slope.
    pub drop: f64,
}

impl Breakpoint {
    /// The step past which its reduced cost is wrong by more than the tolerance.
    #[inline]
    pub fn limit(&self) -> f64 {
        self.ratio + DUAL_TOLERANCE / self.size
    }
}

/// The place of the breakpoint at which the slope ends, with those before it in order.
fn last_passed(points: &mut [Breakpoint], mut slope: f64) -> Option<usize> {
    let by_ratio = |a: &Breakpoint, b: &Breakpoint| a.ratio.total_cmp(&b.ratio);
    let mut sorted = 0;
    for place in 0..points.len() {
        if place == sorted {
            let (rest, count) = (&mut points[place..], FIRST_SORTED + 4 * place);
            if count < rest.len() {
                rest.select_nth_unstable_by(count, by_ratio);
            }
            sorted = (place + count).min(points.len());
            points[place..sorted].sort_unstable_by(by_ratio);
        }
        slope -= points[place].drop;
        if slope <= PRIMAL_TOLERANCE {
            return Some(place);
        }
    }
    None
}

/// The breakpoint to enter, with `points` cut down to those that flip. There is none if the slope never ends, and then
/// the problem is infeasible.
pub(super) fn choose(points: &mut Vec<Breakpoint>, slope: f64) -> Option<Breakpoint> {
    let last = last_passed(points, slope)?;
    // Harris's rule: the largest pivot among those that are reached before any is passed by too much.
    let limit = points[last..].iter().map(Breakpoint::limit).fold(f64::INFINITY, f64::min);
    let reached = points[last..].iter().filter(|point| point.ratio <= limit);
    let best = *reached.max_by(|a, b| a.size.total_cmp(&b.size)).unwrap_or(&points[last]);
    points.truncate(last);
    let wanted = STABLE * points.iter().map(|point| point.size).fold(0.0, f64::max).min(1.0);
    if best.size >= wanted {
        return Some(best);
    }
    let place = points.iter().rposition(|point| point.size >= wanted).expect("the largest is large enough");
    let earlier = points[place];
    points.truncate(place);
    Some(earlier)
}

#[test]
fn flips_while_the_slope_lasts_and_avoids_a_tiny_pivot() {
    let point = |variable, ratio, size| Breakpoint { variable, ratio, size, drop: 1.0 };
    let all = vec![point(0, 3.0, 1e-6), point(1, 1.0, 1.0), point(2, 2.0, 1.0)];
    for (slope, entering, flips) in [(0.5, Some(1), 0), (1.5, Some(2), 1), (2.5, Some(2), 1), (3.5, None, 3)]
    {
        let mut points = all.clone();
        assert_eq!((choose(&mut points, slope).map(|point| point.variable), points.len()), (entering, flips));
    }
}
