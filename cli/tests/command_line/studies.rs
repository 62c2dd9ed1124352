//! The studies, at their quick size.

use std::fs;
use std::process::Command;

use crate::{ARCWISE, finish, run, start};

const QUICK: &str = "--quick --cores 2 --repetitions 1 --nodes 60";
const SPEEDUP: &str = "speed-up (over the fastest sequential run)";
const COLUMNS: &str =
    "figure,series,source,x_name,x,y_name,y,y_least,y_greatest,machine,version,seeds,repetitions,costs\n";

/// The page and the CSV file of a quick study.
fn study(name: &str, flags: &str) -> [String; 2] {
    let folder = tempfile::tempdir().unwrap();
    run(&format!("study {name} --out {} {flags}", folder.path().display())).ok();
    ["index.html", "data.csv"].map(|file| fs::read_to_string(folder.path().join(file)).unwrap())
}

/// The source, x and y of each figure of `data` whose row starts with `start`.
fn figures<'a>(data: &'a str, start: &str) -> Vec<(&'a str, &'a str, f64)> {
    let figure = |line: &'a str| {
        let source =
            [",measured,", ",simulated,", ",assumed,"].iter().find_map(|source| line.find(source))?;
        let cells: Vec<&str> = line[source + 1..].split(',').collect();
        Some((cells[0], cells[2], cells[4].parse().ok()?))
    };
    data.lines().filter(|line| line.starts_with(start)).filter_map(figure).collect()
}

/// The text between the title of `page` and its second section.
fn conclusion(page: &str) -> &str {
    page.split_once("</h1>\n<h2>Conclusion</h2>").unwrap().1.split("<h2>").next().unwrap()
}

#[test]
fn each_writes_a_page_with_its_conclusion_its_paper_and_its_points() {
    let pages = [
        ("speedup", "Ruiz-Andino", "Parallel Execution Models"),
        ("scaleup", "Ruiz-Andino", "Parallel Execution Models"),
        ("schedulers", "Natarajan", "Processor Scheduling Algorithms"),
        ("discrepancy", "Moisan", "Parallel Depth-bounded Discrepancy Search"),
        ("splitting", "Habbas", "Parallelizing Combinatorial Search"),
        ("stealing", "Jaffar", "Scalable Distributed Depth-First Search"),
    ];
    for (name, author, title) in pages {
        let [page, data] = study(name, &format!("{QUICK} --message-cost 123"));
        assert!(page.contains("<svg") && !page.contains("src=") && !page.contains("NaN"), "{name}");
        assert!(page.contains(author) && page.contains(&format!("<cite>{title}")), "{name}");
        assert!(["Measured, ", "Simulated, "].iter().all(|text| conclusion(&page).contains(text)), "{name}");
        for short in ["PBCSP", "METIS", "TDFP", "BFLS", "PDFS", "PLDS", "PDDS"] {
            assert!(
                !page.contains(short) || page.contains(&format!("<b>{short}</b>: ")),
                "{short} in {name}"
            );
        }
        assert!(data.starts_with(COLUMNS), "{name}");
        assert!(
            [",measured,", ",simulated,", "message 123 ns"].iter().all(|text| data.contains(text)),
            "{name}"
        );
        assert!(!data.contains("NaN") && !data.contains(",inf,"), "{name}");
        // This holds whatever the times are.
        let alone = data.lines().filter_map(|line| line.split_once(&format!(",1,{SPEEDUP},")));
        let alone: Vec<f64> =
            alone.map(|(_, rest)| rest.split(',').next().unwrap().parse().unwrap()).collect();
        assert!(!alone.is_empty() && alone.iter().all(|&speedup| speedup <= 1.0), "{name}: {alone:?}");
    }
}

#[test]
fn singleton_consistency_is_measured_on_the_cores_and_never_simulated() {
    for (name, cores, problems) in [("speedup", 2, 5), ("scaleup", 2, 2), ("scaleup", 1, 2)] {
        let [page, data] = study(name, &format!("--quick --cores {cores} --repetitions 1 --nodes 20"));
        let points: Vec<_> =
            figures(&data, "Singleton arc consistency,").iter().map(|point| (point.0, point.1)).collect();
        assert_eq!(points, [("measured", "1"), ("measured", "2")][..cores].repeat(problems), "{name}");
        assert_eq!(conclusion(&page).contains("Measured, singleton arc consistency"), cores > 1, "{name}");
    }
}

#[test]
fn the_slice_driver_is_simulated_from_stated_assumptions() {
    let [free, slow] = [0, 10_000_000].map(|cost| study("stealing", &format!("{QUICK} --slice-cost {cost}")));
    assert!(conclusion(&free[0]).contains("is not the limit on up to 1,000 workers"));
    assert!(
        conclusion(&slow[0]).contains("10 ms a slice, the driver of arcwise.distributed becomes the limit")
    );
    let assumed = figures(&slow[1], "The slice driver: assumed costs,the driver's time");
    assert_eq!(assumed, [("assumed", "time (ms)", 10.0)]);
    let counts = figures(&slow[1], "\"The slice driver at the assumed costs, by workers\",solutions");
    assert!(counts[0].2 > 0.0);
    assert_eq!(counts, ["1", "30", "1000"].map(|workers| ("simulated", workers, counts[0].2)));
    run("study stealing --out unused --slice-cost 1e9").fails_with("expected nanoseconds");
}

#[test]
fn a_models_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("=1+1,<script>&.fzn");
    fs::write(&model, include_str!("../samples/plan.fzn")).unwrap();
    let mut command = Command::new(ARCWISE);
    finish(start(
        command.args(["study", "speedup", "--model"]).arg(&model).arg("--out").arg(folder.path()),
        QUICK,
    ))
    .ok();
    let [page, data] =
        ["index.html", "data.csv"].map(|file| fs::read_to_string(folder.path().join(file)).unwrap());
    assert!(page.contains("=1+1,&lt;script&gt;&amp;.fzn") && !page.contains("<script"));
    assert_eq!(data.matches("=1+1").count(), data.matches("\"'=1+1").count());
}
