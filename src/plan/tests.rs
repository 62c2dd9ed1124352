//! Requests and their plans, as a table.

use labeling::Rank;

use super::{ModelTraits, Request, RunPlan, Saving, Site, plan};
use crate::{Error, Options, Restart};

/// The plan for a request in words: traits of the model and the site, and options as `name=value`.
fn plan_of(words: &str) -> Result<RunPlan, Error> {
    let (mut options, mut model, mut site) = (Options::default(), ModelTraits::default(), Site::default());
    options.solution_limit = Some(1);
    for word in words.split_whitespace() {
        match word {
            "all" => options.solution_limit = None,
            "optimise" => model.optimises = true,
            "phases" => model.has_phases = true,
            "adaptive" => model.phases_adapt = true,
            "neighbourhood" => model.has_neighbourhood = true,
            "hinted" => model.has_warm_start = true,
            "restarts" => model.restart = Some(Restart::Linear(5)),
            "checkpoint" => site.saving = Saving::Checkpoint,
            "job" => site.saving = Saving::Job,
            "parts" => site.resumes_parts = true,
            "mpi" => site.rank = Some(Rank { index: 0, count: 2 }),
            _ => {
                let (name, value) = word.split_once('=').unwrap_or((word, "true"));
                options.set(name, value).unwrap();
            }
        }
    }
    plan(Request { options: &options, model, site })
}

fn planned(words: &str) -> String {
    match plan_of(words) {
        Ok(plan) => plan.warnings.iter().fold(plan.to_string(), |text, warning| format!("{text}; {warning}")),
        Err(error) => format!("refused: {error}"),
    }
}

/// Each request, with its plan. One that ends in `..` goes on.
const TABLE: &[(&str, &str)] = &[
    ("phases", "dfs by 1 worker, the model's search"),
    (
        "phases threads=4",
        "steal by up to 4 workers, the model's search, in order, solutions as on one thread",
    ),
    (
        "phases threads=4 workers=2",
        "steal by 2 workers, the model's search, in order, solutions as on one thread",
    ),
    ("phases threads=4 restarts", "dfs by up to 4 workers, the model's search, restarts"),
    ("phases threads=4 restarts all", "steal by up to 4 workers, the model's search, in order"),
    ("phases threads=4 optimise", "steal by up to 4 workers, the model's search, in order"),
    ("phases threads=4 strategy=steal", "steal by 4 workers, the model's search"),
    ("phases threads=4 learning=on", "steal by up to 4 workers, the model's search, learning"),
    ("phases threads=4 schedule=static", "dfs by 1 worker, a static team of 4, the model's search"),
    (
        "phases threads=4 schedule=dynamic workers=2",
        "steal by 2 workers, a dynamic team of 2, the model's search, in order, solutions as on one thread",
    ),
    ("phases learning=on", "dfs by 1 worker, the model's search, learning"),
    ("phases threads=4 strategy=lds shard=1/3", "plds by 1 worker, the model's search"),
    (
        "phases threads=4 deterministic",
        "steal by up to 4 workers, the model's search, in order, solutions as on one thread",
    ),
    (
        "phases threads=4 repeatable",
        "steal by up to 4 workers, the model's search, in order, solutions as on one thread",
    ),
    ("phases threads=4 deterministic optimise", "dfs by 1 worker, the model's search"),
    ("phases threads=4 deterministic adaptive schedule=static", "dfs by 1 worker, the model's search"),
    ("phases checkpoint", "steal by 1 worker, the model's search"),
    ("phases mpi threads=3", "steal by 3 workers on each of 2 ranks, the model's search"),
    ("phases mpi schedule=static", "dfs by 1 worker, a static team of 2, the model's search"),
    (
        "",
        "a portfolio on 1 thread: weighted degree, schedules, local search, depth first, clause learning, linear relaxation",
    ),
    ("all", "a portfolio on 1 thread: weighted degree, depth first, clause learning"),
    ("phases free_search", "a portfolio on 1 thread: .."),
    ("phases optimise neighbourhood", "a portfolio on 1 thread: .."),
    (
        "threads=2",
        "a portfolio on up to 2 threads: weighted degree, schedules, local search, depth first, ..",
    ),
    ("threads=2 schedule=static", "a portfolio on 1 thread, a static team of 2: .."),
    ("threads=2 deterministic", "a portfolio on 1 thread: .."),
    ("threads=2 repeatable", "a repeatable portfolio on 2 threads: .."),
    (
        "threads=2 repeatable learning=on",
        "a repeatable portfolio on 2 threads: clause learning, learning with quick restarts",
    ),
    (
        "without=weighted,depth-first,schedules,local-search,relaxation",
        "a portfolio on 1 thread: clause learning",
    ),
    ("optimise checkpoint threads=2", "a portfolio on up to 2 threads: .."),
    ("optimise job", "a portfolio on 1 thread: .."),
    ("optimise checkpoint mpi", "a portfolio on 1 thread on each of 2 ranks: .."),
    ("optimise checkpoint parts", "steal by 1 worker, free search, learning, restarts"),
    ("all threads=2", "steal by up to 2 workers, free search"),
    ("all checkpoint", "steal by 1 worker, free search"),
    ("all learning=on", "dfs by 1 worker, free search, learning, restarts"),
    ("threads=2 learning=on", "dfs by up to 2 workers, free search, learning, restarts"),
    ("threads=2 learning=off", "dfs by up to 2 workers, free search, restarts"),
    ("threads=2 strategy=steal", "steal by 2 workers, free search, learning, restarts"),
    ("consistency=singleton", "dfs by 1 worker, free search, restarts"),
    (
        "learning=on threads=2 schedule=static",
        "dfs by 1 worker, a static team of 2, free search, restarts; --learning on needs ..",
    ),
    ("phases without=cores", "dfs by 1 worker, the model's search; --without has no effect.."),
    ("phases gap=0.1", "dfs by 1 worker, the model's search; --gap needs an objective"),
    ("without=luck", "refused: `luck` is not one of weighted, schedules, tours, .."),
    ("checkpoint strategy=lds", "refused: checkpoints need .."),
    ("mpi strategy=tdfp", "refused: across ranks, --search .."),
    ("mpi repeatable", "refused: across ranks, --deterministic and --repeatable .."),
    ("threads=2000", "refused: there can be 1024 threads at most"),
];

#[test]
fn each_request_has_its_plan() {
    for &(request, expected) in TABLE {
        let plan = planned(request);
        let agrees = expected.strip_suffix("..").map_or(plan == expected, |start| plan.starts_with(start));
        assert!(agrees, "`{request}` gives `{plan}`");
    }
}

#[test]
fn presolve_keeps_what_each_request_needs() {
    use presolve::Keeps::{Optimum, Solutions, Variables};
    for (words, keeps) in [
        ("", Some(Optimum)),
        ("optimise phases free_search mpi", Some(Optimum)),
        ("all", Some(Solutions)),
        ("optimise hinted", Some(Solutions)),
        ("phases presolve=on", Some(Solutions)),
        ("optimise checkpoint", Some(Variables)),
        ("all job", Some(Variables)),
        ("phases", None),
        ("strategy=lds", None),
        ("shard=0/2", None),
        ("presolve=off", None),
        ("presolve=on consistency=forward", None),
    ] {
        assert_eq!(plan_of(words).unwrap().presolve.ok(), keeps, "`{words}`");
    }
}
