//! Constraints as values.

use std::fmt;
use std::sync::Arc;

use indexicals::{Literal, Network, PostError};

use crate::owner::Owner;
use crate::poster::Poster;
use crate::{Condition, Error, Expr, Var};

type Post = dyn Fn(&mut Poster<'_>) -> Result<(), Error> + Send + Sync;

/// Something to post: a [`Condition`], or what a function of [`constraints`](crate::constraints) returns.
#[derive(Clone)]
pub struct Constraint(Kind);

#[derive(Clone)]
enum Kind {
    Condition(Condition),
    Other(Arc<Post>),
}

impl Constraint {
    /// The constraint that this holds if `condition` does. A global constraint then prunes nothing until the condition is
    /// known to hold.
    pub fn only_if(self, condition: impl Into<Condition>) -> Constraint {
        let condition = condition.into();
        if let Kind::Condition(own) = self.0 {
            return condition.implies(own).into();
        }
        Constraint::new(move |poster| {
            let guard = condition.literal(poster)?;
            poster.post_guarded(guard, |poster| self.post(poster))
        })
    }

    /// This constraint as an atom, if it compares one variable with a constant.
    #[inline]
    pub(crate) fn as_atom(&self) -> Option<(Var, indexicals::Atom)> {
        if let Kind::Condition(condition) = &self.0 { condition.as_atom() } else { None }
    }

    /// This constraint as a condition, if it is one.
    pub(crate) fn as_condition(&self) -> Option<&Condition> {
        if let Kind::Condition(condition) = &self.0 { Some(condition) } else { None }
    }

    /// Posts that `guard` implies it, to a network whose first `vars` variables belong to `owner`.
    pub(crate) fn post_guarded(
        &self,
        guard: Literal,
        network: &mut Network,
        owner: &Owner,
        vars: usize,
    ) -> Result<(), Error> {
        Poster::new(network, owner, vars).post_guarded(guard, |poster| self.post(poster))
    }

    pub(crate) fn new(
        post: impl Fn(&mut Poster<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Constraint {
        Constraint(Kind::Other(Arc::new(post)))
    }

    /// A constraint on groups of expressions, which `post` gets as variables of the network.
    pub(crate) fn on<const N: usize>(
        groups: [Vec<Expr>; N],
        post: impl Fn(&mut Network, [Vec<indexicals::Var>; N]) -> Result<(), PostError> + Send + Sync + 'static,
    ) -> Constraint {
        Constraint::new(move |poster| {
            let mut vars = [const { Vec::new() }; N];
            for (vars, group) in vars.iter_mut().zip(&groups) {
                *vars = group.iter().map(|expr| poster.var(expr)).collect::<Result<_, _>>()?;
            }
            post(poster.network, vars).map_err(Error::posting)
        })
    }

    pub(crate) fn post(&self, poster: &mut Poster<'_>) -> Result<(), Error> {
        match &self.0 {
            Kind::Condition(condition) => condition.post(poster, Literal::TRUE, true),
            Kind::Other(post) => post(poster),
        }
    }
}

impl<T: Into<Condition>> From<T> for Constraint {
    fn from(condition: T) -> Constraint {
        Constraint(Kind::Condition(condition.into()))
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraint").finish_non_exhaustive()
    }
}
