//! Follows a claim about every window, or every pair of neighbours, of some events or of their groups.
//!
//! Either is final once the event that ends it has come. So each round makes them all from the events
//! that are kept, and evaluates the body on those that end at a new one.

use std::sync::{Arc, LazyLock};

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::form::SlidingForm;
use super::held::{Held, SavedRows, Times};
use super::part::{Found, KEPT_WHOLE, Round, SLACK, Score};
use super::stored::Restorer;
use crate::diagnostic::{Error, Warning};
use crate::eval::{Request, Scope, Subject, evaluate, stretches};
use crate::explain::{Answer, Witness};
use crate::syntax::{Domain, Expr, ExprKind, Name, Quantifier};
use crate::trace::is_loss;
use crate::universe::EVENT;
use crate::value::{Duration, Identity, PartialList, Presence, Reasons, Record, Shape, Value};

/// The verdicts of so many groups are remembered, so that each is counted once.
const MOST_GROUPS: usize = 50_000;
/// No program can have this name.
const INSTANCE: &str = "(instance)";

static GROUP: LazyLock<Arc<Shape>> = LazyLock::new(|| Shape::of(["key"]));
static PARTS: LazyLock<Arc<Shape>> = LazyLock::new(|| Shape::of(["group", "stretch"]));

/// One claim, with the events that later windows or pairs may have in them.
pub struct Sliding {
    form: SlidingForm,
    /// That of a window, in nanoseconds.
    pub length: Option<i128>,
    pub held: Held,
    /// The column in which each group is counted, by the text of its key.
    groups: HashMap<String, usize>,
    /// The latest time at which a window that was evaluated ends.
    pub latest: Option<i128>,
    /// Why the windows or pairs that cannot be told one by one were last found to be unknown.
    last_doubt: String,
}

/// [`Sliding`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedSliding {
    rows: SavedRows,
    groups: Vec<(String, usize)>,
    latest: Option<i128>,
    last_doubt: String,
}

/// One group, or all of a list that has none.
struct Group {
    /// A record with only its key.
    head: Value,
    presence: Presence,
    items: Value,
}

/// The events that have come since the last round.
enum NewEvents {
    /// As they do in one file, they all have later lines than the others.
    AfterLine(u32),
    Among(HashSet<Identity>),
}

impl NewEvents {
    /// Those of `rows` from this one on.
    fn among(rows: &[Value], first: usize) -> Self {
        let [old, new] = [&rows[..first], &rows[first..]].map(|it| it.iter().filter_map(record_of));
        let last_old = old.map(Record::line).max().unwrap_or(0);
        match new.clone().all(|it| it.line() > last_old) {
            true => Self::AfterLine(last_old),
            false => Self::Among(new.map(Record::identity).collect()),
        }
    }

    fn contains(&self, event: &Record) -> bool {
        match self {
            Self::AfterLine(line) => event.line() > *line,
            Self::Among(events) => events.contains(&event.identity()),
        }
    }
}

impl Sliding {
    pub fn new(form: SlidingForm, length: Option<i128>) -> Self {
        let (held, groups, last_doubt) = Default::default();
        Self { form, length, held, groups, latest: None, last_doubt }
    }

    pub fn is_bounded(&self) -> bool {
        self.length.is_some() || self.form.groups.is_none()
    }

    /// The body, claimed of each of `instances`: a record of a group and one of its stretches.
    pub fn claim(form: &SlidingForm, instances: Value) -> Expr {
        let bind = |name: &Name, field: &str, body: Expr| {
            let value = body.variable(INSTANCE).field(field);
            body.with_kind(ExprKind::Let { name: name.clone(), value, body: body.clone() })
        };
        let body = bind(&form.name, "stretch", form.body.clone());
        let body = form.groups.iter().fold(body, |body, (name, _)| bind(name, "group", body));
        body.for_each(Quantifier::Forall, INSTANCE, Domain::List(body.literal(instances)))
    }

