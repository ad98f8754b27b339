//! The idioms of a behavior's clauses that need no snapshot.

use serde_json::{Value, json};

use super::{assert_marks, call, check, run};

#[test]
fn expressions_in_their_isl_spellings() {
    let spec = r#"
        const MAX_COPIES: Int = 3
        enum Tier { BRONZE SILVER GOLD }
        behavior Act {
          input { code: String  tier: Tier  lines: List<{ n: Int }>  shelf: { row: Int }?  wait: Duration }
          post success {
            code.matches(/^[a-z\/]{2}-\d+$/i)            #= true
            code.matches("^\d")                          #= false
            code.toLowerCase().starts_with('ab')         #= true
            all(l in lines: l.n > 0)                     #= true
            all(lines, l => l.n > 1)                     #= false
            lines.some(l => l.n == MAX_COPIES)           #= true
            lines.sum(l => l.n) == 4 and lines.size == 2 #= true
            lines.all(code => input.code == "AB-12")     #= true
            lines.is_empty                               #= false
            shelf?.row == null                           #= true
            shelf.row == null                            #= missing_field
            wait == 15.minutes and wait > 200.ms         #= true
            wait >= 1 hour                               #= false
            tier == Tier.GOLD and tier in [GOLD, OTHER]  #= true
            tier > SILVER                                #= unsupported
            result.state == SHELVED                      #= false
          }
        }"#;
    let input =
        json!({"code": "AB-12", "tier": "GOLD", "lines": [{"n": 1}, {"n": 3}], "wait": "15m"});
    check(spec, &[call(json!({"input": input, "result": {"state": "LENT"}}))]);
}

#[test]
fn defaults_and_constraints_of_inputs() {
    let spec = r#"
        type Pin = String { length: 4, pattern: "^[0-9]+$", entropy: high } #= unsupported
        behavior Act {
          input {
            pin: Pin                                #= false
            days: Int { min: 1 max: 28 } [default: 14] #= true
            note: String? [max_length: 3]           #= true
            mail: String { format: email }          #= true
            fees: List<Decimal { precision: 2 }>    #= false
            success: Boolean
            error: String
          }
          output { success: { slip: Pin } }         #= true
          pre { days == 14 }                        #= true
          post success {
            input.days == 7                         #= false
            not success and error == "late"         #= true
          }
        }"#;
    let input = json!({"pin": "12a4", "mail": "a@b.example", "fees": [0.125], "success": false, "error": "late"});
    let refused = call(json!({"input": {"mail": "nobody"}, "error": "BAD_MAIL"}));
    check(spec, &[call(json!({"input": input, "result": {"slip": "0001"}})), refused]);
}

#[test]
fn a_post_block_applies_to_its_outcome() {
    let spec = |verdict: &str| {
        format!(
            "behavior Act {{
              output {{ errors {{ ON_LOAN, LOST }} }}
              post ON_LOAN {{ false }}                        #= {verdict}
              post error ON_LOAN {{ false }}                  #= {verdict}
              post failure {{ false }}                        #= false
              post success {{ false }}                        #= true
              postconditions {{
                ON_LOAN implies {{ false }}                   #= {verdict}
                success implies {{ false }} any_error implies {{ false }} #= true false
                error == ON_LOAN implies false                #= {verdict}
                ON_LOAN implies false                         #= {verdict}
                result.id != null                             #= true
              }}
            }}"
        )
    };
    let errors = [
        (json!("ON_LOAN"), "false"),
        (json!("ON_LOAN: until Friday"), "false"),
        (json!({"code": "ON_LOAN"}), "false"),
        (json!({"code": 409, "name": "ON_LOAN"}), "false"),
        (json!({"name": "Error", "message": "ON_LOAN"}), "false"),
        (json!("ON_LOAN_TWICE"), "true"),
        (json!({"code": "LOST", "message": "not ON_LOAN"}), "true"),
        (json!({"message": "somebody has it"}), "no_data"),
    ];
    for (error, verdict) in errors {
        check(&spec(verdict), &[call(json!({"error": error}))]);
    }
}

#[test]
fn headings_guard_each_clause_under_them() {
    let spec = "
        behavior Act {
          input { is_urgent: Boolean }
          preconditions {
            the desk is staffed                    #= unsupported
          }
          post success when is_urgent { false }    #= false
          post success when not is_urgent { false } #= true
          postconditions {
            success implies {
              - is_urgent implies {
                  - result.days == 1               #= true
                  - result.days == 2               #= false
                }
              - the moon is full implies {         #= unsupported
                  - true
                }
            }
          }
        }";
    check(spec, &[call(json!({"input": {"is_urgent": true}, "result": {"days": 1}}))]);
}

