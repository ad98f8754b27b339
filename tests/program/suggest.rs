//! `:patterns`, `:suggest`, `:accept` and `tertium suggest`, on the logs of a made-up parcel service.

use serde_json::{Value, json};

use crate::support::Folder;

/// A seeded stream of numbers.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % limit
    }
}

/// One day, which starts and ends with parcels under way.
fn day(seed: u64) -> Vec<Value> {
    let (mut dice, mut events) = (Dice(seed), Vec::new());
    for number in 0..600 {
        let (parcel, grams) = (format!("p{seed}-{number}"), 100 + dice.below(9_000));
        let (service, value) =
            (["economy", "express"][dice.below(2) as usize], 5 + dice.below(400));
        let mut time = 1_767_225_600 + seed * 86_400 + number * 60 + dice.below(60);
        let mut add = |after: u64, mut event: Value| {
            time += after;
            (event["time"], event["parcel"]) = (json!(time), json!(parcel));
            events.push(event);
        };
        add(0, json!({"step": "booked", "grams": grams, "service": service, "value": value}));
        add(
            10 + dice.below(200),
            json!({"step": "collected", "van": format!("v{}", dice.below(9))}),
        );
        if dice.below(5) > 0 {
            add(60 + dice.below(600), json!({"step": "delivered", "signed": dice.below(2) == 0}));
        } else {
            add(60 + dice.below(600), json!({"step": "lost"}));
            add(1 + dice.below(50), json!({"step": "paid_out", "amount": 1 + dice.below(value)}));
        }
    }
    events.sort_by_key(|event| event["time"].as_u64());
    let mut events = events[100..events.len() - 100].to_vec();
    events.iter_mut().zip(seed * 7..).for_each(|(event, seq)| event["seq"] = json!(seq));
    events
}

fn lines(events: &[Value]) -> String {
    events.iter().map(|event| format!("{event}\n")).collect()
}

/// The place of an event of this step, in the middle of the day.
fn middle(events: &[Value], step: &str) -> usize {
    (events.len() / 2..).find(|&place| events[place]["step"] == step).unwrap()
}

fn with_spec() -> Folder {
    let folder = Folder::new().with("a.jsonl", lines(&day(1)));
    folder.run(&["suggest", "a.jsonl", "-o", "s.tri"]).exits(0);
    folder
}

fn suggested(events: &[Value]) -> Value {
    let run = Folder::new().with("a.jsonl", lines(events)).run(&["suggest", "a.jsonl", "--json"]);
    serde_json::from_str(&run.out).unwrap()
}

fn names(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()).collect()
}

#[test]
fn the_spec_holds_on_its_own_day_and_on_others() {
    let folder = with_spec();
    for seed in 1..5 {
        folder.write("b.jsonl", lines(&day(seed)));
        folder.run(&["check", "s.tri", "b.jsonl", "--fail-on", "vacuous,warning"]).exits(0);
    }
    folder.run(&["check", "s.tri", "a.jsonl", "--by", "step", "--fail-on", "warning"]).exits(0);
}

#[test]
fn each_kind_of_fault_fails_a_clause_of_its_own_kind() {
    type Plant = fn(&mut Vec<Value>, usize);
    let faults: [(&str, Plant, &str); 10] = [
        (
            "booked",
            |all, at| _ = all[at].as_object_mut().unwrap().remove("service"),
            "booked_fields",
        ),
        ("booked", |all, at| all[at]["service"] = json!("rocket"), "booked_service_values"),
        ("booked", |all, at| all[at]["grams"] = json!(-5), "booked_ranges"),
        ("booked", |all, at| all.insert(at, all[at].clone()), "booked_parcel_unique"),
        ("booked", |all, at| all[at]["seq"] = json!(0), "seq_counts_up"),
        ("paid_out", |all, at| all[at]["amount"] = json!(406), "paid_out_amount_at_most_booked"),
        ("collected", |all, at| all[at]["parcel"] = json!("none"), "collected_after_booked"),
        ("delivered", |all, at| _ = all.remove(at), "collected_then_"),
        ("paid_out", |all, at| all[at]["step"] = json!("delivered"), "_excludes_"),
        ("paid_out", |all, at| all[at]["step"] = json!("collected"), "step_changes_by_parcel"),
    ];
    let folder = with_spec();
    for (step, plant, clause) in faults {
        let mut events = day(2);
        let at = middle(&events, step);
        plant(&mut events, at);
        folder.write("b.jsonl", lines(&events));
        let report: Value =
            serde_json::from_str(&folder.run(&["check", "s.tri", "b.jsonl", "--json"]).out)
                .unwrap();
        let failed = Value::from_iter(
            report["clauses"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["verdict"] == "false")
                .cloned(),
        );
        assert!(
            names(&failed).iter().any(|name| name.contains(clause)),
            "{clause}: {:?}",
            names(&failed)
        );
    }
}

#[test]
fn a_shuffled_log_has_no_rule_about_order() {
    let (mut events, mut dice) = (day(1), Dice(5));
    (1..events.len()).for_each(|last| events.swap(last, dice.below(last as u64 + 1) as usize));
    let found = suggested(&events);
    assert!(names(&found["value"]).contains(&"booked_parcel_unique"));
    for name in [names(&found["value"]), names(&found["nearMisses"])].concat() {
        assert!(
            ["then", "after", "changes", "counts"].iter().all(|word| !name.contains(word)),
            "{name}"
        );
    }
}

