//! Binding: finding in a scope the tables and variables that a plan names.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::spelling::{misspelling, other_texts};
use crate::diagnostic::{Error, Warning, with_stack};
use crate::eval::plan::{Node, Op, Plan, Source, SourceId, TableRef, VariableName};
use crate::eval::{
    Dependency, Evaluated, FieldUse, Focus, Lookback, Request, Scope, Settings, VariableSource,
};
use crate::universe::{CALL, EVENT, Table, Universe};
use crate::value::{Code, Distinction, Distinctions, List, Origin, Text, Unknown, Value};

const NO_TRACE: &str = "there are no events; `:load` a trace";

/// A plan with its data, ready to run.
pub struct BoundPlan<'a> {
    pub(super) plan: &'a Plan,
    pub(super) universe: &'a Universe,
    tables: Vec<BoundTable>,
    variables: SmallVec<[Value; 4]>,
    /// Whether any of its values may come from a file or from a library user's records.
    pub reads_data: bool,
}

/// The table that a source names.
#[derive(Default)]
pub(in crate::eval) struct BoundTable {
    pub table: Table,
    pub(super) values: List,
    /// Why it is not known what the rows are, as when no trace was loaded.
    gap: Option<Unknown>,
    dependencies: Vec<Dependency>,
    /// From computing a view.
    warnings: Vec<Warning>,
}

impl Plan {
    /// This computes the rows of its views that no earlier cell has.
    #[inline]
    pub fn bind<'a>(
        &'a self,
        scope: &'a Scope,
        request: &Request<'_>,
    ) -> Result<BoundPlan<'a>, Error> {
        let mut tables = Vec::with_capacity(self.sources.len());
        for source in &self.sources {
            tables.push(bind_source(source, scope, request)?);
        }
        let mut reads_data =
            tables.iter().flat_map(|table| &table.dependencies).any(|it| is_data(it, scope));
        let mut value_of = |VariableName { name, is_old }: &VariableName| match scope
            .variable_at(name, *is_old)
        {
            Some(variable) => {
                reads_data |= variable.source != VariableSource::Written;
                variable.value.clone()
            }
            None => {
                Unknown::saying(Code::UndefinedVariable, format!("`{name}` is not defined")).into()
            }
        };
        let mut variables = SmallVec::new();
        self.variables.iter().for_each(|name| variables.push(value_of(name)));
        Ok(BoundPlan { plan: self, universe: &scope.universe, tables, variables, reads_data })
    }
}

impl BoundPlan<'_> {
    pub fn run(&self, request: &Request<'_>) -> Result<Evaluated, Error> {
        super::run(self, request)
    }

    /// All that its value depends on, in `scope`, to which it was bound.
    pub fn dependencies(&self, scope: &Scope) -> Vec<Dependency> {
        self.dependencies_from(0, scope)
    }

    fn dependencies_from(&self, first: SourceId, scope: &Scope) -> Vec<Dependency> {
        let variables =
            self.plan.variables.iter().filter_map(|it| scope.variable_at(&it.name, it.is_old));
        let of_tables = self.tables[first..].iter().flat_map(|table| &table.dependencies);
        let declared = self.plan.dependencies.iter().chain(of_tables).cloned();
        declared
            .chain(variables.map(|variable| Dependency::Variable(Arc::clone(variable))))
            .collect()
    }

    /// Those of the plan, and those that only the data shows. Finding them can take a pass over it.
    pub fn warnings(&self) -> Vec<Warning> {
        if self.tables.is_empty() {
            return self.plan.warnings.clone();
        }
        let of_views = self.tables.iter().flat_map(|table| &table.warnings);
        let misspelt = self.misspellings().into_iter().flatten();
        self.plan.warnings.iter().chain(of_views).cloned().chain(misspelt).collect()
    }

    /// A warning for each string that the plan compares with a field, if it looks misspelt.
    pub fn misspellings(&self) -> Vec<Option<Warning>> {
        let lists = self.lists();
        self.plan.sought_texts.iter().map(|sought| misspelling(sought, &lists)).collect()
    }

    pub fn lookback(&self) -> Option<Lookback> {
        self.plan.lookback(&self.variables)
    }

    /// For each string that the plan compares with a field, whether some row has it there.
    pub fn finds_sought_texts(&self) -> Vec<bool> {
        let lists = self.lists();
        self.plan.sought_texts.iter().map(|sought| other_texts(sought, &lists).is_none()).collect()
    }

    /// `None` if no two rows are alike to it, as when it reads their times.
    pub fn distinctions(&self, scope: &Scope, request: &Request<'_>) -> Option<Distinctions> {
        let (uses, mut found) = (self.plan.uses(), Distinctions::default());
        for (field, constants) in &uses.fields {
            let FieldUse::Path(steps) = field else { return None };
            let distinction = constants.as_ref().map_or(Distinction::Value, |nodes| {
                Distinction::by_comparison_with(nodes.iter().filter_map(|it| self.constant(it)))
            });
            found.add((!steps.is_empty()).then(|| steps.iter().join("."))?, distinction);
        }
        for view in self.plan.view_plans() {
            found.merge(with_stack(|| {
                view.bind(scope, request).ok()?.distinctions(scope, request)
            })?);
        }
        (!uses.reads_place).then_some(found)
    }

    fn lists(&self) -> Vec<&List> {
        self.tables.iter().map(|table| &table.values).unique_by(|list| list.as_ptr()).collect()
    }

    #[inline]
    pub(super) fn variable(&self, place: usize) -> &Value {
        &self.variables[place]
    }

    /// The value of a literal or a variable.
    pub(super) fn constant<'s>(&'s self, node: &'s Node) -> Option<&'s Value> {
        match &node.op {
            Op::Const(value) => Some(value),
            Op::Variable(place) => Some(self.variable(*place)),
            _ => None,
        }
    }

    /// With whatever rows it has, even if there should have been more.
    #[inline]
    pub(super) fn source(&self, source: SourceId) -> &BoundTable {
        &self.tables[source]
    }

    #[inline]
    pub(super) fn table(&self, mention: &TableRef) -> Result<&BoundTable, Unknown> {
        let table = self.source(mention.source);
        match table.gap.as_ref().or(mention.if_empty.as_ref().filter(|_| table.values.is_empty())) {
            Some(gap) => Err(gap.clone().at(&mention.span)),
            None => Ok(table),
        }
    }
}

