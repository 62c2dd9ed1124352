//! Variables of a file that differ by a constant become one variable of the model, so `y = x + 1` costs nothing, even in a
//! global constraint.

use crate::{Domain, Error, Expr, Model, Var};

/// A variable of a file: one of the model, plus a constant.
#[derive(Clone, Copy, Debug)]
pub struct Binding {
    /// The model's variable.
    pub var: Var,
    /// The constant.
    pub offset: i64,
}

impl From<Binding> for Expr {
    fn from(x: Binding) -> Expr {
        x.var + x.offset
    }
}

/// A forest in which each variable of a file is its parent plus an offset.
pub struct Aliases(Vec<(u32, i64)>);

/// `domain` less `offset`. An unbounded side stays unbounded.
fn shifted(domain: &Domain, offset: i64) -> Domain {
    let shift = |value: i64| {
        if value == i64::MIN || value == i64::MAX { value } else { value.saturating_sub(offset) }
    };
    domain.ranges().map(|range| shift(*range.start())..=shift(*range.end())).collect()
}

impl Aliases {
    /// For `count` variables, each by itself.
    pub fn new(count: usize) -> Aliases {
        Aliases((0..count as u32).map(|x| (x, 0)).collect())
    }

    fn root(&mut self, mut x: u32) -> (u32, i64) {
        let mut total = 0;
        while self.0[x as usize].0 != x {
            let (parent, offset) = self.0[x as usize];
            let (grandparent, further) = self.0[parent as usize];
            self.0[x as usize] = (grandparent, offset + further);
            (x, total) = (grandparent, total + offset + further);
        }
        (x, total)
    }

    /// Makes `x` stand for `y + constant`, and returns whether it did. If not, that equation must be posted.
    pub fn merge(&mut self, x: u32, y: u32, constant: i32, is_boolean: impl Fn(u32) -> bool) -> bool {
        let ((x, from_x), (y, from_y)) = (self.root(x), self.root(y));
        let gap = from_y + i64::from(constant) - from_x;
        // A Boolean must keep its own values to serve as a guard. Otherwise the earlier variable stays.
        let rank = |x: u32| (!is_boolean(x), x);
        let (child, parent, offset) = if rank(x) > rank(y) { (x, y, gap) } else { (y, x, -gap) };
        let merges = x != y && i32::try_from(gap).is_ok();
        if merges {
            self.0[child as usize] = (parent, offset);
        }
        merges
    }

    /// Adds a variable to `model` for each class, given the domains of the file's. An error comes with the place of one.
    pub fn bind<'a>(
        mut self,
        model: &mut Model,
        declared: impl IntoIterator<Item = &'a Domain>,
    ) -> Result<Vec<Binding>, (usize, Error)> {
        let roots: Vec<(u32, i64)> = (0..self.0.len() as u32).map(|x| self.root(x)).collect();
        let mut domains: Vec<Option<Domain>> = vec![None; roots.len()];
        for (domain, &(root, offset)) in declared.into_iter().zip(&roots) {
            let (own, common) = (shifted(domain, offset), &mut domains[root as usize]);
            *common = Some(common.as_ref().map(|common| common.intersection(&own)).unwrap_or(own));
        }
        let mut vars: Vec<Option<Var>> = Vec::with_capacity(roots.len());
        for (place, domain) in domains.into_iter().enumerate() {
            vars.push(
                domain.map(|domain| model.int_var(domain)).transpose().map_err(|error| (place, error))?,
            );
        }
        let binding = |(root, offset): (u32, i64)| vars[root as usize].map(|var| Binding { var, offset });
        Ok(roots.into_iter().filter_map(binding).collect())
    }
}