#[test]
fn a_slip_is_a_near_miss_with_its_line_and_a_gap_is_no_support() {
    let mut events = day(1);
    let (slip, count) =
        (middle(&events, "booked"), events.iter().filter(|it| it["step"] == "booked").count());
    events[slip]["service"] = json!("rocket");
    events[slip].as_object_mut().unwrap().remove("grams");
    events[slip]["value"] = json!(null);
    let found = suggested(&events);
    let miss = &found["nearMisses"][0];
    assert_eq!(
        (&miss["name"], &miss["true"], &miss["false"]),
        (&json!("booked_service_values"), &json!(count - 1), &json!(1))
    );
    assert_eq!(miss["places"][0]["line"], slip + 1);
    let ranges = found["value"].as_array().unwrap().iter().find(|it| it["name"] == "booked_ranges");
    assert_eq!(ranges.unwrap()["true"], count - 1);
}

#[test]
fn the_spec_passes_on_a_log_with_broken_lines_and_odd_names() {
    let text = lines(&day(1))
        .replace("\"grams\"", "\"weight\\n# in g\"")
        .replace("\"parcel\"", "\"match\"");
    let folder = Folder::new().with("a.jsonl", text.replacen("\n", "\n{\"step\": \n", 1));
    folder.run(&["suggest", "a.jsonl", "-o", "s.tri"]).exits(0);
    folder.run(&["check", "s.tri", "a.jsonl"]).exits(0);
    let spec = folder.read("s.tri");
    assert!(
        spec.contains("leave out 1 event") && spec.contains("\ninvariant collected_after_booked"),
        "{spec}"
    );
}

#[test]
fn the_output_is_the_same_each_time_and_never_replaces_a_users_work() {
    let folder = with_spec();
    let first = folder.read("s.tri");
    assert!(first.starts_with(&folder.run(&["suggest", "a.jsonl"]).out));
    folder.run(&["suggest", "a.jsonl", "-o", "s.tri"]).exits(0);
    folder.write("s.tri", first.replacen("invariant", "# invariant", 2));
    folder.run(&["suggest", "a.jsonl", "-o", "s.tri"]).exits(2);
    folder.run(&["suggest", "a.jsonl", "-o", "a.jsonl"]).exits(2);
    folder.run(&["suggest", "a.jsonl", "-o", "s.tri", "--force"]).exits(0);
    assert_eq!(folder.read("s.tri"), first);
}

#[test]
fn too_little_data_is_said() {
    let run = Folder::new().with("a.jsonl", lines(&day(1)[..9])).run(&["suggest", "a.jsonl"]);
    assert!(run.out.is_empty() && run.err.contains("too little data"), "{}", run.err);
    run.exits(3);
}

#[test]
fn accepted_suggestions_are_cells_that_replay_and_are_not_suggested_again() {
    let folder = with_spec();
    folder
        .run(&[
            "eval",
            "-l",
            "a.jsonl",
            ":suggest Lost",
            ":accept 1-2",
            ":accept all",
            ":save own.tri",
            ":check",
        ])
        .exits(0);
    folder.run(&["replay", "own.tri"]).exits(0);
    let again =
        folder.run(&["eval", "--json", "-l", "a.jsonl", ":suggest", ":accept 1", ":suggest"]).out;
    let [before, after] = [suggested(&day(1)), serde_json::from_str(&again).unwrap()];
    assert_eq!(names(&before["value"])[1..], names(&after["value"]));
    folder.run(&["eval", "-l", "a.jsonl", ":suggest", ":accept 99"]).exits(2);
}

#[test]
fn an_accepted_declaration_is_shown_past_a_colon_and_an_invariant_by_its_name() {
    let out = with_spec().run(&["eval", "-l", "a.jsonl", ":suggest", ":accept all"]).out;
    let cells = Vec::from_iter(out.lines().filter_map(|it| it.strip_prefix('[')?.split_once("] ")));
    let helper = "fn log_ends_within(d) = not ((eventually beyond d: true) ?? false)";
    assert!(cells.iter().any(|(_, head)| *head == helper), "{out}");
    let invariants = Vec::from_iter(cells.iter().filter(|it| it.1.starts_with("invariant ")));
    assert!(!invariants.is_empty() && invariants.iter().all(|it| !it.1.contains(':')), "{out}");
}

#[test]
fn messages_are_grouped_by_template_and_each_template_matches_its_own() {
    let (mut dice, users) = (Dice(3), ["ann", "bo", "root", "support", "guest", "deploy"]);
    let message = |_| {
        let (user, number, template) =
            (users[dice.below(6) as usize], dice.below(999), dice.below(5));
        let text = match template {
            0 => format!("session opened for user {user} by (uid={number})"),
            1 => format!("session closed for user {user}"),
            2 => format!(
                "sent {number} bytes{} to {user}.example.org",
                if number > 500 { " (1 KB)" } else { "" }
            ),
            3 => format!(
                "dropping {}",
                vec![format!("blk_{number}"); 1 + number as usize % 4].join(" ")
            ),
            _ => format!("read {{\"a\": {number}}} from /home/{user}\n  at line 2"),
        };
        json!({"msg": text, "template": template})
    };
    let events = Vec::from_iter((0..300).map(message));
    let folder = Folder::new().with("a.jsonl", lines(&events));
    let found: Value = serde_json::from_str(
        &folder.run(&["eval", "--json", "-l", "a.jsonl", ":patterns --all"]).out,
    )
    .unwrap();
    assert_eq!(found["value"].as_array().unwrap().len(), 5, "{found}");
    for group in found["value"].as_array().unwrap() {
        let (declaration, first) = (group["declaration"].as_str().unwrap(), &group["positions"][0]);
        let name = declaration.split(' ').nth(1).unwrap();
        let own =
            format!("filter(trace, e => e.template == trace[{first}].template).map(position)");
        let claim = format!("{name}.map(position) == {own} and {own} == {}", group["positions"]);
        folder.run(&["eval", "-l", "a.jsonl", declaration, &claim]).exits(0);
    }
}
