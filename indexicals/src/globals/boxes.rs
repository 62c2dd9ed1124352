//! Boxes of three or four dimensions that do not overlap, by the rule of `no_overlap`.

use super::no_overlap::AxisSpan;
use crate::{Network, PostError, Var};

impl Network {
    /// Posts that every two boxes lie apart along some axis. Each has `dimensions` starts and sizes in a row.
    pub fn diffn_k(&mut self, dimensions: usize, starts: &[Var], sizes: &[Var]) -> Result<(), PostError> {
        let extents: Vec<AxisSpan> =
            starts.iter().zip(sizes).map(|(&start, &size)| AxisSpan { start, size }).collect();
        match (dimensions, extents.as_chunks::<3>(), extents.as_chunks::<4>()) {
            (3, (boxes, []), _) => self.keep_apart(boxes.into()),
            (4, _, (boxes, [])) => self.keep_apart(boxes.into()),
            _ => return Err(PostError::Argument("each box needs a start and a size on 3 axes, or on 4")),
        }
        Ok(())
    }
}
