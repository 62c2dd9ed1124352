//! The cost as a sum of columns.
//!
//! At first it is the objective's own column. A column of the cost that only one equation has is substituted out, so the
//! simplex method sees the costs themselves, and no row as long as the objective.

use indexicals::{Budget, Interrupted, Lists};

use super::Formulation;
use crate::row::{LARGEST_SUM, NoRow, Row, Sum, Term, View};

/// `sum of terms + constant = sign * column`
#[derive(Clone)]
pub(crate) struct Cost {
    pub terms: Vec<Term>,
    pub constant: i64,
    /// The column of the objective's variable.
    pub column: u32,
    pub sign: i64,
    /// What the offset of that variable adds to the cost.
    pub offset: i64,
}

impl Cost {
    /// The same with another sum, unless that is too large.
    pub fn with_sum(&self, mut sum: Sum, bounds: &[(i64, i64)]) -> Option<Cost> {
        if !sum.gather(bounds, LARGEST_SUM) {
            return None;
        }
        let terms = sum.terms.iter().map(|&(a, column)| Term { column, coefficient: a as i64 }).collect();
        Some(Cost { terms, constant: sum.constant as i64, ..*self })
    }
}

impl Formulation {
    pub(super) fn substitute_cost(
        &mut self,
        own: View,
        sign: i64,
        budget: &Budget,
    ) -> Result<Option<Cost>, Interrupted> {
        let (lo, hi) = self.bounds[own.column as usize];
        if own.factor == 0 || i128::from(hi.max(-lo)) > LARGEST_SUM {
            return Ok(None);
        }
        let uses = self
            .rows
            .iter()
            .zip(0u32..)
            .flat_map(|(row, number)| row.terms.iter().map(move |term| (term.column as usize, number)));
        let rows_of = Lists::new(self.columns.len(), uses);
        let mut counts: Vec<usize> =
            (0..self.columns.len()).map(|column| rows_of.get(column).len()).collect();
        self.families.columns().for_each(|column| counts[column as usize] += 2);
        budget.charge(4 * counts.iter().sum::<usize>())?;

        let (mut costs, mut constant) = (vec![0i128; self.columns.len()], 0);
        let (mut is_dropped, mut open) = (vec![false; self.rows.len()], vec![own.column]);
        costs[own.column as usize] = sign.into();
        // How large the numbers of the cost can have become.
        let mut size = 0;
        while let Some(column) = open.pop() {
            let (cost, (lo, hi)) = (costs[column as usize], self.bounds[column as usize]);
            if cost == 0 || counts[column as usize] != 1 || (hi - lo <= 1 && column != own.column) {
                continue;
            }
            let number = rows_of.get(column as usize).iter().find(|&&number| !is_dropped[number as usize]);
            let number = *number.expect("one row is left") as usize;
            let row = &self.rows[number];
            let a = row.terms.iter().find(|term| term.column == column).map_or(0, |term| term.coefficient);
            if !row.is_equation() || a.abs() != 1 {
                continue;
            }
            budget.charge(16 * row.terms.len())?;
            let mut rest = Sum::default().plus(-row.lo).with(-a, View::of(column));
            rest.add_terms(1, &row.terms);
            rest.gather(&self.bounds, i128::MAX);
            let (least, most) = rest.range(&self.bounds);
            let added = cost.abs() * (rest.constant.abs() + most - least + least.abs());
            if size + added > LARGEST_SUM / 4 {
                continue;
            }
            size += added;
            // column = -a * rest
            let factor = -cost * i128::from(a);
            costs[column as usize] = 0;
            counts[column as usize] = 0;
            constant += factor * rest.constant;
            rest.terms.iter().for_each(|&(b, other)| costs[other as usize] += factor * b);
            open.extend(rest.terms.iter().map(|term| term.1));
            // The bounds of the column stay as those of the row. The objective's own are kept by propagation.
            let (lo, hi) = if a > 0 { (-hi, -lo) } else { (lo, hi) };
            match Row::between(rest.clone(), lo.into(), hi.into(), &self.bounds) {
                Ok(row) if column != own.column => self.rows[number] = row,
                Ok(_) | Err(NoRow::Redundant | NoRow::TooLarge) => {
                    is_dropped[number] = true;
                    rest.terms.iter().for_each(|term| counts[term.1 as usize] -= 1);
                }
            }
        }
        let mut fates = is_dropped.into_iter();
        self.rows.retain(|_| fates.next() == Some(false));
        let sum = Sum { terms: costs.into_iter().zip(0..).filter(|term| term.0 != 0).collect(), constant };
        Ok(Cost { terms: Vec::new(), constant: 0, column: own.column, sign, offset: sign * own.constant }
            .with_sum(sum, &self.bounds))
    }
}
