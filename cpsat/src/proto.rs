//! The messages of a `CpModelProto`, as far as they bear on its solutions. Fields have the names and tags of OR-Tools'
//! `cp_model.proto`.
//!
//! A reference `r` below 0 points to variable `-r - 1`. It negates a literal logically, and an integer arithmetically.

#![allow(missing_docs)]

use prost::bytes::Bytes;
use prost::{Message, Oneof};

/// The constraints are decoded one by one, so that an error can say which is damaged.
#[derive(Clone, PartialEq, Message)]
pub struct Model {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(message, repeated, tag = "2")]
    pub variables: Vec<Variable>,
    #[prost(bytes = "bytes", repeated, tag = "3")]
    pub constraints: Vec<Bytes>,
    #[prost(message, optional, tag = "4")]
    pub objective: Option<Objective>,
    #[prost(message, optional, tag = "9")]
    pub floating_point_objective: Option<FloatObjective>,
    #[prost(message, repeated, tag = "5")]
    pub search_strategy: Vec<Strategy>,
    #[prost(message, optional, tag = "6")]
    pub solution_hint: Option<Hint>,
    #[prost(int32, repeated, tag = "7")]
    pub assumptions: Vec<i32>,
}

/// A domain is a flat list of closed ranges.
#[derive(Clone, PartialEq, Message)]
pub struct Variable {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(int64, repeated, tag = "2")]
    pub domain: Vec<i64>,
}

/// It binds only where all its enforcement literals are true.
#[derive(Clone, PartialEq, Message)]
pub struct Constraint {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(int32, repeated, tag = "2")]
    pub enforcement_literal: Vec<i32>,
    #[prost(oneof = "Kind", tags = "3,4,5,7,8,11,12,13,14,15,16,17,18,19,20,21,22,23,24,26,27,29")]
    pub kind: Option<Kind>,
}

#[derive(Clone, PartialEq, Oneof)]
pub enum Kind {
    #[prost(message, tag = "3")]
    BoolOr(Literals),
    #[prost(message, tag = "4")]
    BoolAnd(Literals),
    #[prost(message, tag = "26")]
    AtMostOne(Literals),
    #[prost(message, tag = "29")]
    ExactlyOne(Literals),
    #[prost(message, tag = "5")]
    BoolXor(Literals),
    #[prost(message, tag = "7")]
    IntDiv(Function),
    #[prost(message, tag = "8")]
    IntMod(Function),
    #[prost(message, tag = "11")]
    IntProd(Function),
    #[prost(message, tag = "27")]
    LinMax(Function),
    #[prost(message, tag = "12")]
    Linear(Linear),
    #[prost(message, tag = "13")]
    AllDiff(Expressions),
    #[prost(message, tag = "14")]
    Element(Box<Element>),
    #[prost(message, tag = "15")]
    Circuit(Circuit),
    #[prost(message, tag = "23")]
    Routes(Routes),
    #[prost(message, tag = "16")]
    Table(Table),
    #[prost(message, tag = "17")]
    Automaton(Box<Automaton>),
    #[prost(message, tag = "18")]
    Inverse(Inverse),
    #[prost(message, tag = "24")]
    Reservoir(Reservoir),
    #[prost(message, tag = "19")]
    Interval(Box<Interval>),
    #[prost(message, tag = "20")]
    NoOverlap(NoOverlap),
    #[prost(message, tag = "21")]
    NoOverlap2d(NoOverlap2d),
    #[prost(message, tag = "22")]
    Cumulative(Cumulative),
}

impl Kind {
    /// The name of its field.
    pub fn name(&self) -> &'static str {
        match self {
            Kind::BoolOr(_) => "bool_or",
            Kind::BoolAnd(_) => "bool_and",
            Kind::AtMostOne(_) => "at_most_one",
            Kind::ExactlyOne(_) => "exactly_one",
            Kind::BoolXor(_) => "bool_xor",
            Kind::IntDiv(_) => "int_div",
            Kind::IntMod(_) => "int_mod",
            Kind::IntProd(_) => "int_prod",
            Kind::LinMax(_) => "lin_max",
            Kind::Linear(_) => "linear",
            Kind::AllDiff(_) => "all_diff",
            Kind::Element(_) => "element",
            Kind::Circuit(_) => "circuit",
            Kind::Routes(_) => "routes",
            Kind::Table(_) => "table",
            Kind::Automaton(_) => "automaton",
            Kind::Inverse(_) => "inverse",
            Kind::Reservoir(_) => "reservoir",
            Kind::Interval(_) => "interval",
            Kind::NoOverlap(_) => "no_overlap",
            Kind::NoOverlap2d(_) => "no_overlap_2d",
            Kind::Cumulative(_) => "cumulative",
        }
    }
}

