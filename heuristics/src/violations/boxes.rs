//! Boxes that must not overlap. Each two add the least distance that one must move to clear the other. A change takes one
//! pass over the boxes.

use indexicals::{Budget, Interrupted, Store, Var};

use super::{Request, Suggestion, Violation, typical};

/// The inputs are a start and a size, for each box and each axis.
#[derive(Clone)]
pub(crate) struct Boxes {
    axes: usize,
    total: i64,
    /// How many others each box overlaps.
    overlaps: Vec<i32>,
}

#[inline]
fn depth(a: &[i64], b: &[i64]) -> i64 {
    let along = |(a, b): (&[i64; 2], &[i64; 2])| {
        a[0].saturating_add(a[1]).saturating_sub(b[0]).min(b[0].saturating_add(b[1]).saturating_sub(a[0]))
    };
    // The limit keeps the total within 64 bits.
    a.as_chunks().0.iter().zip(b.as_chunks().0).map(along).min().unwrap_or(0).clamp(0, 1 << 30)
}

impl Boxes {
    pub fn new(axes: usize) -> Boxes {
        Boxes { axes, total: 0, overlaps: Vec::new() }
    }

    /// Adds, or with a `sign` of -1 takes away, what box `own` at `spans` has with the `others`.
    fn count(&mut self, others: &[i64], own: usize, spans: &[i64], sign: i32) {
        for (other, other_spans) in others.chunks_exact(2 * self.axes).enumerate() {
            let depth = depth(spans, other_spans);
            if depth > 0 && other != own {
                self.total += i64::from(sign) * depth;
                self.overlaps[own] += sign;
                self.overlaps[other] += sign;
            }
        }
    }
}

impl Violation for Boxes {
    fn reset(&mut self, inputs: &[i64], budget: &Budget) -> Result<(), Interrupted> {
        let stride = 2 * self.axes;
        self.total = 0;
        self.overlaps = vec![0; inputs.len() / stride];
        for (own, spans) in inputs.chunks_exact(stride).enumerate() {
            budget.charge(own)?;
            self.count(&inputs[..own * stride], own, spans, 1);
        }
        Ok(())
    }

    fn update(&mut self, inputs: &[i64], place: usize, old: i64, budget: &Budget) -> bool {
        budget.add(2 * self.overlaps.len() as u64);
        let stride = 2 * self.axes;
        let (own, spans) = (place / stride, &inputs[place - place % stride..][..stride]);
        let mut before: smallvec::SmallVec<[i64; 8]> = spans.into();
        before[place % stride] = old;
        self.count(inputs, own, &before, -1);
        self.count(inputs, own, spans, 1);
        true
    }

    fn amount(&mut self, _: &[i64], _: &Budget) -> i64 {
        self.total
    }

    fn scale(&self, vars: &[Var], domains: &Store) -> f32 {
        2.0 / typical(vars.iter().skip(1).step_by(2), domains).max(2.0)
    }

    /// One of two boxes that overlap goes just before or after the other, or anywhere.
    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let (inputs, stride) = (request.inputs, 2 * self.axes);
        let spans = |number: usize| &inputs[number * stride..][..stride];
        let own = request.find(self.overlaps.len(), |own| self.overlaps[own] > 0)?;
        let other =
            request.find(self.overlaps.len(), |other| other != own && depth(spans(own), spans(other)) > 0)?;
        let axis = 2 * request.rng.usize(..self.axes);
        let value = match request.rng.u8(..3) {
            0 => Some(spans(other)[axis].saturating_add(spans(other)[axis + 1])),
            1 => Some(spans(other)[axis].saturating_sub(spans(own)[axis + 1])),
            _ => None,
        };
        Some(Suggestion { place: own * stride + axis, value })
    }
}
