//! Boxes of three or four dimensions that do not overlap, by the rule of `no_overlap`.

use indexicals::{Network, PostError, Var};

use super::no_overlap::AxisSpan;
use crate::no_overlap::keep_apart;

/// Posts that every two boxes lie apart along some axis. Each has `dimensions` starts and sizes in a row.
pub fn diffn_k(
    network: &mut Network,
    dimensions: usize,
    starts: &[Var],
    sizes: &[Var],
) -> Result<(), PostError> {
    let extents: Vec<AxisSpan> =
        starts.iter().zip(sizes).map(|(&start, &size)| AxisSpan { start, size }).collect();
    match (dimensions, extents.as_chunks::<3>(), extents.as_chunks::<4>()) {
        (3, (boxes, []), _) => keep_apart(network, boxes.into()),
        (4, _, (boxes, [])) => keep_apart(network, boxes.into()),
        _ => return Err(PostError::Argument("each box needs a start and a size on 3 axes, or on 4")),
    }
    Ok(())
}
