//! Reading back a solution that was printed.

use std::ops::Range;

use hashbrown::HashMap;

use crate::output::Output;
use crate::syntax::Fault;
use crate::{ReadError, parser, text};

/// The values that the last solution in `bytes` gives to the variables behind `output`. It may leave some out.
pub fn read_solution(output: &Output, bytes: &[u8]) -> Result<Vec<(arcwise::Var, i64)>, ReadError> {
    let text = text::decode(bytes);
    let range = last_solution(&text);
    assignments(output, &text[range.clone()])
        .map_err(|Fault(at, message)| ReadError::at(&text, range.start + at, message))
}

/// The text between the last two lines of dashes, or all of it if it has none.
fn last_solution(text: &str) -> Range<usize> {
    const DASHES: &str = "----------";
    let end = text.rfind(DASHES).unwrap_or(text.len());
    text[..end].rfind(DASHES).map_or(0, |start| start + DASHES.len())..end
}

fn assignments(output: &Output, text: &str) -> Result<Vec<(arcwise::Var, i64)>, Fault> {
    let entries: HashMap<&str, _> = output.entries().map(|entry| (entry.name(), entry)).collect();
    let mut values = Vec::new();
    for (at, name, value) in parser::assignments(text)? {
        let entry =
            entries.get(name).ok_or_else(|| Fault(at, format!("the model does not output `{name}`")))?;
        entry.read(&value, &mut values).map_err(|cause| Fault(at, format!("`{name}` {cause}")))?;
    }
    Ok(values)
}
