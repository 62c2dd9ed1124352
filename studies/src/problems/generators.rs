//! What each problem consists of.

use fastrand::Rng;

use super::{Problem, Sense, Sink};

impl Problem {
    pub(super) fn generate(self, seed: u64, sink: &mut dyn Sink) {
        let rng = &mut Rng::with_seed(seed);
        match self {
            Problem::Arithmetic { blocks } => arithmetic(blocks, rng, sink),
            Problem::Sudoku { side } => sudoku(side, rng, sink),
            Problem::Queens { size } => queens(size, sink),
            Problem::Pbcsp { vars, domain, density, tightness } => {
                pbcsp(vars, domain, density, tightness, rng, sink)
            }
            Problem::Langford { colours, blocks, compact: true } => compact_langford(colours, blocks, sink),
            Problem::Langford { colours, blocks, compact: false } => basic_langford(colours, blocks, sink),
            Problem::Colouring { vertices } => colouring(vertices, rng, sink),
            Problem::Tables { vars, tables: count, rows } => tables(vars, count, rows, rng, sink),
            Problem::Knapsack { items, kinds } => knapsack(items, kinds, rng, sink),
            Problem::JobShop { jobs, machines } => job_shop(jobs, machines, rng, sink),
        }
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (i + 1..count).map(move |j| (i, j)))
}

fn shuffled<T>(items: impl Iterator<Item = T>, rng: &mut Rng) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    rng.shuffle(&mut items);
    items
}

/// The paper gives no coefficients. These are random, and every sense holds at one planted point.
fn arithmetic(blocks: usize, rng: &mut Rng, sink: &mut dyn Sink) {
    const TOP: i64 = 46;
    let point: Vec<i64> = (0..6 * blocks).map(|_| rng.i64(0..=TOP)).collect();
    point.iter().for_each(|_| sink.var(0, TOP));
    for first in (0..point.len()).step_by(6) {
        for row in 0..15 {
            let terms: Vec<(i64, usize)> =
                (first..first + 6).map(|x| (rng.i64(1..100) * [-1, 1][rng.usize(..2)], x)).collect();
            let (sense, margin) = match row {
                0..5 => (Sense::Equal, 0),
                5..12 => (Sense::AtMost, rng.i64(0..=40 * TOP)),
                _ => (Sense::Differ, rng.i64(1..=TOP)),
            };
            sink.linear(&terms, sense, terms.iter().map(|&(a, x)| a * point[x]).sum::<i64>() + margin);
        }
        if first > 0 {
            sink.linear(&[(1, first), (-1, first - 1)], Sense::Equal, point[first] - point[first - 1]);
        }
    }
}

/// The paper gives no grid. This one is a shuffled pattern with the same share of givens: 317 of 625.
fn sudoku(side: usize, rng: &mut Rng, sink: &mut dyn Sink) {
    let (order, cells) = (side.isqrt(), side * side);
    let mut lines = || -> Vec<usize> {
        let bands = shuffled(0..order, rng);
        bands.into_iter().flat_map(|band| shuffled(band * order..(band + 1) * order, rng)).collect()
    };
    let (rows, columns) = (lines(), lines());
    let (digits, ranks) = (shuffled(1..=side as i64, rng), shuffled(0..cells, rng));
    for (cell, rank) in ranks.into_iter().enumerate() {
        let (row, column) = (rows[cell / side], columns[cell % side]);
        let digit = digits[(row % order * order + row / order + column) % side];
        if rank < cells * 317 / 625 { sink.var(digit, digit) } else { sink.var(1, side as i64) }
    }
    let houses = |cell: usize| [cell / side, cell % side, cell / side / order * order + cell % side / order];
    let peers = pairs(cells).filter(|&(a, b)| houses(a).into_iter().zip(houses(b)).any(|(a, b)| a == b));
    peers.for_each(|(a, b)| sink.differ(a, b, 0));
}

fn queens(size: usize, sink: &mut dyn Sink) {
    (0..size).for_each(|_| sink.var(1, size as i64));
    for (i, j) in pairs(size) {
        [-1, 0, 1].into_iter().for_each(|slope| sink.differ(i, j, slope * (j - i) as i64));
    }
}

/// At the paper's tightness a uniformly random network has no solution, yet the paper's has 40. Planting two
/// solutions for each value reproduces that number, and the number of calls.
fn pbcsp(vars: usize, domain: usize, density: f64, tightness: f64, rng: &mut Rng, sink: &mut dyn Sink) {
    let planted: Vec<Vec<usize>> = (0..vars).map(|_| shuffled((0..2 * domain).map(|i| i / 2), rng)).collect();
    planted.iter().for_each(|_| sink.var(1, domain as i64));
    let wanted = ((1.0 - tightness) * (domain * domain) as f64).round() as usize;
    let mut candidates = vars * vars.saturating_sub(1) / 2;
    let mut missing = (density * candidates as f64).round() as usize;
    let (mut is_allowed, mut allowed) = (vec![false; domain * domain], Vec::new());
    for (i, j) in pairs(vars) {
        // Taking each pair with this chance takes exactly the number wanted.
        let taken = rng.usize(..candidates) < missing;
        (candidates, missing) = (candidates - 1, missing - usize::from(taken));
        if !taken {
            continue;
        }
        is_allowed.fill(false);
        allowed.clear();
        let mut solutions = planted[i].iter().copied().zip(planted[j].iter().copied());
        while let Some((a, b)) = solutions
            .next()
            .or_else(|| (allowed.len() < wanted).then(|| (rng.usize(..domain), rng.usize(..domain))))
        {
            if !std::mem::replace(&mut is_allowed[a * domain + b], true) {
                allowed.push([a as i64 + 1, b as i64 + 1]);
            }
        }
        sink.table(&[i, j], allowed.as_flattened());
    }
}

