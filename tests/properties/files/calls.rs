//! Contracts on recorded calls, on a history of deposits into one account.

use proptest::prop_assert_eq;
use serde_json::{Value as Json, json};

use super::super::check;
use super::super::tape::Tape;
use super::formats::JSON_LINES;
use super::{assert_no_flip, retyped, tear, verdicts};
use crate::value::Verdict;

const SPEC: &str = r#"obj Account = {id: string, balance: integer};
    op Deposit(amount: integer)
        pre: amount > 0;
        post: success implies result == Account.lookup("a").balance;
        post: success implies Account.lookup("a").balance == old(Account.lookup("a").balance) + amount;
        post: not success implies error == "refused";
    end;
    invariant forall (a: Account) a.balance >= 0;
    invariant exists (a: Account) a.balance > 10;
    invariant count(Call, c => c.op == "Deposit") < 4;
    invariant forall (c: Call) c.success"#;

/// The place of `pre` in the report, between the invariants and the `post` clauses.
const PRE: usize = 4;

struct Deposit {
    amount: i64,
    before: i64,
    after: i64,
    /// `None` if it was refused.
    result: Option<i64>,
}

fn history(tape: &mut Tape) -> Vec<Deposit> {
    let mut balance = 0;
    let deposit = |_| {
        let (amount, is_refused) = (tape.pick(&[5, 7, 3, -9]), tape.one_in(5));
        let before = balance;
        balance += if is_refused { 0 } else { amount + i64::from(tape.one_in(8)) };
        let result = (!is_refused).then(|| balance + i64::from(tape.one_in(8)));
        Deposit { amount, before, after: balance, result }
    };
    (0..4).map(deposit).collect()
}

fn state(balance: i64) -> Json {
    json!({"Account": [{"id": "a", "balance": balance}]})
}

fn plain_calls(history: &[Deposit]) -> Vec<Json> {
    let call = |deposit: &Deposit| {
        json!({
            "op": "Deposit",
            "input": {"amount": deposit.amount},
            "success": deposit.result.is_some(),
            (if deposit.result.is_some() { "result" } else { "error" }):
                deposit.result.map_or(json!("refused"), Json::from),
            "before": state(deposit.before),
            "after": state(deposit.after),
        })
    };
    history.iter().map(call).collect()
}

fn proof_bundle(history: &[Deposit]) -> Vec<Json> {
    let events = |deposit: &Deposit| {
        let mut end = match deposit.result {
            Some(result) => json!({"type": "return", "output": result}),
            None => json!({"type": "error", "error": "refused"}),
        };
        (end["behavior"], end["stateAfter"]) = (json!("Deposit"), state(deposit.after));
        let (input, before) = (json!({"amount": deposit.amount}), state(deposit.before));
        [json!({"type": "call", "behavior": "Deposit", "input": input, "stateBefore": before}), end]
    };
    let bundle = |calls: &[Deposit]| json!({"specFile": "bank.isl", "traces": Vec::from_iter(calls.iter().flat_map(events))});
    history.chunks(2).map(bundle).collect()
}

/// A trace for each call, each on a line.
fn trace_events(history: &[Deposit]) -> Vec<Json> {
    let trace = |deposit: &Deposit| {
        let event = |kind, inputs, outputs| json!({"kind": kind, "handler": "Deposit", "inputs": inputs, "outputs": outputs});
        let path = json!({"path": "Account.0.balance"});
        let events = [
            event("handler_call", json!({"amount": deposit.amount}), json!({})),
            event("state_change", path, json!({"newValue": deposit.after})),
            match deposit.result {
                Some(result) => event("handler_return", json!({}), json!({"result": result})),
                None => event("handler_error", json!({}), json!({"error": "refused"})),
            },
        ];
        json!({"initialState": state(deposit.before), "events": events})
    };
    history.iter().map(trace).collect()
}

/// The pointer to each field of each object, however deep.
fn pointers(value: &Json, above: &str, found: &mut Vec<(String, String)>) {
    for (key, field) in value.as_object().into_iter().flatten() {
        found.push((above.to_owned(), key.clone()));
        pointers(field, &format!("{above}/{key}"), found);
    }
    for (place, item) in value.as_array().into_iter().flatten().enumerate() {
        pointers(item, &format!("{above}/{place}"), found);
    }
}

fn damage(document: &mut Json, tape: &mut Tape) {
    let mut fields = Vec::new();
    pointers(document, "", &mut fields);
    let (above, key) = tape.pick(&fields);
    let object = document.pointer_mut(&above).unwrap().as_object_mut().unwrap();
    let value = object.remove(&key).unwrap();
    let is_name = ["op", "behavior", "handler", "type", "kind", "path"].contains(&key.as_str());
    let left = match tape.below(3) {
        1 if !value.is_string() || is_name => json!(""),
        2 => retyped(&value, tape),
        _ => return,
    };
    object.insert(key, left);
}

#[test]
fn damage_to_a_file_of_calls_never_flips_a_verdict() {
    check(150, |tape| {
        let layouts = [plain_calls, proof_bundle, trace_events];
        let (layout, history) = (tape.pick(&layouts), history(tape));
        let lines = |documents: &[Json]| documents.iter().map(Json::to_string).collect::<Vec<_>>();
        let check = |lines: &[String]| verdicts(SPEC, "t.jsonl", &(lines.join("\n") + "\n"), "");
        let truth = check(&lines(&plain_calls(&history))).unwrap();
        let mut documents = layout(&history);
        let whole = lines(&documents);
        prop_assert_eq!(check(&whole), Some(truth.clone()), "{}", whole.join("\n"));

        let is_torn = tape.one_in(4);
        if !is_torn {
            let place = tape.below(documents.len());
            damage(&mut documents[place], tape);
        }
        let mut damaged = lines(&documents);
        if is_torn {
            tear(&mut damaged, &JSON_LINES, tape);
        }
        let story = format!("{}\n\n{}", whole.join("\n"), damaged.join("\n"));
        // If `pre` is lost, a call that broke it may be blamed on a `post` that it broke too.
        let compared = if truth[PRE] == Verdict::False { &truth[..=PRE] } else { &truth };
        assert_no_flip(SPEC, compared, check(&damaged), &story)
    });
}
