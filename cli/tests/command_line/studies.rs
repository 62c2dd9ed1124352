//! The studies, at their quick size.

use std::fs;
use std::process::Command;

use crate::{ARCWISE, finish, run, start};

const QUICK: &str = "--quick --cores 2 --repetitions 1 --nodes 60";

#[test]
fn each_writes_a_page_with_measured_and_simulated_points() {
    for name in ["speedup", "scaleup", "schedulers", "discrepancy", "splitting", "stealing"] {
        let folder = tempfile::tempdir().unwrap();
        run(&format!("study {name} --out {} {QUICK} --message-cost 123", folder.path().display())).ok();
        let [page, data] =
            ["index.html", "data.csv"].map(|file| fs::read_to_string(folder.path().join(file)).unwrap());
        assert!(page.contains("<svg") && !page.contains("src=") && !page.contains("NaN"), "{name}");
        assert!(
            [",measured,", ",simulated,", "message 123 ns"].iter().all(|text| data.contains(text)),
            "{name}"
        );
        assert!(!data.contains("NaN") && !data.contains(",inf,"), "{name}");
    }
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
