//! Stretches of time, for scheduling.

use indexicals::Literal;

use crate::poster::Poster;
use crate::{Condition, Error, Expr};

/// A start and a duration, for [`no_overlap`](crate::constraints::no_overlap) and its like. It is a value, as an expression
/// is: making one posts nothing. A constraint on it keeps its duration from being negative while it is present.
///
/// ```
/// use arcwise::{Interval, Model, constraints::no_overlap};
///
/// let mut model = Model::new();
/// let (starts, is_done) = (model.int_vars(2, 0..=2)?, model.bool_var()?);
/// let meeting = Interval::new(starts[0], 3);
/// let errand = Interval::new(starts[1], 2).optional(is_done);
/// model.post(no_overlap([&meeting, &errand]))?;
/// model.maximize(is_done)?;
/// assert_eq!(model.solve()?.unwrap().value(errand.end())?, 2);
/// # Ok::<(), arcwise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interval {
    start: Expr,
    duration: Expr,
    /// None if it is always present.
    presence: Option<Condition>,
}

impl Interval {
    /// The times from `start` up to, but not including, `start + duration`.
    pub fn new(start: impl Into<Expr>, duration: impl Into<Expr>) -> Interval {
        Interval { start: start.into(), duration: duration.into(), presence: None }
    }

    /// The same, but present only where `condition` holds too. Constraints disregard an absent interval.
    pub fn optional(self, condition: impl Into<Condition>) -> Interval {
        let presence = match self.presence {
            Some(earlier) => earlier & condition,
            None => condition.into(),
        };
        Interval { presence: Some(presence), ..self }
    }

    /// When it begins.
    pub fn start(&self) -> Expr {
        self.start.clone()
    }

    /// How long it lasts.
    pub fn duration(&self) -> Expr {
        self.duration.clone()
    }

    /// Its start plus its duration.
    pub fn end(&self) -> Expr {
        &self.start + &self.duration
    }

    /// The condition that it is present.
    pub fn present(&self) -> Condition {
        self.presence.clone().unwrap_or_else(|| Condition::all([] as [Condition; 0]))
    }

    pub(crate) fn post(&self, poster: &mut Poster<'_>) -> Result<globals::Interval, Error> {
        let (start, duration) = (poster.var(&self.start)?, poster.var(&self.duration)?);
        let presence = match &self.presence {
            Some(condition) => condition.literal(poster)?,
            None => Literal::TRUE,
        };
        globals::Interval::new(poster.network, start, duration, presence).map_err(Error::posting)
    }
}

impl From<&Interval> for Interval {
    fn from(interval: &Interval) -> Interval {
        interval.clone()
    }
}
