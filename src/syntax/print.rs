//! Trees back to text that parses, with no more parentheses than it needs.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::precedence::{Level, TEMPORAL_WORDS};
use super::{
    Arm, Binder, CURRENT_EVENT, Domain, Expr, ExprKind, Name, Pattern, Quantifier, Tense, TypeExpr,
    Within,
};
use crate::diagnostic::with_stack;
use crate::value::{Value, is_plain_name};

impl Expr {
    fn level(&self) -> Level {
        match self.kind() {
            ExprKind::Literal(
                value @ (Value::Decimal(_) | Value::Ratio(_) | Value::Duration(_)),
            ) => match value.to_string() {
                text if text.contains('/') => Level::Product,
                text if text.starts_with('-') => Level::Sign,
                _ => Level::Postfix,
            },
            ExprKind::Not(_) => Level::Not,
            ExprKind::Negate(_) => Level::Sign,
            ExprKind::Connective(connective, _) => connective.level(),
            ExprKind::Relation(..) => Level::Relation,
            ExprKind::Arithmetic(_, rest) => {
                rest.first().map_or(Level::Sum, |(first, _)| first.level())
            }
            ExprKind::Coalesce(_) => Level::Coalesce,
            ExprKind::Until { .. } => Level::Until,
            ExprKind::If { .. } | ExprKind::Quantified { .. } | ExprKind::Temporal { .. } => {
                Level::Open
            }
            // Not for its precedence, but because `within` takes no `match`.
            ExprKind::Match { .. } => Level::Relation,
            _ => Level::Postfix,
        }
    }

    /// As the operand of an operator of that level.
    fn under(&self, level: Level) -> impl Display {
        let is_loose = self.level() <= level;
        fmt::from_fn(move |f| if is_loose { write!(f, "({self})") } else { self.fmt(f) })
    }

    /// The part before the body, for a quantifier or a temporal prefix.
    pub fn heading(&self) -> Option<String> {
        match self.kind() {
            ExprKind::Quantified { quantifier, binders, guard, .. } => {
                let word = if *quantifier == Quantifier::Exists { "exists" } else { "forall" };
                let guard = guard.iter().map(|guard| format!(" | {guard}")).join("");
                let denial = if *quantifier == Quantifier::None { " not" } else { "" };
                Some(format!("{word} ({}{guard}){denial}", binders.iter().format(", ")))
            }
            ExprKind::Temporal { tense, reach, name, view, within, .. } => {
                let (word, ..) =
                    TEMPORAL_WORDS.iter().find(|word| (word.1, word.2) == (*tense, *reach))?;
                let within = written(within.as_ref());
                // Before a bracket or a sign, `beyond` alone reads as a variable.
                let needs_name = name.is_none()
                    && within
                        .strip_prefix(" beyond ")
                        .is_some_and(|it| it.starts_with(['(', '[', '-']));
                let name = match needs_name {
                    true => format!(" {CURRENT_EVENT}"),
                    false => {
                        name.iter().chain(view).map(|name| format!(" {}", name.text)).join(" in")
                    }
                };
                let colon = if name.is_empty() && within.is_empty() { "" } else { ":" };
                Some(format!("{word}{name}{within}{colon}"))
            }
            _ => None,
        }
    }

    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let level = self.level();
        match self.kind() {
            ExprKind::Literal(value) => value.fmt(f),
            ExprKind::Unknown | ExprKind::Unsupported(_) => f.write_str("unknown"),
            ExprKind::Name(name) | ExprKind::Entities(Name { text: name, .. }) => f.write_str(name),
            ExprKind::List(items) => write!(f, "[{}]", items.iter().format(", ")),
            ExprKind::Tuple(items) => write!(f, "{{{}}}", items.iter().format(", ")),
            ExprKind::Record(fields) => write_fields(f, fields),
            ExprKind::Field(base, name) if is_plain_name(name) => {
                write!(f, "{}.{}", base.under(Level::Sign), name.text)
            }
            ExprKind::Field(base, name) => {
                write!(f, "{}[{}]", base.under(Level::Sign), Value::from(&**name))
            }
            ExprKind::Index(base, index) => write!(f, "{}[{index}]", base.under(Level::Sign)),
            ExprKind::Call { function, arguments, is_method } => match arguments.split_first() {
                Some((receiver, rest)) if *is_method => {
                    write!(
                        f,
                        "{}.{}({})",
                        receiver.under(Level::Sign),
                        function.text,
                        rest.iter().format(", ")
                    )
                }
                _ => write!(f, "{}({})", function.text, arguments.iter().format(", ")),
            },
            ExprKind::Lambda { parameters, body } => match parameters.as_slice() {
                [only] => write!(f, "{} => {body}", only.text),
                several => {
                    write!(f, "({}) => {body}", several.iter().map(|name| &name.text).format(", "))
                }
            },
            ExprKind::Not(inner) => write!(f, "not {}", inner.under(Level::Until)),
            ExprKind::Negate(inner) => write!(f, "-{}", inner.under(Level::Sign)),
            ExprKind::Connective(connective, operands) => {
                let separator = format!(" {} ", connective.symbol());
                operands.iter().map(|operand| operand.under(level)).format(&separator).fmt(f)
            }
            ExprKind::Coalesce(operands) => {
                operands.iter().map(|operand| operand.under(level)).format(" ?? ").fmt(f)
            }
            ExprKind::Relation(first, rest) => {
                first.under(level).fmt(f)?;
                rest.iter().try_for_each(|(relation, next)| {
                    write!(f, " {} {}", relation.symbol(), next.under(level))
                })
            }
            ExprKind::Arithmetic(first, rest) => {
                first.under(level).fmt(f)?;
                rest.iter().try_for_each(|(operator, next)| {
                    write!(f, " {} {}", operator.symbol(), next.under(level))
                })
            }
            ExprKind::If { condition, then, otherwise } => {
                write!(f, "if {} then {}", condition.under(level), then.under(level))?;
                otherwise.iter().try_for_each(|otherwise| write!(f, " else {otherwise}"))
            }
            ExprKind::Match { subject, arms } => {
                write!(f, "match {} {{ {} }}", subject.under(Level::Open), arms.iter().format(", "))
            }
            ExprKind::Quantified { quantifier: Quantifier::None, body, .. } => {
                write!(f, "{} {}", self.heading().unwrap_or_default(), body.under(Level::Until))
            }
            ExprKind::Quantified { body, .. } | ExprKind::Temporal { body, .. } => {
                let (heading, body) = (self.heading().unwrap_or_default(), body.to_string());
                // These would make `next` read as a variable.
                let is_ambiguous = heading == "next"
                    && ["-", "[", "{", "end", "pre", "post"]
                        .iter()
                        .any(|start| body.starts_with(start));
                if is_ambiguous {
                    write!(f, "{heading} ({body})")
                } else {
                    write!(f, "{heading} {body}")
                }
            }
            ExprKind::Until { tense, hold, goal, within } => {
                let word = if *tense == Tense::Future { "until" } else { "since" };
                let within = written(within.as_ref());
                write!(f, "{} {word} {}{within}", hold.under(level), goal.under(level))
            }
            ExprKind::Let { .. } => {
                let mut rest = self;
                f.write_str("(")?;
                while let ExprKind::Let { name, value, body } = rest.kind() {
                    write!(f, "let {} = {value}; ", name.text)?;
                    rest = body;
                }
                write!(f, "{rest})")
            }
            ExprKind::Spread(parts) => {
                let parts = parts.iter().format_with(", ", |(key, value), write| match key {
                    Some(key) => write(&format_args!("{}: {value}", as_key(key))),
                    None => write(&format_args!("..{value}")),
                });
                write!(f, "{{{parts}}}")
            }
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        with_stack(|| self.write(f))
    }
}

