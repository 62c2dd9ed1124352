//! Writing one model as text and as JSON.

use serde_json::{Value as Json, json};

/// Arguments are written as in JSON FlatZinc, where this is a set.
pub fn set(values: &[i64]) -> Json {
    json!({"set": values.iter().map(|&value| [value, value]).collect::<Vec<_>>()})
}

fn text(value: &Json) -> String {
    let list = |items: &Json, show: fn(&Json) -> String| {
        items.as_array().unwrap().iter().map(show).collect::<Vec<_>>().join(",")
    };
    match value {
        Json::String(name) => name.clone(),
        Json::Array(_) => format!("[{}]", list(value, text)),
        Json::Object(set) => format!("{{{}}}", list(&set["set"], |run| run[0].to_string())),
        _ => value.to_string(),
    }
}

/// A model that shows all its variables.
#[derive(Default)]
pub struct File {
    /// Each name, with its type as text and as JSON.
    variables: Vec<(String, String, Json)>,
    pub constraints: Vec<(String, Json)>,
    /// `minimize` or `maximize`, and a name.
    pub objective: Option<(&'static str, String)>,
}

impl File {
    pub fn bool(&mut self, name: &str) {
        self.variables.push((name.into(), "bool".into(), json!({"type": "bool"})));
    }

    pub fn int(&mut self, name: &str, values: &[i64]) {
        let domain = set(values);
        self.variables.push((name.into(), text(&domain), json!({"type": "int", "domain": domain["set"]})));
    }

    pub fn set(&mut self, name: &str, universe: &[i64]) {
        let domain = set(universe);
        let json = json!({"type": "set of int", "domain": domain["set"]});
        self.variables.push((name.into(), format!("set of {}", text(&domain)), json));
    }

    pub fn float(&mut self, name: &str, bounds: Option<(f64, f64)>) {
        let text = bounds.map_or("float".into(), |(lo, hi)| format!("{lo:?}..{hi:?}"));
        self.variables.push((
            name.into(),
            text,
            json!({"type": "float", "domain": bounds.map(|bounds| [bounds])}),
        ));
    }

    pub fn post(&mut self, name: &str, arguments: Json) {
        self.constraints.push((name.into(), arguments));
    }

    pub fn text(&self) -> String {
        let variables =
            self.variables.iter().map(|(name, kind, _)| format!("var {kind}: {name} :: output_var;\n"));
        let constraints = self.constraints.iter().map(|(name, arguments)| {
            let list = text(arguments);
            format!("constraint {name}({});\n", &list[1..list.len() - 1])
        });
        let goal =
            self.objective.as_ref().map_or("satisfy".into(), |(method, name)| format!("{method} {name}"));
        variables.chain(constraints).chain([format!("solve {goal};")]).collect()
    }

    pub fn json(&self) -> String {
        // The order of the variables counts, and a JSON object would sort them.
        let variables: Vec<String> =
            self.variables.iter().map(|(name, _, kind)| format!("{name:?}: {kind}")).collect();
        let output: Json = self.variables.iter().map(|variable| &*variable.0).collect();
        let constraints: Json =
            self.constraints.iter().map(|(id, args)| json!({"id": id, "args": args})).collect();
        let solve = match &self.objective {
            Some((method, name)) => json!({"method": method, "objective": name}),
            None => json!({"method": "satisfy"}),
        };
        let variables = variables.join(", ");
        format!(
            r#"{{"variables": {{{variables}}}, "constraints": {constraints}, "output": {output}, "solve": {solve}}}"#
        )
    }

    /// One syntax or the other, once both are seen to say the same.
    pub fn either(&self, rng: &mut fastrand::Rng) -> String {
        let [text, json] = [self.text(), self.json()];
        let [of_text, of_json] =
            [&text, &json].map(|file| arcwise_flatzinc::fingerprint(file.as_bytes()).unwrap());
        assert_eq!(of_text, of_json, "{text}");
        if rng.bool() { text } else { json }
    }
}

/// Makes a constraint plain, reified or half-reified by `r`, and returns how to judge it from `r` and its plain truth.
pub fn control(rng: &mut fastrand::Rng, (name, arguments): &mut (String, Json)) -> fn(bool, bool) -> bool {
    let (ending, judge): (_, fn(bool, bool) -> bool) = match rng.u8(..4) {
        0 => ("_reif", |r, holds| r == holds),
        1 => ("_imp", |r, holds| !r || holds),
        _ => return |_, holds| holds,
    };
    *name += ending;
    arguments.as_array_mut().unwrap().push("r".into());
    judge
}
