//! Circuits and subcircuits. The violation is the number of cycles and paths beyond one cycle, counted in O(n) once for
//! each move. Its own moves keep a tour whole: 2-opt (Croes, "A Method for Solving Traveling-Salesman Problems") and
//! the move of a segment (Or, "Traveling Salesman-Type Combinatorial Problems and Their Relation to the Logistics of
//! Regional Blood Banking").

use indexicals::Budget;

use super::{Request, Suggestion, Violation};

/// The most nodes of a segment that moves.
const LONGEST_SEGMENT: usize = 3;

/// The inputs are the successors.
#[derive(Clone, Default)]
pub(crate) struct Circuit {
    /// For each node, one more than the node from which the last count reached it.
    walks: Vec<usize>,
}

impl Violation for Circuit {
    fn amount(&mut self, next: &[i64], budget: &Budget) -> i64 {
        budget.add(next.len() as u64);
        self.walks.clear();
        self.walks.resize(next.len(), 0);
        let mut parts = 0;
        let mut has_cycle = false;
        for start in (0..next.len()).filter(|&node| next[node] != node as i64) {
            if self.walks[start] != 0 {
                continue;
            }
            let mut node = start;
            while self.walks[node] == 0 {
                self.walks[node] = start + 1;
                node = next[node] as usize;
            }
            parts += 1;
            has_cycle |= node == start;
        }
        parts - i64::from(has_cycle)
    }

    /// Two nodes on different cycles join them if they swap successors, and the all-different makes it a swap.
    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let next = request.inputs;
        self.amount(next, request.budget);
        let first = request.find(next.len(), |node| self.walks[node] != 0)?;
        let second =
            request.find(next.len(), |node| self.walks[node] != 0 && self.walks[node] != self.walks[first]);
        Some(Suggestion { place: first, value: second.map(|node| next[node]) })
    }

    fn is_circuit(&self) -> bool {
        true
    }

    fn keep_whole(&self, request: &mut Request<'_>, tail: usize, head: i64) -> Vec<(usize, i64)> {
        let next = request.inputs;
        request.budget.add(next.len() as u64 / 4);
        let head_node = head as usize;
        let Some(before_head) = next.iter().position(|&node| node == head) else { return Vec::new() };
        let is_outside = |node: usize| next[node] == node as i64;
        if head_node == tail || is_outside(tail) || is_outside(head_node) {
            // A node leaves the cycle or joins it.
            return vec![(tail, head), (before_head, next[tail])];
        }
        if request.rng.bool() {
            let mut changes = vec![(tail, head), (next[tail] as usize, next[head_node])];
            let mut node = next[tail] as usize;
            while node != head_node {
                changes.push((next[node] as usize, node as i64));
                node = next[node] as usize;
            }
            return changes;
        }
        let mut last = head_node;
        for _ in 1..request.rng.usize(1..=LONGEST_SEGMENT) {
            if next[last] != tail as i64 {
                last = next[last] as usize;
            }
        }
        vec![(tail, head), (before_head, next[last]), (last, next[tail])]
    }
}

#[test]
fn its_moves_keep_a_subcircuit_whole() {
    let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::default());
    let mut next = vec![1, 2, 3, 4, 5, 0, 6, 7];
    let mut circuit = Circuit::default();
    for _ in 0..2000 {
        let (tail, head) = (rng.usize(..8), rng.i64(0..8));
        let both_outside = next[tail] == tail as i64 && next[head as usize] == head;
        if next[tail] == head || (both_outside && next.iter().zip(0..).any(|(&to, from)| to != from)) {
            continue;
        }
        let mut request = Request { inputs: &next, wanted: None, rng: &mut rng, budget: &budget };
        for (node, successor) in circuit.keep_whole(&mut request, tail, head) {
            next[node] = successor;
        }
        assert_eq!((next[tail], circuit.amount(&next, &budget)), (head, 0), "{next:?}");
    }
}
