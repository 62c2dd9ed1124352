//! A network as a graph with coloured nodes and labelled edges, every automorphism of which is a symmetry.
//!
//! There is a node for each variable, each value of a [class](super::classes), each constraint, and each part of a constraint
//! whose parts have no order. A variable of a constraint that cannot be drawn gets a colour of its own.

use std::sync::Arc;

use hashbrown::HashMap;
use indexicals::{
    Atom, Budget, Comparison, Constraint, Description, Interrupted, Linear, Lists, Literal, Network,
    Renaming, Store, Test, Var,
};

use super::classes::{Classes, as_equality};

/// So many take about 50 MB.
const MOST_EDGES: usize = 1 << 20;

/// What a node stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Var(Var),
    Value { class: u32, value: i64 },
    Other,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub to: u32,
    pub label: u32,
}

pub(super) struct Graph {
    pub colours: Vec<u32>,
    pub edges: Lists<Edge>,
    /// Those of the first nodes. The variables come first of all.
    meanings: Vec<Meaning>,
}

/// A colour or a label: a word, and two numbers.
type Tag = (&'static str, i128, i64);

struct Builder<'a> {
    store: &'a Store,
    classes: &'a Classes,
    tags: HashMap<Tag, u32>,
    /// Numbers for what does not fit in a tag.
    texts: HashMap<String, usize>,
    value_nodes: HashMap<(u32, i64), u32>,
    colours: Vec<u32>,
    edges: Vec<(u32, Edge)>,
    meanings: Vec<Meaning>,
}

impl Graph {
    /// None if it would be too large.
    pub fn new(
        network: &Network,
        classes: &Classes,
        objective: Option<Var>,
        budget: &Budget,
    ) -> Result<Option<Graph>, Interrupted> {
        /// The work of numbering a label, and of listing its edge at both ends.
        const EDGE_WORK: usize = 16;
        let mut builder = Builder {
            store: network.store(),
            classes,
            tags: HashMap::new(),
            texts: HashMap::new(),
            value_nodes: HashMap::new(),
            colours: Vec::new(),
            edges: Vec::new(),
            meanings: Vec::new(),
        };
        builder.variables(budget)?;
        objective.into_iter().for_each(|x| builder.pin(x));
        for constraint in network.constraints().iter() {
            let before = builder.edges.len();
            builder.constraint(constraint);
            budget.charge(EDGE_WORK * (1 + builder.edges.len() - before))?;
            if builder.edges.len() > MOST_EDGES {
                return Ok(None);
            }
        }
        let Builder { colours, edges, meanings, .. } = builder;
        let both_ways = edges
            .iter()
            .flat_map(|&(from, edge)| [(from as usize, edge), (edge.to as usize, Edge { to: from, ..edge })]);
        Ok(Some(Graph { edges: Lists::new(colours.len(), both_ways), colours, meanings }))
    }

    pub fn meaning(&self, node: u32) -> Meaning {
        self.meanings.get(node as usize).copied().unwrap_or(Meaning::Other)
    }
}