/// With a space before it, if there is one.
fn written(within: Option<&Within<Expr>>) -> String {
    let length = |length: &Expr| match length.kind() {
        ExprKind::Literal(_) if length.span().text().chars().all(char::is_alphanumeric) => {
            length.words()
        }
        _ => length.under(Level::Relation).to_string(),
    };
    within.map(|within| format!(" {}", within.map(length))).unwrap_or_default()
}

fn as_key(key: &Name) -> String {
    if is_plain_name(key) { key.text.to_string() } else { Value::from(&**key).to_string() }
}

fn write_fields(f: &mut Formatter<'_>, fields: &[(Name, impl Display)]) -> fmt::Result {
    let fields = fields.iter().map(|(key, value)| format!("{}: {value}", as_key(key)));
    write!(f, "{{{}}}", fields.format(", "))
}

impl Display for Binder {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.domain {
            Domain::Type(name) => write!(f, "{}: {}", self.name.text, name.text),
            Domain::List(list) => write!(f, "{} in {list}", self.name.text),
        }
    }
}

impl Display for Arm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.pattern.fmt(f)?;
        self.guard.iter().try_for_each(|guard| write!(f, " if {guard}"))?;
        write!(f, " => {}", self.body)
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        with_stack(|| match self {
            Self::Anything => f.write_str("_"),
            Self::Literal(value) => value.fmt(f),
            Self::Name(name) => f.write_str(name),
            Self::Either(choices) => choices.iter().format(" | ").fmt(f),
            Self::List { items, rest } => {
                let rest = rest.iter().map(|rest| {
                    if let Self::Anything = **rest { "..".to_owned() } else { format!("..{rest}") }
                });
                write!(f, "[{}]", items.iter().map(Self::to_string).chain(rest).format(", "))
            }
            Self::Record(fields) => write_fields(f, fields),
        })
    }
}

impl Display for TypeExpr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        with_stack(|| match self {
            Self::Named(name) => f.write_str(name),
            Self::List(element) => write!(f, "{element}*"),
            Self::Optional(inner) => write!(f, "{inner}?"),
            Self::Record(fields) => write_fields(f, fields),
        })
    }
}
