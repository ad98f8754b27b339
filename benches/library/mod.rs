//! Times a prepared `Expression` beside the same contract in the `cel` crate.

use std::error::Error;
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use tertium::{Context, Expression, Verdict};

const ROUNDS: usize = 15;
const EVALUATIONS: u32 = 20_000;

/// A name, our contract, and theirs. Each is true.
const CONTRACTS: [[&str; 3]; 4] = [
    ["comparison", "input.amount > 0", "input.amount > 0"],
    [
        "precondition",
        r#"input.amount <= input.limit and input.currency in ["EUR", "USD"] and input.user.age >= 18"#,
        r#"input.amount <= input.limit && input.currency in ["EUR", "USD"] && input.user.age >= 18"#,
    ],
    [
        "arithmetic",
        "balance - input.amount * 2 >= 0 and startsWith(input.user.email, \"ann\")",
        "balance - input.amount * 2 >= 0 && input.user.email.startsWith(\"ann\")",
    ],
    [
        "20 items",
        "forall (item in input.items) item.count > 0",
        "input.items.all(item, item.count > 0)",
    ],
];

pub fn compare() -> Result<(), Box<dyn Error>> {
    let items: Vec<_> = (1..=20).map(|count| json!({"count": count})).collect();
    let user = json!({"age": 30, "email": "ann@example.com"});
    let input =
        json!({"amount": 40, "limit": 100, "currency": "USD", "user": user, "items": items});
    let our_context = Context::new().input(input.clone()).variable("balance", 500);
    let environment = Arc::new(cel::Env::stdlib());
    let mut their_context = cel::Context::with_env(Arc::clone(&environment));
    their_context.add_variable_from_value("input", signed(&input));
    their_context.add_variable_from_value("balance", 500);

    println!("{:<28}{:>17}{:>17}{:>17}", "one evaluation", "Tertium", "cel", "time ratio");
    for [name, ours, theirs] in CONTRACTS {
        let (ours, theirs) = (Expression::parse(ours)?, environment.compile(theirs)?);
        let mut best = [Duration::MAX; 2];
        for _ in 0..ROUNDS {
            let is_true = |it: tertium::Evaluation| it.verdict() == Verdict::True;
            best[0] = best[0].min(timed(|| ours.evaluate(&our_context).is_ok_and(is_true))?);
            best[1] = best[1].min(timed(|| theirs.execute(&their_context) == Ok(true.into()))?);
        }
        let [ours, theirs] = best.map(|it| it.as_secs_f64() * 1e9 / f64::from(EVALUATIONS));
        println!("{name:<28}{ours:>14.0} ns{theirs:>14.0} ns{:>17.2}", ours / theirs);
    }
    Ok(())
}

fn timed(is_true: impl Fn() -> bool) -> Result<Duration, &'static str> {
    let started = Instant::now();
    let all_hold = (0..EVALUATIONS).all(|_| black_box(is_true()));
    all_hold.then(|| started.elapsed()).ok_or("a contract is not true")
}

/// `cel` would take these numbers as unsigned, and refuse arithmetic with its literals.
fn signed(value: &serde_json::Value) -> cel::Value {
    use serde_json::Value::{Array, Number, Object, String};
    match value {
        Number(number) => number.as_i64().map_or(cel::Value::Null, Into::into),
        String(text) => text.as_str().into(),
        Array(items) => items.iter().map(signed).collect::<Vec<_>>().into(),
        Object(fields) => {
            let fields = fields.iter().map(|(key, value)| (key.as_str(), signed(value)));
            fields.collect::<std::collections::HashMap<_, _>>().into()
        }
        _ => cel::Value::Null,
    }
}
