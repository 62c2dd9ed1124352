//! Domain-consistent linear equations: a table when the solutions are few, and else Trick's dynamic programme
//! over the partial sums (2003), which keeps a value if it leads from a reachable sum to a needed one. A run takes the
//! number of values times the words that the sums span. An equation too wide for either stays bounds consistent.

use indexicals::{
    Comparison, Cost, Event, Explanation, Fail, Global, Interrupted, Literal, Network, PostError, Status,
    Store, Var, View, ensure,
};

/// The most assignments to try when making a table.
const LARGEST_TABLE: u64 = 1 << 14;
/// The most words that one pass of the dynamic programme may touch.
const LARGEST_PROGRAMME: u128 = 1 << 22;

/// Posts that the sum of `terms` is `constant`, and removes every value that is in no solution of that.
pub fn equation(network: &mut Network, terms: &[(i64, Var)], constant: i128) -> Result<(), PostError> {
    let gathered = network.gather(terms, constant).filter(|(terms, _)| match terms[..] {
        [(a, _), (b, _)] => a != -b,
        _ => terms.len() > 2,
    });
    let Some((mut terms, constant)) = gathered else {
        return network.linear(terms, Comparison::Equal, constant, Literal::TRUE);
    };
    let store = network.store();
    terms.sort_by_key(|term| store.size(term.1));
    let assignments =
        terms[..terms.len() - 1].iter().fold(1u64, |count, term| count.saturating_mul(store.size(term.1)));
    if assignments <= LARGEST_TABLE {
        let vars: Vec<Var> = terms.iter().map(|term| term.1).collect();
        return crate::table(network, &vars, &solutions(&terms, constant, store));
    }
    let span: u128 =
        terms.iter().map(|&(a, x)| u128::from(a.unsigned_abs()) * u128::from(store.width(x))).sum();
    let values: u128 = terms.iter().map(|term| u128::from(store.size(term.1))).sum();
    network.linear(&terms, Comparison::Equal, constant, Literal::TRUE)?;
    if (span / 64 + 1).saturating_mul(values) <= LARGEST_PROGRAMME {
        let weight = ((span / 64 + 1) * values) as usize;
        network.global(PartialSums {
            terms,
            constant,
            weight,
            layers: Vec::new(),
            needed: Vec::new(),
            next: Vec::new(),
        });
    }
    Ok(())
}

/// The rows that solve the equation, trying every assignment of all but the last variable.
fn solutions(terms: &[(i64, Var)], constant: i128, store: &Store) -> Vec<i64> {
    let (&(last, _), others) = terms.split_last().expect("an equation has terms");
    let (mut rows, mut row): (Vec<i64>, Vec<i64>) =
        (Vec::new(), others.iter().map(|term| store.min(term.1)).collect());
    loop {
        let rest = constant
            - others
                .iter()
                .zip(&row)
                .map(|(term, &value)| i128::from(term.0) * i128::from(value))
                .sum::<i128>();
        if rest % i128::from(last) == 0 {
            rows.extend(row.iter().copied().chain([indexicals::saturate(rest / i128::from(last))]));
        }
        let advanced = others.iter().zip(&mut row).any(|(&(_, x), value)| {
            let next = store.next(x, *value + 1);
            *value = next.unwrap_or(store.min(x));
            next.is_some()
        });
        if !advanced {
            return rows;
        }
    }
}

#[derive(Clone)]
struct PartialSums {
    terms: Vec<(i64, Var)>,
    constant: i128,
    weight: usize,
    /// For each term, the sums that the terms before it can reach, counted from their least.
    layers: Vec<u64>,
    /// The sums from which the remaining terms can reach the constant.
    needed: Vec<u64>,
    next: Vec<u64>,
}

/// Word `word` of `bits` shifted up by `distance`, which may be negative.
fn shifted(bits: &[u64], word: usize, distance: i64) -> u64 {
    let start = 64 * word as i64 - distance;
    let at = |word: i64| usize::try_from(word).ok().and_then(|word| bits.get(word)).copied().unwrap_or(0);
    let (low, bit) = (start.div_euclid(64), start.rem_euclid(64) as u32);
    at(low) >> bit | at(low + 1).unbounded_shl(64 - bit)
}

fn add_shifted(sums: &mut [u64], bits: &[u64], distance: i64) {
    sums.iter_mut().enumerate().for_each(|(word, sum)| *sum |= shifted(bits, word, distance));
}

