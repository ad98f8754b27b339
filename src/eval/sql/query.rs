//! A query as a list of named steps, each of which adds columns to an earlier one.
//!
//! Every name is unique in the whole query. The compiler defines whatever might be needed, and only the
//! columns and steps that the result leads back to are written out.

use std::fmt::Write;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::dialect::{Dialect, comment};
use super::layout::{laid_out, pieces, words, wrapped};
use super::logic::{NULL, Sql, TRUE, bare, is_constant};

/// The steps so far.
#[derive(Default)]
pub struct Query {
    steps: Vec<Step>,
    names: HashSet<String>,
    /// For each column, the owner of the frame that it was added to.
    owners: HashMap<String, Owner>,
    owner_count: usize,
    /// To be written above the next step.
    heading: Option<String>,
    shared: HashSet<String>,
}

/// Stands for the columns of one frame, which outlive any frame that is joined to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Owner(usize);

/// Rows with a value for each variable that is bound so far. Outside any quantifier it has no step.
#[derive(Clone, Default)]
pub struct Frame {
    step: Option<usize>,
    /// The last of them owns new columns.
    owners: Vec<Owner>,
    /// What its rows were last filtered by.
    filter: Option<Sql>,
}

/// One `SELECT` of the `WITH` clause.
struct Step {
    name: String,
    heading: Option<String>,
    shape: Shape,
    columns: Vec<(String, Sql)>,
    /// All that follows `FROM`.
    source: String,
}

/// What a step does with the columns that it is given.
enum Shape {
    /// Passes them on. If it adds nothing, it is left out.
    Extends { is_open: bool },
    /// Passes them on, for other rows.
    Filters,
    /// Drops them.
    Selects,
    /// Groups by those of these owners that are still needed, and by `keys`. The rows of `bypass` are then
    /// added as they are, with NULL for each aggregate.
    Groups { kept: Vec<Owner>, keys: Vec<Sql>, bypass: Option<String> },
}

impl Step {
    /// What it reads from, unless it groups, numbers its rows or has a window. For a join that is the
    /// whole clause, which is the name of no step.
    fn row_by_row_source(&self) -> Option<&str> {
        let sees_other_rows = |(_, sql): &(String, Sql)| {
            pieces(sql).contains(&"OVER") || *sql == Dialect::DuckDb.row_id()
        };
        let is_grouped = matches!(self.shape, Shape::Groups { .. });
        let source = self.source.lines().next();
        source.filter(|_| !is_grouped && !self.columns.iter().any(sees_other_rows))
    }
}

impl Frame {
    pub fn is_outermost(&self) -> bool {
        self.step.is_none()
    }

    pub fn is_filtered_by(&self, condition: &str) -> bool {
        self.filter.as_deref() == Some(condition)
    }

    /// Tells the rows that the same variables are bound in.
    pub fn owner(&self) -> Option<Owner> {
        self.owners.last().copied()
    }
}

impl Query {
    pub fn size(&self) -> usize {
        self.names.len()
    }

    pub fn explain_next(&mut self, heading: &str) {
        self.heading = Some(comment(heading));
    }

    /// For a step that several read. DuckDB is told whether to keep its rows or to make them again.
    pub fn share(&mut self, frame: &Frame) {
        self.shared.insert(self.name_of(frame));
    }

    /// Whether it takes the rows of a shared step one by one. Doing that again is quicker than copying them.
    fn is_cheap_to_repeat(&self, step: &Step) -> bool {
        let mut source = step.row_by_row_source();
        for earlier in self.steps.iter().rev() {
            if source == Some(&earlier.name) {
                if self.shared.contains(&earlier.name) {
                    return true;
                }
                source = earlier.row_by_row_source();
            }
        }
        false
    }

    /// `suffix` keeps it from being a keyword.
    fn new_name(&mut self, hint: &str, suffix: &str) -> String {
        let words = hint.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let stem: String = words.take(5).join("_").to_lowercase().chars().take(40).collect();
        let lead = if stem.starts_with(char::is_alphabetic) { "" } else { "x" };
        let numbered = (2..).map(|number| format!("{lead}{stem}_{suffix}{number}"));
        let mut names = std::iter::once(format!("{lead}{stem}_{suffix}")).chain(numbered);
        names.find(|name| self.names.insert(name.clone())).unwrap_or_default()
    }

    fn push(&mut self, [hint, suffix]: [&str; 2], shape: Shape, source: String) -> Option<usize> {
        let (name, heading) = (self.new_name(hint, suffix), self.heading.take());
        self.steps.push(Step { name, heading, shape, columns: Vec::new(), source });
        Some(self.steps.len() - 1)
    }

    fn new_owner(&mut self) -> Owner {
        self.owner_count += 1;
        Owner(self.owner_count)
    }

    pub fn name_of(&self, frame: &Frame) -> String {
        frame.step.map(|step| self.steps[step].name.clone()).unwrap_or_default()
    }

