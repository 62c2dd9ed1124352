//! JSON FlatZinc. Items are parsed one at a time, which keeps memory low and gives each error its place.

use std::collections::BTreeMap;
use std::rc::Rc;

use arcwise::Domain;
use hashbrown::{HashMap, HashSet};
use serde::Deserialize;
use serde_json::Value as Json;
use serde_json::value::RawValue;

use crate::syntax::{Fault, Intervals, Item, Kind, Program, Shown, Solve, Value, strength};

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow, default)]
    variables: BTreeMap<String, &'a RawValue>,
    #[serde(borrow, default)]
    arrays: BTreeMap<String, &'a RawValue>,
    #[serde(borrow, default)]
    constraints: Vec<&'a RawValue>,
    #[serde(borrow, default)]
    output: Vec<&'a RawValue>,
    #[serde(borrow)]
    solve: &'a RawValue,
}

/// As much of a variable as tells its type.
#[derive(Deserialize)]
struct Typed {
    r#type: String,
}

/// What a name stands for.
struct Named {
    value: Value,
    is_bool: bool,
    dimensions: Vec<(i64, i64)>,
}

struct Reader<'a> {
    text: &'a str,
    names: HashMap<String, Named>,
    predicates: HashSet<Rc<str>>,
    program: Program,
}

/// The byte at which `serde_json` gave up on `text`, and why.
fn locate(text: &str, error: &serde_json::Error) -> (usize, String) {
    let start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let message = error.to_string();
    (
        start + error.column().saturating_sub(1),
        message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0).into(),
    )
}

pub fn parse(text: &str) -> Result<Program, Fault> {
    let file: File<'_> = serde_json::from_str(text)
        .map_err(|error| locate(text, &error))
        .map_err(|(at, why)| Fault(at, why))?;
    let mut reader =
        Reader { text, names: HashMap::new(), predicates: HashSet::new(), program: Program::default() };
    let mut variables: Vec<(&String, &&RawValue)> = file.variables.iter().collect();
    variables.sort_by_key(|(_, raw)| raw.get().as_ptr());
    // One variable may be defined as another that comes later, so all get their names first.
    let mut counts = [0; 3];
    for &(name, raw) in &variables {
        let (count, variable): (_, fn(u32) -> Value) =
            match serde_json::from_str(raw.get()).as_ref().map(|typed: &Typed| &*typed.r#type) {
                Ok("set of int") => (&mut counts[0], Value::SetVar),
                Ok("float") => (&mut counts[1], Value::FloatVar),
                _ => (&mut counts[2], Value::Var),
            };
        reader
            .names
            .insert(name.clone(), Named { value: variable(*count), is_bool: false, dimensions: Vec::new() });
        *count += 1;
    }
    for (name, raw) in variables {
        reader.item(raw, |reader, json, at| reader.variable(name, json, at))?;
    }
    for (name, raw) in &file.arrays {
        reader.item(raw, |reader, json, _| reader.array(name, json))?;
    }
    file.constraints.iter().try_for_each(|raw| reader.item(raw, Reader::constraint))?;
    file.output.iter().try_for_each(|raw| reader.item(raw, |reader, json, _| reader.show(json)))?;
    reader.item(file.solve, Reader::solve)?;
    Ok(reader.program)
}

fn int(json: &Json) -> Option<i64> {
    json.as_i64().or(json.as_bool().map(i64::from))
}

