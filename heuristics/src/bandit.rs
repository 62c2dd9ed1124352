//! Choosing among ways to search by what each has lately found for its work (Ropke and Pisinger, "An Adaptive Large
//! Neighborhood Search Heuristic").

use fastrand::Rng;

/// How much of the record of an arm is left after each of its rounds.
const FADING: f64 = 0.9;
/// What an arm that never gains counts as gaining, so that it is still tried.
const LEAST_GAINS: f64 = 0.1;
/// Each arm counts as working this part of the mean more, so that rounds which end at once do not take all turns.
const LEAST_WORK: f64 = 0.2;

#[derive(Clone, Copy)]
struct Arm {
    gains: f64,
    work: f64,
}

/// The recent gains and work of each arm.
pub struct Bandit {
    arms: Vec<Arm>,
}

impl Bandit {
    /// So many arms, each as if it had just gained.
    pub fn new(arms: usize) -> Bandit {
        Bandit { arms: vec![Arm { gains: 1.0, work: 0.0 }; arms] }
    }

    /// One of the arms that are `usable`, with odds that follow its merit.
    pub fn draw(&self, rng: &mut Rng, usable: impl Fn(usize) -> bool) -> Option<usize> {
        let mean = self.arms.iter().map(|arm| arm.work).sum::<f64>() / self.arms.len() as f64;
        let merit = |arm: &usize| {
            let Arm { gains, work } = self.arms[*arm];
            (LEAST_GAINS + gains) / (1.0 + work + LEAST_WORK * mean)
        };
        let arms = (0..self.arms.len()).filter(|&arm| usable(arm));
        let mut rest = rng.f64() * arms.clone().map(|arm| merit(&arm)).sum::<f64>();
        let is_drawn = |arm: &usize| {
            rest -= merit(arm);
            rest <= 0.0
        };
        arms.clone().find(is_drawn).or(arms.last())
    }

    /// Notes a round of `arm`. A better solution is a gain of 1.
    pub fn record(&mut self, arm: usize, gain: f64, work: u64) {
        let own = &mut self.arms[arm];
        own.gains = FADING * (own.gains + gain);
        own.work = FADING * own.work + work as f64;
    }
}

#[test]
fn an_arm_that_gains_is_drawn_most_and_no_usable_one_is_forgotten() {
    let (mut bandit, mut rng) = (Bandit::new(3), Rng::with_seed(1));
    let mut draws = [0; 3];
    for _ in 0..2000 {
        let arm = bandit.draw(&mut rng, |arm| arm != 2).unwrap();
        bandit.record(arm, f64::from(arm == 1), 100);
        draws[arm] += 1;
    }
    assert!(draws[1] > 10 * draws[0] && draws[0] > 0 && draws[2] == 0, "{draws:?}");
}
