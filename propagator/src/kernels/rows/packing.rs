//! Table rows at the width that the domains need. A large kernel is bound by the bytes that it reads.
//!
//! The four blocks of a group become one block for each byte of that width: word `i` of the packed blocks, taken in
//! order, holds lane `i` of all four end to end. Rows are united in that form, and only the union is unpacked.

use super::Group;
use crate::kernels::simd::{Block, Simd};

/// Keeps the low `bytes` bytes of each lane, in the first `bytes` blocks.
pub(super) fn pack(group: &Group, bytes: usize) -> Group {
    let (width, mut packed) = (8 * bytes, [Block([0; 16]); 4]);
    for (block, offset) in group.iter().zip((0..).step_by(width)) {
        let fields = block.0.map(|word| word & u32::MAX >> (32 - width));
        let (first, shift) = (offset / 32, offset % 32);
        packed[first].0.iter_mut().zip(fields).for_each(|(word, field)| *word |= field << shift);
        if shift + width > 32 {
            packed[first + 1]
                .0
                .iter_mut()
                .zip(fields)
                .for_each(|(word, field)| *word |= field >> (32 - shift));
        }
    }
    packed
}

/// One of the `N` blocks that `packed` stands for, with ones in the bytes that were left out.
#[inline(always)]
pub(super) fn unpack<S: Simd, const N: usize, const BYTES: usize>(
    simd: S,
    packed: &[S::Vector; BYTES],
    block: usize,
) -> S::Vector {
    if BYTES == N {
        return packed[block];
    }
    let width = 8 * BYTES as u32;
    let (first, shift) = (block * BYTES / 4, block as u32 * width % 32);
    let low = simd.or(simd.shift_right(packed[first], shift), simd.splat(u32::MAX.unbounded_shl(width)));
    if shift + width > 32 { simd.or(low, simd.shift_left(packed[first + 1], 32 - shift)) } else { low }
}