    pub fn round(
        &mut self,
        round: &Round,
        score: &mut Score,
        found: &mut Found,
    ) -> Result<(), Error> {
        let from = self.held.admit();
        let rows = self.held.rows();
        if from == rows.len() {
            return Ok(());
        }
        let mut reasons = Reasons::default();
        let groups =
            self.groups(round, &self.held.scope(round.scope, EVENT), &mut reasons, found)?;
        let (new, mut instances) = (NewEvents::among(&rows, from), Vec::new());
        for group in &groups {
            self.add_instances(group, &new, &mut instances, &mut reasons);
            if self.form.groups.is_some() {
                self.count_group(&group.head, 0, score, found);
            }
        }
        // A stretch whose last event is not known comes again in each round, so it never counts as true.
        let has_end = |instance: &Value| instance.parts().last().and_then(end_of).is_some();
        let ended = instances.iter().filter(|(instance, _)| has_end(instance)).count();
        let instances = match reasons.gathered() {
            Some(why) => instances.into_iter().collect::<PartialList>().or_unknown(&why).into(),
            None => Vec::from_iter(instances.into_iter().map(|(instance, _)| instance)).into(),
        };
        let request = Request { shown: Some(usize::MAX), ..round.request.clone() };
        let mut evaluated =
            evaluate(&Subject::Expr(Self::claim(&self.form, instances)), round.scope, &request)?;
        round.check_time()?;
        found.warnings.append(&mut evaluated.warnings);
        let mut answers = Answer::of_instances(evaluated, round.settings());
        answers.sort_by_key(|(row, _)| *row);
        if self.form.groups.is_none() {
            let failed = answers.iter().filter_map(|(_, answer)| answer.witnesses.first());
            score.counts[0] += ended - failed.filter(|it| has_end(&it.value)).count();
        }
        answers.into_iter().for_each(|(_, answer)| self.report(answer, score, found));
        score.tested = score.counts.iter().sum();
        score.triggers = vec![score.tested > 0];
        let times = self.held.times();
        self.latest = (from..rows.len()).filter_map(|row| times.of(row)).max().max(self.latest);
        self.forget(&rows, &times, &groups);
        Ok(())
    }

    fn groups(
        &self,
        round: &Round,
        scope: &Scope,
        reasons: &mut Reasons,
        found: &mut Found,
    ) -> Result<Vec<Group>, Error> {
        let Some((_, groups)) = &self.form.groups else {
            let items = round.value_of(&self.form.list, scope, found)?;
            return Ok(vec![Group { head: Value::Null, presence: Presence::Sure, items }]);
        };
        let each = round.value_of(groups, scope, found)?;
        let group = |(whole, presence): (Value, Presence)| {
            let field = |name: &str| Value::from(whole.require(&name.into()).cloned());
            Group {
                head: Record::of(&GROUP, [field("key")]).into(),
                presence,
                items: field("items"),
            }
        };
        Ok(match each.elements() {
            Ok(elements) => {
                reasons.extend(elements.why.clone());
                elements.members().map(group).collect()
            }
            Err(why) => vec![group((why.into(), Presence::Sure))],
        })
    }

    /// Those that end at a `new` event, or at none that is known.
    fn add_instances(
        &self,
        group: &Group,
        new: &NewEvents,
        instances: &mut Vec<(Value, Presence)>,
        reasons: &mut Reasons,
    ) {
        let instance =
            |stretch: &Value| Record::of(&PARTS, [group.head.clone(), stretch.clone()]).into();
        let is_old = |last: &Value| record_of(last).is_some_and(|last| !new.contains(last));
        if group.items.list().is_ok_and(|items| items.last().is_some_and(is_old)) {
            return;
        }
        let length = self.length.map(|nanos| Duration::from_nanos(nanos).into());
        let stretches = stretches(&group.items, length, &self.form.span);
        let stretches = match stretches.elements() {
            Ok(stretches) => stretches,
            Err(why) => {
                instances.push((instance(&why.clone().into()), Presence::Many));
                return reasons.add(why);
            }
        };
        reasons.extend(stretches.why.clone());
        for (stretch, presence) in stretches.beside(stretches.values) {
            if end_of(stretch).is_none_or(|end| new.contains(end)) {
                instances.push((instance(stretch), presence.max(group.presence)));
            }
        }
    }

    fn report(&mut self, mut answer: Answer, score: &mut Score, found: &mut Found) {
        let Some([head, stretch]) =
            answer.witnesses.first().map(|it| it.value.parts()).and_then(<[_]>::as_array).cloned()
        else {
            return;
        };
        if let (None, Err(why)) = (end_of(&stretch), &answer.truth) {
            let doubt = why.reasons()[0].to_string();
            if std::mem::replace(&mut self.last_doubt, doubt) == self.last_doubt {
                return;
            }
        }
        let origin = stretch.end_records().and_then(|[_, last]| last.origin());
        let witness = |name: &Name, value: &Value| Witness {
            name: name.text.clone(),
            value: value.clone(),
            origin: origin.clone(),
        };
        let of_group = self.form.groups.iter().map(|(name, _)| witness(name, &head));
        answer
            .witnesses
            .splice(0..1, Vec::from_iter(of_group.chain([witness(&self.form.name, &stretch)])));
        self.held.complete(&mut answer);
        if self.form.groups.is_some() {
            score.note(&answer);
            self.count_group(&head, if answer.truth.is_ok() { 1 } else { 2 }, score, found);
        } else {
            score.count(&answer);
        }
        found.answers.push(answer);
    }

