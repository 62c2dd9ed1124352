//! The paper of each study, and the abbreviations on its page.

use crate::report::Paper;

pub const ARC_CONSISTENCY: Paper = Paper {
    authors: "Ruiz-Andino, Araujo, Sáenz and Ruz",
    title: "Parallel Execution Models for Constraint Programming over Finite Domains",
    abbreviations: &[
        (
            "PBCSP",
            "parametrizable binary constraint satisfaction problem: random tables on pairs of variables",
        ),
        (
            "METIS",
            "the name of a graph partitioning library, which here keeps connected constraints on one thread",
        ),
    ],
};

pub const SCHEDULERS: Paper = Paper {
    authors: "Natarajan and Sarkar",
    title: "Processor Scheduling Algorithms for Constraint-Satisfaction Search Problems",
    abbreviations: &[("TDFP", "threshold depth-first priority"), ("BFLS", "breadth-first list scheduling")],
};

pub const DISCREPANCY: Paper = Paper {
    authors: "Moisan, Quimper and Gaudreault",
    title: "Parallel Depth-bounded Discrepancy Search",
    abbreviations: &[
        ("PDFS", "parallel depth-first search"),
        ("PLDS", "parallel limited discrepancy search"),
        ("PDDS", "parallel depth-bounded discrepancy search"),
    ],
};

pub const SPLITTING: Paper = Paper {
    authors: "Habbas, Krajecki and Singer",
    title: "Parallelizing Combinatorial Search in Shared Memory",
    abbreviations: &[("L(2, n)", "Langford's problem with two blocks of each of n colours")],
};

pub const STEALING: Paper = Paper {
    authors: "Jaffar, Santosa, Yap and Zhu",
    title: "Scalable Distributed Depth-First Search with Greedy Work Stealing",
    abbreviations: &[],
};
