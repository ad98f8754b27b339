//! `tertium sql`: prints a spec as one query.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::cells::run_flag_cell;
use super::{Exit, Screen};
use crate::eval::sql::Dialect;
use crate::session::{CellContext, Options, QueryOrders, Session, query, quote};

/// What `sql` takes besides the options of `check`.
#[derive(Args)]
pub struct SqlFlags {
    /// The engine that is to run the query
    #[arg(long, default_value = "duckdb", value_parser = dialect_parser())]
    dialect: Dialect,
    /// Read this table or view of the engine's, and no file
    #[arg(long, value_name = "NAME", conflicts_with = "sources")]
    table: Option<String>,
    /// A field with a whole number, which orders events that have the same time
    #[arg(long, value_name = "FIELD")]
    order: Option<String>,
}

fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.map(Dialect::name)).map(|name| {
        Dialect::ALL.into_iter().find(|it| it.name() == name).unwrap_or(Dialect::DuckDb)
    })
}

impl SqlFlags {
    pub fn table(&self) -> Option<&String> {
        self.table.as_ref()
    }
}

/// `load` is what would follow `:load`.
pub fn run(
    spec: &str,
    load: &str,
    flags: &SqlFlags,
    options: Options,
    screen: &mut Screen,
) -> Exit {
    let mut session = Session::new(Options { is_quiet: true, is_gate: true, ..options });
    let context = CellContext { reads_specs: true, ..CellContext::default() };
    let loaded = run_flag_cell(&mut session, &format!(":load {}", quote(spec)), &context);
    if loaded.reply.is_err() {
        screen.outcome(&loaded, &[]);
        return Exit::Error;
    }
    screen.warn(&loaded.warnings);
    let orders = QueryOrders {
        dialect: flags.dialect,
        load,
        is_table: flags.table.is_some(),
        order: flags.order.as_deref(),
    };
    match query(&session, &orders) {
        Ok((query, warnings)) => {
            screen.warn(&warnings);
            screen.print(&if screen.is_json {
                format!("{}\n", serde_json::json!({ "query": query }))
            } else {
                query
            });
            Exit::Success
        }
        Err(error) => {
            screen.error(&error);
            Exit::Error
        }
    }
}