impl PartialSums {
    /// Names the bounds, and the holes that would lead from a sum which is reached to one that leads to the constant.
    fn explain_holes(&self, why: &mut Explanation<'_>) -> Result<bool, Interrupted> {
        /// A domain with more holes than this for each value is named whole.
        const SPARSE: u64 = 16;
        let domains: Vec<View<'_>> = self.terms.iter().map(|term| why.domain(term.1)).collect();
        let terms = self.terms.iter().zip(domains).map(|(&(a, x), domain)| {
            let cheapest = if a > 0 { domain.min() } else { domain.max() };
            (a, x, domain, cheapest)
        });
        let least: i128 = terms.clone().map(|(a, .., cheapest)| i128::from(a) * i128::from(cheapest)).sum();
        let goal = (self.constant - least) as usize;
        let words = goal / 64 + 1;
        // From the last term back, the sums that lead to the goal.
        let mut needed = vec![vec![0; words]];
        needed[0][goal / 64] = 1 << (goal % 64);
        for (a, _, domain, cheapest) in terms.clone().rev() {
            let mut before = vec![0; words];
            for value in domain.values() {
                why.budget().charge(words)?;
                add_shifted(&mut before, &needed[needed.len() - 1], -a * (value - cheapest));
            }
            needed.push(before);
        }
        if needed.pop().is_none_or(|first| first[0] & 1 != 0) {
            return Ok(false);
        }
        let mut reached = vec![0; words];
        reached[0] = 1;
        for ((a, x, domain, cheapest), needed) in terms.zip(needed.iter().rev()) {
            let mut candidates = why.root(x).between(domain.min(), domain.max()).unwrap_or(domain);
            if candidates.size() / SPARSE > domain.size() {
                why.whole_domain(x);
                candidates = domain;
            }
            let (mut after, mut holes) = (vec![0; words], Vec::new());
            for value in candidates.values() {
                why.budget().charge(2 * words)?;
                let step = a * (value - cheapest);
                if (0..words).any(|word| shifted(&reached, word, step) & needed[word] != 0) {
                    holes.push(value);
                } else {
                    add_shifted(&mut after, &reached, step);
                }
            }
            why.bounds(x);
            why.none_of(x, holes);
            reached = after;
        }
        Ok(true)
    }
}

impl Global for PartialSums {
    fn name(&self) -> &str {
        "linear_domain"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.terms.iter().map(|term| (term.1, Event::Domain)).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.weight
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let cheapest = |store: &Store, (a, x): (i64, Var)| if a > 0 { store.min(x) } else { store.max(x) };
        let least: i128 =
            self.terms.iter().map(|&term| i128::from(term.0) * i128::from(cheapest(store, term))).sum();
        let span: i128 =
            self.terms.iter().map(|&(a, x)| i128::from(a.abs()) * i128::from(store.width(x))).sum();
        ensure((0..=span).contains(&(self.constant - least)))?;
        let goal = (self.constant - least) as usize;
        let words = goal / 64 + 1;
        self.layers.clear();
        self.layers.resize(self.terms.len() * words, 0);
        self.layers[0] = 1;
        for (place, &(a, x)) in self.terms[..self.terms.len() - 1].iter().enumerate() {
            let (before, after) = self.layers[place * words..].split_at_mut(words);
            for step in store.values(x).map(|value| a * (value - cheapest(store, (a, x)))) {
                add_shifted(&mut after[..words], before, step);
            }
        }
        self.needed.clear();
        self.needed.resize(words, 0);
        self.needed[goal / 64] = 1 << (goal % 64);
        for (&(a, x), reached) in self.terms.iter().zip(self.layers.chunks(words)).rev() {
            self.next.clear();
            self.next.resize(words, 0);
            let (base, mut candidate) = (cheapest(store, (a, x)), Some(store.min(x)));
            while let Some(value) = candidate {
                let mut supported = 0;
                for (word, next) in self.next.iter_mut().enumerate() {
                    let sums = reached[word] & shifted(&self.needed, word, -a * (value - base));
                    (*next, supported) = (*next | sums, supported | sums);
                }
                (supported == 0).then(|| store.remove(x, value)).transpose()?;
                candidate = store.next(x, value + 1);
            }
            std::mem::swap(&mut self.needed, &mut self.next);
        }
        Ok(Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let side = |sign: i128| self.terms.iter().map(move |&(a, x)| (sign * i128::from(a), x));
        [1, -1].into_iter().any(|sign| why.sum_exceeds(side(sign), sign * self.constant))
            || self.explain_holes(why) == Ok(true)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
