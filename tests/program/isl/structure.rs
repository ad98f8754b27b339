//! Where clauses start and end, what is passed over, and what is an error.

use serde_json::json;

use super::{assert_marks, call, check, report, run};

#[test]
fn lines_are_joined_into_clauses() {
    let spec = r#"
        behavior Act {
          input { n: Int  xs: List<Int> }
          post success {
            n > 1 and                       #= false
            n > 9
            n > 9                           #= true
              or n == 5
            n == 7                          #= true
              - 2
            - n == 5                        #= true
              - n == 6                      #= false
            n in [                          #= true
              4, // a comment in the middle
              5
            ]
            n > 9                           #= unsupported
              unless the shop is closed
            n == 5 implies                  #= false
              n == 6
            forall x in xs:                 #= false
              x > 0
              x < 3
            forall x in xs where x > 1:     #= true
              - x >= 2
            exists x in xs:                 #= false
              x > 2
              x < 2
            n == 5; n == 6                  #= true false
          }
          post success
          {
            n == 5                          #= true
          }
          pre: n > 0                        #= true
        }"#;
    check(spec, &[call(json!({"input": {"n": 5, "xs": [1, 2, 3]}}))]);
}

#[test]
fn prose_is_never_true() {
    let spec = r#"
        behavior Act {
          input { title: String  note: String?  is_open: Boolean }
          output { success: { id: UUID } }
          post success {
            - "a quoted wish"                               #= unsupported
            - 42                                            #= unsupported
            - title                                         #= unsupported
            - result.id                                     #= unsupported
            - idempotent                                    #= unsupported
            - read-only                                     #= unsupported
            - title or note                                 #= unsupported
            - trim(title)                                   #= unsupported
            - signed and sealed                             #= unsupported
            - not is_open implies nothing else happens      #= unsupported
            - the member's card isn't kept (see rule 4      #= unsupported
            - step 1) is done] first, on a 3.5" disk        #= unsupported
            - files under /shelf/* go to https://a.example  #= unsupported
            - checksum(title) == "x"                        #= unsupported
            - title.is_well_formed                          #= unsupported
            - eventually is_open                            #= unsupported
            - is_open                                       #= true
            - note implies title == "{ # ; // }"            #= false
          }
          post NEVER_SEEN {
            - nothing is written                            #= unsupported
          }
          post afterwards { is_open }                       #= unsupported
        }"#;
    check(spec, &[call(json!({"input": {"title": "t", "note": "x", "is_open": true}}))]);
}

#[test]
fn other_blocks_are_listed_and_descriptions_are_not() {
    let spec = r#"
        /* A comment { over
           two lines */
        domain Town.Library version "2"
        import { Card,
                 Shelf } from "./cards.isl"
        use stdlib-dates
        description: "Lending"
        entity Book {
          description: "One copy"
          state: enum { IN, OUT }
          lifecycle {                             #= unsupported
            IN -> OUT
          }
        }
        behavior Act {
          description: """Two
            lines }"""
          actors { Clerk { must: signed_in } }    #= unsupported
          deterministic: true                     #= unsupported
          effects { }
          output {
            success: Book
            errors { GONE { when: "It is lost" retriable: false } }
          }
          security {
            at most 3 a minute                    #= unsupported
          }
          temporal {
            eventually within 5s: a slip prints   #= unsupported
          }
        }
        view Catalogue { for: Book }              #= unsupported
        policy Fines { rules { default: deny } }  #= unsupported
        scenario "a quiet day" {                  #= unsupported
          when { Act() }
        }
        invariants Global {
          description: "Throughout"
          always {
            - books_are_conserved                 #= unsupported
          }
        }"#;
    check(spec, &[call(json!({}))]);
}

#[test]
fn no_type_keeps_a_file_from_loading() {
    let spec = r#"
        domain Odd {
          type Ping = Pong
          type Pong = Ping?
          type Tree = { size: Int { min: 0 }, below: List<Tree> }
          type Pay =
            | Card { digits: String }
            | Cash
          type Page<T> = { items: T[], next: Map<String, List<{ at: Timestamp }>>? }
          type string = String
          enum Nothing { }
          entity Event {
            id: UUID
            invariants { id != "" }      #= unsupported
          }
          behavior Act {
            input {
              tree: Tree                 #= false
              pay: Pay  card: cards.Card  ping: Ping  mode: "a" | "b" | null
            }
            post success {
              mode == null               #= true
              Event.exists("e1")         #= unsupported
            }
          }
        }"#;
    check(spec, &[call(json!({"input": {"tree": {"size": -1, "below": []}}}))]);
}

#[test]
fn a_clause_keeps_its_own_words() {
    let spec = "behavior Act {\r\n  post success {\r\n    - result?.é == 1 // why\r\n  }\r\n}\r\n";
    let clause = &report(spec, &[call(json!({"result": {"é": 1}}))])["clauses"][0];
    assert_eq!([&clause["source"], &clause["verdict"]], ["result?.é == 1", "true"]);
    assert_eq!(clause["line"], 3);
}

#[test]
fn the_spec_may_come_after_the_trace() {
    let spec = "entity Loan {
        from: Timestamp  to: Timestamp  note: String?
        invariants { from < to and note == null } #= true
    }";
    let loan =
        json!({"id": "1", "from": "2026-01-01T12:00:00+09:00", "to": "2026-01-01T10:00:00Z"});
    let events = [call(json!({"after": {"Loan": [loan]}}))];
    assert_marks(
        spec,
        &run(&["eval", "-l", "trace.jsonl", "-l", "spec.isl", ":check"], spec, &events),
    );
}

#[test]
fn broken_structure_is_an_error_with_its_place() {
    let unclosed = "domain D {\n  entity A {\n    invariants {\n      n > 0\n  }\n}\n";
    for (spec, line) in [(unclosed, 3), ("domain D {\n}\n}\n", 3), ("domain D {}\n/* and then", 2)]
    {
        let error = &report(spec, &[call(json!({}))])["error"];
        assert_eq!((&error["code"], &error["location"]["line"]), (&json!("syntax"), &json!(line)));
    }
}

#[test]
fn depth_and_size_have_limits() {
    let nested = |open: &str, close: &str, depth| open.repeat(depth) + "Int" + &close.repeat(depth);
    let specs = |depth| {
        [
            format!("type T = {}", nested("List<", ">", depth)),
            format!("type T = {}", nested("List<", "", depth)),
            format!("type T = {}", nested("{ a: ", "}", depth)),
            format!("behavior Act {{ post {{ {} }} }}", nested("true implies {\n", "}", depth)),
            format!("behavior Act {{ post {{ {} > 0 }} }}", nested("abs(", ")", depth)),
            nested("domain D {", "}", depth),
        ]
    };
    for spec in specs(990) {
        assert!(report(&spec, &[call(json!({}))])["error"].is_null(), "{}", &spec[..40]);
    }
    for spec in specs(20_000).into_iter().chain([" ".repeat(5 << 20)]) {
        assert_eq!(report(&spec, &[call(json!({}))])["error"]["code"], "limit", "{}", &spec[..40]);
    }
}