    /// A frame with no columns yet, and a row for each of `source`.
    pub fn select(&mut self, name: [&str; 2], source: String) -> Frame {
        let step = self.push(name, Shape::Selects, source);
        Frame { step, owners: vec![self.new_owner()], filter: None }
    }

    /// Adds a column to the very step of `frame`, so it may read only what that step is given.
    pub fn add(&mut self, frame: &Frame, [hint, suffix]: [&str; 2], sql: Sql) -> Sql {
        let (Some(step), Some(owner)) = (frame.step, frame.owner()) else { return sql };
        if let Some((name, _)) = self.steps[step].columns.iter().find(|(_, known)| *known == sql) {
            return name.clone();
        }
        let name = self.new_name(hint, suffix);
        self.owners.insert(name.clone(), owner);
        self.steps[step].columns.push((name.clone(), sql));
        name
    }

    /// As [`Self::add`], but a column or a constant stays what it is called.
    pub fn pass_on(&mut self, frame: &Frame, name: [&str; 2], sql: Sql) -> Sql {
        let Some(step) = frame.step.filter(|_| words(&sql).next().is_some()) else { return sql };
        if !self.names.contains(&sql) {
            return self.add(frame, name, sql);
        }
        if self.steps[step].columns.iter().all(|(name, _)| *name != sql) {
            self.steps[step].columns.push((sql.clone(), sql.clone()));
        }
        sql
    }

    /// For a column whose value could not be known when it got its name.
    pub fn redefine(&mut self, frame: &Frame, name: &str, sql: Sql) {
        let columns = frame.step.map(|step| &mut self.steps[step].columns).into_iter().flatten();
        columns.filter(|(known, _)| known == name).for_each(|(_, old)| old.clone_from(&sql));
    }

    /// A NULL that later columns of this step find under `name`, if the source has no such column.
    pub fn add_stand_in(&mut self, frame: &Frame, name: String) {
        let columns = frame.step.map(|step| &mut self.steps[step].columns);
        if let Some(columns) = columns.filter(|it| it.iter().all(|(known, _)| *known != name)) {
            columns.insert(0, (name, NULL.to_owned()));
        }
    }

    /// A further step of `frame`, for columns that are [added](Self::add) to it.
    pub fn extend(&mut self, frame: &Frame, name: [&str; 2]) -> Frame {
        let step = self.push(name, Shape::Extends { is_open: false }, self.name_of(frame));
        Frame { step, ..frame.clone() }
    }

    /// A name for `sql` from here on, unless it is as short as one.
    pub fn define(&mut self, frame: &mut Frame, name: [&str; 2], sql: Sql) -> Sql {
        let Some([last, later @ ..]) = frame.step.map(|step| &self.steps[step..]) else {
            return sql;
        };
        let reads_rows = words(&sql).next().is_some() || pieces(&sql).contains(&"OVER");
        if is_constant(&sql) || !sql.contains(['(', ' ']) || !reads_rows {
            return sql;
        }
        let fits = matches!(last.shape, Shape::Extends { is_open: true })
            && !words(&sql).any(|word| {
                later.iter().any(|step| step.name == word)
                    || last.columns.iter().any(|(name, _)| name == word)
            });
        if !fits {
            let shape = Shape::Extends { is_open: true };
            frame.step = self.push([name[0], "step"], shape, self.name_of(frame));
        }
        self.add(frame, name, sql)
    }

    /// As [`Self::define`], in a step of its own: for an id, or for what makes several rows of one.
    pub fn define_apart(&mut self, frame: &mut Frame, name: [&str; 2], sql: Sql) -> Sql {
        *frame = self.extend(frame, [name[0], &format!("{}s", name[1])]);
        self.add(frame, name, sql)
    }

    pub fn filter(&mut self, frame: &mut Frame, hint: &str, condition: &str) {
        if condition != TRUE {
            let source = format!("{}\nWHERE {}", self.name_of(frame), bare(condition));
            frame.step = self.push([hint, "kept"], Shape::Filters, source);
            frame.filter = Some(condition.to_owned());
        }
    }

    /// Each row of `outer` with those of `inner` that fit, or with NULLs.
    pub fn join(&mut self, outer: &Frame, inner: &Frame, hint: &str, on: &str) -> Frame {
        let (left, right) = (self.name_of(outer), self.name_of(inner));
        let source = format!("{left} LEFT JOIN {right} ON {}", bare(on));
        let owners = [&outer.owners[..], &inner.owners, &[self.new_owner()]].concat();
        Frame { step: self.push([hint, "pairs"], Shape::Filters, source), owners, filter: None }
    }

    /// The same rows, for columns that are to be dropped again by [`Self::group`].
    pub fn nest(&mut self, frame: &Frame) -> Frame {
        Frame { owners: [&frame.owners[..], &[self.new_owner()]].concat(), ..frame.clone() }
    }

