//! From bytes to messages, and the domains that they declare.

use arcwise::Domain;
use prost::Message;

use crate::error::{ReadError, Result, described, invalid};
use crate::proto;

/// CP-SAT's own limit on the values of a variable.
const LARGEST_VALUE: i64 = i64::MAX / 2;

/// A model whose parts are well formed. What they refer to is not yet checked.
pub(crate) struct Decoded {
    /// Without its constraints.
    pub model: proto::Model,
    pub constraints: Vec<proto::Constraint>,
    pub domains: Vec<Domain>,
}

pub(crate) fn decode(bytes: &[u8], is_stopped: &dyn Fn() -> bool) -> Result<Decoded> {
    let mut model = match proto::Model::decode(bytes) {
        Ok(model) if bytes.is_empty() || model != proto::Model::default() => model,
        _ if is_text(bytes) => {
            return invalid(
                "this is text, not a binary CpModelProto: export the model to a name that ends in .pb",
            );
        }
        Ok(_) => return invalid("this is not a CpModelProto: it has none of its fields"),
        Err(error) => {
            return invalid(format!("this is not a CpModelProto, or it is damaged or cut short ({error})"));
        }
    };
    let mut constraints = Vec::with_capacity(model.constraints.len());
    for (place, bytes) in std::mem::take(&mut model.constraints).into_iter().enumerate() {
        if is_stopped() {
            return Err(ReadError::Interrupted);
        }
        constraints.push(constraint(&bytes).map_err(|error| error.at(described("constraint", place, "")))?);
    }
    let mut domains = Vec::with_capacity(model.variables.len());
    for (place, variable) in model.variables.iter().enumerate() {
        let domain = declared_domain(&variable.domain);
        domains.push(domain.map_err(|error| error.at(described("variable", place, &variable.name)))?);
    }
    Ok(Decoded { model, constraints, domains })
}

fn is_text(bytes: &[u8]) -> bool {
    let is_utf16 = bytes.starts_with(b"\xFF\xFE") || bytes.starts_with(b"\xFE\xFF");
    is_utf16 || bytes.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
}

fn constraint(bytes: &[u8]) -> Result<proto::Constraint> {
    match proto::Constraint::decode(bytes) {
        // Decoding drops the fields that it does not know. To leave such a constraint out would give wrong answers.
        Ok(own) if own.kind.is_none() && own.encoded_len() < bytes.len() => {
            invalid("it is of a kind that this version of Arcwise does not know")
        }
        Ok(own) => Ok(own),
        Err(error) => invalid(format!("it is damaged ({error})")),
    }
}

/// The set that a flat list of closed ranges stands for.
pub(crate) fn domain(bounds: &[i64]) -> Result<Domain> {
    let (ranges, rest) = bounds.as_chunks::<2>();
    if !rest.is_empty() {
        return invalid("its domain has an odd number of bounds");
    } else if ranges.iter().any(|[lo, hi]| lo > hi) || ranges.windows(2).any(|pair| pair[0][1] >= pair[1][0])
    {
        return invalid("the ranges of its domain are not in increasing order");
    }
    Ok(ranges.iter().map(|&[lo, hi]| lo..=hi).collect())
}

fn declared_domain(bounds: &[i64]) -> Result<Domain> {
    if bounds.is_empty() {
        return invalid("its domain is empty");
    } else if bounds.iter().any(|bound| !(-LARGEST_VALUE..=LARGEST_VALUE).contains(bound)) {
        return invalid(format!("its domain goes beyond ±{LARGEST_VALUE}"));
    }
    domain(bounds)
}
