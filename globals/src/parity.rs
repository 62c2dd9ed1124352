//! Exclusive or, domain consistent: the last unfixed literal makes the parity odd. A run takes O(n).

use indexicals::language::{Indexical, Range, Term};
use indexicals::{
    Description, Event, Explanation, Fail, Global, Literal, Network, Renaming, Status, Store, Var, ensure, on,
};

/// Posts that an odd number of `literals` are true.
pub fn xor(network: &mut Network, literals: &[Literal]) {
    let (mut odd, mut vars) = (true, Vec::new());
    for &literal in literals {
        let truth = literal.truth(network.store());
        odd ^= truth.unwrap_or(literal != Literal::positive(literal.var().index));
        vars.extend(truth.is_none().then(|| literal.var()));
    }
    vars.sort_unstable();
    // A variable that stands twice cancels.
    let vars: Vec<Var> =
        vars.chunk_by(|x, y| x == y).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect();
    if vars.len() > 3 {
        return network.global(Parity { vars, odd });
    }
    for banned in (0..1u32 << vars.len()).filter(|banned| (banned.count_ones() % 2 == 1) != odd) {
        network.clause(vars.iter().enumerate().map(|(i, x)| !x.is((banned >> i & 1).into())));
    }
}

#[derive(Clone)]
struct Parity {
    vars: Vec<Var>,
    odd: bool,
}

impl Global for Parity {
    fn name(&self) -> &str {
        "xor"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Fixed, &self.vars).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (mut missing, mut free) = (i64::from(self.odd), None);
        for &x in &self.vars {
            match store.value(x) {
                Some(value) => missing ^= value,
                None if free.replace(x).is_some() => return Ok(Status::Settled),
                None => {}
            }
        }
        free.map_or(ensure(missing == 0), |x| store.fix(x, missing))?;
        Ok(Status::Entailed)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.vars.iter().for_each(|&x| why.bounds(x));
        true
    }

    fn indexicals(&self, wanted: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        let rule = |x: Var| {
            let others = self.vars.iter().filter(|&&y| y != x);
            let sum = others.fold(Term::Const(self.odd.into()), |sum, &y| sum + Term::Val(y));
            x.within(Range::single(sum.clone() - Term::Const(2) * sum.floor_div(2)))
        };
        Some(self.vars.iter().copied().filter(|&x| wanted(x)).map(rule).collect())
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Parity { vars: &self.vars, odd: self.odd })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Parity { vars: new.vars(&self.vars), odd: self.odd }))
    }
}
