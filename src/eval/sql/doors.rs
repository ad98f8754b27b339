//! Where the rows of a search meet the rows around it.
//!
//! Equal keys have the same *door*. A key that is missing, or of another class, might be equal too, so a row
//! also waits at a door for each class that it cannot be told from. Rows there have lost their keys and are
//! merged into few, which keeps gaps from making the join quadratic.

use itertools::Itertools;

use super::Compiler;
use super::binding::{Binding, Condition};
use super::dialect::Dialect;
use super::logic::{Sql, TRUE, when};
use super::scalar::{GAP, NIL, OTHER, Scalar};
use super::search::{Scope, Search};
use crate::diagnostic::Error;
use crate::value::Comparison;

/// The doors of both sides of one join.
pub struct Doors {
    /// Those of each row of the search, and those of each outer row.
    pub waits_at: Vec<Sql>,
    pub knocks_at: Vec<Sql>,
    /// The classes that the keys of each side may have, if rows wait at the doors of classes.
    classes: Option<[Vec<&'static str>; 2]>,
    pub fits: super::Fits,
}

/// A comparison between a value of the search's rows and one from outside.
pub struct Link {
    pub comparison: Comparison,
    pub own: Scalar,
    pub outer: Scalar,
}

impl Doors {
    /// For a join with no key.
    pub fn one_for_all() -> Self {
        let only = vec!["''".to_owned()];
        Self {
            waits_at: only.clone(),
            knocks_at: only,
            classes: None,
            fits: Box::new(|_| TRUE.to_owned()),
        }
    }

    /// For a row at the door of its own class: an array of the doors of the classes that it may equal.
    pub fn doubtful(&self, door: &str, dialect: Dialect) -> Option<Sql> {
        let [own, outer] = self.classes.as_ref()?;
        let arms = own.iter().map(|class| {
            let others = outer.iter().filter(|other| may_be_equal(class, other));
            format!("WHEN '{class}' THEN {}", dialect.array(others.map(|it| format!("'{it}'"))))
        });
        Some(format!("CASE {door} {} ELSE {} END", arms.format(" "), dialect.array([door])))
    }
}

/// Whether `==` may be unknown between keys of these classes.
fn may_be_equal(own: &str, other: &str) -> bool {
    [own, other].contains(&GAP) || ![own, other].contains(&NIL) && (own != other || own == OTHER)
}

impl<'p> Compiler<'p> {
    /// Takes the equality that it uses out of `linked`.
    pub(super) fn doors(
        &mut self,
        search: &mut Search<'p>,
        linked: &mut Vec<Condition<'p>>,
    ) -> Result<Option<Doors>, Error> {
        if let Scope::Group(group, member, key) = &search.scope {
            let (name, witness) = (&search.name, self.variables[search.variable].witness.clone());
            let (door, fits) =
                self.at(&mut search.rows, |it| it.group_door(group, name, member, key, &witness))?;
            let gap = format!("'{GAP}'");
            let knocks_at = vec![format!("nullif({}, {gap})", group.door), gap];
            return Ok(Some(Doors { waits_at: vec![door], knocks_at, classes: None, fits }));
        }
        // Of several keys, an id is likeliest to have few rows.
        let mentions_id = |it: &Condition<'p>| {
            match it {
            Condition::Compares(_, left, right) => [left, right].iter().any(|side| {
                matches!(side, Binding::Deferred(node, _) if node.span.text().to_lowercase().ends_with("id"))
            }),
            _ => false,
        }
        };
        for place in
            (0..linked.len()).sorted_by_key(|&place| !mentions_id(&linked[place])).collect_vec()
        {
            let Some(Link { own, outer, .. }) = self.link(search, &linked[place], true)? else {
                continue;
            };
            let Some((own_key, outer_key)) = own.key().zip(outer.key()) else { continue };
            linked.remove(place);
            let outer_key =
                self.query.define(&mut self.here.frame, [&search.name, "sought"], outer_key);
            return Ok(Some(Doors {
                waits_at: vec![own_key, own.class()],
                knocks_at: vec![outer_key.clone(), outer.class()],
                classes: Some([own.classes(), outer.classes()]),
                fits: Box::new(move |door| when(&format!("({door} = {outer_key})"), TRUE)),
            }));
        }
        Ok(None)
    }

    /// Computes each side of an equality, or else of an inequality, where its variables are.
    pub(super) fn link(
        &mut self,
        search: &mut Search<'p>,
        condition: &Condition<'p>,
        is_equality: bool,
    ) -> Result<Option<Link>, Error> {
        let Condition::Compares(comparison, left, right) = condition else { return Ok(None) };
        let is_wanted =
            if is_equality { *comparison == Comparison::Equal } else { !comparison.is_equality() };
        let sides = [(*comparison, left, right), (comparison.mirrored(), right, left)];
        let are_apart = |(_, own, outer): &(_, &Binding<'p>, &Binding<'p>)| {
            search.has(&own.variables()) && !outer.variables().contains(&search.variable)
        };
        let Some((comparison, own, outer)) =
            sides.into_iter().find(are_apart).filter(|_| is_wanted)
        else {
            return Ok(None);
        };
        let own = self.at(&mut search.rows, |it| it.scalar(own))?;
        let is_plain = own.amounts.iter().all(|(_, amount)| amount.plain().is_some());
        Ok(Some(Link { comparison, own, outer: self.scalar(outer)? }).filter(|_| is_plain))
    }
}