/// References to Boolean variables.
#[derive(Clone, PartialEq, Message)]
pub struct Literals {
    #[prost(int32, repeated, tag = "1")]
    pub literals: Vec<i32>,
}

/// A weighted sum plus an offset. A missing one is 0.
#[derive(Clone, PartialEq, Message)]
pub struct Expression {
    #[prost(int32, repeated, tag = "1")]
    pub vars: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub coeffs: Vec<i64>,
    #[prost(int64, tag = "3")]
    pub offset: i64,
}

/// A list of expressions.
#[derive(Clone, PartialEq, Message)]
pub struct Expressions {
    #[prost(message, repeated, tag = "1")]
    pub exprs: Vec<Expression>,
}

/// The target is a function of the expressions.
#[derive(Clone, PartialEq, Message)]
pub struct Function {
    #[prost(message, optional, tag = "1")]
    pub target: Option<Expression>,
    #[prost(message, repeated, tag = "2")]
    pub exprs: Vec<Expression>,
}

/// The weighted sum lies in the domain, where the extremes of 64 bits stand for no bound.
#[derive(Clone, PartialEq, Message)]
pub struct Linear {
    #[prost(int32, repeated, tag = "1")]
    pub vars: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub coeffs: Vec<i64>,
    #[prost(int64, repeated, tag = "3")]
    pub domain: Vec<i64>,
}

/// It has the first three fields, which are the older form, or else the last three.
#[derive(Clone, PartialEq, Message)]
pub struct Element {
    #[prost(int32, tag = "1")]
    pub index: i32,
    #[prost(int32, tag = "2")]
    pub target: i32,
    #[prost(int32, repeated, tag = "3")]
    pub vars: Vec<i32>,
    #[prost(message, optional, tag = "4")]
    pub linear_index: Option<Expression>,
    #[prost(message, optional, tag = "5")]
    pub linear_target: Option<Expression>,
    #[prost(message, repeated, tag = "6")]
    pub exprs: Vec<Expression>,
}

/// Each arc has a tail, a head and a literal.
#[derive(Clone, PartialEq, Message)]
pub struct Circuit {
    #[prost(int32, repeated, tag = "3")]
    pub tails: Vec<i32>,
    #[prost(int32, repeated, tag = "4")]
    pub heads: Vec<i32>,
    #[prost(int32, repeated, tag = "5")]
    pub literals: Vec<i32>,
}

/// As a circuit, with any number of cycles through node 0.
#[derive(Clone, PartialEq, Message)]
pub struct Routes {
    #[prost(int32, repeated, tag = "1")]
    pub tails: Vec<i32>,
    #[prost(int32, repeated, tag = "2")]
    pub heads: Vec<i32>,
    #[prost(int32, repeated, tag = "3")]
    pub literals: Vec<i32>,
}

/// The rows are given end to end. It has `vars`, which is the older form, or else `exprs`.
#[derive(Clone, PartialEq, Message)]
pub struct Table {
    #[prost(int32, repeated, tag = "1")]
    pub vars: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub values: Vec<i64>,
    #[prost(bool, tag = "3")]
    pub negated: bool,
    #[prost(message, repeated, tag = "4")]
    pub exprs: Vec<Expression>,
}

/// States and labels are any numbers. It has `vars`, which is the older form, or else `exprs`.
#[derive(Clone, PartialEq, Message)]
pub struct Automaton {
    #[prost(int64, tag = "2")]
    pub starting_state: i64,
    #[prost(int64, repeated, tag = "3")]
    pub final_states: Vec<i64>,
    #[prost(int64, repeated, tag = "4")]
    pub transition_tail: Vec<i64>,
    #[prost(int64, repeated, tag = "5")]
    pub transition_head: Vec<i64>,
    #[prost(int64, repeated, tag = "6")]
    pub transition_label: Vec<i64>,
    #[prost(int32, repeated, tag = "7")]
    pub vars: Vec<i32>,
    #[prost(message, repeated, tag = "8")]
    pub exprs: Vec<Expression>,
}

