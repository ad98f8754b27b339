//! Loops over a list inside an event, which give each row of the frame a row for each element.

use super::binding::{Binding, VariableId};
use super::cells;
use super::dialect::Dialect;
use super::events::{Events, spellings};
use super::join::Joined;
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, coalesce, either, is_known, not, or};
use super::row::Row;
use super::scalar::Scalar;
use super::search::Search;
use super::spellings::{BLURRED, NO_NUMBERS, Spelled, UNKNOWN, value_of};
use super::{Compiler, Standpoint};
use crate::diagnostic::Error;
use crate::value::Symbol;

/// The variable of such a loop.
#[derive(Clone)]
pub struct Element {
    json: Sql,
    /// See [`Events::setting`].
    setting: Sql,
}

impl<'p> Compiler<'p> {
    pub(super) fn unnest(
        &mut self,
        list: &Binding<'p>,
        search: &Search<'p>,
    ) -> Result<Joined, Error> {
        let (name, dialect) = (&*search.name, self.dialect);
        let (json, setting) =
            (self.scalar(list)?.json.unwrap_or(NULL.to_owned()), self.setting(list)?);
        let is_list = self.query.define(
            &mut self.here.frame,
            [name, "listed"],
            dialect.starts_with(&json, "'['"),
        );
        let id = self.query.define_apart(&mut self.here.frame, [name, "outer"], dialect.row_id());
        let has_any = and(self.here.guards.iter().chain([&is_list, &format!("({json} <> '[]')")]));
        let elements = either(&has_any, &dialect.json_elements(&json), &dialect.array([NULL]));
        let mut frame = self.query.nest(&self.here.frame);
        let json =
            self.query.define_apart(&mut frame, [name, "element"], dialect.unnest(&elements));
        let outer = std::mem::replace(&mut self.here, Standpoint { frame, guards: Vec::new() });
        let row = Row { member: is_known(&json), weight: "1".to_owned(), most: "1".to_owned() };
        self.variables[search.variable].element = Some(Element { json, setting });
        Ok(Joined { row, name: name.to_owned(), outer, id: Some(id), is_list, idle: None })
    }

    fn setting(&mut self, list: &Binding<'p>) -> Result<Sql, Error> {
        match self.resolve(list)? {
            Binding::Path(variable, path) if !path.is_empty() => {
                let setting = self
                    .events
                    .setting(&path[0], &mut self.query)
                    .ok_or_else(|| self.unnameable())?;
                Ok(self.column(variable, &setting))
            }
            Binding::Element(variable, _) => Ok(self.element(variable)?.setting),
            Binding::Masked(both) => self.setting(&both[0]),
            other => Err(self.refusal_of(&other, "going through")),
        }
    }

    fn element(&self, variable: VariableId) -> Result<Element, Error> {
        self.variables[variable]
            .element
            .clone()
            .ok_or_else(|| self.refusal("this use of a list in an event"))
    }

    pub(super) fn read_element(
        &mut self,
        variable: VariableId,
        path: &[Symbol],
    ) -> Result<Scalar, Error> {
        let element = self.element(variable)?;
        let spelled = spellings(path).and_then(|ways| {
            ways.iter().map(|keys| self.spelled(&element, keys)).collect::<Option<Vec<_>>>()
        });
        let spelled = Spelled::first_of(&spelled.ok_or_else(|| self.unnameable())?);
        let json = self.define("json", self.target.redacted(&spelled.json));
        self.doubt(Events::is_misread(&json));
        let value =
            value_of(&Spelled { json, ..spelled }, self.target.marked_times(), self.dialect);
        Ok(self.stored(&value))
    }

    fn spelled(
        &mut self,
        Element { json: whole, setting }: &Element,
        keys: &[Symbol],
    ) -> Option<Spelled> {
        let dialect = self.dialect;
        let json = if keys.is_empty() {
            whole.clone()
        } else {
            self.define("part", dialect.json_at(whole, keys)?)
        };
        if self.target.marked_times().is_some() {
            return Some(cells::vetted(&json, setting, true, self.target));
        }
        let repeats_a_key = (0..keys.len()).map(|depth| {
            let keys = format!("json_keys({whole}, {})", dialect.json_path("", &keys[..depth])?);
            Some(dialect.choose(format!("(len({keys}) > list_unique({keys}))"), FALSE.to_owned()))
        });
        let marked = case([
            (and([is_known(&json), or(repeats_a_key.collect::<Option<Vec<_>>>()?)]), BLURRED),
            (format!("({json} IN ({NO_NUMBERS}))"), UNKNOWN),
            (TRUE.to_owned(), &json),
        ]);
        // It was rounded if the line has a long number that gives the same float, and is spelled otherwise.
        let is_alike =
            format!("it <> {json} AND TRY_CAST(it AS DOUBLE) = TRY_CAST({json} AS DOUBLE)");
        let is_rounded = match dialect {
            Dialect::DuckDb => format!("(len(list_filter({setting}, lambda it: {is_alike})) > 0)"),
            Dialect::Spark => format!("exists({setting}, it -> {is_alike})"),
        };
        Some(Spelled { json: marked, is_exact: not(&coalesce([is_rounded, FALSE.to_owned()])) })
    }
}
