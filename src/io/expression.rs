//! Arithmetic on named values, as in `1.1 + sin(10*x)^2` or `z > 0 and x < 1`.
//!
//! Precedence is that of mathematics: `-x^2` is −(x²), and `2^3^2` is 2⁹. Comparisons give 1 or 0.

use super::{Result, quote, suggestion};

const DEEPEST: usize = 100;
const LONGEST: usize = 100_000;

#[derive(Clone, Copy)]
enum Step {
    Number(f64),
    Variable(usize),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// `if(condition, then, otherwise)`.
    Choose,
}

const FUNCTIONS: [(&str, Step); 27] = [
    ("sin", Step::Unary(f64::sin)),
    ("cos", Step::Unary(f64::cos)),
    ("tan", Step::Unary(f64::tan)),
    ("asin", Step::Unary(f64::asin)),
    ("acos", Step::Unary(f64::acos)),
    ("atan", Step::Unary(f64::atan)),
    ("sinh", Step::Unary(f64::sinh)),
    ("cosh", Step::Unary(f64::cosh)),
    ("tanh", Step::Unary(f64::tanh)),
    ("exp", Step::Unary(f64::exp)),
    ("log", Step::Unary(f64::ln)),
    ("ln", Step::Unary(f64::ln)),
    ("log2", Step::Unary(f64::log2)),
    ("log10", Step::Unary(f64::log10)),
    ("sqrt", Step::Unary(f64::sqrt)),
    ("cbrt", Step::Unary(f64::cbrt)),
    ("abs", Step::Unary(f64::abs)),
    ("sign", Step::Unary(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("floor", Step::Unary(f64::floor)),
    ("ceil", Step::Unary(f64::ceil)),
    ("atan2", Step::Binary(f64::atan2)),
    ("hypot", Step::Binary(f64::hypot)),
    ("pow", Step::Binary(f64::powf)),
    ("mod", Step::Binary(f64::rem_euclid)),
    ("min", Step::Binary(f64::min)),
    ("max", Step::Binary(f64::max)),
    ("if", Step::Choose),
];

/// Two-character symbols come first.
const SYMBOLS: [&str; 18] =
    ["**", "<=", ">=", "==", "!=", "&&", "||", "<", ">", "+", "-", "*", "/", "^", "(", ")", ",", "!"];
const COMPARISON: u8 = 3;
const POWER: u8 = 6;

/// The precedence and the meaning of a binary operator.
fn operator(symbol: &str) -> Option<(u8, Step)> {
    let (precedence, apply): (u8, fn(f64, f64) -> f64) = match symbol {
        "or" | "||" => (1, |a, b| f64::from(a != 0.0 || b != 0.0)),
        "and" | "&&" => (2, |a, b| f64::from(a != 0.0 && b != 0.0)),
        "<" => (COMPARISON, |a, b| f64::from(a < b)),
        ">" => (COMPARISON, |a, b| f64::from(a > b)),
        "<=" => (COMPARISON, |a, b| f64::from(a <= b)),
        ">=" => (COMPARISON, |a, b| f64::from(a >= b)),
        "==" => (COMPARISON, |a, b| f64::from(a == b)),
        "!=" => (COMPARISON, |a, b| f64::from(a != b)),
        "+" => (4, |a, b| a + b),
        "-" => (4, |a, b| a - b),
        "*" => (5, |a, b| a * b),
        "/" => (5, |a, b| a / b),
        "^" | "**" => (POWER, f64::powf),
        _ => return None,
    };
    Some((precedence, Step::Binary(apply)))
}

/// An expression in postfix order, so that neither evaluating nor dropping it recurses.
#[derive(Clone, Default)]
pub struct Expression {
    steps: Vec<Step>,
    /// The names that it uses, each once.
    pub variables: Vec<String>,
}

impl Expression {
    /// One or more expressions with commas between them.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        if text.len() > LONGEST {
            return Err(format!("the expression is longer than the limit of {LONGEST} characters"));
        }
        let mut parser = Parser { text, rest: text.trim_start(), depth: 0, parsed: Self::default() };
        let mut list = Vec::new();
        loop {
            parser.expression(0)?;
            list.push(std::mem::take(&mut parser.parsed));
            if parser.rest.is_empty() {
                return Ok(list);
            }
            if !parser.accept(",") {
                return Err(parser.expected("an operator such as * or =="));
            }
        }
    }

    /// The value, given that of each variable by its position. A NaN anywhere gives NaN, except in the branch of
    /// an `if` that is not taken. `stack` is scratch space.
    pub fn evaluate(&self, variable: impl Fn(usize) -> f64, stack: &mut Vec<f64>) -> f64 {
        for step in &self.steps {
            let mut pop = || stack.pop().unwrap_or(f64::NAN);
            let value = match *step {
                Step::Number(value) => value,
                Step::Variable(index) => variable(index),
                Step::Unary(apply) => Some(pop()).filter(|x| !x.is_nan()).map_or(f64::NAN, apply),
                Step::Binary(apply) => match (pop(), pop()) {
                    (b, a) if a.is_nan() || b.is_nan() => f64::NAN,
                    (b, a) => apply(a, b),
                },
                Step::Choose => match (pop(), pop(), pop()) {
                    (_, _, condition) if condition.is_nan() => f64::NAN,
                    (otherwise, _, 0.0) => otherwise,
                    (_, then, _) => then,
                },
            };
            stack.push(value);
        }
        stack.pop().unwrap_or(f64::NAN)
    }
}

