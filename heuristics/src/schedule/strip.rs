//! Rectangles in a strip, each put as early and then as low as it fits (Baker, Coffman and Rivest, "Orthogonal Packings in
//! Two Dimensions").

use super::instance::Placement;

#[derive(Clone, Copy)]
struct Placed {
    start: i64,
    end: i64,
    low: i64,
    high: i64,
}

#[derive(Clone, Default)]
pub(super) struct Strip {
    /// By their starts.
    placed: Vec<Placed>,
    longest: i64,
    met: Vec<Placed>,
}

impl Strip {
    pub fn clear(&mut self) {
        self.placed.clear();
        self.longest = 0;
    }

    /// The lowest position at which `own` fits if it begins at `start`. If there is none, the next start worth a try.
    pub fn fit(&mut self, own: &Placement, start: i64, work: &mut usize) -> Result<i64, i64> {
        let first = self.placed.partition_point(|other| other.start <= start - self.longest);
        let near = self.placed[first..].iter().take_while(|other| other.start < start + own.usage.duration);
        self.met.clear();
        self.met.extend(near.inspect(|_| *work += 1).filter(|other| other.end > start));
        self.met.sort_unstable_by_key(|other| other.low);
        *work += 8 + 4 * self.met.len();
        let mut position = own.lowest;
        for other in &self.met {
            if other.low >= position + own.usage.demand {
                break;
            }
            position = position.max(other.high);
        }
        match self.met.iter().map(|other| other.end).min() {
            Some(next) if position > own.highest => Err(next),
            _ => Ok(position),
        }
    }

    pub fn add(&mut self, own: &Placement, start: i64, low: i64) {
        let place = self.placed.partition_point(|other| other.start <= start);
        self.placed.insert(
            place,
            Placed { start, end: start + own.usage.duration, low, high: low + own.usage.demand },
        );
        self.longest = self.longest.max(own.usage.duration);
    }
}
