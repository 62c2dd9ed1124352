//! CP-SAT models, and `--report`.
//!
//! OR-Tools wrote the samples. In `workshop.pb` three jobs each choose one of two machines, under a float objective.

use crate::run;

#[test]
fn a_model_is_solved_under_its_assumptions() {
    let out = run("workshop.pb -s").ok();
    assert!(out.starts_with("\"<b>end</b> &\\nall\" = 5;\nstart 0 = "), "{out}");
    assert!(out.contains("lathe 0 = 1;\n") && out.contains("_6 = 0;\n"));
    assert!(
        out.contains("% objective: 7.75\n----------\n==========\n") && out.contains("objectiveBound=7.75\n")
    );
    assert_eq!(run("conflict.pb").ok(), "=====UNSATISFIABLE=====\n");
}

#[test]
fn its_strategies_bind_only_if_asked() {
    assert!(run("workshop.pb -i --fixed-search").ok().starts_with("\"<b>end</b> &\\nall\" = 20;"));
    assert!(run("workshop.pb -v").err.contains("a portfolio"));
}

#[test]
fn its_conflicts_are_explained() {
    let out = run("conflict.pb --explain").ok();
    let expected = [
        "  linear constraint 0 \"not before five\"",
        "  linear constraint 2",
        "  the assumption not is late",
    ];
    assert_eq!(out.lines().skip(2).collect::<Vec<_>>(), expected);
}

#[test]
fn a_damaged_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let whole = include_bytes!("../samples/workshop.pb");
    for (bytes, cause) in
        [(&whole[..100], "cut short"), (b"", "empty"), (b"name: \"workshop\"\n", "this is text")]
    {
        let path = folder.path().join("model.pb");
        std::fs::write(&path, bytes).unwrap();
        let failed = run(&path.display().to_string());
        assert!(
            failed.code == Some(1) && failed.err.contains("model.pb: ") && failed.err.contains(cause),
            "{}",
            failed.err
        );
    }
}

#[test]
fn a_checkpoint_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let saved = folder.path().join("saved").display().to_string();
    let first = run(&format!("workshop.pb --checkpoint {saved}")).ok();
    assert_eq!(run(&format!("workshop.pb --resume {saved}")).ok(), first);
    assert_eq!(run(&format!("conflict.pb --resume {saved}")).code, Some(1));
}

fn report_of(arguments: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.html");
    run(&format!("{arguments} --report {}", path.display())).ok();
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn a_report_has_the_plot_the_finders_and_the_times_and_names_stay_text() {
    let page = report_of("workshop.pb");
    for part in [
        "Arcwise on workshop.pb",
        "proved optimal",
        "<polyline",
        "Who found what",
        "<td>7.75</td>",
        "<td>weighted",
    ] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
    assert!(page.contains("&lt;b&gt;end&lt;/b&gt; &amp;") && !page.contains("<b>"));
    assert!(!page.contains("src=") && !page.contains("href="));
    assert!(report_of("conflict.pb").contains("There is no solution"));
    assert!(report_of("bench queens --size 8 --count").contains("All solutions were found"));
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_search() {
    let failed = run("workshop.pb --report missing/run.html");
    assert!(failed.out.is_empty() && failed.err.contains("cannot write missing/run.html"));
    assert!(run("plan.fzn --report workshop.pb").err.contains("must end in .html"));
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_report_names_a_minizinc_model() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("<i>.mzn");
    std::fs::write(&model, "var 1..9: x; var 1..9: y; constraint x * y = 12; solve maximize x - y;").unwrap();
    let page = report_of(&model.display().to_string());
    assert!(page.contains("&lt;i&gt;.mzn</h1>") && page.contains("proved optimal"), "{page}");
}
