//! The constant part of a row kernel, which all its copies share, and how it is built.

use std::sync::Arc;

use indexicals::{PropagatorId, Ranks, Relation, Store, Var};

use super::packing::pack;
use super::{MOST_VALUES, Rows, Shape};
use crate::kernels::pages;
use crate::kernels::simd::{Block, Isa};

/// The most disequalities between two lanes.
const MOST_LAYERS: usize = 8;
/// The most memory for one kernel's tables and shifts, in blocks: 1 GiB.
const MOST_BLOCKS: usize = 1 << 24;
/// A shift that clears no bit of any plane.
const NO_SHIFT: u32 = 1 << 20;

/// A binary indexical.
#[derive(Clone, Copy)]
pub struct BinaryArc<'a> {
    /// The constraint that it is part of.
    pub id: PropagatorId,
    pub source: Var,
    pub target: Var,
    pub rule: BinaryRule<'a>,
}

#[derive(Clone, Copy)]
pub enum BinaryRule<'a> {
    /// `target in -{val(source)}`
    Differ,
    /// `target in image(dom(source))`, through the relation reversed if the flag is set.
    Image(&'a Arc<Relation>, bool),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Lane {
    /// The variable, or 0 for a lane that only pads a group.
    pub index: u32,
    /// The value of rank 0, which is bit 0 of plane 0.
    pub base: i64,
    /// With more values than this it supports every value of every target, so its table need not run.
    pub prunes_up_to: u32,
    /// Where its table and its shifts start, in groups.
    pub table: u32,
    pub shifts: u32,
    /// How much further on the shifts start for each rank of its value: 0 if they serve all ranks.
    pub shift_stride: u32,
    /// The most disequalities that it has with one target.
    pub layers: u32,
    /// How many indexicals of each kind its rows stand for.
    pub relations: u32,
    pub disequalities: u32,
}

pub(super) struct Layout {
    pub isa: Isa,
    /// The id of lane 0 as a row source. The other lanes follow.
    pub first_id: PropagatorId,
    pub planes: usize,
    /// The groups of lanes that rows write. Lanes that are only read come after them.
    pub groups: usize,
    /// How many of a group's four blocks rows write.
    pub blocks: usize,
    /// How many blocks a group has in a table: fewer, if that is [packed](super::packing).
    pub table_blocks: usize,
    /// Whether it runs in [rounds](super::rounds).
    pub in_rounds: bool,
    pub lanes: Vec<Lane>,
    /// What the bits of each lane stand for: listed values in all lanes, or in none.
    pub ranks: Vec<Ranks>,
    pub is_listed: bool,
    /// For each group, the lanes that have a table.
    pub tabled: Vec<u64>,
    /// Supported values, by source, rank, group and plane.
    pub tables: Vec<Block>,
    /// What to add to the source's rank to get the rank that it forbids, by source, group and layer.
    pub shifts: Vec<Block>,
}

impl Layout {
    /// Where a plane of a lane lies in a row.
    fn block_of(&self, lane: usize, plane: usize) -> usize {
        (lane / 64 * self.planes + plane) * self.blocks + lane / 16 % 4
    }
}

pub struct Builder<'a> {
    layout: Layout,
    store: &'a Store,
    /// The lane of each variable of the store.
    lane_of: &'a mut [u32],
    /// The lanes that have a relation with the current source.
    taken: Vec<bool>,
    /// The domains of the targets, laid out as a row of a table.
    domains: Vec<Block>,
}

/// The fewest of `rows` that have any one of the bits of `among`, or no fewer than all if that has none.
fn fewest_with_a_bit<'a>(rows: impl ExactSizeIterator<Item = &'a Block>, among: &Block) -> u32 {
    // All 512 counts are added side by side: `digits[i]` has the binary digit `i` of each.
    let mut digits = [[0u32; 16]; MOST_VALUES.ilog2() as usize + 1];
    let digits = &mut digits[..=rows.len().ilog2() as usize];
    for (&Block(mut carries), count) in rows.zip(1usize..) {
        for digit in &mut digits[..=count.ilog2() as usize] {
            digit.iter_mut().zip(&mut carries).for_each(|(a, b)| (*a, *b) = (*a ^ *b, *a & *b));
        }
    }
    let mut among = among.0;
    digits.iter().rev().fold(0, |fewest, digit| {
        let lower: [u32; 16] = std::array::from_fn(|lane| among[lane] & !digit[lane]);
        among = if lower != [0; 16] { lower } else { among };
        2 * fewest + u32::from(lower == [0; 16])
    })
}

/// `arcs`, with their relations in the cache. Those lie far apart, and a loop that only reads overlaps its misses.
fn preloaded<'a, 'b>(arcs: &'a [BinaryArc<'b>]) -> &'a [BinaryArc<'b>] {
    let touch = |arc: &BinaryArc<'_>| {
        if let BinaryRule::Image(relation, _) = arc.rule { relation.touch() } else { 0 }
    };
    std::hint::black_box(arcs.iter().map(touch).fold(0, u64::wrapping_add));
    arcs
}

