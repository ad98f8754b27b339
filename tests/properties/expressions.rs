//! Random expressions, and random variables with gaps in them.

use itertools::Itertools;

use super::Tape;

const NUMBERS: [&str; 5] = ["0", "1", "2", "-1", "3"];
const OTHERS: [&str; 6] = ["\"a\"", "null", "true", "[1]", "0.5", "2s"];
const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

/// The same variables twice: with gaps, and with each gap filled.
pub struct Variables {
    pub holed: String,
    pub filled: String,
}

/// The gaps are unknowns and missing fields, and what fills one may be of any kind.
pub fn variables(tape: &mut Tape) -> Variables {
    let mut leaf = |tape: &mut Tape, choices: &[&str]| {
        let value = tape.pick(choices).to_owned();
        match tape.one_in(4) {
            true => [
                "unknown".to_owned(),
                if tape.one_in(4) { tape.pick(&OTHERS).to_owned() } else { value },
            ],
            false => [value.clone(), value],
        }
    };
    let record = |tape: &mut Tape, leaf: &mut dyn FnMut(&mut Tape, &[&str]) -> [String; 2]| {
        let fields = ["n", "m"].map(|key| (key, leaf(tape, &NUMBERS), tape.one_in(3)));
        [0, 1].map(|side| {
            let present = fields.iter().filter(|(.., is_missing)| side == 1 || !is_missing);
            format!(
                "{{{}}}",
                present.map(|(key, value, _)| format!("{key}: {}", value[side])).join(", ")
            )
        })
    };
    let list = |items: Vec<[String; 2]>| {
        [0, 1].map(|side| format!("[{}]", items.iter().map(|item| &item[side]).join(", ")))
    };
    let all = [
        ("a", leaf(tape, &NUMBERS)),
        ("b", leaf(tape, &NUMBERS)),
        ("p", leaf(tape, &["true", "false"])),
        ("q", leaf(tape, &["true", "false"])),
        ("r", record(tape, &mut leaf)),
        ("xs", list((0..tape.below(5)).map(|_| leaf(tape, &NUMBERS)).collect())),
        ("rs", list((0..tape.below(4)).map(|_| record(tape, &mut leaf)).collect())),
    ];
    let [holed, filled] = [0, 1].map(|side| {
        all.iter().map(|(name, value)| format!("let {name} = {}", value[side])).join("; ")
    });
    Variables { holed, filled }
}

pub struct Generator<'a> {
    tape: &'a mut Tape,
    /// Whether to use `defined`, `has` and `??`, which the promise does not cover.
    asks_presence: bool,
    numbers: Vec<String>,
}

impl<'a> Generator<'a> {
    pub fn new(tape: &'a mut Tape, asks_presence: bool) -> Self {
        Self { tape, asks_presence, numbers: ["a", "b", "r.n", "r.m"].map(String::from).into() }
    }

    /// `make` with a new variable in scope. Gives its name, its range and what was made.
    pub fn binding<T>(
        &mut self,
        depth: usize,
        make: impl FnOnce(&mut Self) -> T,
    ) -> (String, String, T) {
        let (name, outer) = (format!("v{}", self.tape.below(3)), self.numbers.clone());
        let over_records = self.tape.one_in(3);
        let range = if over_records { "rs".to_owned() } else { self.list(depth) };
        self.numbers.retain(|number| !number.starts_with(&name));
        self.numbers.extend(
            if over_records { [".n", ".m", ".n"] } else { [""; 3] }
                .map(|field| format!("{name}{field}")),
        );
        let made = make(self);
        self.numbers = outer;
        (name, range, made)
    }

