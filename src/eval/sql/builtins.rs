//! The built-in functions of single values, as far as an engine can match their meaning.

use super::Compiler;
use super::amount::Amount;
use super::binding::{Binding, Locals};
use super::decimal::{Decimal, Digits};
use super::events::Place;
use super::logic::{
    FALSE, NULL, Sql, TRUE, and, case, coalesce, is_known, is_null, not, or, surely, when,
};
use super::regex::{Respelled, respell};
use super::scalar::{Scalar, TIME};
use super::spellings::{if_ascii, number_in, time_of};
use crate::diagnostic::Error;
use crate::eval::plan::{Node, Op};
use crate::syntax::Operator;
use crate::value::{Comparison, Scale, Value};

impl<'p> Compiler<'p> {
    pub(super) fn call(&mut self, node: &'p Node, locals: &Locals<'p>) -> Result<Scalar, Error> {
        if let Some(measured) = self.measure(node, locals)? {
            return Ok(measured);
        }
        let (name, arguments) = match &node.op {
            Op::Apply(function, arguments) => (function.name, &arguments[..]),
            Op::Field(base, name) => (&**name, std::slice::from_ref(base)),
            _ => return Err(self.refusal_of(&locals.defer(node), "")),
        };
        let arguments: Vec<_> = arguments.iter().map(|it| locals.defer(it)).collect();
        let arguments = match (name, &arguments[..]) {
            // The last is the record whose file says how times are spelled.
            ("time", [value, _]) | ("now", [value]) => match self.resolve(value)? {
                event if event.event().is_some() => return self.time_of_event(&event),
                _ => &arguments[..1],
            },
            ("min" | "max", [list]) => &self.elements(list)?.unwrap_or_default(),
            (_, all) => all,
        };
        self.span = node.span.clone();
        if !TRANSLATED.contains(&name) {
            return Err(self.refusal(&format!("`{name}`")));
        }
        let second = arguments.get(1).map(|it| self.resolve(it)).transpose()?;
        let values: Vec<Scalar> =
            arguments.iter().map(|it| self.scalar(it)).collect::<Result<_, _>>()?;
        self.span = node.span.clone();
        let result = match self.of_strings(name, &values) {
            _ if name == "regex" => self.regex(&values[0], second)?,
            // A record may have a field of this name.
            Some(result)
                if let (Op::Field(_, key), true) =
                    (&node.op, self.resolve(&arguments[0])?.is_field()) =>
            {
                let field = self.field(&arguments[0], key)?;
                let field = self.scalar(&field)?;
                let is_record = surely(
                    &self.dialect.starts_with(values[0].json.as_deref().unwrap_or("''"), "'{'"),
                );
                let lacks_it = is_null(field.json.as_deref().unwrap_or(NULL));
                self.either(&field, &result.only_if(&and([lacks_it, not(&is_record)])))?
            }
            Some(result) => result,
            None => self
                .of_amounts(name, &values, second)?
                .ok_or_else(|| self.refusal(&format!("this use of `{name}`")))?,
        };
        let result = self.stored(&result);
        // Where a function gives nothing for a string, the evaluator might.
        let is_opaque = or(values.iter().map(Scalar::is_opaque));
        let is_hard = match (name, values.first().and_then(|it| it.text.as_ref())) {
            ("startsWith" | "endsWith" | "abs" | "negate", _) => is_opaque,
            ("number", Some(text)) => or([is_opaque, self.dialect.matches(text, "[0-9]")]),
            _ => and(values.iter().map(|it| not(&it.nil))),
        };
        self.doubt(and([is_hard, is_null(&result.nil)]));
        Ok(result)
    }

    fn time_of_event(&mut self, event: &Binding<'p>) -> Result<Scalar, Error> {
        match event {
            Binding::Masked(both) => {
                Ok(self.time_of_event(&both[0])?.only_if(&self.truth(&both[1])?))
            }
            Binding::Extended(both) => self.time_of_event(&both[0]),
            _ => {
                let variable = event.event().unwrap_or_default();
                let Place { time, .. } = self.place(variable)?;
                let (_, is_written) =
                    self.events.place(&mut self.query).ok_or_else(|| self.unnameable())?;
                let is_blurred = self.events.is_blurred(&mut self.query);
                let [is_written, is_blurred] =
                    [is_written, is_blurred].map(|it| self.column(variable, &it));
                self.doubt(or([is_blurred, and([is_written, is_null(&time)])]));
                Ok(Scalar::of_amounts([(TIME, Amount::nanos(time))]))
            }
        }
    }