impl<'a> Builder<'a> {
    /// Starts a kernel of this shape. `lane_of` is scratch space, with a word for each variable of the store.
    pub fn new(shape: &Shape, store: &'a Store, isa: Isa, lane_of: &'a mut [u32]) -> Builder<'a> {
        let Shape { planes, groups, blocks, ref targets, ref sources } = *shape;
        let mut lanes = vec![Lane::default(); 64 * (groups + sources.len().div_ceil(64))];
        let mut ranks = vec![Ranks::default(); lanes.len()];
        let written = (0..).map(|i| i / (16 * blocks) * 64 + i % (16 * blocks));
        let places = targets.iter().zip(written).chain(sources.iter().zip(64 * groups..));
        for ((&index, lane), own) in places.zip(shape.ranks(store)) {
            lanes[lane] = Lane { index, base: own.value(0), ..Lane::default() };
            (ranks[lane], lane_of[index as usize]) = (own, lane as u32);
        }
        let mut layout = Layout {
            isa,
            first_id: PropagatorId(0),
            planes,
            groups,
            blocks,
            table_blocks: blocks,
            in_rounds: false,
            is_listed: ranks[0].consecutive_base().is_none(),
            tabled: vec![0; lanes.len() / 64],
            lanes,
            ranks,
            tables: Vec::new(),
            shifts: Vec::new(),
        };
        let mut domains = vec![Block([0; 16]); groups * planes * blocks];
        for &index in targets {
            let (lane, mut words) = (lane_of[index as usize] as usize, [0; MOST_VALUES as usize / 64]);
            store.read_ranks(Var::at(index), &layout.ranks[lane], &mut words[..planes.div_ceil(2)]);
            for plane in 0..planes {
                domains[layout.block_of(lane, plane)].0[lane % 16] =
                    (words[plane / 2] >> (32 * (plane % 2))) as u32;
            }
        }
        if (planes, blocks) == (1, 4) && groups > 1 {
            let used = domains.iter().flat_map(|block| block.0).fold(1, |all, word| all | word);
            layout.table_blocks = used.ilog2() as usize / 8 + 1;
        }
        Builder { layout, store, lane_of, taken: vec![false; 64 * groups], domains }
    }

    /// The lane of `x`, and the ranks of its values as `x` shifts them.
    fn place(&self, x: Var) -> (usize, Ranks) {
        let lane = self.lane_of[x.index as usize] as usize;
        (lane, self.layout.ranks[lane].shifted(x.offset.into()))
    }

    /// Makes rows of the indexicals that read one variable, and leaves in `arcs` those it does not take.
    pub fn add_source(&mut self, arcs: &mut Vec<BinaryArc<'_>>) {
        let Some(first) = arcs.first() else { return };
        let (x, Layout { groups, blocks, planes, .. }) = (Var::at(first.source.index), &self.layout);
        let (row, (lane, ranks)) = (groups * planes * blocks, self.place(x));
        let present: Vec<usize> = self.store.values(x).map(|value| ranks.below(value)).collect();
        let relations = arcs.iter().filter(|arc| matches!(arc.rule, BinaryRule::Image(..))).count();
        let disequalities = arcs.len() - relations;
        let size = self.layout.tables.len() + self.layout.shifts.len() + MOST_VALUES as usize * row;
        if relations >= row && size <= MOST_BLOCKS {
            self.add_table(lane, &present, arcs);
        }
        if 2 * disequalities >= row && size <= MOST_BLOCKS {
            self.add_shifts(lane, &present, arcs);
        }
    }

    /// `present` has the ranks of the source's values.
    fn add_table(&mut self, lane: usize, present: &[usize], arcs: &mut Vec<BinaryArc<'_>>) {
        let (&Layout { groups, planes, blocks, table_blocks, .. }, store) = (&self.layout, self.store);
        let (start, row, values) =
            (self.layout.tables.len(), groups * planes * blocks, present[present.len() - 1] + 1);
        if start == 0 {
            let lanes = self.layout.lanes.iter().zip(&self.layout.ranks).filter(|entry| entry.0.index != 0);
            let values: usize =
                lanes.map(|(lane, ranks)| ranks.below(store.max(Var::at(lane.index))) + 1).sum();
            pages::reserve(&mut self.layout.tables, (values * row).min(MOST_BLOCKS));
        }
        self.layout.tables.resize(start + values * row, Block([u32::MAX; 16]));
        let (mut relations, mut words) = (0, vec![0; values * planes]);
        self.taken.fill(false);
        for arc in std::mem::take(arcs).chunks(64).flat_map(preloaded) {
            let (target, to) = self.place(arc.target);
            // Two relations in one lane would be their intersection, which removes more than each does.
            let (BinaryRule::Image(relation, reversed), false) = (arc.rule, self.taken[target]) else {
                arcs.push(*arc);
                continue;
            };
            self.taken[target] = true;
            relation.fill(reversed, &self.place(arc.source).1, &to, planes, &mut words);
            for plane in 0..planes {
                let first = start + self.layout.block_of(target, plane);
                let column = self.layout.tables[first..].iter_mut().step_by(row);
                column
                    .zip(words[plane..].iter().step_by(planes))
                    .for_each(|(block, &word)| block.0[target % 16] = word);
            }
            relations += 1;
        }
        let fewest = self.domains.iter().zip(start..).map(|(domain, first)| {
            fewest_with_a_bit(present.iter().map(|rank| &self.layout.tables[first + rank * row]), domain)
        });
        let prunes_up_to = (present.len() as u32).saturating_sub(fewest.min().unwrap_or(0));
        if table_blocks < blocks {
            let table = &mut self.layout.tables[start..];
            for group in 0..values * groups {
                let packed = pack(&table.as_chunks().0[group], table_blocks);
                table[group * table_blocks..][..table_blocks].copy_from_slice(&packed[..table_blocks]);
            }
            self.layout.tables.truncate(start + values * groups * table_blocks);
        }
        self.layout.tabled[lane / 64] |= 1 << (lane % 64);
        let source = &mut self.layout.lanes[lane];
        *source = Lane { table: (start / table_blocks) as u32, relations, prunes_up_to, ..*source };
    }

    /// What a disequality adds to each rank of its source to get the rank that it forbids: once, if that is the same
    /// for all the `present` ones.
    fn shifts_of(&self, arc: &BinaryArc<'_>, present: &[usize], shifts: &mut Vec<u32>) {
        let ((_, from), (_, to)) = (self.place(arc.source), self.place(arc.target));
        shifts.clear();
        if let Some((from, to)) = from.consecutive_base().zip(to.consecutive_base()) {
            return shifts.push(if from.abs_diff(to) < MOST_VALUES { (from - to) as u32 } else { NO_SHIFT });
        }
        let forbidden =
            |rank: usize| Some(from.value(rank)).filter(|&value| self.store.contains(arc.target, value));
        let shift = |rank: usize| Some(to.below(forbidden(rank)?).wrapping_sub(rank) as u32);
        let common = present.iter().find_map(|&rank| shift(rank)).unwrap_or(NO_SHIFT);
        let is_harmless = |rank: usize| {
            let hit = (rank as u32).wrapping_add(common) as usize;
            hit > to.below(self.store.max(arc.target)) || !self.store.contains(arc.target, to.value(hit))
        };
        if present.iter().all(|&rank| shift(rank).map_or_else(|| is_harmless(rank), |own| own == common)) {
            return shifts.push(common);
        }
        shifts.extend((0..=present[present.len() - 1]).map(|rank| shift(rank).unwrap_or(NO_SHIFT)));
    }

    fn add_shifts(&mut self, lane: usize, present: &[usize], arcs: &mut Vec<BinaryArc<'_>>) {
        let (&Layout { groups, blocks, .. }, mut shifts) = (&self.layout, Vec::new());
        let is_differ = |arc: &&BinaryArc<'_>| matches!(arc.rule, BinaryRule::Differ);
        let varies = self.layout.is_listed
            && arcs.iter().filter(is_differ).any(|arc| {
                self.shifts_of(arc, present, &mut shifts);
                shifts.len() > 1
            });
        let variants = if varies { present[present.len() - 1] + 1 } else { 1 };
        // By layer, target and variant.
        let (mut layers, mut disequalities): (Vec<Vec<u32>>, u32) = (Vec::new(), 0);
        arcs.retain(|arc| {
            if !is_differ(&arc) {
                return true;
            }
            self.shifts_of(arc, present, &mut shifts);
            shifts.resize(variants, shifts[0]);
            let start = self.lane_of[arc.target.index as usize] as usize * variants;
            let is_free = |own: &[u32]| own == shifts || own.iter().all(|&shift| shift == NO_SHIFT);
            let layer =
                layers.iter().position(|layer| is_free(&layer[start..][..variants])).unwrap_or(layers.len());
            if shifts.iter().all(|&shift| shift == NO_SHIFT) || layer == MOST_LAYERS {
                return layer == MOST_LAYERS;
            }
            layers.resize_with(layers.len().max(layer + 1), || vec![NO_SHIFT; 64 * groups * variants]);
            layers[layer][start..][..variants].copy_from_slice(&shifts);
            disequalities += 1;
            false
        });
        let first = (self.layout.shifts.len() / blocks) as u32;
        for (variant, group) in
            (0..variants).flat_map(|variant| (0..groups).map(move |group| (variant, group)))
        {
            for (layer, block) in layers.iter().flat_map(|layer| (0..blocks).map(move |block| (layer, block)))
            {
                let shift = |lane: usize| layer[(64 * group + 16 * block + lane) * variants + variant];
                self.layout.shifts.push(Block(std::array::from_fn(shift)));
            }
        }
        let (source, layers) = (&mut self.layout.lanes[lane], layers.len() as u32);
        let shift_stride = if varies { groups as u32 * layers } else { 0 };
        *source = Lane { shifts: first, shift_stride, layers, disequalities, ..*source };
    }

    /// The kernel, whose lanes are the row sources that have the ids from `first_id` on.
    pub fn finish(mut self, first_id: PropagatorId) -> Rows {
        self.layout.first_id = first_id;
        self.layout.consider_rounds();
        Rows::new(self.layout, self.store)
    }
}
