//! Which basic variable leaves: the one of greatest merit. A change costs one block, and a choice one step for each block.

const BLOCK: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Merits {
    merits: Vec<f32>,
    /// The greatest of each block, or more.
    bounds: Vec<f32>,
}

/// The greatest of some numbers that are not negative. Their bits are in the same order, and compare in vectors.
fn greatest(values: &[f32]) -> f32 {
    f32::from_bits(values.iter().map(|value| value.to_bits() as i32).fold(0, i32::max) as u32)
}

impl Merits {
    /// Becomes `count` zeros.
    pub fn reset(&mut self, count: usize) {
        self.bounds.clear();
        self.bounds.resize(count.div_ceil(BLOCK), 0.0);
        self.merits.clear();
        self.merits.resize(BLOCK * self.bounds.len(), 0.0);
    }

    #[inline]
    pub fn set(&mut self, position: usize, merit: f32) {
        self.merits[position] = merit;
        let bound = &mut self.bounds[position / BLOCK];
        *bound = bound.max(merit);
    }

    /// The position of the greatest merit, unless all are zero.
    pub fn best(&mut self) -> Option<usize> {
        let (mut best, mut best_block) = (0.0, None);
        for (block, bound) in self.bounds.iter_mut().enumerate() {
            if *bound > best {
                *bound = greatest(&self.merits[BLOCK * block..][..BLOCK]);
                if *bound > best {
                    (best, best_block) = (*bound, Some(block));
                }
            }
        }
        (BLOCK * best_block?..).find(|&position| self.merits[position] == best)
    }
}

#[test]
fn the_best_follows_every_change() {
    let (mut merits, mut plain, mut rng) = (Merits::default(), [0.0f32; 300], fastrand::Rng::with_seed(1));
    merits.reset(plain.len());
    assert_eq!(merits.best(), None);
    for _ in 0..3000 {
        let position = rng.usize(..plain.len());
        plain[position] = rng.f32() + 0.01;
        merits.set(position, plain[position]);
        assert_eq!(plain[merits.best().unwrap()], plain.into_iter().fold(0.0, f32::max));
    }
}