fn members(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

fn ranges(json: &Json) -> Result<Vec<(i64, i64)>, String> {
    let range = |range: &Json| int(&range[0]).zip(int(&range[1]));
    json.as_array()
        .and_then(|all| all.iter().map(range).collect())
        .ok_or("expected a list of [low, high] integers".into())
}

fn set(json: &Json) -> Result<Domain, String> {
    Ok(ranges(json)?.into_iter().map(|(lo, hi)| lo..=hi).collect())
}

fn intervals(json: &Json) -> Result<Intervals, String> {
    let interval = |interval: &Json| interval[0].as_f64().zip(interval[1].as_f64());
    json.as_array()
        .and_then(|all| all.iter().map(interval).collect())
        .ok_or("expected a list of [low, high] numbers".into())
}

impl Reader<'_> {
    fn item(
        &mut self,
        raw: &RawValue,
        read: impl FnOnce(&mut Self, &Json, usize) -> Result<(), String>,
    ) -> Result<(), Fault> {
        let at = raw.get().as_ptr().addr() - self.text.as_ptr().addr();
        let json = serde_json::from_str(raw.get()).map_err(|error| locate(raw.get(), &error));
        let json = json.map_err(|(within, why)| Fault(at + within, why))?;
        read(self, &json, at).map_err(|why| Fault(at, why))
    }

    fn values(&self, json: &Json, in_annotation: bool) -> Result<Vec<Value>, String> {
        members(json).iter().map(|member| self.value(member, in_annotation)).collect()
    }

    fn value(&self, json: &Json, in_annotation: bool) -> Result<Value, String> {
        let call = |name: &str, arguments: Vec<Value>| Value::Call(Rc::new((name.into(), arguments)));
        Ok(match json {
            Json::Number(number) if number.is_f64() => Value::Float(number.as_f64().unwrap_or(f64::NAN)),
            Json::Number(_) | Json::Bool(_) => {
                Value::Int(int(json).ok_or(format!("{json} does not fit in 64 bits"))?)
            }
            Json::String(name) => match self.names.get(name) {
                Some(named) => named.value.clone(),
                None if in_annotation => call(name, Vec::new()),
                None => return Err(format!("`{name}` is not declared")),
            },
            Json::Array(_) => Value::array(self.values(json, in_annotation)?),
            Json::Object(fields) if fields.contains_key("set") => {
                let floats = |_| intervals(&json["set"]).map(|floats| Value::Intervals(Rc::new(floats)));
                set(&json["set"]).map(|set| Value::Set(Rc::new(set))).or_else(floats).unwrap_or(Value::Text)
            }
            _ => match json["id"].as_str() {
                Some(name) => call(name, self.values(&json["args"], true)?),
                None if json["string"].is_string() => Value::Text,
                None => return Err("expected a value".into()),
            },
        })
    }

    fn variable(&mut self, name: &str, json: &Json, at: usize) -> Result<(), String> {
        let domain = json.get("domain").filter(|domain| !domain.is_null());
        let within = |whole: Domain| {
            domain.map_or(Ok(whole.clone()), |domain| set(domain).map(|set| set.intersection(&whole)))
        };
        let kind = match json["type"].as_str() {
            Some("bool") => Kind::Bool(within((0..=1).into())?),
            Some("int") => Kind::Int(within((..).into())?),
            Some("set of int") => Kind::Set(domain.map(set).transpose()?),
            Some("float") => Kind::Float(domain.map(intervals).transpose()?),
            _ => {
                return Err(format!(
                    "`{name}` needs the type \"int\", \"bool\", \"set of int\" or \"float\""
                ));
            }
        };
        let is_bool = matches!(kind, Kind::Bool(_));
        let same_as = json.get("rhs").map(|other| self.value(other, false)).transpose()?;
        self.program.declare(name, kind, json["defined"] == true, same_as, at);
        self.names.get_mut(name).into_iter().for_each(|named| named.is_bool = is_bool);
        Ok(())
    }

    fn array(&mut self, name: &str, json: &Json) -> Result<(), String> {
        let items = json
            .get("a")
            .filter(|items| items.is_array())
            .ok_or(format!("`{name}` needs its elements as \"a\""))?;
        let named = |item: &Json| item.as_str().and_then(|name| self.names.get(name));
        let is_bool = members(items)
            .iter()
            .any(|item| item.is_boolean() || named(item).is_some_and(|named| named.is_bool));
        let shape = members(&json["ann"]).iter().find(|annotation| annotation["id"] == "output_array");
        let sets = shape.map_or(&[][..], |annotation| members(&annotation["args"][0]));
        let dimensions = sets.iter().map(|set| Ok(ranges(&set["set"])?.first().copied().unwrap_or((1, 0))));
        let named = Named {
            value: self.value(items, false)?,
            is_bool,
            dimensions: dimensions.collect::<Result<_, String>>()?,
        };
        self.names.insert(name.into(), named).map_or(Ok(()), |_| Err(format!("`{name}` is declared twice")))
    }

    fn constraint(&mut self, json: &Json, at: usize) -> Result<(), String> {
        let name = json["id"].as_str().ok_or("a constraint needs an \"id\"")?;
        let name = self.predicates.get_or_insert_with(name, |name| name.into()).clone();
        let strength = members(&json["ann"]).iter().filter_map(Json::as_str).find_map(strength);
        let arguments = self.values(&json["args"], false)?;
        self.program.constraints.push(Item { name, arguments, strength, at });
        Ok(())
    }

    fn show(&mut self, json: &Json) -> Result<(), String> {
        let found = json.as_str().and_then(|name| self.names.get_key_value(name));
        let (name, Named { value, is_bool, dimensions }) = found.ok_or(format!("{json} is not declared"))?;
        self.program.outputs.push(Shown {
            name: name.clone(),
            value: value.clone(),
            is_bool: *is_bool,
            dimensions: dimensions.clone(),
        });
        Ok(())
    }

    fn solve(&mut self, json: &Json, at: usize) -> Result<(), String> {
        let objective = match json["method"].as_str() {
            Some("satisfy") => None,
            Some(method @ ("minimize" | "maximize")) => {
                Some((self.value(&json["objective"], false)?, method == "maximize"))
            }
            _ => return Err("the method must be \"satisfy\", \"minimize\" or \"maximize\"".into()),
        };
        self.program.solve = Solve { objective, annotations: self.values(&json["ann"], true)?, at };
        Ok(())
    }
}
