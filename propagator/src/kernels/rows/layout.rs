//! The constant part of a row kernel, which all its copies share, and how it is built.

use indexicals::{Relation, Store, Var};

use super::Rows;
use crate::kernels::pages;
use crate::kernels::simd::{Block, Isa};

pub(super) const MAX_PLANES: usize = 8;
/// The most values that a lane can span.
pub const MAX_WIDTH: u64 = 32 * MAX_PLANES as u64;
/// The most disequalities between two lanes.
const MAX_LAYERS: usize = 8;
/// The most memory for one kernel's tables, in blocks: 1 GiB.
const MAX_TABLE_BLOCKS: usize = 1 << 24;
/// A shift that clears no bit of any plane.
const NO_SHIFT: u32 = 1 << 20;

/// A binary indexical.
#[derive(Clone, Copy)]
pub struct Arrow<'a> {
    pub source: Var,
    pub target: Var,
    pub rule: Rule<'a>,
}

#[derive(Clone, Copy)]
pub enum Rule<'a> {
    /// `target in -{val(source)}`
    Differ,
    /// `target in image(dom(source))`, through the relation reversed if the flag is set.
    Image(&'a std::sync::Arc<Relation>, bool),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Lane {
    /// The variable, or 0 for a lane that only pads a group.
    pub index: u32,
    /// The value of bit 0 of plane 0.
    pub base: i64,
    /// With more values than this it supports every value of every target, so its table need not run.
    pub prunes_up_to: u32,
    /// Where its table and its shifts start, in groups.
    pub table: u32,
    pub shifts: u32,
    pub layers: u32,
    /// How many indexicals of each kind its rows stand for.
    pub relations: u32,
    pub disequalities: u32,
}

pub(super) struct Layout {
    pub isa: Isa,
    pub planes: usize,
    /// The groups of lanes that rows write. Lanes that are only read come after them.
    pub groups: usize,
    /// How many of a group's four blocks rows write.
    pub blocks: usize,
    /// Whether it runs in [rounds](super::rounds).
    pub in_rounds: bool,
    pub lanes: Vec<Lane>,
    /// For each group, the lanes that have a table.
    pub tabled: Vec<u64>,
    /// Supported values, by source, value, group and plane.
    pub tables: Vec<Block>,
    /// What to add to the source's bit to get the bit that it forbids, by source, group and layer.
    pub shifts: Vec<Block>,
}

pub struct Builder<'a> {
    layout: Layout,
    store: &'a Store,
    /// The lane of each variable of the store.
    lane_of: &'a mut [u32],
    /// The lanes that have a relation with the current source.
    taken: Vec<bool>,
}

/// Groups and blocks in each that hold `targets` lanes with the least padding.
fn shape(targets: usize) -> (usize, usize) {
    let blocks = targets.div_ceil(16).max(1);
    let groups = blocks.div_ceil(4);
    (groups, blocks.div_ceil(groups))
}

/// The fewest of `words` that have any one of the bits of `among`.
fn fewest_with_a_bit(words: impl Iterator<Item = u32>, mut among: u32) -> u32 {
    // The 32 counts are added side by side: `digits[i]` has the binary digit `i` of each.
    let mut digits = [0u32; MAX_WIDTH.ilog2() as usize + 1];
    for mut carry in words {
        digits.iter_mut().for_each(|digit| (*digit, carry) = (*digit ^ carry, *digit & carry));
    }
    digits.iter().rev().fold(0, |fewest, digit| {
        let lower = among & !digit;
        among = if lower != 0 { lower } else { among };
        2 * fewest + u32::from(lower == 0)
    })
}

