//! Membership in a regular language, domain consistent (Pesant, 2004).
//!
//! A symbol stays if it leads from a state that the start reaches to one that reaches acceptance. Each position keeps
//! its live states as bits. A run takes at most one step for each position, state and symbol.

use std::sync::Arc;

use indexicals::{
    Cost, Description, Domain, Event, Explanation, Fail, Global, Network, PostError, Renaming, Slot, Status,
    Store, Transit, Transitions, Var, ensure, members, on, ones,
};

use super::explainers::paths::{Edge, Layered, explain_no_path};
use super::full_words;
use crate::confine;
use crate::decompositions::decompose_automaton;

/// A deterministic automaton on the symbols `1..=symbols`. States count from 1, and state 0 rejects.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// The size of the alphabet.
    pub symbols: usize,
    /// The next state, by state and then by symbol.
    pub transitions: Vec<i64>,
    /// The first state.
    pub start: i64,
    /// The states in which a word may end.
    pub accepting: Domain,
}

/// Posts that `automaton` accepts the values of `vars`.
pub fn regular(network: &mut Network, vars: &[Var], automaton: &Automaton) -> Result<(), PostError> {
    let Automaton { symbols, transitions, start, accepting } = automaton;
    let states = transitions.len().checked_div(*symbols).unwrap_or(0);
    let is_state = |state: &i64| (0..=states as i64).contains(state);
    if states * symbols != transitions.len()
        || !transitions.iter().all(is_state)
        || *start < 1
        || !is_state(start)
    {
        return Err(PostError::Argument(
            "an automaton needs a start, and a next state for each state and symbol",
        ));
    }
    let vars = vars.iter().map(|&x| network.sum(&[(1, x)], -1)).collect::<Result<Vec<Var>, PostError>>()?;
    confine(network, &vars, *symbols);
    if vars.is_empty() {
        network.narrow(|_| ensure(accepting.contains(*start)));
        return Ok(());
    }
    let words = (states + 1).div_ceil(64);
    let bits = |set: &Domain| {
        let mut set = set.clone();
        set.intersect(&Domain::interval(1, states as i64));
        (0..words).map(|word| set.window(64 * word as i64)).collect()
    };
    let next = std::iter::repeat_n(0, *symbols).chain(transitions.iter().map(|&state| state as u32));
    let next = network.intern::<[u32]>(next.collect());
    network.global(Regular {
        next,
        symbols: *symbols,
        ends: [Domain::interval(*start, *start), Domain::interval(1, states as i64), accepting.clone()]
            .map(|set| bits(&set)),
        is_due: vec![false; vars.len()],
        vars,
        live: Slot::default(),
        sizes: Slot::default(),
        reached: vec![0; words],
        used: full_words(*symbols).collect(),
        values: Vec::new(),
    });
    Ok(())
}

#[derive(Clone)]
struct Regular {
    vars: Vec<Var>,
    /// By state from 0, then by symbol from 0.
    next: Arc<[u32]>,
    symbols: usize,
    /// The states allowed before the first symbol, between symbols, and after the last.
    ends: [Vec<u64>; 3],
    /// The live states before each position and after the last.
    live: Slot,
    /// The size of each domain when its position was last revised.
    sizes: Slot,
    is_due: Vec<bool>,
    reached: Vec<u64>,
    used: Vec<u64>,
    values: Vec<usize>,
}

impl Regular {
    /// Keeps the states on both sides of a position, and its symbols, that are part of a live transition.
    fn revise(&mut self, store: &mut Store, position: usize) -> Result<(), Fail> {
        let (x, words) = (self.vars[position], self.reached.len());
        let (before, after) = (self.live.plus(position * words), self.live.plus((position + 1) * words));
        if words == 1 && self.used.len() == 1 {
            return self.revise_in_words(store, position);
        }
        self.reached.fill(0);
        self.used.fill(0);
        self.values.clear();
        self.values.extend(store.values(x).map(|symbol| symbol as usize));
        for word in 0..words {
            let (states, mut kept) = (store.load(before.plus(word)), 0);
            for bit in ones(states) {
                let row = &self.next[(64 * word + bit) * self.symbols..];
                for &symbol in &self.values {
                    let target = row[symbol] as usize;
                    let lives = store.load(after.plus(target / 64)) >> (target % 64) & 1;
                    self.reached[target / 64] |= lives << (target % 64);
                    self.used[symbol / 64] |= lives << (symbol % 64);
                    kept |= lives << bit;
                }
            }
            if kept != states {
                store.save(before.plus(word), kept);
                self.is_due[position.saturating_sub(1)] = true;
            }
        }
        for (word, &reached) in self.reached.iter().enumerate() {
            if reached != store.load(after.plus(word)) {
                store.save(after.plus(word), reached);
                self.is_due[(position + 1).min(self.vars.len() - 1)] = true;
            }
        }
        self.is_due[position] = false;
        store.keep_words(x, 0, &self.used)?;
        store.save(self.sizes.plus(position), store.size(x));
        Ok(())
    }

