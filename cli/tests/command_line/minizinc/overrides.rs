//! Every predicate that our library overrides, in every context, against brute force.
//!
//! Starting a compiler takes far longer than compiling one use, so many uses share a model. They share no variable,
//! and each is then cut out of the FlatZinc and solved alone.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;
use std::fs;

use super::cases::{self, Case};
use super::compiler::Compiler;
use crate::run_with;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Context {
    Plain,
    Reified,
    HalfReified,
    Negated,
}

/// A case in one context, with arrays of one length.
struct Use {
    case: &'static Case,
    context: Context,
    length: usize,
    /// The values of `x`, `y` and `z` end to end, and then of the control variable if there is one.
    solutions: BTreeSet<Vec<i64>>,
}

impl Use {
    fn new(case: &'static Case, context: Context, length: usize) -> Use {
        let groups = case.groups(length);
        let mut points = vec![Vec::new()];
        for values in groups.iter().flat_map(|(count, values)| std::iter::repeat_n(values, *count)) {
            points =
                points.iter().flat_map(|point| values.clone().map(|v| [point, &[v][..]].concat())).collect();
        }
        let mut solutions = BTreeSet::new();
        for point in points {
            let (x, rest) = point.split_at(groups[0].0);
            let (y, z) = rest.split_at(groups[1].0);
            let controls: &[&[i64]] = match (context, (case.holds)(x, y, z)) {
                (Context::Plain, true) | (Context::Negated, false) => &[&[]],
                (Context::Plain, false) | (Context::Negated, true) => &[],
                (Context::Reified | Context::HalfReified, false) => &[&[0]],
                (Context::Reified, true) => &[&[1]],
                (Context::HalfReified, true) => &[&[0], &[1]],
            };
            solutions.extend(controls.iter().map(|control| [&point[..], control].concat()));
        }
        Use { case, context, length, solutions }
    }

    /// Its items, on one line. The call of `probe` keeps its variables in the FlatZinc, even those that get fixed.
    fn items(&self, number: usize) -> String {
        let (mut items, mut names) = (format!("var bool: b{number}; "), String::new());
        for (name, (count, values)) in ["x", "y", "z"].iter().zip(self.case.groups(self.length)) {
            write!(items, "array[1..{count}] of var {}..{}: {name}{number}; ", values.start(), values.end())
                .unwrap();
            write!(names, "array[int] of var int: {name} = {name}{number}; ").unwrap();
        }
        let (operator, control) = match self.context {
            Context::Plain => ("", ""),
            Context::Reified => ("b <->", "b"),
            Context::HalfReified => ("b ->", "b"),
            Context::Negated => ("not", ""),
        };
        let (probe, call) = (format!("probe({number}, [0] ++ x ++ y ++ z ++ [{control}])"), self.case.call);
        format!(
            "{items}constraint let {{ {names}var bool: b = b{number} }} in {probe} /\\ ({operator} ({call}));\n"
        )
    }

    fn fault(&self, what: &str) -> String {
        format!("{:?} {} at length {}: {what}", self.context, self.case.call, self.length)
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The name that a line of FlatZinc declares.
fn declared(line: &str) -> Option<&str> {
    words(line.split_once(": ").filter(|_| !line.starts_with("constraint"))?.1).next()
}

/// FlatZinc with an item a line, and the lines that name each variable or array.
struct Flat<'a> {
    lines: Vec<&'a str>,
    declarations: HashMap<&'a str, usize>,
    mentions: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Flat<'a> {
    fn new(text: &'a str) -> Flat<'a> {
        let is_item = |line: &&str| ["var", "array", "set", "constraint"].iter().any(|w| line.starts_with(w));
        let lines: Vec<&str> = text.lines().filter(is_item).collect();
        let declarations: HashMap<&str, usize> =
            lines.iter().enumerate().filter_map(|(place, line)| Some((declared(line)?, place))).collect();
        let mut mentions: HashMap<&str, Vec<usize>> = HashMap::new();
        for (place, line) in lines.iter().enumerate() {
            words(line).for_each(|word| mentions.entry(word).or_default().push(place));
        }
        Flat { lines, declarations, mentions }
    }

    fn names(&self, place: usize) -> impl Iterator<Item = &'a str> {
        words(self.lines[place]).filter(|word| self.declarations.contains_key(word))
    }

    /// Whether a line is about a variable. Uses may share the others.
    fn has_variable(&self, place: usize) -> bool {
        let declarations = self.names(place).map(|name| self.declarations[name]);
        self.lines[place].starts_with("var")
            || declarations.filter(|&d| d != place).any(|d| self.has_variable(d))
    }

    /// The items connected to a probe, as a model that shows the probe's array.
    fn part(&self, number: usize, constant: &BTreeSet<usize>) -> String {
        let call = format!("constraint probe({number},");
        // There is no probe when the compiler has refuted the model.
        let probe = self.lines.iter().position(|line| line.starts_with(&call));
        let (mut kept, mut open) = (constant.clone(), Vec::from_iter(probe));
        while let Some(place) = open.pop() {
            if kept.insert(place) {
                let names = self.names(place).filter(|name| !constant.contains(&self.declarations[name]));
                open.extend(names.flat_map(|name| &self.mentions[name]));
            }
        }
        let lines = kept.iter().map(|&place| self.lines[place]).filter(|line| !line.contains(" probe("));
        let (constraints, declarations): (Vec<&str>, Vec<&str>) =
            lines.partition(|line| line.starts_with('c'));
        let array = probe.map(|probe| self.names(probe).next().filter(|_| !self.lines[probe].contains('[')));
        let listing = array.map(|name| name.map_or(probe.unwrap(), |name| self.declarations[name]));
        let values = listing.map_or("0", |place| self.lines[place].rsplit(['[', ']']).nth(1).unwrap());
        let count = values.split(',').count();
        let shown =
            format!("array [1..{count}] of var int: shown :: output_array([1..{count}]) = [{values}];");
        [declarations, vec![&shown], constraints, vec!["solve satisfy;"]].concat().join("\n")
    }
}

fn solve(flatzinc: &str) -> Result<BTreeSet<Vec<i64>>, String> {
    let run = run_with("- -a", flatzinc);
    if !run.out.ends_with("==========\n") && run.out != "=====UNSATISFIABLE=====\n" {
        return Err(run.err);
    }
    let lists =
        run.out.lines().filter(|line| line.starts_with("shown")).map(|line| line.rsplit(['[', ']']).nth(1));
    Ok(lists
        .map(|list| list.unwrap().split(',').skip(1).map(|v| v.trim().parse().unwrap()).collect())
        .collect())
}

#[derive(Default)]
struct Report {
    faults: Vec<String>,
    /// The predicates to which our library gives a body, and those that some use has called.
    defined: BTreeSet<String>,
    called: BTreeSet<String>,
}

impl Report {
    /// Makes each predicate of the library print its file and place there when it is called.
    fn trace_calls(&mut self, compiler: &Compiler) {
        for file in compiler.library() {
            let mut traced = String::new();
            for (place, item) in
                fs::read_to_string(&file).unwrap().split_inclusive("\npredicate ").enumerate()
            {
                let name = words(item).next().unwrap_or_default();
                // Floats have no brute force.
                match item.split_once(')').filter(|_| place > 0 && !name.contains("float")) {
                    Some((head, body)) if body.starts_with(" =") => {
                        let name = format!("{name} ({place} in {})", file.file_name().unwrap().display());
                        write!(
                            traced,
                            "{head}) = let {{ bool: called = trace(\"called {name}\\n\", true) }} in"
                        )
                        .unwrap();
                        traced += &body[2..];
                        self.defined.insert(name);
                    }
                    _ => traced += item,
                }
            }
            fs::write(file, traced).unwrap();
        }
    }

