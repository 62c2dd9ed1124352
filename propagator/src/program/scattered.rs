//! The order in which variables are first visited.
//!
//! Taken in their own order, each link of a chain `a < b < c ...` would move the bounds of all before it. In a
//! scattered order only a logarithmic number of them do.

/// Every number below a count once, each a golden section of the count away from the last.
#[derive(Clone)]
pub struct Scattered {
    count: u32,
    stride: u32,
    next: u32,
    left: u32,
}

impl Scattered {
    pub fn new(count: u32) -> Scattered {
        fn divisor(a: u32, b: u32) -> u32 {
            if b == 0 { a } else { divisor(b, a % b) }
        }
        let stride =
            ((0.618_034 * f64::from(count)) as u32..count).find(|&stride| divisor(count, stride) == 1);
        Scattered { count, stride: stride.unwrap_or(1), next: 0, left: count }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.left == 0
    }
}

impl Iterator for Scattered {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        self.left = self.left.checked_sub(1)?;
        self.next = (self.next + self.stride) % self.count;
        Some(self.next)
    }
}

#[test]
fn yields_each_number_once() {
    for count in 0..200 {
        let mut all: Vec<u32> = Scattered::new(count).collect();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..count));
    }
}