/// The distance between neighbouring blocks of a colour, which counts from 0.
fn stride(colour: usize) -> i64 {
    colour as i64 + 2
}

/// The last place that the first block of a colour can have.
fn last_start(colour: usize, colours: usize, blocks: usize) -> i64 {
    (colours * blocks) as i64 - (blocks as i64 - 1) * stride(colour)
}

fn compact_langford(colours: usize, blocks: usize, sink: &mut dyn Sink) {
    let starts = |colour: usize| 1..=last_start(colour, colours, blocks);
    (0..colours).for_each(|colour| sink.var(1, *starts(colour).end()));
    let places =
        |colour: usize, start: i64| (0..blocks as i64).map(move |block| start + block * stride(colour));
    for (i, j) in pairs(colours) {
        let apart = |&[a, b]: &[i64; 2]| places(i, a).all(|place| places(j, b).all(|other| other != place));
        let all = starts(i).flat_map(|a| starts(j).map(move |b| [a, b]));
        sink.table(&[i, j], &all.filter(apart).flatten().collect::<Vec<_>>());
    }
}

fn basic_langford(colours: usize, blocks: usize, sink: &mut dyn Sink) {
    let count = colours * blocks;
    for (block, colour) in (0..count).map(|x| (x / colours, x % colours)) {
        let shift = block as i64 * stride(colour);
        sink.var(1 + shift, last_start(colour, colours, blocks) + shift);
    }
    (colours..count)
        .for_each(|x| sink.linear(&[(1, x), (-1, x - colours)], Sense::Equal, stride(x % colours)));
    pairs(count).for_each(|(x, y)| sink.differ(x, y, 0));
}

/// The paper's graph is lost with its figure. In this one each vertex is joined to up to two earlier ones.
fn colouring(vertices: usize, rng: &mut Rng, sink: &mut dyn Sink) {
    (0..vertices).for_each(|vertex| sink.var(1, if vertex == 0 { 1 } else { 5 }));
    for vertex in 1..vertices {
        let (first, second) = (rng.usize(..vertex), rng.usize(..vertex));
        sink.differ(first, vertex, 0);
        if second != first {
            sink.differ(second, vertex, 0);
        }
    }
}

pub(super) const ARITY: usize = 7;

fn tables(vars: usize, count: usize, rows: usize, rng: &mut Rng, sink: &mut dyn Sink) {
    (0..vars).for_each(|_| sink.var(0, 9));
    for _ in 0..count {
        let scope = rng.choose_multiple(0..vars, ARITY);
        sink.table(&scope, &(0..rows * ARITY).map(|_| rng.i64(0..=9)).collect::<Vec<_>>());
    }
}

/// A variable is 1 for an item that is left out, so that the smallest value packs it.
fn knapsack(items: usize, kinds: usize, rng: &mut Rng, sink: &mut dyn Sink) {
    (0..items).for_each(|_| sink.var(0, 1));
    for _ in 0..kinds {
        let terms: Vec<(i64, usize)> = (0..items).map(|item| (-rng.i64(1..100), item)).collect();
        sink.linear(&terms, Sense::AtMost, terms.iter().map(|term| term.0).sum::<i64>() * 7 / 10);
    }
}

/// The deadline is the busiest machine's work and twice the longest job.
fn job_shop(jobs: usize, machines: usize, rng: &mut Rng, sink: &mut dyn Sink) {
    let durations: Vec<i64> = (0..jobs * machines).map(|_| rng.i64(1..100)).collect();
    let mut tasks_of = vec![Vec::new(); machines];
    for job in 0..jobs {
        shuffled(0..machines, rng)
            .into_iter()
            .zip(job * machines..)
            .for_each(|(on, task)| tasks_of[on].push(task));
    }
    let lengths = |tasks: &[usize]| tasks.iter().map(|&task| durations[task]).collect::<Vec<i64>>();
    let busiest: i64 = tasks_of.iter().map(|tasks| lengths(tasks).iter().sum()).max().unwrap_or(0);
    let longest: i64 = durations.chunks(machines.max(1)).map(|job| job.iter().sum()).max().unwrap_or(0);
    durations.iter().for_each(|duration| sink.var(0, busiest + 2 * longest - duration));
    for task in (0..durations.len()).filter(|task| task % machines > 0) {
        sink.linear(&[(1, task - 1), (-1, task)], Sense::AtMost, -durations[task - 1]);
    }
    tasks_of.iter().for_each(|tasks| sink.disjunctive(tasks, &lengths(tasks)));
}
