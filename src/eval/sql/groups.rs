//! `group_by`, `distinct` and `unique`.
//!
//! An element whose key is missing, or not of the commonest class, may be in any group or in one of its own.

use std::rc::Rc;

use itertools::Itertools;

use super::Compiler;
use super::binding::{Binding, Condition, Group, Lambda, List, Variables};
use super::join::Merging;
use super::logic::{
    FALSE, NULL, Sql, TRUE, and, case, coalesce, either, or, possibly, verdict, when,
};
use super::measures::Measure;
use super::scalar::{GAP, NIL, OTHER, Scalar};
use super::search::{Scope, Search};
use crate::diagnostic::Error;
use crate::value::{FEW_UNDECIDED, Symbol};

/// One value, or the parts of a list or a record.
struct Key {
    parts: Vec<Scalar>,
    /// `None` for one value.
    names: Option<Vec<Option<Symbol>>>,
    /// What equal keys share. It is NULL if a part has a gap.
    text: Sql,
}

impl Key {
    /// With the class that most have for each part.
    fn door(&self, usual: &[Sql]) -> Sql {
        let is_usual = self
            .parts
            .iter()
            .zip(usual)
            .map(|(part, usual)| format!("({} IN ({usual}, '{NIL}'))", part.class()));
        either(&and(is_usual), &self.text, &format!("'{GAP}'"))
    }

    /// For people.
    fn shown(&self) -> Sql {
        let parts = self
            .parts
            .iter()
            .map(|part| coalesce([part.shown(), "'unknown'".to_owned()]))
            .collect_vec();
        match &self.names {
            None => parts.concat(),
            Some(_) => format!("('[' || {} || ']')", parts.join(" || ', ' || ")),
        }
    }
}

impl<'p> Compiler<'p> {
    fn key(&mut self, key: &Binding<'p>) -> Result<Key, Error> {
        let (names, parts) = match self.resolve(key)? {
            Binding::Parts(parts) if !parts.is_empty() => {
                let (names, parts) = parts.iter().cloned().unzip();
                (Some(names), parts)
            }
            one => (None, vec![one]),
        };
        let parts: Vec<Scalar> =
            parts.iter().map(|part| self.scalar(part)).collect::<Result<_, _>>()?;
        let texts: Option<Vec<Sql>> =
            parts.iter().map(|part| Some(self.define("key", part.key()?))).collect();
        let text = match &texts
            .ok_or_else(|| self.refusal("a key that is a fraction or a measure"))?[..]
        {
            [only] => only.clone(),
            several => format!(
                "({})",
                several.iter().map(|it| format!("length({it}) || {it}")).join(" || ")
            ),
        };
        Ok(Key { parts, names, text })
    }

    /// A search with a row for each group.
    pub(super) fn open_groups(
        &mut self,
        list: &List<'p>,
        lambda: Option<&Lambda<'p>>,
        second: &str,
        name: &str,
    ) -> Result<Search<'p>, Error> {
        let members = self.open(list, "member")?;
        let (variable, span) = (members.variable, self.span.clone());
        let key = lambda.map_or(members.element.clone(), |it| it.of(&members.element));
        let joined = self.join(members, &Variables::new(), Merging::Never)?;
        let key = self.key(&key)?;
        self.span = span;
        let (usual, follows_keyless) = self.survey(&key, name, &joined.row.most);
        let door = self.define("door", key.door(&usual));
        let is_keyless = format!("({door} = '{GAP}')");
        let first = when(&and([&is_keyless, &follows_keyless]), &self.variables[variable].witness);
        let first = self.define("first", first);
        let parts = key
            .parts
            .iter()
            .map(|part| self.stored(&part.only_if(&format!("({door} <> '{GAP}')"))))
            .collect_vec();

        let members = std::mem::replace(&mut self.here, joined.outer).frame;
        let groups = self.query.group(&members, &Default::default(), [name, "groups"], Vec::new());
        let mut column = |word: &str, sql: Sql| self.query.add(&groups, [name, word], sql);
        let (row, copies) = (joined.row, column("copies", "count(*)".to_owned()));
        let is_there = when(&format!("(sum({}) > 0 AND {door} <> '{GAP}')", row.sure(TRUE)), TRUE);
        let (is_there, most) = (
            column("there", is_there),
            column("most", either(&is_keyless, &format!("sum({})", row.most), "1")),
        );
        let parts = parts
            .iter()
            .map(|part| part.map(|face, sql| column(face, format!("min({sql})"))))
            .collect_vec();
        let [door, first] = [("door", door), ("first", first)]
            .map(|(word, sql)| self.query.add_key(&groups, [name, word], sql));

