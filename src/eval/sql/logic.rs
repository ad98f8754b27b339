//! SQL's conditions, which have Kleene's three values: NULL is unknown.
//!
//! Constants are folded away here, which is much of what keeps a query readable.

use itertools::Itertools;

/// The text of an expression. It is bracketed unless it is a name, a literal, a call or a `CASE`.
pub type Sql = String;

pub const TRUE: &str = "TRUE";
pub const FALSE: &str = "FALSE";
pub const NULL: &str = "NULL";

pub fn constant(truth: Option<bool>) -> Sql {
    truth.map_or(NULL, |truth| if truth { TRUE } else { FALSE }).to_owned()
}

pub fn is_constant(sql: &str) -> bool {
    [TRUE, FALSE, NULL].contains(&sql)
}

pub fn and<S: AsRef<str>>(operands: impl IntoIterator<Item = S>) -> Sql {
    junction(operands, " AND ", [TRUE, FALSE])
}

pub fn or<S: AsRef<str>>(operands: impl IntoIterator<Item = S>) -> Sql {
    junction(operands, " OR ", [FALSE, TRUE])
}

fn junction<S: AsRef<str>>(
    operands: impl IntoIterator<Item = S>,
    word: &str,
    [neutral, decisive]: [&str; 2],
) -> Sql {
    let operands = operands.into_iter().map(|it| it.as_ref().to_owned());
    let operands = operands.filter(|it| it != neutral).unique().collect_vec();
    match &operands[..] {
        _ if operands.iter().any(|it| it == decisive) => decisive.to_owned(),
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => format!("({})", operands.join(word)),
    }
}

pub fn not(operand: &str) -> Sql {
    match operand {
        TRUE => FALSE.to_owned(),
        FALSE => TRUE.to_owned(),
        NULL => NULL.to_owned(),
        _ => match operand.strip_prefix("(NOT ").and_then(|it| it.strip_suffix(')')) {
            Some(twice_negated) => twice_negated.to_owned(),
            None => format!("(NOT {operand})"),
        },
    }
}

/// Whether `operand` is `wanted`, with three values.
pub fn is(operand: &str, wanted: bool) -> Sql {
    if wanted { operand.to_owned() } else { not(operand) }
}

pub fn surely(operand: &str) -> Sql {
    decided(operand, "IS TRUE", operand == TRUE)
}

pub fn possibly(operand: &str) -> Sql {
    decided(operand, "IS NOT FALSE", operand != FALSE)
}

pub fn is_null(operand: &str) -> Sql {
    decided(operand, "IS NULL", operand == NULL)
}

pub fn is_known(operand: &str) -> Sql {
    decided(operand, "IS NOT NULL", operand != NULL)
}

fn decided(operand: &str, test: &str, if_constant: bool) -> Sql {
    if is_constant(operand) { constant(Some(if_constant)) } else { format!("({operand} {test})") }
}

/// The value of the first arm whose condition is true, or else NULL.
pub fn case<C: AsRef<str>, V: AsRef<str>>(arms: impl IntoIterator<Item = (C, V)>) -> Sql {
    let (mut open, mut otherwise) = (Vec::new(), NULL.to_owned());
    for (condition, value) in arms {
        match (condition.as_ref(), value.as_ref()) {
            (FALSE | NULL, _) => {}
            (TRUE, value) => {
                otherwise = value.to_owned();
                break;
            }
            (condition, value) => open.push((condition.to_owned(), value.to_owned())),
        }
    }
    while open.pop_if(|(_, value)| *value == otherwise).is_some() {}
    let arms =
        open.iter().map(|(condition, value)| format!("WHEN {} THEN {value}", bare(condition)));
    match (arms.format(" ").to_string(), &*otherwise) {
        (arms, _) if arms.is_empty() => otherwise,
        (arms, NULL) => format!("CASE {arms} END"),
        (arms, _) => format!("CASE {arms} ELSE {otherwise} END"),
    }
}

pub fn when(condition: &str, value: &str) -> Sql {
    case([(condition, value)])
}

pub fn either(condition: &str, then: &str, otherwise: &str) -> Sql {
    case([(condition, then), (TRUE, otherwise)])
}

/// A verdict from what makes it true, and what makes it false.
pub fn verdict(is_true: &str, is_false: &str) -> Sql {
    case([(is_true, TRUE), (is_false, FALSE)])
}

pub fn coalesce<S: AsRef<str>>(operands: impl IntoIterator<Item = S>) -> Sql {
    let operands = operands.into_iter().map(|it| it.as_ref().to_owned());
    let operands = operands.filter(|it| it != NULL).take_while_inclusive(|it| !is_constant(it));
    match &operands.collect_vec()[..] {
        [] => NULL.to_owned(),
        [only] => only.clone(),
        several => format!("coalesce({})", several.iter().map(|it| bare(it)).join(", ")),
    }
}

/// Without its outermost brackets, for a place that needs none.
pub fn bare(sql: &str) -> &str {
    let inner = sql.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    inner.filter(|it| !it.starts_with("SELECT")).unwrap_or(sql)
}
