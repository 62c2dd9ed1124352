//! The tokens of text FlatZinc.

use crate::syntax::Fault;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Word(&'a str),
    Int(i64),
    Float(f64),
    Text,
    /// `..`
    Dots,
    /// `::`
    Colons,
    Mark(u8),
    End,
}

pub struct Lexer<'a> {
    text: &'a str,
    /// Where the current token starts and ends.
    pub start: usize,
    end: usize,
    pub token: Token<'a>,
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The number of up to four digits that `bytes` start with, and its length with the comma, if a comma and a digit
/// follow it. It has no branch on the length, which would be mispredicted.
#[inline(always)]
fn short_int(bytes: &[u8; 8]) -> Option<(i64, usize)> {
    let digits = u64::from_le_bytes(*bytes) ^ 0x3030_3030_3030_3030;
    // The top bit of each byte that is not below ten. A carry spoils only the bytes after the first such.
    let others = (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080;
    let length = others.trailing_zeros() as usize / 8;
    if !(1..=4).contains(&length) || bytes[length] != b',' || !bytes[length + 1].is_ascii_digit() {
        return None;
    }
    let padded = (digits as u32) << (32 - 8 * length);
    let pairs = (10 * padded + (padded >> 8)) & 0x00ff_00ff;
    Some((((pairs & 0xff) * 100 + (pairs >> 16)).into(), length + 1))
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Lexer<'a>, Fault> {
        let mut lexer = Lexer { text, start: 0, end: 0, token: Token::End };
        lexer.advance()?;
        Ok(lexer)
    }

    /// The current token as the text has it.
    pub fn written(&self) -> &'a str {
        &self.text[self.start..self.end]
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault(self.start, message.into())
    }

    /// The fault of finding the current token where `wanted` should be.
    #[cold]
    pub fn expected(&self, wanted: &str) -> Fault {
        let found: String = self.written().chars().take(40).collect();
        let found =
            if self.token == Token::End { "the end of the file".into() } else { format!("`{found}`") };
        self.fault(format!("expected {wanted}, found {found}"))
    }

    #[inline]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    #[inline]
    fn skip_while(&mut self, keep: impl Fn(u8) -> bool) {
        let rest = &self.text.as_bytes()[self.end..];
        self.end += rest.iter().position(|&byte| !keep(byte)).unwrap_or(rest.len());
    }

    /// Moves to the next token, and returns the one it leaves.
    #[inline]
    pub fn advance(&mut self) -> Result<Token<'a>, Fault> {
        let next = loop {
            self.skip_while(|byte| byte.is_ascii_whitespace());
            self.start = self.end;
            let (first, second) = (self.byte(self.start), self.byte(self.start + 1));
            let (token, length) = match (first, second) {
                (b'0'..=b'9', _) | (b'-' | b'+', b'0'..=b'9') => break self.number()?,
                _ if is_word(first) => {
                    self.skip_while(is_word);
                    break Token::Word(&self.text[self.start..self.end]);
                }
                (b'.', b'.') => (Token::Dots, 2),
                (b':', b':') => (Token::Colons, 2),
                (b',' | b';' | b':' | b'=' | b'(' | b')' | b'[' | b']' | b'{' | b'}', _) => {
                    (Token::Mark(first), 1)
                }
                _ => match self.rare()? {
                    Some(token) => break token,
                    None => continue,
                },
            };
            self.end += length;
            break token;
        };
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// If the current token is an integer and `,digits` follows, moves it and the next short ones to `ints`.
    /// Tables are most of a large file, and this reads them several times as fast as `advance`.
    pub fn take_plain_ints(&mut self, ints: &mut Vec<i64>) -> Result<(), Fault> {
        let (Token::Int(first), b',', b'0'..=b'9') =
            (self.token, self.byte(self.end), self.byte(self.end + 1))
        else {
            return Ok(());
        };
        ints.push(first);
        let mut rest = &self.text.as_bytes()[self.end + 1..];
        while let Some((value, length)) = rest.first_chunk().and_then(short_int) {
            ints.push(value);
            rest = &rest[length..];
        }
        (self.start, self.end) = (self.text.len() - rest.len(), self.text.len() - rest.len());
        self.token = self.number()?;
        Ok(())
    }

    /// A string or the end, or `None` after skipping a comment or an unusual space.
    fn rare(&mut self) -> Result<Option<Token<'a>>, Fault> {
        let rest = &self.text[self.start..];
        match rest.chars().next() {
            None => return Ok(Some(Token::End)),
            Some('%') => self.skip_while(|byte| byte != b'\n' && byte != b'\r'),
            Some('/') if rest.starts_with("/*") => {
                self.end +=
                    rest[2..].find("*/").ok_or_else(|| self.fault("this comment is never closed"))? + 4;
            }
            Some('"') => {
                let mut escaped = false;
                let length = rest.bytes().skip(1).position(|byte| {
                    let closes = !escaped && byte == b'"';
                    escaped = !escaped && byte == b'\\';
                    closes
                });
                self.end += length.ok_or_else(|| self.fault("this string is never closed"))? + 2;
                return Ok(Some(Token::Text));
            }
            // A vertical tab.
            Some(blank) if blank.is_whitespace() => self.end += blank.len_utf8(),
            Some(other) => return Err(self.fault(format!("unexpected character {other:?}"))),
        }
        Ok(None)
    }

    #[inline(always)]
    fn number(&mut self) -> Result<Token<'a>, Fault> {
        let negative = self.byte(self.start) == b'-';
        self.end += usize::from(!self.byte(self.start).is_ascii_digit());
        let (digits, mut value) = (self.end, 0i64);
        while self.byte(self.end).is_ascii_digit() {
            value = value.wrapping_mul(10).wrapping_add((self.byte(self.end) - b'0').into());
            self.end += 1;
        }
        let next = self.byte(self.end);
        if self.end - digits > 18 || is_word(next) || (next == b'.' && self.byte(self.end + 1) != b'.') {
            return self.unusual_number(digits, negative);
        }
        Ok(Token::Int(if negative { -value } else { value }))
    }

    /// A float, or an integer that is long or not decimal.
    fn unusual_number(&mut self, digits: usize, negative: bool) -> Result<Token<'a>, Fault> {
        let radix = match &self.text.as_bytes()[digits..] {
            [b'0', b'x', ..] => 16,
            [b'0', b'o', ..] => 8,
            _ => 10,
        };
        let goes_on = |at: usize| match self.byte(at) {
            b'.' => self.byte(at + 1) != b'.',
            b'-' | b'+' => radix == 10 && self.byte(at - 1) | 32 == b'e',
            byte => is_word(byte),
        };
        self.end = (self.end..).find(|&at| !goes_on(at)).unwrap_or(self.end);
        let body = &self.text[digits + if radix == 10 { 0 } else { 2 }..self.end];
        if body.is_empty() || !body.chars().all(|digit| digit.is_digit(radix)) {
            return self.text[self.start..self.end]
                .parse()
                .map(Token::Float)
                .map_err(|_| self.fault("this is not a number"));
        }
        let value = i128::from_str_radix(body, radix)
            .ok()
            .and_then(|size| i64::try_from(if negative { -size } else { size }).ok());
        value.map(Token::Int).ok_or_else(|| self.fault("this integer does not fit in 64 bits"))
    }
}