    pub fn formula(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self
                .tape
                .pick(&["p", "q", "true", "false", "a > 0", "r.n == b", "a", "null"])
                .to_owned();
        };
        let text = match self.tape.below(if self.asks_presence { 18 } else { 16 }) {
            0..=3 => format!(
                "{} {} {}",
                self.operand(depth),
                self.tape.pick(&COMPARISONS),
                self.operand(depth)
            ),
            4 => format!("not {}", self.formula(depth)),
            5..=8 => {
                let connective = self.tape.pick(&[
                    " and ",
                    " or ",
                    " implies ",
                    " and ",
                    " or ",
                    " iff ",
                    " & ",
                ]);
                (0..2 + self.tape.below(4) / 3).map(|_| self.formula(depth)).join(connective)
            }
            9..=11 => {
                let has_guard = self.tape.one_in(3);
                let (name, range, (guard, body)) = self
                    .binding(depth, |inner| (inner.formula(depth.min(1)), inner.formula(depth)));
                match self.tape.below(5) {
                    _ if has_guard => format!(
                        "{} ({name} in {range} | {guard}) {body}",
                        self.tape.pick(&["forall", "exists"])
                    ),
                    0 | 1 => format!(
                        "{} ({name} in {range}) {body}",
                        self.tape.pick(&["forall", "exists"])
                    ),
                    2 | 3 => format!(
                        "{} {name} in {range}: {body}",
                        self.tape.pick(&["all", "any", "none"])
                    ),
                    _ => format!(
                        "{range}.{}({name} => {body})",
                        self.tape.pick(&["all", "any", "none"])
                    ),
                }
            }
            12 => format!(
                "{} {} {}",
                self.operand(depth),
                self.tape.pick(&["in", "not in"]),
                self.list(depth)
            ),
            13 => format!(
                "if {} then {}{}",
                self.formula(depth),
                self.formula(depth),
                if self.tape.one_in(2) {
                    format!(" else {}", self.formula(depth))
                } else {
                    String::new()
                }
            ),
            14 => {
                format!("{} <= {} < {}", self.number(depth), self.number(depth), self.number(depth))
            }
            15 if self.tape.one_in(2) => format!("unique({})", self.list(depth)),
            15 => format!("{} == {}", self.list(depth), self.list(depth)),
            16 => format!("defined({})", self.number(depth)),
            _ => {
                self.tape.pick(&["has(r.n)", "has(r.m.x)", "has(xs[1])", "has(rs[0].n)"]).to_owned()
            }
        };
        format!("({text})")
    }

    /// A number, or now and then a value of another kind.
    fn operand(&mut self, depth: usize) -> String {
        if self.tape.one_in(12) { self.tape.pick(&OTHERS).to_owned() } else { self.number(depth) }
    }

    pub fn number(&mut self, depth: usize) -> String {
        let choice = if depth == 0 {
            self.tape.below(3)
        } else {
            self.tape.below(if self.asks_presence { 14 } else { 12 })
        };
        let depth = depth.saturating_sub(1);
        match choice {
            0 => format!("({})", self.tape.pick(&NUMBERS)),
            1..=3 => self.tape.pick(&self.numbers),
            4..=6 => format!(
                "({} {} {})",
                self.number(depth),
                self.tape.pick(&["/", "+", "-", "*", "%", "/"]),
                self.operand(depth)
            ),
            7 => format!("{}[{}]", self.list(depth), self.number(depth)),
            8 => {
                let (name, range, body) = self.binding(depth, |inner| inner.formula(depth));
                format!("count({range}, {name} => {body})")
            }
            9 => format!(
                "{}({})",
                self.tape.pick(&["length", "sum", "first", "max", "median", "min", "count"]),
                self.list(depth)
            ),
            10 if self.tape.one_in(3) => {
                let value = self.number(depth);
                format!(
                    "(let a = {value}; {{..r, n: {}}}.{})",
                    self.number(depth),
                    self.tape.pick(&["n", "m"])
                )
            }
            10 => format!(
                "(if {} then {} else {})",
                self.formula(depth),
                self.number(depth),
                self.operand(depth)
            ),
            11 if self.tape.one_in(2) => format!(
                "(match {} {{ 0 | 1 => {}, -1 if p => 2, _ => 3 }})",
                self.number(depth),
                self.number(depth)
            ),
            11 => format!(
                "(match r {{ {{n: 1, m}} if m > 0 => m, {{n: 2}} => {}, _ => 0 }})",
                self.number(depth)
            ),
            _ => format!("({} ?? {})", self.number(depth), self.number(depth)),
        }
    }

    pub fn list(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.tape.below(if depth == 0 { 4 } else { 6 }) {
            0 | 1 => "xs".to_owned(),
            2 | 3 => {
                format!("[{}]", (0..=self.tape.below(3)).map(|_| self.operand(inner)).join(", "))
            }
            4 => {
                let (name, range, body) =
                    self.binding(inner, |inner_scope| inner_scope.number(inner));
                format!("{range}.map({name} => {body})")
            }
            _ => format!("xs.filter(w => w > {})", self.number(inner)),
        }
    }
}
