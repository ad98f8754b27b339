//! Declaring what an ISL domain file says. A clause that cannot be checked stays, as an unknown.

use std::sync::Arc;

use crate::diagnostic::{Error, ErrorCode, Source, counted, grouped};
use crate::eval::{Detail, Subject, lower};
use crate::session::Session;
use crate::session::contracts::clauses_of;
use crate::syntax::{Clause, ExprKind, Operation, Statement, StatementKind};
use crate::trace::{Input, read_text};

/// Replaced by `syntax::parse_domain`.
fn parse_domain(span: &crate::diagnostic::Span) -> Result<Vec<Statement>, Error> {
    Err(Error::new(ErrorCode::Format, "ISL domain files cannot be read").at(&span.part(0..0)))
}

impl Session {
    pub(super) fn run_spec(&mut self, input: &Input, name: &str) -> Result<String, Error> {
        let (text, mut warnings) = read_text(input)?;
        self.effects.warnings.append(&mut warnings);
        let (mut total, mut unsupported) = (0, 0);
        for mut statement in parse_domain(&Source::new(name, text, 1).whole())? {
            for clause in self.vetted_clauses(&mut statement) {
                total += 1;
                unsupported +=
                    usize::from(matches!(clause.condition.kind(), ExprKind::Unsupported(_)));
            }
            self.statement(&statement)?;
        }
        Ok(format!(
            "{} in {name}: {} understood, {} unsupported",
            counted(total, "clause"),
            grouped(total - unsupported),
            grouped(unsupported)
        ))
    }

    /// The statement's clauses, each made unsupported if it has what would be a mistake in a cell.
    fn vetted_clauses<'a>(&self, statement: &'a mut Statement) -> Vec<&'a Clause> {
        match &mut statement.kind {
            StatementKind::Invariant { clause, .. } => {
                self.vet(Subject::Invariant(clause.condition.clone()), clause);
                vec![clause]
            }
            StatementKind::Operation(operation) => {
                let signature =
                    Operation { pre: Vec::new(), post: Vec::new(), ..operation.clone() };
                for clause in operation.pre.iter_mut().chain(&mut operation.post) {
                    let alone =
                        Arc::new(Operation { post: vec![clause.clone()], ..signature.clone() });
                    clauses_of(&alone).for_each(|(_, _, subject)| self.vet(subject, clause));
                }
                operation.pre.iter().chain(&operation.post).collect()
            }
            _ => Vec::new(),
        }
    }

    fn vet(&self, subject: Subject, clause: &mut Clause) {
        if let Err(error) =
            lower(&subject, self.scope(), &self.request(self.settings(), Detail::Nothing))
        {
            clause.condition =
                clause.condition.with_kind(ExprKind::Unsupported(error.message().into()));
        }
    }
}