#[test]
fn now_is_any_instant_of_the_call() {
    let spec = "
        behavior Act {
          output { success: { during: Timestamp, cut: Timestamp, stale: Timestamp, due: Timestamp, never: Timestamp? } }
          post success {
            result.during == now()                 #= true
            result.during <= now() and result.during >= now() #= true
            not (result.during > now())            #= true
            result.cut == now()                    #= no_data
            result.stale == now()                  #= false
            result.stale > now()                   #= false
            result.never == now()                  #= false
            result.due == now() + 1 day            #= true
            result.due - now() == 1d               #= true
            now() + 1h == result.due               #= false
          }
        }";
    let result = json!({
        "during": "2026-03-01T12:00:00.550Z", "cut": "2026-03-01T12:00:00Z",
        "stale": "2026-03-01T11:00:00Z", "due": "2026-03-02T12:00:00.520Z",
    });
    check(spec, &[call(json!({"result": result}))]);
}

#[test]
fn latency_goes_by_nearest_rank() {
    let spec = "
        behavior Act {
          temporal {
            within 50ms (p50): reply sent          #= true
            within 90ms (p90): reply sent          #= true
            within 89 ms (p90): reply sent         #= false
            response within 99.ms (p99.9)          #= false
            response within 1.seconds              #= true
            completes_within 95ms                  #= false
            within 1h: the reminder is posted      #= unsupported
          }
        }
        behavior Idle {
          temporal { within 1s (p99): reply sent } #= no_data
        }";
    let calls: Vec<Value> = (1..=10).map(|n| call(json!({"duration_ms": n * 10}))).collect();
    check(spec, &calls);

    let spec = "behavior Act { temporal {
        within 1s (p50) #= true
        within 1s (p99) #= unknown
    } }";
    check(spec, &[call(json!({})), call(json!({"duration_ms": null}))]);

    let spec = "behavior Act { temporal { within 1s (p50) } } #= open_world";
    let arguments = ["check", "--open-world", "spec.isl", "trace.jsonl"];
    assert_marks(spec, &run(&arguments, spec, &calls));
}

#[test]
fn a_secret_may_appear_only_as_an_input() {
    let spec = |logged: &str, returned: &str| {
        format!(
            "behavior Act {{
              input {{ pin: String }}
              pre {{ pin.length > 20 or pin == \"tulip-88\" }} #= true
              invariants {{
                pin never_logged                     #= {logged}
                input.pin never_appears_in result    #= {returned}
                salt never_logged                    #= unsupported
              }}
            }}"
        )
    };
    let with = |parts: Value| {
        let mut event = call(parts);
        event["input"] = json!({"pin": "tulip-88"});
        event
    };
    let refused = |pin: &str| call(json!({"input": {"pin": pin}, "error": "TOO_SHORT"}));
    let line = json!({"level": "debug", "input": "pin=tulip-88, rose-7"});
    check(&spec("true", "true"), &[with(json!({})), with(json!({}))]);
    check(&spec("false", "true"), &[with(json!({})), line.clone()]);
    check(&spec("false", "false"), &[with(json!({"result": {"echo": "tulip-88"}}))]);
    check(&spec("false", "true"), &[refused("rose-7"), line]);
    check(&spec("no_data", "true"), &[refused("t")]);
}

#[test]
fn a_secret_in_nested_trace_events() {
    let event = |kind: &str, inputs: Value, nested: Value| {
        json!({
            "kind": kind, "handler": "Act", "correlationId": "c", "time": "2026-03-01T12:00:00Z",
            "inputs": inputs, "outputs": {"result": 1}, "events": nested,
        })
    };
    for (pin, checked, verdict) in [
        ("tulip-88", "ok", "true"),
        ("tulip-88", "tulip-88", "false"),
        ("[REDACTED]", "ok", "redacted"),
    ] {
        let inner = json!([event("check", json!({"value": checked}), json!([]))]);
        let events = [
            event("handler_call", json!({"pin": pin}), inner),
            event("handler_return", json!({}), json!([])),
        ];
        check(
            &format!(
                "behavior Act {{ input {{ pin: String }} security {{ pin never logged }} }} #= {verdict}"
            ),
            &events,
        );
    }
}
