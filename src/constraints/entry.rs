//! What a front end knows of a constraint that it posts by name.

use crate::{Condition, Constraint, Domain, Error, Expr, Interval, Strength};

/// The arguments of one call in some front end, taken in order. The methods' names are the kinds of parameter.
#[allow(missing_docs)]
pub trait Arguments {
    fn term(&mut self) -> Result<Expr, Error>;
    fn terms(&mut self) -> Result<Vec<Expr>, Error>;
    fn matrix(&mut self) -> Result<Vec<Vec<Expr>>, Error>;
    fn truths(&mut self) -> Result<Vec<Condition>, Error>;
    fn int(&mut self) -> Result<i64, Error>;
    fn ints(&mut self) -> Result<Vec<i64>, Error>;
    fn rows(&mut self) -> Result<Vec<Vec<i64>>, Error>;
    fn values(&mut self) -> Result<Domain, Error>;
    fn intervals(&mut self) -> Result<Vec<Interval>, Error>;
    fn arcs(&mut self) -> Result<Vec<(i64, i64, Condition)>, Error>;
    fn strength(&mut self) -> Result<Strength, Error>;
}

/// A constraint of the catalogue.
pub struct Entry {
    /// The name of its Rust function.
    pub name: &'static str,
    /// What it says.
    pub doc: &'static str,
    /// The name and the kind of each parameter.
    pub parameters: &'static [(&'static str, &'static str)],
    /// Makes it.
    pub make: fn(&mut dyn Arguments) -> Result<Constraint, Error>,
}