impl<'a> Builder<'a> {
    /// Starts a kernel that writes `targets` and also reads `others`, if `arrows` indexicals make that pay.
    pub fn new(
        targets: &[u32],
        others: &[u32],
        arrows: usize,
        store: &'a Store,
        isa: Isa,
        lane_of: &'a mut [u32],
    ) -> Option<Builder<'a>> {
        let widest = targets.iter().chain(others).map(|&index| store.width(Var::at(index))).max()?;
        let (planes, (groups, blocks)) = (widest as usize / 32 + 1, shape(targets.len()));
        // A block costs about as much as one indexical, and a visit to the kernel as much as four.
        if arrows < (targets.len() + others.len()) * (groups * blocks * planes).max(4) {
            return None;
        }
        let mut lanes = vec![Lane::default(); 64 * (groups + others.len().div_ceil(64))];
        let written = (0..).map(|i| i / (16 * blocks) * 64 + i % (16 * blocks));
        for (&index, lane) in targets.iter().zip(written).chain(others.iter().zip(64 * groups..)) {
            lanes[lane] = Lane { index, base: store.min(Var::at(index)), ..Lane::default() };
            lane_of[index as usize] = lane as u32;
        }
        let (tabled, taken) = (vec![0; lanes.len() / 64], vec![false; 64 * groups]);
        let layout = Layout {
            isa,
            planes,
            groups,
            blocks,
            in_rounds: false,
            lanes,
            tabled,
            tables: Vec::new(),
            shifts: Vec::new(),
        };
        Some(Builder { layout, store, lane_of, taken })
    }

    /// Makes rows of the indexicals that read one variable, and leaves in `arrows` those it does not take.
    pub fn add_source(&mut self, arrows: &mut Vec<Arrow<'_>>) {
        let Some(first) = arrows.first() else { return };
        let lane = self.lane_of[first.source.index as usize] as usize;
        let Layout { groups, blocks, planes, .. } = self.layout;
        let relations = arrows.iter().filter(|arrow| matches!(arrow.rule, Rule::Image(..))).count();
        let disequalities = arrows.len() - relations;
        let values = self.store.width(first.source) as usize + 1;
        let row = groups * planes * blocks;
        if relations >= row && self.layout.tables.len() + values * row <= MAX_TABLE_BLOCKS {
            self.add_table(lane, values, arrows);
        }
        if 2 * disequalities >= row {
            self.add_shifts(lane, arrows);
        }
    }

    fn add_table(&mut self, lane: usize, values: usize, arrows: &mut Vec<Arrow<'_>>) {
        let (layout, store) = (&mut self.layout, self.store);
        let (start, row) = (layout.tables.len(), layout.groups * layout.planes * layout.blocks);
        if start == 0 {
            let values: usize = layout
                .lanes
                .iter()
                .filter(|lane| lane.index != 0)
                .map(|lane| store.width(Var::at(lane.index)) as usize + 1)
                .sum();
            pages::reserve(&mut layout.tables, (values * row).min(MAX_TABLE_BLOCKS));
        }
        layout.tables.resize(start + values * row, Block([u32::MAX; 16]));
        let (mut relations, mut prunes_up_to) = (0, 0);
        let x = Var::at(layout.lanes[lane].index);
        let present: Vec<usize> = store.values(x).map(|value| (value - store.min(x)) as usize).collect();
        let mut words = vec![0; values * layout.planes];
        self.taken.fill(false);
        arrows.retain(|arrow| {
            let target = self.lane_of[arrow.target.index as usize] as usize;
            // Two relations in one lane would be their intersection, which removes more than each does.
            let (Rule::Image(relation, reversed), false) = (arrow.rule, self.taken[target]) else {
                return true;
            };
            self.taken[target] = true;
            let (from, to) = (store.min(arrow.source), store.min(arrow.target));
            relation.fill(reversed, from, to, layout.planes, &mut words);
            for plane in 0..layout.planes {
                let block = start + (target / 64 * layout.planes + plane) * layout.blocks + target / 16 % 4;
                let word = |value: &usize| words[value * layout.planes + plane];
                present
                    .iter()
                    .for_each(|value| layout.tables[block + value * row].0[target % 16] = word(value));
                let targets = store.window(arrow.target, to + 32 * plane as i64) as u32;
                let fewest = fewest_with_a_bit(present.iter().map(word), targets);
                prunes_up_to = prunes_up_to.max((present.len() as u32).saturating_sub(fewest));
            }
            relations += 1;
            false
        });
        layout.tabled[lane / 64] |= 1 << (lane % 64);
        layout.lanes[lane] =
            Lane { table: (start / layout.blocks) as u32, relations, prunes_up_to, ..layout.lanes[lane] };
    }

    fn add_shifts(&mut self, lane: usize, arrows: &mut Vec<Arrow<'_>>) {
        let (layout, store) = (&mut self.layout, self.store);
        let mut layers: Vec<Vec<u32>> = Vec::new();
        let mut disequalities = 0;
        arrows.retain(|arrow| {
            let Rule::Differ = arrow.rule else { return true };
            let target = self.lane_of[arrow.target.index as usize] as usize;
            let (from, to) = (store.min(arrow.source), store.min(arrow.target));
            if from.abs_diff(to) >= MAX_WIDTH {
                return false;
            }
            let shift = (from - to) as u32;
            match layers.iter().position(|layer| layer[target] == NO_SHIFT || layer[target] == shift) {
                Some(layer) => layers[layer][target] = shift,
                None if layers.len() == MAX_LAYERS => return true,
                None => layers.push(
                    (0..64 * layout.groups).map(|i| if i == target { shift } else { NO_SHIFT }).collect(),
                ),
            }
            disequalities += 1;
            false
        });
        let shifts = (layout.shifts.len() / layout.blocks) as u32;
        for group in 0..layout.groups {
            for layer in &layers {
                let blocks = layer[64 * group..].as_chunks::<16>().0.iter().take(layout.blocks);
                layout.shifts.extend(blocks.map(|&lanes| Block(lanes)));
            }
        }
        layout.lanes[lane] =
            Lane { shifts, layers: layers.len() as u32, disequalities, ..layout.lanes[lane] };
    }

    pub fn finish(mut self) -> Rows {
        self.layout.consider_rounds();
        Rows::new(self.layout, self.store)
    }
}