/// Two permutations, each the inverse of the other.
#[derive(Clone, PartialEq, Message)]
pub struct Inverse {
    #[prost(int32, repeated, tag = "1")]
    pub f_direct: Vec<i32>,
    #[prost(int32, repeated, tag = "2")]
    pub f_inverse: Vec<i32>,
}

/// With no `active_literals`, every change happens.
#[derive(Clone, PartialEq, Message)]
pub struct Reservoir {
    #[prost(int64, tag = "1")]
    pub min_level: i64,
    #[prost(int64, tag = "2")]
    pub max_level: i64,
    #[prost(message, repeated, tag = "3")]
    pub time_exprs: Vec<Expression>,
    #[prost(int32, repeated, tag = "5")]
    pub active_literals: Vec<i32>,
    #[prost(message, repeated, tag = "6")]
    pub level_changes: Vec<Expression>,
}

/// Other constraints name it by its place among the constraints. Its enforcement literals are its presence.
#[derive(Clone, PartialEq, Message)]
pub struct Interval {
    #[prost(message, optional, tag = "4")]
    pub start: Option<Expression>,
    #[prost(message, optional, tag = "5")]
    pub end: Option<Expression>,
    #[prost(message, optional, tag = "6")]
    pub size: Option<Expression>,
}

/// Intervals on one machine.
#[derive(Clone, PartialEq, Message)]
pub struct NoOverlap {
    #[prost(int32, repeated, tag = "1")]
    pub intervals: Vec<i32>,
}

/// Rectangles in a plane.
#[derive(Clone, PartialEq, Message)]
pub struct NoOverlap2d {
    #[prost(int32, repeated, tag = "1")]
    pub x_intervals: Vec<i32>,
    #[prost(int32, repeated, tag = "2")]
    pub y_intervals: Vec<i32>,
}

/// Intervals that share a resource.
#[derive(Clone, PartialEq, Message)]
pub struct Cumulative {
    #[prost(message, optional, tag = "1")]
    pub capacity: Option<Expression>,
    #[prost(int32, repeated, tag = "2")]
    pub intervals: Vec<i32>,
    #[prost(message, repeated, tag = "3")]
    pub demands: Vec<Expression>,
}

/// The sum is minimised, and lies in the domain if there is one. Users see `(sum + offset) * scaling_factor`, where a
/// factor of 0 means 1.
#[derive(Clone, PartialEq, Message)]
pub struct Objective {
    #[prost(int32, repeated, tag = "1")]
    pub vars: Vec<i32>,
    #[prost(int64, repeated, tag = "4")]
    pub coeffs: Vec<i64>,
    #[prost(double, tag = "2")]
    pub offset: f64,
    #[prost(double, tag = "3")]
    pub scaling_factor: f64,
    #[prost(int64, repeated, tag = "5")]
    pub domain: Vec<i64>,
}

/// A model has this or an integer objective, but not both.
#[derive(Clone, PartialEq, Message)]
pub struct FloatObjective {
    #[prost(int32, repeated, tag = "1")]
    pub vars: Vec<i32>,
    #[prost(double, repeated, tag = "2")]
    pub coeffs: Vec<f64>,
    #[prost(double, tag = "3")]
    pub offset: f64,
    #[prost(bool, tag = "4")]
    pub maximize: bool,
}

/// How to branch. It has `variables`, which is the older form, or else `exprs`.
#[derive(Clone, PartialEq, Message)]
pub struct Strategy {
    #[prost(int32, repeated, tag = "1")]
    pub variables: Vec<i32>,
    #[prost(int32, tag = "2")]
    pub variable_selection_strategy: i32,
    #[prost(int32, tag = "3")]
    pub domain_reduction_strategy: i32,
    #[prost(message, repeated, tag = "5")]
    pub exprs: Vec<Expression>,
}

/// Values to try first.
#[derive(Clone, PartialEq, Message)]
pub struct Hint {
    #[prost(int32, repeated, tag = "1")]
    pub vars: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub values: Vec<i64>,
}