    fn check(&mut self, compiler: &Compiler, uses: &[Use]) {
        let items = uses.iter().enumerate().map(|(number, one)| one.items(number));
        let model = include_str!("prelude.mzn").to_owned() + &items.collect::<String>();
        let run = compiler.compile(&model, &[]);
        if uses.len() > 1 && !run.out.contains("constraint probe(") {
            return uses.chunks(uses.len().div_ceil(2)).for_each(|half| self.check(compiler, half));
        }
        let (calls, errors): (Vec<&str>, Vec<&str>) =
            run.err.lines().partition(|line| line.starts_with("called "));
        self.called.extend(calls.iter().map(|line| line["called ".len()..].into()));
        let flat = Flat::new(&run.out);
        let constant = (0..flat.lines.len()).filter(|&place| !flat.has_variable(place)).collect();
        for (number, one) in uses.iter().enumerate() {
            let found = if run.code == Some(0) {
                solve(&flat.part(number, &constant))
            } else {
                Err(errors.join("\n"))
            };
            let fault = found.map_or_else(Some, |found| {
                let point = found.symmetric_difference(&one.solutions).next()?;
                Some(format!("{point:?} is {}", if found.contains(point) { "no solution" } else { "lost" }))
            });
            self.faults.extend(fault.map(|what| format!("2.{}: {}", compiler.minor, one.fault(&what))));
        }
    }

    fn of(compilers: impl IntoIterator<Item = Compiler>) -> Report {
        let mut report = Report::default();
        for compiler in compilers {
            report.trace_calls(&compiler);
            let contexts = [Context::Plain, Context::Reified, Context::HalfReified, Context::Negated];
            let sized =
                cases::ALL.iter().flat_map(|case| case.lengths(compiler.minor).map(move |n| (case, n)));
            let uses =
                sized.flat_map(|(case, length)| contexts.map(|context| Use::new(case, context, length)));
            let (possible, impossible): (Vec<Use>, Vec<Use>) =
                uses.partition(|one| !one.solutions.is_empty());
            report.check(&compiler, &possible);
            // One with no solution may refute its whole model. If it is negated, the reified use has covered it.
            let impossible = impossible.into_iter().filter(|one| one.context == Context::Plain);
            impossible.for_each(|one| report.check(&compiler, &[one]));
        }
        assert!(report.faults.is_empty(), "{}", report.faults.join("\n"));
        report
    }
}

#[test]
#[ignore = "needs MiniZinc 2.6 and node"]
fn every_override_is_right_on_the_oldest_and_newest_minizinc() {
    let Report { defined, called, .. } = Report::of([Compiler::installed(), Compiler::packaged(10)]);
    let untested: Vec<&String> = defined.difference(&called).collect();
    assert!(untested.is_empty(), "no case calls {untested:?}");
}

#[test]
#[ignore = "needs node"]
fn every_override_is_right_on_the_releases_between() {
    Report::of([7, 8, 9].map(Compiler::packaged));
}
