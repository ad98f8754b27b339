//! Spellings that must mean the same.

use proptest::prop_assert_eq;

use super::expressions::{Generator, variables};
use super::{Shell, check, temporal};
use crate::diagnostic::Source;
use crate::eval::{Detail, Logic, Request, Settings, Subject, evaluate};
use crate::syntax::{Expr, ExprKind, parse_expression};

fn parsed(text: &str) -> Expr {
    parse_expression(&Source::new("test", text, 1).whole())
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
}

#[test]
fn de_morgan_holds_and_every_form_equals_its_plain_form() {
    check(120, |tape| {
        let (setup, logic) = (variables(tape).holed, tape.pick(&Logic::ALL));
        let mut generator = Generator::new(tape, false);
        let (a, b, n) = (generator.formula(2), generator.formula(2), generator.number(1));
        let (x, xs, (g, p)) = generator.binding(0, |inner| (inner.formula(1), inner.formula(2)));
        let laws = [
            [format!("not ({a} and {b})"), format!("(not {a}) or (not {b})")],
            [format!("not ({a} or {b})"), format!("(not {a}) and (not {b})")],
            [format!("{a} implies {b}"), format!("(not {a}) or {b}")],
            [format!("not forall ({x} in {xs}) {p}"), format!("exists ({x} in {xs}) not {p}")],
            [format!("not exists ({x} in {xs}) {p}"), format!("forall ({x} in {xs}) not {p}")],
            [
                format!("forall ({x} in {xs} | {g}) {p}"),
                format!("forall ({x} in {xs}) {g} implies {p}"),
            ],
            [
                format!("exists ({x} in {xs} | {g}) {p}"),
                format!("exists ({x} in {xs}) {g} and {p}"),
            ],
            [format!("all {x} in {xs}: {p}"), format!("forall ({x} in {xs}) {p}")],
            [format!("all({x}: {xs}, {p})"), format!("all({xs}.map({x} => {p}))")],
            [format!("{xs}.any({x} => {p})"), format!("exists ({x} in {xs}) {p}")],
            [format!("none {x} in {xs}: {p}"), format!("not exists ({x} in {xs}) {p}")],
            [
                format!("forall ({x} in {xs}, z in xs) {p} or z > 0"),
                format!("forall ({x} in {xs}) forall (z in xs) {p} or z > 0"),
            ],
            [format!("{n} in {xs}"), format!("any z in {xs}: {n} == z")],
            [format!("0 <= {n} < b"), format!("0 <= {n} and {n} < b")],
        ];
        let mut shell = Shell::in_logic(logic, &setup);
        for [left, right] in laws {
            prop_assert_eq!(
                shell.answer(&left).verdict,
                shell.answer(&right).verdict,
                "{}: {}\n{}\n{}",
                logic,
                setup,
                left,
                right
            );
        }
        Ok(())
    });
}

#[test]
fn recording_never_changes_a_result() {
    check(400, |tape| {
        let (shell, logic) =
            (Shell::in_logic(Logic::Kleene, &variables(tape).holed), tape.pick(&Logic::ALL));
        let text = Generator::new(tape, true).formula(4);
        let result = |detail| {
            let request = Request {
                settings: Settings { logic, ..Settings::default() },
                detail,
                ..Request::default()
            };
            let evaluated =
                evaluate(&Subject::Expr(parsed(&text)), shell.0.scope(), &request).unwrap();
            assert!(
                evaluated
                    .step
                    .iter()
                    .all(|step| step.value.to_string() == evaluated.value.to_string())
            );
            evaluated.value.to_string()
        };
        for detail in [Detail::Brief, Detail::Counts, Detail::Tree, Detail::Full] {
            prop_assert_eq!(
                result(detail),
                result(Detail::Nothing),
                "{} in {:?}: {}",
                logic,
                detail,
                text
            );
        }
        Ok(())
    });
}

/// The tree with every node in brackets, so that two that differ read differently.
fn skeleton(expr: &Expr) -> String {
    let hollow = expr.map(|part, _| part.variable("_"));
    let own = if let ExprKind::Quantified { .. } = expr.kind() {
        hollow.heading().unwrap()
    } else {
        hollow.to_string()
    };
    format!("[{own} {}]", expr.kind().children().into_iter().map(skeleton).collect::<String>())
}

#[test]
fn printing_and_parsing_round_trip() {
    check(700, |tape| {
        let text = if tape.one_in(4) {
            temporal::formula(tape, 4, 0).to_string()
        } else {
            Generator::new(tape, true).formula(4)
        };
        // `none` prints as `forall … not`, which is another tree.
        let expr = parsed(&text.replace("none ", "all "));
        prop_assert_eq!(skeleton(&parsed(&expr.to_string())), skeleton(&expr), "{}", expr);
        let mut shell = Shell::in_logic(Logic::Kleene, &variables(tape).holed);
        prop_assert_eq!(shell.value(&parsed(&text).to_string()), shell.value(&text), "{}", text);
        Ok(())
    });
}