struct Parser<'a> {
    text: &'a str,
    /// What is left, with no space in front.
    rest: &'a str,
    depth: usize,
    parsed: Expression,
}

impl<'a> Parser<'a> {
    /// The next symbol, word or number; empty if there is none.
    fn peek(&self) -> &'a str {
        let rest = self.rest;
        if let Some(symbol) = SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)) {
            return symbol;
        }
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return &rest[..number_length(rest)];
        }
        &rest[..rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())]
    }

    fn advance(&mut self, length: usize) {
        self.rest = self.rest[length..].trim_start();
    }

    fn accept(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        self.advance(if found { token.len() } else { 0 });
        found
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(&quote(token))) }
    }

    fn expected(&self, what: &str) -> String {
        let position = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        match self.rest {
            "" => format!("expected {what} at the end"),
            rest => format!("expected {what} at character {position}, before {}", quote(rest)),
        }
    }

    /// An operand, and the operators after it that bind at least this tightly.
    fn expression(&mut self, least: u8) -> Result<()> {
        if self.depth > DEEPEST {
            return Err(format!("the expression is nested deeper than the limit of {DEEPEST}"));
        }
        self.depth += 1;
        self.operand()?;
        let mut previous = 0;
        while let Some((precedence, step)) = operator(self.peek()).filter(|&(precedence, _)| precedence >= least) {
            if (previous, precedence) == (COMPARISON, COMPARISON) {
                return Err("comparisons do not chain; write \"0 < x and x < 1\"".into());
            }
            self.advance(self.peek().len());
            self.expression(if precedence == POWER { POWER } else { precedence + 1 })?;
            self.parsed.steps.push(step);
            previous = precedence;
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<()> {
        if self.accept("(") {
            return self.expression(0).and_then(|()| self.expect(")"));
        }
        if self.accept("+") {
            return self.expression(POWER);
        }
        let step = if self.accept("-") {
            self.expression(POWER).map(|()| Step::Unary(|x| -x))
        } else if self.accept("not") || self.accept("!") {
            self.expression(COMPARISON).map(|()| Step::Unary(|x| f64::from(x == 0.0)))
        } else if let Some((name, _)) = self.rest.strip_prefix('{').and_then(|inside| inside.split_once('}')) {
            self.advance(name.len() + 2);
            Ok(self.variable(name.trim()))
        } else {
            self.number_or_name()
        }?;
        self.parsed.steps.push(step);
        Ok(())
    }

    fn number_or_name(&mut self) -> Result<Step> {
        let token = self.peek();
        if token.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            self.advance(token.len());
            return if self.accept("(") { self.call(token) } else { Ok(self.variable(token)) };
        }
        let value = token.replace(['d', 'D'], "e").parse().map_err(|_| self.expected("a number or a name"))?;
        self.advance(token.len());
        Ok(Step::Number(value))
    }

    fn variable(&mut self, name: &str) -> Step {
        let variables = &mut self.parsed.variables;
        Step::Variable(variables.iter().position(|known| known == name).unwrap_or_else(|| {
            variables.push(name.to_owned());
            variables.len() - 1
        }))
    }

    fn call(&mut self, name: &str) -> Result<Step> {
        let Some(&(_, step)) = FUNCTIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
            let known = FUNCTIONS.map(|(known, _)| known);
            return Err(format!("unknown function {}; {}", quote(name), suggestion(name, &known)));
        };
        let wanted = match step {
            Step::Choose => 3,
            Step::Binary(_) => 2,
            _ => 1,
        };
        let mut given = 0;
        while given == 0 || self.accept(",") {
            self.expression(0)?;
            given += 1;
        }
        self.expect(")")?;
        if given == wanted { Ok(step) } else { Err(format!("{name} takes {wanted} argument(s), not {given}")) }
    }
}

/// The length of the digits, the point and the exponent at the start.
fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let mantissa = digits(text);
    let exponent = text[mantissa..].strip_prefix(['e', 'E', 'd', 'D']);
    match exponent.map(|exponent| exponent.strip_prefix(['+', '-']).unwrap_or(exponent)) {
        Some(exponent) if digits(exponent) > 0 => text.len() - exponent.len() + digits(exponent),
        _ => mantissa,
    }
}
