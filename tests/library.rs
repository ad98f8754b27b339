//! The library, as a program that depends on it uses it. The doctests show the rest.

#![allow(clippy::unwrap_used)]

use serde_json::json;
use tertium::{
    Adapter, Context, Evaluation, Expression, Logic, Session, Value, ValueSource, Verdict,
};

/// One user, whose `name` is computed and whose `email` is withheld.
struct Directory;

impl Adapter for Directory {
    fn lookup(&self, _: &str, criteria: &Value) -> Option<Value> {
        (criteria.to_json()? == json!({"id": 7})).then(|| json!({"id": 7}).into())
    }

    fn get_property(&self, _: &Value, name: &str) -> Option<Value> {
        match name {
            "name" => Some("seven".into()),
            "email" => Some(Value::unknown("withheld")),
            _ => None,
        }
    }

    fn is_valid(&self, value: &Value) -> Option<Verdict> {
        (value.to_json()? == "revoked").then_some(Verdict::False)
    }

    fn length(&self, value: &Value) -> Option<Value> {
        (value.to_json()? == "cursor").then(|| 1_000.into())
    }
}

fn evaluate(text: &str, context: &Context<'_>) -> Evaluation {
    Expression::parse(text).unwrap().evaluate(context).unwrap()
}

fn result(text: &str, context: &Context<'_>) -> String {
    let evaluation = evaluate(text, context);
    evaluation
        .reasons()
        .first()
        .map_or_else(|| evaluation.value().to_string(), |reason| reason.code().to_owned())
}

#[test]
fn an_adapter_answers_what_it_can_and_leaves_the_rest() {
    let context = Context::new().adapter(&Directory).old("n", 1);
    for (text, expected) in [
        ("User.lookup(7).id", "7"),
        ("User.lookup(7).name.length", "5"),
        ("User.lookup(7).email", "no_data"),
        ("has(User.lookup(7).name)", "true"),
        ("User.lookup(8)", "not_found"),
        ("User.exists(7)", "no_data"),
        ("User.lookup({id: x})", "undefined_variable"),
        ("old(User.lookup(7))", "no_data"),
        ("[is_valid(\"revoked\"), \"a\".is_valid]", "[false, true]"),
        ("[length(\"cursor\"), length(\"ab\")]", "[1000, 2]"),
    ] {
        assert_eq!(result(text, &context), expected, "{text}");
    }
}

#[test]
fn provenance_says_what_the_adapter_was_asked() {
    let root = evaluate("User.lookup(7)", &Context::new().adapter(&Directory).explain(true))
        .provenance()
        .unwrap();
    assert_eq!(
        (root.source(), root.adapter_call()),
        (ValueSource::Adapter, Some("lookup(\"User\", 7)"))
    );
}

#[test]
fn the_context_sets_the_logic_and_the_depth() {
    assert_eq!(
        result("1 / 0 > 0 or true", &Context::new().logic(Logic::McCarthy)),
        "division_by_zero"
    );
    assert_eq!(result("not not not true", &Context::new().depth_limit(4)), "false");
    assert_eq!(result("not not not true", &Context::new().depth_limit(3)), "depth_limit");
}

#[test]
fn json_that_nests_too_deep_becomes_unknown_inside() {
    let deep = (0..1_200).fold(json!(1), |inner, _| serde_json::Value::Array(vec![inner]));
    assert_eq!(result("x == x", &Context::new().variable("x", &deep)), "limit");
}

#[test]
fn everything_can_go_to_another_thread() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(
        Expression,
        Context<'static>,
        Evaluation,
        Session,
        Value,
        tertium::Error,
        tertium::Outcome,
    )>();
    let mut session = Session::new();
    session.run("let n = 6").unwrap();
    assert_eq!(
        std::thread::spawn(move || session.run("n * 7").unwrap().result()).join().unwrap().unwrap(),
        "42"
    );
}

#[test]
fn one_expression_follows_each_context_that_it_is_given() {
    let claim = Expression::parse("limit > old(limit) or User.exists(kind)").unwrap();
    let verdict = |context: &Context| claim.evaluate(context).unwrap().verdict();
    let with_limit = |limit: i64| Context::new().variable("limit", limit);
    for _ in 0..2 {
        assert_eq!(verdict(&with_limit(2).old("limit", 1)), Verdict::True);
        assert_eq!(verdict(&with_limit(2).old("limit", 3)), Verdict::Unknown);
        assert_eq!(verdict(&with_limit(2).old("limit", 3).strict(true)), Verdict::False);
        assert_eq!(verdict(&with_limit(2).old("other", 1)), Verdict::Unknown);
        assert_eq!(verdict(&Context::new().old("limit", 1)), Verdict::Unknown);
    }
    let by_name = Expression::parse("exists(entity, 1)").unwrap();
    for name in ["User", "Order"] {
        let evaluation = by_name.evaluate(&Context::new().variable("entity", name)).unwrap();
        assert!(evaluation.reasons()[0].to_string().contains(name));
    }
}
