//! The objective and its bound over time, and who improved them.

use std::collections::BTreeMap;

/// Two moments are kept apart if they differ by this share of the time so far, which bounds their number.
const RESOLUTION: f64 = 1.0 / 500.0;

/// The state after an improvement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moment {
    pub seconds: f64,
    pub objective: Option<i64>,
    pub bound: Option<i64>,
}

/// What one search has found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Finds {
    pub solutions: u64,
    pub bounds: u64,
    /// Its last solution, and when that came.
    pub latest: Option<(i64, f64)>,
}

#[derive(Default)]
pub struct History {
    pub moments: Vec<Moment>,
    pub finders: BTreeMap<String, Finds>,
}

impl History {
    pub fn add(&mut self, moment: Moment, finder: &str) {
        let before = self.moments.last().copied().unwrap_or_default();
        let finds = self.finders.entry(finder.into()).or_default();
        if moment.objective != before.objective {
            finds.solutions += 1;
            finds.latest = moment.objective.map(|objective| (objective, moment.seconds));
        } else if moment.bound != before.bound {
            finds.bounds += 1;
        }
        if let [.., kept, _] = self.moments[..]
            && moment.seconds - kept.seconds < RESOLUTION * moment.seconds
        {
            self.moments.pop();
        }
        self.moments.push(moment);
    }
}

#[test]
fn many_improvements_are_all_counted_and_few_are_kept() {
    let mut history = History::default();
    for step in 1..=1_000_000 {
        let moment = Moment {
            seconds: step as f64 / 1e4,
            objective: Some(-(step / 10)),
            bound: Some(step - 2_000_000),
        };
        history.add(moment, if step % 10 == 0 { "finder" } else { "prover" });
    }
    assert!(history.moments.len() < 10_000);
    assert_eq!(history.moments.last().unwrap().objective, Some(-100_000));
    assert_eq!(
        history.finders["finder"],
        Finds { solutions: 100_000, bounds: 0, latest: Some((-100_000, 100.0)) }
    );
    assert_eq!(history.finders["prover"].bounds, 899_999);
}