    /// As `revise`, where the states and the symbols each fit one word.
    fn revise_in_words(&mut self, store: &mut Store, position: usize) -> Result<(), Fail> {
        let (x, sides) = (self.vars[position], [self.live.plus(position), self.live.plus(position + 1)]);
        let (symbols, before, after) = (store.window(x, 0), store.load(sides[0]), store.load(sides[1]));
        let (mut kept, mut reached, mut used) = (0, 0, 0);
        for symbol in ones(symbols) {
            let mut targets = 0;
            for state in ones(before) {
                let target = after & 1 << self.next[state * self.symbols + symbol];
                (targets, kept) = (targets | target, kept | u64::from(target != 0) << state);
            }
            (reached, used) = (reached | targets, used | u64::from(targets != 0) << symbol);
        }
        if kept != before {
            store.save(sides[0], kept);
            self.is_due[position.saturating_sub(1)] = true;
        }
        if reached != after {
            store.save(sides[1], reached);
            self.is_due[(position + 1).min(self.vars.len() - 1)] = true;
        }
        self.is_due[position] = false;
        store.keep_word(x, 0, used)?;
        store.save(self.sizes.plus(position), store.size(x));
        Ok(())
    }
}

impl Layered for Regular {
    fn depth(&self) -> usize {
        self.vars.len()
    }

    fn var(&self, layer: usize) -> Var {
        self.vars[layer]
    }

    fn width(&self, _: usize) -> usize {
        self.next.len() / self.symbols
    }

    fn edges(&self, _: usize) -> impl Iterator<Item = Edge> {
        self.next.chunks(self.symbols).zip(0..).flat_map(|(row, from)| {
            let steps = row.iter().zip(0..).filter(|step| *step.0 != 0);
            steps.map(move |(&to, symbol)| Edge { lo: symbol, hi: symbol, from, to, cost: 0 })
        })
    }

    fn is_start(&self, state: usize) -> bool {
        self.ends[0][state / 64] >> (state % 64) & 1 != 0
    }

    fn is_end(&self, state: usize) -> bool {
        self.ends[2][state / 64] >> (state % 64) & 1 != 0
    }
}

impl Regular {
    /// A symbol that is rejected leaves the state as it is.
    fn transitions(&self) -> Transitions {
        let (next, symbols, length) = (self.next.clone(), self.symbols, self.vars.len());
        let start = members(&self.ends[0]).next().unwrap_or(0);
        let accepting = self.ends[2].clone();
        Arc::new(move |position, state, symbol| {
            let from = if position == 0 { start } else { state as usize };
            let to = next[from * symbols + symbol as usize] as usize;
            let may_end = position + 1 < length || accepting[to / 64] >> (to % 64) & 1 == 1;
            Transit { state: if to == 0 { from } else { to } as i64, cost: 0, is_allowed: to != 0 && may_end }
        })
    }
}

impl Global for Regular {
    fn name(&self) -> &str {
        "regular"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        2 * self.vars.len() + self.next.len()
    }

    fn attach(&mut self, store: &mut Store) {
        let [first, between, last] = &self.ends;
        let layers =
            [first].into_iter().chain(std::iter::repeat_n(between, self.vars.len() - 1)).chain([last]);
        self.live = store.reserve(layers.flatten().copied());
        self.sizes = store.reserve(self.vars.iter().map(|_| 0));
    }

    fn least_work(&self) -> usize {
        2 * self.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for (position, &x) in self.vars.iter().enumerate() {
            self.is_due[position] = store.load(self.sizes.plus(position)) != store.size(x);
        }
        // The positions form a chain, so one sweep each way reaches the fixed point.
        for position in (0..self.vars.len()).chain((0..self.vars.len()).rev()) {
            if self.is_due[position] {
                store.budget.charge(8 + self.next.len() / 16)?;
                store.note_rule(position as u32);
                self.revise(store, position)?;
            }
        }
        Ok(Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        explain_no_path(self, why)
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let states = |bits: &[u64]| members(bits).map(|state| state as i64).collect();
        decompose_automaton(
            network,
            &self.vars,
            (&self.next, self.symbols),
            [states(&self.ends[0]), states(&self.ends[2])],
        )
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Automaton {
            vars: self.vars.clone(),
            total: Var::ZERO,
            transitions: Box::new(|| Some(self.transitions())),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Regular { vars: new.vars(&self.vars), ..self.clone() }))
    }
}
