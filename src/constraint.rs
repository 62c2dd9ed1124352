//! Constraints as values, and their way into a network.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use indexicals::{Literal, Network, PostError};
use smallvec::SmallVec;

use crate::function::Function;
use crate::owner::Owner;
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
        let first = network.store().var_count();
        let extension =
            network.extension(first, |network| self.post(&mut Poster::new(network, owner, vars)))?;
        network.post_guarded(guard, extension).map_err(Error::posting)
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

/// A network, and the model whose variables it has, for one post.
pub(crate) struct Poster<'a> {
    pub network: &'a mut Network,
    owner: &'a Owner,
    /// How many of the network's variables belong to that model.
    vars: usize,
    /// The variable of each function so far, by its address.
    defined: BTreeMap<*const Function, indexicals::Var>,
}

/// How deep conditions, terms and ranges may nest. They are walked by recursion.
pub(crate) const DEEPEST: u16 = 256;

pub(crate) fn check_depth(depth: u16) -> Result<(), Error> {
    if depth > DEEPEST {
        Err(Error::TooLarge(format!("a formula can nest {DEEPEST} deep at most")))
    } else {
        Ok(())
    }
}

fn overflow() -> Error {
    Error::Overflow("a coefficient or constant of the expression exceeds 64 bits".into())
}

impl<'a> Poster<'a> {
    pub fn new(network: &'a mut Network, owner: &'a Owner, vars: usize) -> Poster<'a> {
        Poster { network, owner, vars, defined: BTreeMap::new() }
    }

    pub fn own(&self, x: Var) -> Result<indexicals::Var, Error> {
        self.owner.inside(x, self.vars)
    }

    pub fn terms(&mut self, expr: &Expr) -> Result<SmallVec<[(i64, indexicals::Var); 2]>, Error> {
        if expr.overflowed {
            return Err(overflow());
        }
        check_depth(expr.depth)?;
        let mut terms =
            expr.terms.iter().map(|&(a, x)| Ok((a, self.own(x)?))).collect::<Result<SmallVec<_>, Error>>()?;
        for (a, function) in &expr.functions {
            let known = self.defined.get(&Arc::as_ptr(function)).copied();
            let x = known.map_or_else(|| function.define(self), Ok)?;
            self.defined.insert(Arc::as_ptr(function), x);
            terms.push((*a, x));
        }
        Ok(terms)
    }

    /// A variable equal to `expr`.
    pub fn var(&mut self, expr: &Expr) -> Result<indexicals::Var, Error> {
        let (terms, constant) = (self.terms(expr)?, i64::try_from(expr.constant).map_err(|_| overflow())?);
        self.network.sum(&terms, constant).map_err(Error::posting)
    }
}
