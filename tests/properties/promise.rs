//! What gaps can and cannot do to a result.

use proptest::{prop_assert, prop_assert_eq};

use super::expressions::{Generator, variables};
use super::{Shell, check};
use crate::eval::Logic;
use crate::session::Reply;
use crate::value::{Value, Verdict};

#[test]
fn filling_in_unknowns_never_changes_a_true_or_a_false() {
    check(700, |tape| {
        let (variables, logic) =
            (variables(tape), tape.pick(&[Logic::Kleene, Logic::Kleene, Logic::McCarthy]));
        let claim = Generator::new(tape, false).formula(4);
        let before = Shell::in_logic(logic, &variables.holed).answer(&claim).verdict;
        let after = Shell::in_logic(logic, &variables.filled).answer(&claim).verdict;
        prop_assert!(
            before == Verdict::Unknown || before == after,
            "{logic}: {claim}\n{before} with {}\n{after} with {}",
            variables.holed,
            variables.filled
        );
        Ok(())
    });
}

#[test]
fn classical_agrees_with_mccarthy_exactly_where_that_has_a_value() {
    check(700, |tape| {
        let (setup, is_formula) = (variables(tape).holed, tape.one_in(2));
        let mut generator = Generator::new(tape, true);
        let text = if is_formula { generator.formula(4) } else { generator.list(4) };
        let partial = Shell::in_logic(Logic::McCarthy, &setup).answer(&text).value;
        let total = Shell::in_logic(Logic::Classical, &setup).answer(&text);
        prop_assert!(!total.value.has_gap(), "{setup}\n{text}");
        prop_assert_eq!(
            !partial.has_gap(),
            partial.to_string() == total.value.to_string(),
            "{}\n{}",
            setup,
            text
        );
        Ok(())
    });
}

#[test]
fn a_classical_result_that_leaned_on_no_stand_in_survives_the_filling_of_gaps() {
    check(400, |tape| {
        let variables = variables(tape);
        let claim = Generator::new(tape, false).formula(3);
        let before = Shell::in_logic(Logic::Classical, &variables.holed).answer(&claim);
        let after = Shell::in_logic(Logic::Classical, &variables.filled).answer(&claim);
        prop_assert!(
            before.used_stand_in || before.verdict == after.verdict,
            "{}\n{claim}",
            variables.holed
        );
        Ok(())
    });
}

#[test]
fn kleene_decides_whatever_mccarthy_decides() {
    check(400, |tape| {
        let setup = variables(tape).holed;
        let claim = Generator::new(tape, false).formula(4);
        let [strict, lenient] = [Logic::McCarthy, Logic::Kleene]
            .map(|logic| Shell::in_logic(logic, &setup).answer(&claim).verdict);
        prop_assert!(strict == Verdict::Unknown || strict == lenient, "{setup}\n{claim}");
        Ok(())
    });
}

#[test]
fn the_definedness_condition_is_true_exactly_when_there_is_a_value() {
    check(700, |tape| {
        let (variables, is_formula) = (variables(tape), tape.one_in(2));
        // The condition takes a variable to have a value, though there may be gaps inside that.
        let has_values = !variables.holed.contains("= unknown");
        let setup = if has_values { variables.holed } else { variables.filled };
        let mut generator = Generator::new(tape, true);
        let text = if is_formula { generator.formula(3) } else { generator.number(4) };
        let asked = Shell::in_logic(Logic::Kleene, &setup).run(&format!(":defined {text}"));
        let Ok(Reply::Condition(condition, _)) = &asked.reply else { panic!("{text}") };
        let mut shell = Shell::in_logic(Logic::McCarthy, &setup);
        let has_value = !matches!(shell.answer(&text).value, Value::Unknown(_));
        prop_assert_eq!(
            shell.value(condition),
            has_value.to_string(),
            "{}\n{}\nneeds {}",
            setup,
            text,
            condition
        );
        Ok(())
    });
}

#[test]
fn a_residual_has_the_verdict_of_the_whole_once_the_gaps_are_filled() {
    check(1_000, |tape| {
        let (variables, logic) =
            (variables(tape), tape.pick(&[Logic::Kleene, Logic::Kleene, Logic::McCarthy]));
        let claim = Generator::new(tape, false).formula(3);
        let answer = Shell::in_logic(logic, &variables.holed).answer(&claim);
        prop_assert_eq!(answer.residual.is_some(), answer.verdict == Verdict::Unknown);
        let Some(residual) = answer.residual.map(|residual| residual.whole.to_string()) else {
            return Ok(());
        };
        let mut filled = Shell::in_logic(logic, &variables.filled);
        let (whole, rest) = (filled.answer(&claim).verdict, filled.answer(&residual).verdict);
        prop_assert_eq!(
            whole,
            rest,
            "{}: {}\nleaves {}\nwith {}\nthen {}",
            logic,
            claim,
            residual,
            variables.holed,
            variables.filled
        );
        Ok(())
    });
}
