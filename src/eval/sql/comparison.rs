//! Equality, order and `in`.

use super::Compiler;
use super::amount::symbol;
use super::binding::{Binding, Condition};
use super::logic::{
    FALSE, NULL, Sql, TRUE, and, case, coalesce, either, is_known, is_null, not, or, when,
};
use super::scalar::Scalar;
use super::spellings::{instant_in, is_one_of, may_spell_time};
use crate::diagnostic::Error;
use crate::value::{Comparison, PLACEHOLDERS, Value};

impl<'p> Compiler<'p> {
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: &Binding<'p>,
        right: &Binding<'p>,
    ) -> Result<Sql, Error> {
        let (left, right) = (self.resolve(left)?, self.resolve(right)?);
        if let Some(truth) = self.kind_test(&left, &right)? {
            return Ok(super::logic::is(&truth, comparison == Comparison::Equal));
        }
        // The rows of a view with added fields are never null: the others have been left out already.
        if let (Some(_), Binding::Value(Value::Null), true) = (
            left.event(),
            &right,
            matches!(left, Binding::Masked(_) | Binding::Extended(_)) && comparison.is_equality(),
        ) {
            let member = if let Binding::Masked(both) = &left {
                self.truth(&both[1])?
            } else {
                TRUE.to_owned()
            };
            return Ok(super::logic::is(&member, comparison == Comparison::NotEqual));
        }
        for (comparison, measure, bound) in
            [(comparison, &left, &right), (comparison.mirrored(), &right, &left)]
        {
            if let Some(truth) = self.compare_by_counting(comparison, measure, bound)? {
                return Ok(truth);
            }
        }
        let (left, right) = (self.scalar(&left)?, self.scalar(&right)?);
        Ok(self.compared(comparison, &left, &right))
    }

    pub(super) fn compared(
        &mut self,
        comparison: Comparison,
        left: &Scalar,
        right: &Scalar,
    ) -> Sql {
        if comparison == Comparison::NotEqual {
            return not(&self.compared(Comparison::Equal, left, right));
        }
        let (mut answers, mut are_alike) = (Vec::new(), Vec::new());
        for (scale, own) in &left.amounts {
            if let Some(other) = right.amount(*scale) {
                answers.push(own.compared(comparison, other));
                are_alike.push(and([own.is_known(), other.is_known()]));
            }
        }
        if let (Some(own), Some(other)) = (&left.text, &right.text) {
            are_alike.push(and([is_known(own), is_known(other)]));
            answers.push(match comparison {
                Comparison::Equal => {
                    let both = Scalar::strings_to_equate(&[left, right]).unwrap_or_default();
                    format!("({})", both.join(" = "))
                }
                _ => {
                    self.order_texts(comparison, [own, other], [left.is_literal, right.is_literal])
                }
            });
        }
        if comparison == Comparison::Equal {
            answers.extend(
                left.flag.iter().zip(&right.flag).map(|(own, other)| format!("({own} = {other})")),
            );
            let [own, other] =
                [left, right].map(|it| if it.is_never_null() { FALSE } else { &it.nil });
            answers.push(match (own, other) {
                (TRUE, _) => right.nil.clone(),
                (_, TRUE) => left.nil.clone(),
                _ => case([(own, &right.nil), (other, &left.nil)]),
            });
        }
        let truth = coalesce(answers);
        self.doubt(and([
            is_null(&truth),
            or(are_alike.into_iter().chain([left.is_opaque(), right.is_opaque()])),
        ]));
        truth
    }

    /// Strings that spell times are ordered as instants, and a placeholder is not ordered beside a measure.
    fn order_texts(
        &mut self,
        comparison: Comparison,
        texts: [&Sql; 2],
        are_literals: [bool; 2],
    ) -> Sql {
        let (dialect, sign, [left, right]) = (self.dialect, symbol(comparison), texts);
        let offset = self.target.time_spelling.offset;
        let [first, second] =
            texts.map(|text| self.define("instant", instant_in(text, offset, dialect)));
        let as_text = format!("({left} {sign} {right})");
        let has_bare_date = format!("(least(length({left}), length({right})) = 10)");
        let is_of_days = and([has_bare_date, is_known(&first), is_known(&second)]);
        let as_instants = either(&is_of_days, &as_text, &format!("({first} {sign} {second})"));
        let are_lost = [0, 1].map(|side| match are_literals[side] {
            true => FALSE.to_owned(),
            false => self.define(
                "lost",
                is_one_of(texts[side], PLACEHOLDERS.into_iter().chain([""]), dialect),
            ),
        });
        let spoils = |side: usize| {
            and([
                &are_lost[side],
                &or([&are_lost[1 - side], &dialect.matches(texts[1 - side], "[0-9]")]),
            ])
        };
        let truth = case([
            (and(texts.map(|text| may_spell_time(text, dialect))), as_instants),
            (not(&or([spoils(0), spoils(1)])), as_text),
        ]);
        self.define("order", truth)
    }

    /// `takes_text` is for `contains`, which also searches a string.
    pub(super) fn is_in(
        &mut self,
        needle: &Binding<'p>,
        haystack: &Binding<'p>,
        takes_text: bool,
    ) -> Result<Sql, Error> {
        if let Some(items) = self.elements(haystack)? {
            let needle = self.scalar(needle)?;
            let items: Vec<Scalar> =
                items.iter().map(|item| self.scalar(item)).collect::<Result<_, _>>()?;
            let are_literals = !items.is_empty() && items.iter().all(|it| it.is_literal);
            let all = Vec::from_iter([&needle].into_iter().chain(&items));
            return Ok(match Scalar::strings_to_equate(&all).as_deref() {
                Some([text, texts @ ..]) if are_literals => coalesce([
                    format!("({text} IN ({}))", texts.join(", ")),
                    when(&needle.nil, FALSE),
                ]),
                _ => or(items.iter().map(|item| self.compared(Comparison::Equal, &needle, item))),
            });
        }
        let haystack = self.resolve(haystack)?;
        let is_text = takes_text && self.list(&haystack).is_err();
        if is_text || takes_text && haystack.is_field() {
            let (whole, part) = (self.scalar(&haystack)?, self.scalar(needle)?);
            let truth = coalesce([contains(&whole, &part), self.has_string(&whole, &part)]);
            self.doubt(and([whole.is_opaque(), is_null(&truth)]));
            return Ok(truth);
        }
        let list = self.list(&haystack)?;
        let mut search = self.open(&list, "item")?;
        search.conditions.push(Condition::Compares(
            Comparison::Equal,
            search.element.clone(),
            needle.clone(),
        ));
        self.finds_any(search, &needle.variables() | &haystack.variables())
    }

    /// `contains` is mostly given strings, and so takes no pass over a list. It decides one of plain strings.
    fn has_string(&self, whole: &Scalar, part: &Scalar) -> Sql {
        let (Some(json), Some(text), []) =
            (&whole.json, &part.text, &self.target.unknown_texts[..])
        else {
            return NULL.to_owned();
        };
        let is_plain = self.dialect.matches_whole(
            json,
            self.dialect.choose(r#"\[(,?"[^"\\]*")*\]"#, r#"\[(,?"[^"\\]*+")*+\]"#),
        );
        let is_found =
            format!("array_contains({}, '\"' || {text} || '\"')", self.dialect.json_elements(json));
        // A table's times are spelled as strings too.
        let has_time = (self.target.marked_times())
            .map_or(FALSE.to_owned(), |_| self.dialect.matches(json, "\"[0-9]{4}-..-.. ..:"));
        when(&and([is_plain, not(&has_time), is_known(text)]), &is_found)
    }
}

fn contains(whole: &Scalar, part: &Scalar) -> Sql {
    let both = whole.text.as_ref().zip(part.text.as_ref());
    both.map_or(NULL.to_owned(), |(whole, part)| format!("contains({whole}, {part})"))
}