/// Why the trace is empty.
pub(super) fn no_events(universe: &Universe) -> Unknown {
    Unknown::saying(
        Code::NoData,
        universe.lack_of_events().map_or(NO_TRACE, Text::as_str).to_owned(),
    )
}

fn is_data(dependency: &Dependency, scope: &Scope) -> bool {
    match dependency {
        Dependency::Table(name, _) => {
            name == EVENT
                || matches!(scope.universe.table(name).origin(0), Some(Origin::Line { .. }))
        }
        Dependency::Variable(variable) => variable.source != VariableSource::Written,
        _ => false,
    }
}

pub(in crate::eval) fn bind_source(
    source: &Source,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<BoundTable, Error> {
    let universe = &scope.universe;
    Ok(match source {
        Source::Type(name) => of_type(name, universe),
        Source::History(name) => match universe.history(name) {
            Some(history) => {
                let mut bound = of_type(name, universe);
                bound.dependencies.push(Dependency::Bindings(name.clone(), history.len()));
                BoundTable { table: history.clone(), values: history.values(), ..bound }
            }
            None => of_type(name, universe),
        },
        Source::InTrace(name) => in_trace(name, scope)?,
        Source::View { with, .. } => with_stack(|| of_view(with, scope, &request.for_view()))?,
    })
}

fn of_type(name: &Text, universe: &Universe) -> BoundTable {
    let (table, lack) = (universe.table(name), universe.lack_of_events());
    let mut dependencies = vec![Dependency::Table(name.clone(), table.len())];
    let lacks_events = match name.as_str() {
        EVENT => !universe.has_trace() || lack.is_some(),
        CALL => lack.is_some(),
        _ => false,
    };
    dependencies.extend(lacks_events.then(|| Dependency::NoEvents(lack.cloned())));
    let gap = lacks_events.then(|| no_events(universe));
    BoundTable { values: table.values(), table, gap, dependencies, warnings: Vec::new() }
}

fn in_trace(name: &Text, scope: &Scope) -> Result<BoundTable, Error> {
    let (trace, own) = (scope.universe.table(EVENT), of_type(name, &scope.universe));
    let rows_from = |first: usize| {
        // Every unreadable line of such a file is in its table too.
        let has_gaps = own.values.iter().any(|value| matches!(value, Value::Unknown(_)));
        let row = |event: &Value| match event {
            Value::Record(record) if own.table.row_of(record.identity()).is_some() => event.clone(),
            Value::Unknown(_) if has_gaps => event.clone(),
            _ => Value::Null,
        };
        Ok::<_, Error>(trace.values()[first..].iter().map(row).collect())
    };
    let table = scope.derived_tables.get_or_extend(
        &trace,
        own.dependencies.clone(),
        Settings::default(),
        rows_from,
    )?;
    Ok(BoundTable { values: table.values(), table, ..own })
}

/// Runs a `with` on the rows that no earlier cell ran it on.
fn of_view(with: &Plan, scope: &Scope, request: &Request<'_>) -> Result<BoundTable, Error> {
    let bound = with.bind(scope, request)?;
    let (base, dependencies) = (bound.source(0), bound.dependencies(scope));
    let mut warnings = bound.tables.iter().flat_map(|table| &table.warnings).cloned().collect_vec();
    // The outer error ends the cell. The inner says that the time ran out, which is a gap.
    let rows_from = |from: usize| {
        let focus = Some(Focus { rows: Vec::new(), from });
        let evaluated = bound.run(&Request { focus, ..request.clone() }).map_err(Err)?;
        warnings.extend(evaluated.warnings);
        evaluated.value.list().cloned().map_err(Ok)
    };
    let apart_from_base = bound.dependencies_from(1, scope);
    let (table, gap) = match scope.derived_tables.get_or_extend(
        &base.table,
        apart_from_base,
        request.settings,
        rows_from,
    ) {
        Ok(table) => (table, base.gap.clone()),
        Err(gap_or_error) => (Table::default(), Some(gap_or_error?)),
    };
    Ok(BoundTable { values: table.values(), table, gap, dependencies, warnings })
}
