//! Text FlatZinc.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use crate::lexer::{Lexer, Token};
use crate::syntax::{DEEPEST, Fault, Item, Kind, Program, Shown, Solve, Value, strength};

/// Where a value stands.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Plain,
    /// In an annotation, where names need no declaration.
    Annotation,
    /// In `output_array`, where the bounds of a range matter even when it is empty.
    IndexSets,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    names: HashMap<&'a str, Value>,
    predicates: HashSet<Rc<str>>,
    program: Program,
}

pub fn parse(text: &str) -> Result<Program, Fault> {
    let mut parser = Parser::new(text)?;
    loop {
        match parser.lexer.token {
            Token::Word("solve") => break,
            Token::Word("predicate") => {
                while !matches!(parser.lexer.advance()?, Token::Mark(b';') | Token::End) {}
            }
            Token::Word("constraint") => parser.constraint()?,
            Token::End => return Err(parser.lexer.expected("a solve item")),
            _ => parser.declaration()?,
        }
    }
    parser.solve()?;
    if parser.lexer.token != Token::End {
        return Err(parser.lexer.expected("nothing after the solve item"));
    }
    Ok(parser.program)
}

/// The items `name = value;` of a printed solution, each after the byte where it starts. There must be one at least.
pub fn assignments(text: &str) -> Result<Vec<(usize, &str, Value)>, Fault> {
    let mut parser = Parser::new(text)?;
    let mut items = Vec::new();
    while items.is_empty() || parser.lexer.token != Token::End {
        let (at, name) = (parser.lexer.start, parser.word()?);
        parser.expect(b'=')?;
        // An array comes as a call, `array2d(1..2, 1..3, [...])`, which has the form of an annotation.
        let value = parser.value(0, Context::Annotation)?;
        parser.expect(b';')?;
        let members = value.call().and_then(|(_, arguments)| arguments.last()).cloned();
        items.push((at, name, members.unwrap_or(value)));
    }
    Ok(items)
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Parser<'a>, Fault> {
        Ok(Parser {
            lexer: Lexer::new(text)?,
            names: HashMap::new(),
            predicates: HashSet::new(),
            program: Program::default(),
        })
    }

    /// Takes the next token if it is `token`.
    #[inline]
    fn accept(&mut self, token: Token<'_>) -> Result<bool, Fault> {
        if self.lexer.token == token { self.lexer.advance().map(|_| true) } else { Ok(false) }
    }

    #[inline]
    fn expect(&mut self, mark: u8) -> Result<(), Fault> {
        if self.accept(Token::Mark(mark))? {
            Ok(())
        } else {
            Err(self.lexer.expected(&format!("`{}`", char::from(mark))))
        }
    }

    fn word(&mut self) -> Result<&'a str, Fault> {
        let Token::Word(word) = self.lexer.token else { return Err(self.lexer.expected("a name")) };
        self.lexer.advance().map(|_| word)
    }

    fn int(&mut self) -> Result<i64, Fault> {
        let Token::Int(value) = self.lexer.token else { return Err(self.lexer.expected("an integer")) };
        self.lexer.advance().map(|_| value)
    }

    fn float(&mut self) -> Result<f64, Fault> {
        let value = match self.lexer.token {
            Token::Float(value) => value,
            Token::Int(value) => value as f64,
            _ => return Err(self.lexer.expected("a number")),
        };
        self.lexer.advance().map(|_| value)
    }

    /// Calls `item` for each member of a list, up to and including its closing mark.
    #[inline]
    fn list(&mut self, close: u8, mut item: impl FnMut(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        while !self.accept(Token::Mark(close))? {
            item(self)?;
            if !self.accept(Token::Mark(b','))? && self.lexer.token != Token::Mark(close) {
                return Err(self.lexer.expected(&format!("`,` or `{}`", char::from(close))));
            }
        }
        Ok(())
    }

    fn values(&mut self, close: u8, depth: usize, context: Context) -> Result<Vec<Value>, Fault> {
        let mut values = Vec::new();
        self.list(close, |parser| parser.value(depth + 1, context).map(|value| values.push(value)))?;
        Ok(values)
    }

    fn array(&mut self, depth: usize, context: Context) -> Result<Value, Fault> {
        let (mut ints, mut values) = (Vec::new(), Vec::new());
        self.list(b']', |parser| {
            if values.is_empty() {
                parser.lexer.take_plain_ints(&mut ints)?;
            }
            match parser.value(depth + 1, context)? {
                Value::Int(value) if values.is_empty() => ints.push(value),
                value => values.extend(ints.drain(..).map(Value::Int).chain([value])),
            }
            Ok(())
        })?;
        ints.shrink_to_fit();
        values.shrink_to_fit();
        Ok(if values.is_empty() { Value::Ints(Rc::new(ints)) } else { Value::Array(Rc::new(values)) })
    }

    #[inline]
    fn value(&mut self, depth: usize, context: Context) -> Result<Value, Fault> {
        let Token::Int(lo) = self.lexer.token else { return self.other_value(depth, context) };
        self.lexer.advance()?;
        if !self.accept(Token::Dots)? {
            return Ok(Value::Int(lo));
        }
        let hi = self.int()?;
        Ok(if context == Context::IndexSets {
            Value::Ints(Rc::new(vec![lo, hi]))
        } else {
            Value::Set(Rc::new((lo..=hi).into()))
        })
    }

    fn other_value(&mut self, depth: usize, context: Context) -> Result<Value, Fault> {
        if depth > DEEPEST {
            return Err(self.lexer.fault(format!("arrays and annotations may nest {DEEPEST} deep at most")));
        }
        let at = self.lexer.start;
        if !matches!(
            self.lexer.token,
            Token::Word(_) | Token::Float(_) | Token::Text | Token::Mark(b'[' | b'{')
        ) {
            return Err(self.lexer.expected("a value"));
        }
        Ok(match self.lexer.advance()? {
            Token::Word("true") => Value::Int(1),
            Token::Word("false") => Value::Int(0),
            Token::Word(name) => self.named(name, at, depth, context)?,
            Token::Float(lo) if self.accept(Token::Dots)? => {
                let hi = self.float()?;
                Value::Intervals(Rc::new(vec![(lo, hi)]))
            }
            Token::Float(value) => Value::Float(value),
            Token::Mark(b'[') => self.array(depth, context)?,
            Token::Mark(_) => match self.values(b'}', depth, Context::Plain).map(Value::array)? {
                Value::Ints(members) => Value::Set(Rc::new(members.iter().copied().collect())),
                members => {
                    let points = members.scalars().iter().map(|member| member.float().map(|x| (x, x)));
                    points
                        .collect::<Option<_>>()
                        .map_or(Value::Text, |points| Value::Intervals(Rc::new(points)))
                }
            },
            _ => Value::Text,
        })
    }

    fn named(&mut self, name: &'a str, at: usize, depth: usize, context: Context) -> Result<Value, Fault> {
        if context != Context::Plain && self.accept(Token::Mark(b'('))? {
            return Ok(Value::Call(Rc::new((name.into(), self.values(b')', depth, Context::Annotation)?))));
        }
        let Some(value) = self.names.get(name).cloned() else {
            let unknown = || Fault(at, format!("`{name}` is not declared"));
            return (context != Context::Plain)
                .then(|| Value::Call(Rc::new((name.into(), Vec::new()))))
                .ok_or_else(unknown);
        };
        if !self.accept(Token::Mark(b'['))? {
            return Ok(value);
        }
        let index = self.int()?;
        self.expect(b']')?;
        let place = usize::try_from(index).ok().and_then(|index| index.checked_sub(1));
        let member = place.and_then(|place| match &value {
            Value::Ints(ints) => ints.get(place).map(|&int| Value::Int(int)),
            Value::Array(values) => values.get(place).cloned(),
            _ => None,
        });
        member.ok_or_else(|| Fault(at, format!("`{name}` has no element {index}")))
    }

    /// Calls `seen` with the name of each annotation, and the arguments of those that are `wanted`.
    fn annotations(
        &mut self,
        wanted: fn(&str) -> bool,
        mut seen: impl FnMut(&'a str, Vec<Value>),
    ) -> Result<(), Fault> {
        while self.accept(Token::Colons)? {
            if self.accept(Token::Text)? {
                continue;
            }
            let (name, mut arguments) = (self.word()?, Vec::new());
            if self.accept(Token::Mark(b'('))? {
                let context = if name == "output_array" { Context::IndexSets } else { Context::Annotation };
                self.list(b')', |parser| {
                    parser.value(1, context).map(|value| arguments.extend(wanted(name).then_some(value)))
                })?;
            }
            seen(name, arguments);
        }
        Ok(())
    }

    fn kind(&mut self) -> Result<Kind, Fault> {
        let kind = match self.lexer.token {
            Token::Word("bool") => Kind::Bool((0..=1).into()),
            Token::Word("int") => Kind::Int((..).into()),
            Token::Word("float") => Kind::Float(None),
            Token::Word("set") => {
                self.lexer.advance()?;
                if !self.accept(Token::Word("of"))? || self.lexer.token == Token::Word("set") {
                    return Err(self.lexer.expected("`of` and a type of integers"));
                }
                let is_unbounded = self.lexer.token == Token::Word("int");
                return Ok(match self.kind()? {
                    Kind::Int(universe) | Kind::Bool(universe) if !is_unbounded => Kind::Set(Some(universe)),
                    _ => Kind::Set(None),
                });
            }
            Token::Int(_) | Token::Float(_) | Token::Mark(b'{') => {
                let at = self.lexer.start;
                return match self.value(0, Context::Plain)? {
                    Value::Set(domain) => Ok(Kind::Int(Rc::unwrap_or_clone(domain))),
                    Value::Intervals(domain) => Ok(Kind::Float(Some(Rc::unwrap_or_clone(domain)))),
                    _ => Err(Fault(at, "expected a type, found a value".into())),
                };
            }
            _ => return Err(self.lexer.expected("a declaration, a constraint or a solve item")),
        };
        self.lexer.advance().map(|_| kind)
    }

    /// The length in `array [1..n] of`, if the declaration is of an array.
    fn array_length(&mut self) -> Result<Option<u64>, Fault> {
        if !self.accept(Token::Word("array"))? {
            return Ok(None);
        }
        self.expect(b'[')?;
        if !self.accept(Token::Int(1))? || !self.accept(Token::Dots)? {
            return Err(self.lexer.expected("an index set `1..n`"));
        }
        let length = self.int()?.max(0).unsigned_abs();
        self.expect(b']')?;
        if self.accept(Token::Word("of"))? { Ok(Some(length)) } else { Err(self.lexer.expected("`of`")) }
    }

    fn declaration(&mut self) -> Result<(), Fault> {
        let at = self.lexer.start;
        let (length, is_var, kind) = (self.array_length()?, self.accept(Token::Word("var"))?, self.kind()?);
        self.expect(b':')?;
        let (name, mut shown, mut is_defined) = (self.word()?, None, false);
        self.annotations(
            |name| name == "output_array",
            |name, arguments| {
                if name == "output_var" || name == "output_array" {
                    shown = Some(arguments);
                }
                is_defined |= name == "is_defined_var";
            },
        )?;
        let given = if self.accept(Token::Mark(b'='))? { Some(self.value(0, Context::Plain)?) } else { None };
        self.expect(b';')?;
        let fault = |message: String| Fault(at, message);
        let is_bool = matches!(kind, Kind::Bool(_));
        let value = match (length, given) {
            (None, given) if is_var => self.program.declare(name, kind, is_defined, given, at),
            (Some(length), Some(array)) => {
                let items = array.items().filter(|items| items.len() as u64 == length);
                let items =
                    items.ok_or_else(|| fault(format!("`{name}` needs an array of {length} elements")))?;
                if is_var {
                    self.program.confine(items, kind, at);
                }
                array.clone()
            }
            (_, given) => given.ok_or_else(|| fault(format!("`{name}` needs a value")))?,
        };
        if let Some(arguments) = shown {
            let ranges = arguments.first().and_then(Value::items).into_iter().flatten();
            let range = |range: Value| {
                if let Value::Ints(ends) = range {
                    ends.first().copied().zip(ends.last().copied())
                } else {
                    None
                }
            };
            let dimensions = ranges.map(|r| range(r).unwrap_or((1, 0))).collect();
            self.program.outputs.push(Shown { name: name.into(), value: value.clone(), is_bool, dimensions });
        }
        self.names.insert(name, value).map_or(Ok(()), |_| Err(fault(format!("`{name}` is declared twice"))))
    }

    fn constraint(&mut self) -> Result<(), Fault> {
        self.lexer.advance()?;
        let (at, name) = (self.lexer.start, self.word()?);
        let name = self.predicates.get_or_insert_with(name, |name| name.into()).clone();
        self.expect(b'(')?;
        let mut item = Item { name, arguments: self.values(b')', 0, Context::Plain)?, strength: None, at };
        self.annotations(|_| false, |name, _| item.strength = strength(name).or(item.strength))?;
        self.program.constraints.push(item);
        self.expect(b';')
    }

    fn solve(&mut self) -> Result<(), Fault> {
        let mut solve = Solve { at: self.lexer.start, ..Solve::default() };
        self.lexer.advance()?;
        self.annotations(
            |_| true,
            |name, arguments| solve.annotations.push(Value::Call(Rc::new((name.into(), arguments)))),
        )?;
        if !self.accept(Token::Word("satisfy"))? {
            let maximises = self.accept(Token::Word("maximize"))?;
            if !maximises && !self.accept(Token::Word("minimize"))? {
                return Err(self.lexer.expected("`satisfy`, `minimize` or `maximize`"));
            }
            solve.objective = Some((self.value(0, Context::Plain)?, maximises));
        }
        self.program.solve = solve;
        self.expect(b';')
    }
}