    /// One row for each that has the same `keys` and columns of `kept`. Aggregates are then [added](Self::add).
    pub fn group(&mut self, frame: &Frame, kept: &Frame, name: [&str; 2], keys: Vec<Sql>) -> Frame {
        let keys =
            keys.into_iter().filter(|key| words(key).any(|it| self.names.contains(it))).collect();
        let shape = Shape::Groups { kept: kept.owners.clone(), keys, bypass: None };
        let step = self.push(name, shape, self.name_of(frame));
        let owners = if kept.is_outermost() { vec![self.new_owner()] } else { kept.owners.clone() };
        Frame { step, owners, filter: None }
    }

    /// Has the step of `frame`, which groups, group by `sql` too, and gives it a name.
    pub fn add_key(&mut self, frame: &Frame, name: [&str; 2], sql: Sql) -> Sql {
        if let Some(Shape::Groups { keys, .. }) = frame.step.map(|it| &mut self.steps[it].shape) {
            keys.push(sql.clone());
        }
        self.add(frame, name, sql)
    }

    /// Adds `rows` to the groups of `frame`, whose kept columns they have too. For DuckDB.
    pub fn add_bypass(&mut self, frame: &Frame, rows: &Frame) {
        let name = self.name_of(rows);
        if let Some(Shape::Groups { bypass, .. }) = frame.step.map(|it| &mut self.steps[it].shape) {
            *bypass = Some(name);
        }
    }

    /// The whole query, which ends in `result`.
    pub fn finish(self, result: &str) -> String {
        let mut needed: HashSet<&str> = words(result).collect();
        let (mut written, mut skipped) = (Vec::new(), HashMap::default());
        for step in self.steps.iter().rev() {
            if !needed.contains(&*step.name) {
                continue;
            }
            let is_needed =
                |(name, _): &&(String, Sql)| needed.remove(&**name) || !self.names.contains(name);
            let added = step.columns.iter().filter(is_needed).collect_vec();
            let spell = |(name, sql): &&(String, Sql)| {
                if name == sql { name.clone() } else { format!("{} AS {name}", bare(sql)) }
            };
            let mut columns = added.iter().map(spell).collect_vec();
            let mut source = step.source.clone();
            match &step.shape {
                Shape::Extends { .. } if added.is_empty() => {
                    skipped.insert(&*step.name, &*step.source);
                }
                Shape::Extends { .. } | Shape::Filters => columns.insert(0, "*".to_owned()),
                Shape::Selects => {}
                Shape::Groups { kept, keys, bypass } => {
                    let is_kept =
                        |name: &&str| self.owners.get(*name).is_some_and(|it| kept.contains(it));
                    let kept = needed.iter().copied().filter(is_kept).sorted().collect_vec();
                    columns.splice(0..0, kept.iter().map(|name| (*name).to_owned()));
                    let all = kept
                        .iter()
                        .copied()
                        .chain(keys.iter().map(|key| bare(key)))
                        .unique()
                        .join(", ");
                    source.extend((!all.is_empty()).then(|| format!("\nGROUP BY {all}")));
                    needed.extend(keys.iter().flat_map(|key| words(key)));
                    if let Some(rows) = bypass {
                        let kept = kept.into_iter().pad_using(1, |_| NULL).join(", ");
                        _ = write!(source, "\nUNION ALL BY NAME\nSELECT {kept} FROM {rows}");
                        needed.insert(rows);
                    }
                }
            }
            needed.extend(added.iter().flat_map(|(_, sql)| words(sql)).chain(words(&step.source)));
            written.push((step, columns, source));
        }
        let mut text = "WITH".to_owned();
        let (mut heading, mut separator) = (None, "");
        for (step, columns, source) in written.into_iter().rev() {
            heading = step.heading.as_ref().or(heading);
            if skipped.contains_key(&*step.name) {
                continue;
            }
            let heading = heading.take().map(|it| format!("\n{it}\n")).unwrap_or_default();
            let select = laid_out(&columns, &renamed(&source, &skipped));
            let hint = match self.shared.contains(&step.name) {
                true if self.is_cheap_to_repeat(step) => "NOT MATERIALIZED ",
                true => "MATERIALIZED ",
                false => "",
            };
            _ = write!(text, "{separator}\n{heading}{} AS {hint}({select})", step.name);
            separator = ",";
        }
        let result = result
            .lines()
            .map(|line| wrapped(line.trim_start(), line.len() - line.trim_start().len()))
            .join("\n");
        if separator.is_empty() { format!("{result}\n") } else { format!("{text}\n\n{result}\n") }
    }
}

/// With each step that was left out replaced by the one before it.
fn renamed(source: &str, skipped: &HashMap<&str, &str>) -> String {
    let spell =
        |piece| std::iter::successors(Some(piece), |name| skipped.get(name).copied()).last();
    pieces(source).filter_map(spell).collect()
}
