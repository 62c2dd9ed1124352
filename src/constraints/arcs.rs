//! Tours through a graph whose arcs are chosen by conditions.

use globals::LiteralArc;
use indexicals::{Network, PostError};

use crate::{Condition, Constraint, Error};

fn on_arcs(
    arcs: impl IntoIterator<Item = (i64, i64, impl Into<Condition>)>,
    post: fn(&mut Network, &[LiteralArc]) -> Result<(), PostError>,
) -> Constraint {
    let arcs: Vec<(i64, i64, Condition)> =
        arcs.into_iter().map(|(tail, head, is_chosen)| (tail, head, is_chosen.into())).collect();
    Constraint::new(move |poster| {
        let mut posted = Vec::with_capacity(arcs.len());
        for (tail, head, is_chosen) in &arcs {
            posted.push(LiteralArc { tail: *tail, head: *head, literal: is_chosen.literal(poster)? });
        }
        post(poster.network, &posted).map_err(Error::posting)
    })
}

/// The chosen `arcs`, each a tail, a head and the condition that chooses it, form one cycle through all their nodes. A
/// node stays out of it by a chosen arc to itself, and all may.
pub fn arc_circuit(arcs: impl IntoIterator<Item = (i64, i64, impl Into<Condition>)>) -> Constraint {
    on_arcs(arcs, globals::arc_circuit)
}

/// As [`arc_circuit`], but with any number of cycles. Each passes node 0, the depot, and they share no other.
pub fn routes(arcs: impl IntoIterator<Item = (i64, i64, impl Into<Condition>)>) -> Constraint {
    on_arcs(arcs, globals::routes)
}
