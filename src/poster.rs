//! From the expressions of a model to the variables of its network.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexicals::{Literal, Network};
use smallvec::SmallVec;

use crate::nesting::check_depth;
use crate::owner::Owner;
use crate::{Error, Expr, Var};

/// A network, and the model whose variables it has, for one post.
pub(crate) struct Poster<'a> {
    pub network: &'a mut Network,
    owner: &'a Owner,
    /// How many of the network's variables belong to that model.
    vars: usize,
    /// The variable of each function so far, by its address.
    defined: BTreeMap<*const (), indexicals::Var>,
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
            let address = Arc::as_ptr(function).cast();
            let known = self.defined.get(&address).copied();
            let x = known.map_or_else(|| function.define(self), Ok)?;
            self.defined.insert(address, x);
            terms.push((*a, x));
        }
        Ok(terms)
    }

    /// Posts that `guard` implies all that `post` does.
    pub fn post_guarded(
        &mut self,
        guard: Literal,
        post: impl FnOnce(&mut Poster<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if guard == Literal::TRUE {
            return post(self);
        }
        let (first, owner, vars) = (self.network.store().var_count(), self.owner, self.vars);
        let extension =
            self.network.extension(first, |network| post(&mut Poster::new(network, owner, vars)))?;
        self.network.post_guarded(guard, extension).map_err(Error::posting)
    }

    /// A variable equal to `expr`.
    pub fn var(&mut self, expr: &Expr) -> Result<indexicals::Var, Error> {
        let (terms, constant) = (self.terms(expr)?, i64::try_from(expr.constant).map_err(|_| overflow())?);
        self.network.sum(&terms, constant).map_err(Error::posting)
    }
}
