//! The public adapter, and how the evaluator's questions reach it.

use super::Value;
use crate::eval::{AdapterCall, Oracle};
use crate::value::{self as inner, Code, Record, Unknown, Verdict};

/// Answers from a program's own data. Every method is optional, and may answer unknown.
///
/// It is never given an unknown. It may be asked the same thing twice, or once for many uses, so
/// it should give the same answer each time.
///
/// ```
/// use serde_json::json;
/// use tertium::{Adapter, Context, Expression, Value, Verdict};
///
/// struct Users;
///
/// impl Adapter for Users {
///     fn exists(&self, entity: &str, criteria: &Value) -> Verdict {
///         match (entity, criteria.to_json()) {
///             ("User", Some(wanted)) if wanted["id"] == 7 => Verdict::True,
///             ("User", _) => Verdict::False,
///             _ => Verdict::Unknown,
///         }
///     }
/// }
///
/// let post = Expression::parse("User.exists(result.id)")?;
/// std::thread::scope(|threads| {
///     for (id, expected) in [(7, Verdict::True), (8, Verdict::False)] {
///         let post = &post;
///         threads.spawn(move || {
///             let context = Context::new().result(json!({"id": id})).adapter(&Users);
///             assert_eq!(post.evaluate(&context).unwrap().verdict(), expected);
///         });
///     }
/// });
/// # Ok::<(), tertium::Error>(())
/// ```
#[allow(unused_variables, reason = "the names document the defaults")]
pub trait Adapter: Sync {
    /// Whether an entity has the fields of `criteria`, which is a record. `User.exists(7)` asks
    /// for `{id: 7}`.
    fn exists(&self, entity: &str, criteria: &Value) -> Verdict {
        Verdict::Unknown
    }

    /// The entity that has those fields, or `None` if there is none.
    fn lookup(&self, entity: &str, criteria: &Value) -> Option<Value> {
        Some(Verdict::Unknown.into())
    }

    /// A field of `object`. `None` leaves it to the value itself.
    fn get_property(&self, object: &Value, name: &str) -> Option<Value> {
        None
    }

    /// `None` leaves it to the built-in function.
    fn is_valid(&self, value: &Value) -> Option<Verdict> {
        None
    }

    /// `None` leaves it to the built-in function.
    fn length(&self, value: &Value) -> Option<Value> {
        None
    }
}

/// A user's adapter, with values converted on the way to it and back.
pub(super) struct Asking<'a>(pub &'a dyn Adapter);

impl Oracle for Asking<'_> {
    fn answer(&self, question: AdapterCall, arguments: &[inner::Value]) -> Option<inner::Value> {
        let (first, last) = (Value(arguments.first()?.clone()), arguments.last()?);
        let criteria = || {
            Value(if last.record().is_ok() {
                last.clone()
            } else {
                Record::from_fields([("id", last.clone())]).into()
            })
        };
        let answer = match question {
            AdapterCall::Exists => self.0.exists(first.0.text().ok()?, &criteria()).into(),
            AdapterCall::Lookup => {
                let not_found = || {
                    Unknown::saying(
                        Code::NotFound,
                        format!("no {first} matches {}", last.brief(60)),
                    )
                };
                self.0
                    .lookup(first.0.text().ok()?, &criteria())
                    .unwrap_or_else(|| Value(not_found().into()))
            }
            AdapterCall::GetProperty => self.0.get_property(&first, last.text().ok()?)?,
            AdapterCall::IsValid => self.0.is_valid(&first)?.into(),
            AdapterCall::Length => self.0.length(&first)?,
        };
        Some(answer.0)
    }
}