impl Builder<'_> {
    fn tag(&mut self, tag: Tag) -> u32 {
        let next = self.tags.len() as u32;
        *self.tags.entry(tag).or_insert(next)
    }

    fn text(&mut self, text: String) -> i128 {
        let next = self.texts.len();
        *self.texts.entry(text).or_insert(next) as i128
    }

    fn node(&mut self, colour: Tag) -> u32 {
        let colour = self.tag(colour);
        self.colours.push(colour);
        self.colours.len() as u32 - 1
    }

    fn edge(&mut self, from: u32, to: u32, label: Tag) {
        let label = self.tag(label);
        self.edges.push((from, Edge { to, label }));
    }

    /// A new node for a part of the constraint at `whole`.
    fn part(&mut self, whole: u32, colour: Tag) -> u32 {
        let part = self.node(colour);
        self.edge(whole, part, ("part", 0, 0));
        part
    }

    /// Joins `node` to `x`, which has this role in it. All constants are offsets of the first variable.
    fn var(&mut self, node: u32, x: Var, role: &'static str, number: i128) {
        match self.store.value(x) {
            Some(value) => self.edge(node, Var::ZERO.index, (role, number, value)),
            None => self.edge(node, x.index, (role, number, x.offset.into())),
        }
    }

    fn vars(&mut self, node: u32, vars: &[Var], role: &'static str) {
        vars.iter().for_each(|&x| self.var(node, x, role, 0));
    }

    /// A new node for a part of the constraint at `whole`, which is about one `value` of `x`. There is none if the values of
    /// `x` are names and this is not among them.
    fn value_part(
        &mut self,
        whole: u32,
        x: Var,
        value: i64,
        role: &'static str,
        number: i128,
    ) -> Option<u32> {
        let Some(class) = self.classes.of(x) else { return Some(self.part(whole, (role, number, value))) };
        let name = *self.value_nodes.get(&(class, value.checked_sub(x.offset.into())?))?;
        let part = self.part(whole, (role, number, i64::MIN));
        self.edge(part, name, ("value", 0, 0));
        Some(part)
    }

    /// Keeps `x`, which is a number, where it is.
    fn pin(&mut self, x: Var) {
        self.colours[x.index as usize] = self.tag(("pinned", x.index.into(), 0));
    }

    fn variables(&mut self, budget: &Budget) -> Result<(), Interrupted> {
        let (store, classes) = (self.store, self.classes);
        let all = (0..store.var_count() as u32).map(Var::at);
        for x in all.clone() {
            budget.charge(8)?;
            let colour = match classes.of(x) {
                Some(_) => ("name", 0, 0),
                None if store.is_fixed(x) => ("pinned", x.index.into(), 0),
                None if store.size(x) > store.width(x) => ("interval", store.min(x).into(), store.max(x)),
                None => ("domain", self.text(format!("{:?}", store.domain(x))), 0),
            };
            self.node(colour);
            self.meanings.push(Meaning::Var(x));
        }
        let firsts = all.filter(|&x| classes.of(x) == Some(x.index)).map(|x| x.index);
        for class in firsts.clone() {
            for value in classes.values(class, store).values() {
                budget.charge(16)?;
                let node = self.node(("value", 0, 0));
                self.meanings.push(Meaning::Value { class, value });
                self.value_nodes.insert((class, value), node);
            }
        }
        for class in firsts {
            let (whole, values) = (self.node(("class", 0, 0)), classes.values(class, store));
            values
                .values()
                .for_each(|value| self.edge(whole, self.value_nodes[&(class, value)], ("value", 0, 0)));
            for &x in classes.members(class) {
                budget.charge(values.size() as usize)?;
                self.edge(whole, x.index, ("member", 0, 0));
                for value in values.values().filter(|&value| !store.contains(x, value)) {
                    self.edge(x.index, self.value_nodes[&(class, value)], ("lacks", 0, 0));
                }
            }
        }
        Ok(())
    }

    fn guard(&mut self, node: u32, guard: Literal) {
        if guard != Literal::TRUE {
            self.var(node, guard.var(), "guard", guard.atom().accepts(1).into());
        }
    }

    fn constraint(&mut self, constraint: &Constraint) {
        match constraint {
            Constraint::Pair(pair)
                if pair.comparison != Comparison::AtMost && pair.x.offset == pair.y.offset =>
            {
                let node = self.node(("pair", pair.comparison as i128, 0));
                self.vars(node, &[pair.x, pair.y], "member");
                self.guard(node, pair.guard);
            }
            Constraint::Pair(_) | Constraint::Linear(_) => {
                constraint.as_linear().into_iter().for_each(|linear| self.linear(&linear))
            }
            Constraint::Clause(atoms) => {
                let node = self.node(("clause", 0, 0));
                atoms.iter().for_each(|&atom| self.atom(node, atom));
            }
            Constraint::AllDifferent(vars) => {
                let node = self.node(("all_different", 0, 0));
                self.vars(node, vars, "member");
            }
            Constraint::Binary(x, y, relation) => {
                let node = self.node(("relation", Arc::as_ptr(relation).addr() as i128, 0));
                self.in_order(node, &[*x, *y]);
            }
            Constraint::Recognised(rule) => rule.forms.iter().for_each(|form| self.constraint(form)),
            Constraint::Rule(rule) => {
                // Two rules are alike if they read the same once their variables are numbered as they come.
                let mut vars = Vec::new();
                let mut number = |index: u32| {
                    vars.push(Var::at(index));
                    vars.len() as u32
                };
                let shape = self.text(format!("{:?}", Renaming(&mut number).indexical(rule)));
                let node = self.node(("rule", shape, 0));
                self.in_order(node, &vars);
            }
            Constraint::Global(global) if global.is_redundant() => {}
            Constraint::Global(global) => {
                if !global.describe().is_some_and(|description| self.global(description)) {
                    constraint.for_each_var(|x| self.pin(x));
                }
            }
        }
    }

    fn in_order(&mut self, node: u32, vars: &[Var]) {
        vars.iter().zip(0..).for_each(|(&x, place)| self.var(node, x, "place", place));
    }

    /// An equation is drawn with both signs, since which one it has is an accident.
    fn linear(&mut self, linear: &Linear) {
        let whole = self.node(("linear", linear.comparison as i128, 0));
        self.guard(whole, linear.guard);
        for sign in [1, -1].into_iter().take(if linear.comparison == Comparison::AtMost { 1 } else { 2 }) {
            let side = self.part(whole, ("sum", sign * linear.constant, 0));
            linear.terms.iter().for_each(|&(a, x)| self.var(side, x, "term", sign * i128::from(a)));
        }
    }

    fn atom(&mut self, clause: u32, atom: Atom) {
        let x = atom.var();
        let Some(equality) = as_equality(atom, self.store).filter(|_| self.classes.of(x).is_some()) else {
            return self.edge(clause, x.index, ("atom", atom.test as i128, atom.value));
        };
        match self.value_part(clause, x, equality.value, "equality", equality.test as i128) {
            Some(part) => self.var(part, x, "member", 0),
            // No variable of the class has the value.
            None => _ = self.part(clause, ("truth", (equality.test == Test::IsNot).into(), 0)),
        }
    }

    /// Returns whether it could be drawn.
    fn global(&mut self, description: Description<'_>) -> bool {
        match description {
            Description::Element { index, array, result } => {
                let node = self.function("element", index, result);
                for place in self.store.values(index) {
                    let part = self.value_part(node, index, place, "entry", 0);
                    part.into_iter().for_each(|part| self.var(part, array[place as usize], "member", 0));
                }
            }
            Description::Lookup { index, ranks, values, result } => {
                let node = self.function("lookup", index, result);
                for place in self.store.values(index) {
                    let entry =
                        values.get(ranks[place as usize] as usize).map_or(i128::MAX, |&value| value.into());
                    self.value_part(node, index, place, "constant entry", entry);
                }
            }
            Description::Table { vars, identity, .. } => {
                let node = self.node(("table", identity as i128, 0));
                self.in_order(node, vars);
            }
            Description::Extremum { vars, result, sign } => {
                self.aggregate(("extremum", sign.into(), 0), vars, result)
            }
            Description::DistinctValues { vars, count } => self.aggregate(("nvalue", 0, 0), vars, count),
            Description::Parity { vars, odd } => self.aggregate(("parity", odd.into(), 0), vars, Var::ZERO),
            Description::Resource { tasks, capacity } => {
                let node = self.node(("resource", 0, 0));
                self.var(node, capacity, "result", 0);
                for task in tasks {
                    let part = self.part(node, ("task", 0, 0));
                    self.in_order(part, &[task.start, task.duration, task.demand]);
                }
            }
            Description::Overlap { pairs, count } => {
                let node = self.node(("overlap", 0, 0));
                self.var(node, count, "result", 0);
                for pair in pairs {
                    let part = self.part(node, ("both", 0, 0));
                    self.vars(part, pair, "member");
                }
            }
            Description::Boxes { axes, starts, sizes } => {
                let node = self.node(("boxes", 0, 0));
                for (starts, sizes) in starts.chunks(axes).zip(sizes.chunks(axes)) {
                    let part = self.part(node, ("box", 0, 0));
                    self.in_order(part, &[starts, sizes].concat());
                }
            }
            Description::DifferentExcept { vars, exempt } => {
                let Some(&first) = vars.first() else { return true };
                let Some(class) = self.classes.of(first) else {
                    let shape = self.text(format!("{exempt:?}"));
                    self.aggregate(("except", shape, 0), vars, Var::ZERO);
                    return true;
                };
                let node = self.node(("except names", 0, 0));
                self.vars(node, vars, "member");
                for value in self
                    .classes
                    .values(class, self.store)
                    .values()
                    .map(|value| value + i64::from(first.offset))
                {
                    if exempt.contains(value) {
                        self.value_part(node, first, value, "exempt", 0);
                    }
                }
            }
            Description::Loads { items, loads } => {
                let (node, first) =
                    (self.node(("loads", 0, 0)), items.first().map_or(Var::ZERO, |item| item.0));
                items.iter().for_each(|&(x, weight)| self.var(node, x, "item", weight.into()));
                for (value, load) in loads {
                    let part = self
                        .value_part(node, first, value, "load", 0)
                        .unwrap_or_else(|| self.part(node, ("no load", 0, 0)));
                    self.var(part, load, "result", 0);
                }
            }
            Description::Circuit { .. }
            | Description::Machine { .. }
            | Description::Inverse { .. }
            | Description::Sort { .. }
            | Description::Automaton { .. }
            | Description::Guarded { .. } => return false,
        }
        true
    }

    fn function(&mut self, name: &'static str, argument: Var, result: Var) -> u32 {
        let node = self.node((name, 0, 0));
        self.var(node, argument, "argument", 0);
        self.var(node, result, "result", 0);
        node
    }

    fn aggregate(&mut self, colour: Tag, vars: &[Var], result: Var) {
        let node = self.node(colour);
        self.vars(node, vars, "member");
        self.var(node, result, "result", 0);
    }
}