    fn regex(&self, value: &Scalar, pattern: Option<Binding<'p>>) -> Result<Scalar, Error> {
        let respelled =
            if let Some(Binding::Value(Value::Text(it))) = pattern { respell(&it) } else { None };
        let Respelled { pattern, needs_ascii } = respelled.ok_or_else(|| {
            self.refusal("a `regex` that is no valid constant, looks around or back, or repeats over 1,000 times,")
        })?;
        let truth = value.text.as_ref().map(|text| {
            let is_found = self.dialect.matches(text, &pattern);
            if needs_ascii { if_ascii(text, &is_found, self.dialect) } else { is_found }
        });
        Ok(Scalar::of_truth(coalesce(truth)))
    }

    fn of_strings(&self, name: &str, values: &[Scalar]) -> Option<Scalar> {
        let (dialect, value) = (self.dialect, values.first()?);
        let texts: Option<Vec<&str>> = values.iter().map(|it| it.text.as_deref()).collect();
        let applied = |function: &str| {
            texts.as_ref().map(|texts| format!("{function}({})", texts.join(", ")))
        };
        let (text, json) =
            (value.text.as_deref().unwrap_or(NULL), value.json.as_deref().unwrap_or(NULL));
        let of_json = |sql: Sql| if json == NULL { NULL.to_owned() } else { sql };
        Some(match (name, values.len()) {
            ("startsWith", 2) => {
                Scalar::of_truth(coalesce(texts.map(|it| dialect.starts_with(it[0], it[1]))))
            }
            ("endsWith", 2) => {
                Scalar::of_truth(coalesce(texts.map(|it| dialect.ends_with(it[0], it[1]))))
            }
            ("lower" | "upper", 1) => {
                Scalar::of_text(applied(name).map(|it| if_ascii(text, &it, dialect)))
            }
            ("trim", 1) => {
                let trimmed = format!("trim(BOTH {} FROM {text})", dialect.string(" \t\n\r"));
                Scalar::of_text(texts.map(|_| if_ascii(text, &trimmed, dialect)))
            }
            ("replace", 3) => {
                let is_sought = |texts: &Vec<&str>| format!("({} <> '')", texts[1]);
                Scalar::of_text(
                    texts
                        .as_ref()
                        .zip(applied("replace"))
                        .map(|(texts, it)| when(&is_sought(texts), &it)),
                )
            }
            ("length", 1) => {
                let of_list = of_json(when(
                    &format!("(ascii({json}) = 91)"),
                    &format!("json_array_length({json})"),
                ));
                let length = coalesce(applied("length").into_iter().chain([of_list]));
                Scalar::of_number(Decimal::count(format!("CAST({length} AS BIGINT)")))
            }
            ("is_valid", 1) => Scalar::of_truth(coalesce([
                texts.map_or(NULL.to_owned(), |_| format!("({text} <> '')")),
                case([
                    (of_json(format!("({json} = '[]')")), FALSE),
                    (value.is_opaque(), if json == NULL { NULL } else { TRUE }),
                    (TRUE.to_owned(), &not(&value.nil)),
                ]),
            ])),
            ("string", 1) => {
                let number = value.amount(Scale::Number).and_then(Amount::plain).map(|number| {
                    let spelled = format!("CAST({} AS STRING)", number.cast(Digits::OF_DATA).sql);
                    let is_plain = format!(
                        "({0} = 0 OR abs({0}) BETWEEN 0.001 AND 999999999999999)",
                        number.sql
                    );
                    let short =
                        format!("trim(TRAILING '.' FROM trim(TRAILING '0' FROM {spelled}))");
                    case([(format!("({} = 0)", number.sql), "'0'".to_owned()), (is_plain, short)])
                });
                let flag = value.flag.as_ref().map(|flag| format!("CAST({flag} AS STRING)"));
                let spellings =
                    [value.text.clone(), number, flag, Some(when(&value.nil, "'null'"))];
                Scalar::of_text(Some(coalesce(spellings.into_iter().flatten())))
            }
            ("time", 1) => Scalar::of_amounts([(
                TIME,
                Amount::nanos(format!(
                    "CAST({} AS BIGINT)",
                    time_of(value, self.target.time_spelling, dialect)
                )),
            )]),
            _ => return None,
        })
    }