        let key = Key { parts, ..key };
        self.variables[variable].witness = format!("('{{\"key\": ' || {} || '}}')", key.shown());
        let mut parts =
            key.parts.into_iter().map(|part| Binding::Computed(variable, Rc::new(part)));
        let value = match key.names {
            Some(names) => Binding::Parts(names.into_iter().zip(parts).collect()),
            None => parts.next().unwrap_or(Binding::Neighbour),
        };
        let group = Group {
            variable,
            list: list.clone(),
            key: lambda.cloned(),
            usual,
            follows_keyless,
            door,
            first,
            copies,
        };
        let of_group = if second == "count" { Binding::Size } else { Binding::Items };
        let fields = [("key", value), (second, of_group(Rc::new(group)))];
        Ok(Search {
            element: Binding::Parts(
                fields.into_iter().map(|(name, it)| (Some(Symbol::from(name)), it)).collect(),
            ),
            conditions: vec![Condition::Column(is_there)],
            ..Search::over(name, variable, groups, most)
        })
    }

    /// The commonest class of each part of a key, and whether few elements are then left with none.
    fn survey(&mut self, key: &Key, name: &str, most: &str) -> (Vec<Sql>, Sql) {
        let classes = key.parts.iter().map(|part| self.define("class", part.class())).collect_vec();
        let mixes =
            self.query.group(&self.here.frame, &Default::default(), [name, "classes"], Vec::new());
        let classes = classes
            .into_iter()
            .map(|class| self.query.add_key(&mixes, [name, "class"], class))
            .collect_vec();
        let size = self.query.add(&mixes, [name, "size"], format!("sum({most})"));
        let mixes = self.query.name_of(&mixes);
        let usual = classes.iter().map(|class| {
            let rows = format!("{mixes}\nWHERE {class} NOT IN ('{GAP}', '{NIL}', '{OTHER}')\nGROUP BY {class} ORDER BY sum({size}) DESC, {class} LIMIT 1");
            let commonest = self.query.select([name, "commonest"], rows);
            let usual = self.query.add(&commonest, [name, "usual"], class.clone());
            format!("coalesce((SELECT {usual} FROM {}), '{NIL}')", self.query.name_of(&commonest))
        });
        let usual = usual.collect_vec();
        let is_stray = or(classes
            .iter()
            .zip(&usual)
            .map(|(class, usual)| format!("({class} NOT IN ({usual}, '{NIL}'))")));
        (usual, format!("((SELECT sum({size}) FROM {mixes} WHERE {is_stray}) <= {FEW_UNDECIDED})"))
    }

    /// For the rows of a search through a group's items: their door, and whether one that is met there is in it.
    pub(super) fn group_door(
        &mut self,
        group: &Group<'p>,
        name: &str,
        member: &[Condition<'p>],
        key: &Binding<'p>,
        witness: &str,
    ) -> Result<(Sql, super::Fits), Error> {
        let member = self.keep_possible(name, member)?;
        let door = self.key(key)?.door(&group.usual);
        let door = self.query.define(&mut self.here.frame, [name, "key"], door);
        let own = when(&and([&format!("({door} = '{GAP}')"), &group.follows_keyless]), witness);
        let own = self.query.define(&mut self.here.frame, [name, "keyless"], own);
        // Each of a few keyless elements starts a group, which may have those after it.
        let starts_it = format!("({own} = {} AND {} = 1)", group.first, group.copies);
        let is_before = format!("({own} < {})", group.first);
        let fits = move |door: &str| {
            case([
                (format!("({door} <> '{GAP}')"), &*member),
                (starts_it.clone(), TRUE),
                (is_before.clone(), FALSE),
            ])
        };
        Ok((door, Box::new(fits)))
    }

    pub(super) fn unique(&mut self, measure: &Measure<'p>) -> Result<Sql, Error> {
        let (_, search) = measure.open(self)?;
        if matches!(search.scope, Scope::Window(_)) {
            return Err(self.refusal("`unique` in a window"));
        }
        let (value, span) = (measure.value_in(&search), self.span.clone());
        let joined = self.join(search, &measure.outside, Merging::Never)?;
        let key = self.guarded(&joined.row.member, |it| it.key(&value))?;
        self.span = span;
        let text = self.define("key", key.text.clone());
        let classes = key.parts.iter().map(|part| self.define("class", part.class())).collect_vec();
        let kept =
            if joined.id.is_some() { joined.outer.frame.clone() } else { Default::default() };
        let keys = self.query.group(
            &self.here.frame,
            &kept,
            ["unique", "keys"],
            joined.id.iter().cloned().collect(),
        );
        let text = self.query.add_key(&keys, ["unique", "key"], text);
        let classes = classes
            .into_iter()
            .map(|class| self.query.add_key(&keys, ["unique", "class"], class))
            .collect_vec();
        let shown = self.query.add(&keys, ["unique", "shown"], format!("min({})", key.shown()));
        let [sure, possible] =
            [("surely", joined.row.sure(TRUE)), ("possibly", joined.row.possible(TRUE))].map(
                |(word, term)| self.query.add(&keys, ["unique", word], format!("sum({term})")),
            );
        self.here.frame = keys;

        let is_repeated = format!("({text} IS NOT NULL AND {sure} > 1)");
        let mixed = classes.iter().map(|class| {
            let class = when(&format!("({possible} > 0 AND {class} <> '{NIL}')"), class);
            format!("(min({class}) <> max({class}))")
        });
        let lacks = format!(
            "(max(CASE WHEN {text} IS NULL THEN {possible} END) > 0 AND sum({possible}) > 1)"
        );
        let may_repeat = or(mixed.chain([lacks, format!("(max({possible}) > 1)")]));
        let holds =
            verdict(&possibly(&super::logic::not(&may_repeat)), &format!("bool_or({is_repeated})"));
        let repeats = self.few(&when(&is_repeated, &format!("('{{\"key\": ' || {shown} || '}}')")));
        let is_outermost = joined.id.is_none();
        let mut totals = self.close(joined, vec![("holds", holds), ("repeats", repeats)]);
        self.repeats = totals.pop().filter(|_| is_outermost);
        Ok(totals.pop().unwrap_or(NULL.to_owned()))
    }
}
