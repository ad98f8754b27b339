//! What each row is to its table, and the event that it makes.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;

use super::columns::{CellCounts, Column};
use super::dialect::Dialect;
use super::rows::{Cells, Piece, Quoting, Row};
use crate::diagnostic::counted;
use crate::trace::batch::Batch;
use crate::trace::builder::Builder;
use crate::trace::flaws::Flaw;
use crate::trace::job::Job;
use crate::trace::projection::{Extent, Treatment, WHOLE_LINES};
use crate::value::{Code, Record, Shape, Symbol, Value};

const BROKEN_ROW: Flaw = Flaw { noun: "unreadable row", fate: "kept as unknown" };
const REPEATED_HEADER: Flaw = Flaw { noun: "row", fate: "passed over" };
const COMMENT: Flaw = Flaw { noun: "line", fate: "passed over as a comment" };
const JOINED_LINES: Flaw = Flaw { noun: "row", fate: "of several lines" };

/// A sparse table can have any number of sets of filled cells.
const MOST_SHAPES: usize = 1 << 12;
/// Most tables have no more, and so few are quicker to compare than to hash.
const LIKELY_SHAPES: usize = 3;

/// What a row is to the table.
pub enum Role<'r> {
    Event(Cells<'r>),
    Unreadable {
        detail: String,
        may_be_several: bool,
    },
    RepeatedHeader,
    /// With whether it has as many cells as a row.
    Comment(bool),
    /// The header itself, or a row of empty cells.
    Nothing,
}

/// One thread's maker of events.
pub struct Events<'a> {
    dialect: &'a Dialect,
    columns: &'a [Column],
    builder: Builder<'a>,
    /// That of each column, under the job's projection.
    treatments: Vec<Treatment>,
    /// For each column, 1 if the row at hand has something in it, and else 0.
    filled: Vec<u8>,
    shapes: IndexMap<Vec<u8>, Shapes, RandomState>,
    values: Vec<Value>,
}

/// Those of the rows that have the same cells filled.
struct Shapes {
    whole: Layout,
    abridged: Option<Layout>,
}

/// A shape, with the column of each of its fields and how that is read.
type Layout = (Arc<Shape>, Vec<(usize, Treatment)>);

pub fn role<'r>(row: Row, cells: Option<Cells<'r>>, dialect: &Dialect) -> Role<'r> {
    let Some(cells) = cells else {
        let detail = "a quote is not closed, or text follows it".to_owned();
        return Role::Unreadable { detail, may_be_several: true };
    };
    let (width, columns) = (cells.len(), dialect.names.len());
    let may_be_padded = !dialect.has_header || dialect.widths.contains(&width);
    let is_commented = row.quoting == Quoting::Comment
        || width == 1 && columns > 1 && cells.iter().any(|cell| cell.starts_with('#'));
    if cells.iter().all(|cell| cell.is_empty())
        || (dialect.has_header && row.line == dialect.first_line)
    {
        Role::Nothing
    } else if is_commented {
        Role::Comment(width == columns)
    } else if *cells == *dialect.header {
        Role::RepeatedHeader
    } else if may_be_padded
        && (width <= columns || cells.iter().skip(columns).all(|cell| cell.is_empty()))
    {
        Role::Event(cells)
    } else {
        let (found, wanted) = (counted(width, "cell"), counted(columns, "column"));
        Role::Unreadable {
            detail: format!("it has {found} for {wanted}"),
            may_be_several: width > columns,
        }
    }
}

impl<'a> Events<'a> {
    pub fn new(dialect: &'a Dialect, columns: &'a [Column], job: &'a Job<'a>) -> Self {
        let projection = job.options.projection.as_ref();
        let treat = |name: &Symbol| projection.map_or(Treatment::Keep, |it| it.treatment(name));
        let (builder, treatments) = (Builder::new(job), dialect.names.iter().map(treat).collect());
        let (filled, shapes, values) = Default::default();
        Self { dialect, columns, builder, treatments, filled, shapes, values }
    }