    /// `second` is the second argument, which for `round` must be a constant.
    fn of_amounts(
        &mut self,
        name: &str,
        values: &[Scalar],
        second: Option<Binding<'p>>,
    ) -> Result<Option<Scalar>, Error> {
        let changed =
            |value: &Scalar, scales: &[Scale], change: &dyn Fn(&Amount) -> Option<Amount>| {
                let amounts = value.amounts.iter().filter(|(scale, _)| scales.contains(scale));
                amounts
                    .map(|(scale, it)| Some((*scale, change(it)?)))
                    .collect::<Option<Vec<_>>>()
                    .map(Scalar::of_amounts)
            };
        let (number, signed) = (&[Scale::Number][..], &[Scale::Number, Scale::Duration][..]);
        Ok(match (name, values) {
            ("negate", [value]) => changed(value, signed, &|it| Some(it.negated())),
            ("abs", [value]) => changed(value, signed, &|it| {
                Some(it.if_known().map(|end| end.with(format!("abs({})", end.sql))))
            }),
            ("floor" | "ceil", [value]) => changed(value, number, &|it| {
                it.map_rising(|end| {
                    Decimal::new(
                        format!("{name}({})", end.cast(Digits::OF_DATA).sql),
                        Digits(Digits::OF_DATA.0 + 1, 0),
                    )
                })
            }),
            ("round", [value, ..]) => {
                let places = match second {
                    Some(Binding::Value(places @ Value::Decimal(_))) => {
                        places.to_string().parse().ok()
                    }
                    other => other.is_none().then_some(0),
                };
                places.and_then(|places| {
                    changed(value, number, &|it| {
                        it.map_rising(|end| end.rounded(places, end.digits.0 + 1))
                    })
                })
            }
            ("floor", [value, step]) => {
                let floors =
                    value.amounts.iter().filter_map(|(scale, amount)| {
                        let step =
                            step.amount(if *scale == TIME { Scale::Duration } else { *scale })?;
                        Some(step.plain().and_then(|step| {
                            Some((*scale, amount.map_rising(|it| it.floored(step))?))
                        }))
                    });
                floors.collect::<Option<Vec<_>>>().map(Scalar::of_amounts)
            }
            ("number", [value]) => {
                let spelled = value.text.as_ref().map(|text| {
                    (Scale::Number, number_in(&format!("trim({text})"), self.dialect).into())
                });
                let given = changed(value, number, &|it| Some(it.if_known()));
                given.map(|given| self.either(&given, &Scalar::of_amounts(spelled))).transpose()?
            }
            ("approx", [left, right, tolerance]) => {
                let difference = self.arithmetic(Operator::Subtract, left, right)?;
                let size = self.of_amounts("abs", &[difference], None)?;
                size.map(|size| {
                    Scalar::of_truth(self.compared(Comparison::LessOrEqual, &size, tolerance))
                })
            }
            ("min" | "max", [first, second]) => {
                let wins = if name == "min" {
                    Comparison::LessOrEqual
                } else {
                    Comparison::GreaterOrEqual
                };
                let wins = self.compared(wins, first, second);
                let wins = self.define(
                    "flag",
                    when(&and([is_known(&first.nil), is_known(&second.nil)]), &wins),
                );
                Some(self.either(&first.only_if(&wins), &second.only_if(&not(&wins)))?)
            }
            _ => None,
        })
    }
}

const TRANSLATED: [&str; 20] = [
    "regex",
    "startsWith",
    "endsWith",
    "lower",
    "upper",
    "trim",
    "replace",
    "length",
    "is_valid",
    "string",
    "time",
    "negate",
    "abs",
    "floor",
    "ceil",
    "round",
    "number",
    "approx",
    "min",
    "max",
];