    /// A group is counted once, under the worst of its verdicts.
    fn count_group(&mut self, head: &Value, column: usize, score: &mut Score, found: &mut Found) {
        if self.groups.len() >= MOST_GROUPS && column == 0 {
            self.groups.clear();
            let message =
                "there are too many groups to remember, so the report may count one more than once";
            found.warnings.push(Warning::new(message).at(&self.form.span));
        }
        let known = self.groups.entry(head.to_string()).or_insert_with(|| {
            score.counts[column] += 1;
            column
        });
        if *known != column && (*known == 0 || column == 1) {
            score.counts[std::mem::replace(known, column)] -= 1;
            score.counts[column] += 1;
        }
    }

    fn forget(&mut self, rows: &[Value], times: &Times, groups: &[Group]) {
        let kept: Vec<Value> = match (self.length, self.latest) {
            (Some(_), None) => rows.to_vec(),
            (Some(length), Some(latest)) => {
                let is_old = |row| times.of(row).is_some_and(|it| it < latest - length - SLACK);
                // A long window is not copied to be rid of less than an eighth of it.
                let eighth = (rows.len() >= 2 * KEPT_WHOLE).then_some(rows.len() / 8);
                if eighth.is_some_and(|row| times.of(row).is_some() && !is_old(row)) {
                    return self.held.keep_text_of(&[]);
                }
                let reach = (0..rows.len()).rfind(|&row| is_old(row));
                let is_kept =
                    |&row: &usize| !is_old(row) && (Some(row) > reach || !is_loss(&rows[row]));
                (0..rows.len()).filter(is_kept).map(|row| rows[row].clone()).collect()
            }
            (None, _) => last_of_each(rows, groups),
        };
        let is_small = kept.len() < KEPT_WHOLE;
        self.held.keep(0, kept, |_| is_small);
    }

    pub fn save(&self) -> SavedSliding {
        let groups = self.groups.iter().map(|(key, column)| (key.clone(), *column)).collect();
        SavedSliding {
            rows: self.held.save(),
            groups,
            latest: self.latest,
            last_doubt: self.last_doubt.clone(),
        }
    }

    pub fn restore(
        &mut self,
        saved: SavedSliding,
        restorer: &mut Restorer,
        score: &Score,
    ) -> Option<()> {
        self.held = Held::restore(saved.rows, restorer)?;
        (self.groups, self.latest, self.last_doubt) =
            (saved.groups.into_iter().collect(), saved.latest, saved.last_doubt);
        let fits = |column| {
            self.groups.values().filter(|it| **it == column).count() <= score.counts[column]
        };
        (self.groups.values().all(|column| *column < 3) && (0..3).all(fits)).then_some(())
    }
}

/// The events that a later one may be the neighbour of: each group's last, and any that may be in a group.
fn last_of_each(rows: &[Value], groups: &[Group]) -> Vec<Value> {
    let (mut lasts, mut undecided_lines) = (HashSet::default(), HashSet::default());
    for Group { items, .. } in groups {
        let Ok((members, _)) = items.in_runs() else { return rows.to_vec() };
        lasts.extend(members.sure_ends().and_then(|[_, last]| identity(last)));
        let undecided = members.runs().iter().filter(|run| run.presence != Presence::Sure);
        undecided_lines.extend(undecided.flat_map(|run| run.values()).filter_map(line_of));
    }
    let is_kept = |row: &&Value| {
        identity(row).is_none_or(|it| lasts.contains(&it))
            || line_of(row).is_some_and(|line| undecided_lines.contains(&line))
    };
    rows.iter().filter(is_kept).cloned().collect()
}

fn line_of(event: &Value) -> Option<usize> {
    Some(event.origin()?.location()?.line)
}

fn record_of(event: &Value) -> Option<&Record> {
    if let Value::Record(record) = event.original() { Some(record) } else { None }
}

fn identity(event: &Value) -> Option<Identity> {
    record_of(event).map(Record::identity)
}

/// The event that ends a window or a pair.
fn end_of(stretch: &Value) -> Option<&Record> {
    match stretch {
        Value::Unknown(why) => record_of(why.members()?.sure_ends()?[1]),
        _ => record_of(stretch.parts().last()?),
    }
}