    /// Also adds the cells to `counts`. The last event is always whole.
    pub fn of(
        &mut self,
        piece: &Piece,
        extent: Extent,
        mut counts: Option<&mut [CellCounts]>,
    ) -> Batch {
        let (job, dialect, mut batch) = (self.builder.job, self.dialect, Batch::default());
        batch.events.reserve(piece.rows().len());
        // A row is read again by its line, so one of several lines is read whole.
        let mut next_lines = piece.rows().iter().skip(1).map(|row| row.line);
        piece.for_each(|row @ Row { line, quoting }, cells| {
            let is_one_line = next_lines.next() == line.checked_add(1);
            let flaws = &mut self.builder.flaws;
            match role(row, cells, dialect) {
                Role::Event(cells) => {
                    if quoting == Quoting::Suspicious {
                        let detail =
                            "quotes join lines that each look like a row; is one of them stray?";
                        flaws.note(JOINED_LINES, line, || detail.to_owned());
                    }
                    let may_abridge = extent != Extent::Whole && is_one_line && line > WHOLE_LINES;
                    let event = self.event(cells, line, may_abridge, counts.as_deref_mut());
                    batch.is_abridged |= event.shape().is_abridged();
                    batch.push(event.into());
                }
                Role::Unreadable { detail, may_be_several } => {
                    let reason = format!("unreadable row ({detail})");
                    flaws.note(BROKEN_ROW, line, || detail);
                    let lost = job.unknown(Code::Unreadable, line, reason);
                    batch.push(if may_be_several { lost.into_many() } else { lost }.into());
                }
                Role::RepeatedHeader => {
                    flaws.note(REPEATED_HEADER, line, || "it repeats the column names".to_owned());
                }
                Role::Comment(true) => {
                    let detail = "if it is a row, put its first cell in quotes";
                    flaws.note(COMMENT, line, || detail.to_owned());
                }
                Role::Comment(false) | Role::Nothing => {}
            }
        });
        batch.flaws.append(&mut self.builder.flaws);
        batch
    }

    #[inline]
    fn event(
        &mut self,
        cells: Cells,
        line: u32,
        may_abridge: bool,
        counts: Option<&mut [CellCounts]>,
    ) -> Record {
        let cells = &cells[..cells.len().min(self.columns.len())];
        let shapes = self.shapes_for(cells);
        let Self { builder, values, .. } = self;
        let shapes = &self.shapes[shapes];
        let (shape, kept) =
            shapes.abridged.as_ref().filter(|_| may_abridge).unwrap_or(&shapes.whole);
        let (job, mut flawed) = (builder.job, Vec::new());
        for (place, (cell, counts)) in cells.iter().zip(counts.into_iter().flatten()).enumerate() {
            let may_be_flawed =
                !cell.is_empty() && !job.is_redaction(cell) && counts.add(cell, line);
            if may_be_flawed && kept.iter().all(|&(kept, _)| kept != place) {
                flawed.push((place, Treatment::Skip));
            }
        }
        for &(place, treatment) in kept.iter().merge_by(&flawed, |kept, flawed| kept.0 < flawed.0) {
            let cell = cells[place];
            if treatment == Treatment::Skip {
                drop(self.columns[place].read(cell, line, builder));
                continue;
            }
            values.push(match (treatment, self.columns[place]) {
                _ if job.is_redaction(cell) => job.redacted(cell, line),
                (Treatment::KeepAsTime, Column::Text) => builder.time_or_text(cell, line),
                (_, column) => column.read(cell, line, builder),
            });
        }
        Record::from_stack(Arc::clone(shape), values, line)
    }

    /// Gives their place.
    #[inline]
    fn shapes_for(&mut self, cells: Cells) -> usize {
        self.filled.clear();
        self.filled.extend(cells.iter().map(|cell| u8::from(!cell.is_empty())));
        let mut first = self.shapes.keys().take(LIKELY_SHAPES);
        let place = first.position(|filled| *filled == self.filled);
        place
            .or_else(|| self.shapes.get_index_of(&self.filled))
            .unwrap_or_else(|| self.add_shapes())
    }

    #[cold]
    fn add_shapes(&mut self) -> usize {
        if self.shapes.len() == MOST_SHAPES {
            self.shapes.clear();
        }
        let (job, filled) = (self.builder.job, self.filled.iter().positions(|&it| it == 1));
        let keys = |kept: &[(usize, Treatment)]| {
            kept.iter().map(|&(place, _)| self.dialect.names[place].clone()).collect_vec()
        };
        let all = filled.clone().map(|place| (place, Treatment::Keep)).collect_vec();
        let projection = job.options.projection.as_ref().filter(|it| !it.hides_a_hint(&keys(&all)));
        let abridged = projection.map(|_| {
            let treated = filled.map(|place| (place, self.treatments[place]));
            let kept = treated.filter(|(_, it)| *it != Treatment::Skip).collect_vec();
            (Shape::abridged(keys(&kept), &job.file), kept)
        });
        let whole = (Shape::new(keys(&all), Some(Arc::clone(&job.file))), all);
        self.shapes.insert_full(self.filled.clone(), Shapes { whole, abridged }).0
    }
}
