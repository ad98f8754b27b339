//! Replays a Jupyter notebook. The kernel notes each result in the metadata of its output.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value as Json;
use serde_json::value::RawValue;

use crate::diagnostic::{Error, ErrorCode, Location};
use crate::session::{CellContext, PlaceInBlock, Replay, Session};
use crate::syntax::{CellText, split_cells};
use crate::trace::{Input, read_text};

/// A notebook may come from anyone, so a replay writes nothing and waits for nothing.
const SKIPPED: [&str; 5] = ["save", "export", "replay", "follow", "quit"];

/// As much of the file as a replay reads.
#[derive(Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    cells: Vec<Block<'a>>,
    #[serde(default)]
    metadata: Json,
}

/// One of Jupyter's cells.
#[derive(Deserialize)]
struct Block<'a> {
    cell_type: String,
    #[serde(borrow)]
    source: &'a RawValue,
    #[serde(default)]
    outputs: Vec<Json>,
}

pub fn replay(session: &mut Session, path: &Path, name: &str) -> Result<Replay, Error> {
    let (file, warnings) =
        read_text(&Input::File { path: path.to_owned(), name: name.to_owned() })?;
    let document: Document<'_> = serde_json::from_str(&file).map_err(|slip| {
        Error::new(ErrorCode::Format, format!("`{name}` is no Jupyter notebook: {slip}"))
            .at(Location::point(name, slip.line().max(1), slip.column().max(1)))
    })?;
    if let Some(kernel) =
        document.metadata["kernelspec"]["name"].as_str().filter(|kernel| *kernel != "tertium")
    {
        return Err(Error::new(
            ErrorCode::Format,
            format!("`{name}` is a notebook of the kernel `{kernel}`, and not of `tertium`"),
        ));
    }
    let inside = CellContext { is_read_only: false, ..CellContext::default().inside(path, name)? };
    let (mut replay, mut line, mut counted) = (Replay::new(name, warnings), 1, 0);
    for block in document.cells.iter().filter(|block| block.cell_type == "code") {
        let start = block.source.get().as_ptr().addr() - file.as_ptr().addr();
        line += file[std::mem::replace(&mut counted, start)..start].matches('\n').count();
        // Jupyter writes each line of a cell on a line of the file.
        let first = line + usize::from(block.source.get().starts_with("[\n"));
        let mut texts =
            split_cells(&joined(&serde_json::from_str(block.source.get()).unwrap_or_default()));
        texts.retain(|text| !text.source.is_empty());
        for (index, text) in texts.iter().enumerate() {
            if session.passes_over(text, &SKIPPED) {
                continue;
            }
            let line = first + text.line - 1;
            let recorded =
                block.recorded(index, index + 1 == texts.len()).map(|result| (line, result));
            let text = CellText { line, recorded, ..text.clone() };
            let context =
                CellContext { block: Some(PlaceInBlock { id: None, index }), ..inside.clone() };
            let Some(outcome) = session.run(&text, &context) else { continue };
            session.watch.check()?;
            let error = block
                .outputs
                .iter()
                .find_map(|output| output["ename"].as_str())
                .filter(|_| outcome.reply.is_err() || index + 1 == texts.len());
            let recorded =
                text.recorded.clone().or(error.map(|code| (line, format!("error ({code})"))));
            replay.add(CellText { recorded, ..text }, outcome.proper().clone(), line);
            if outcome.reply.is_err() {
                break;
            }
        }
    }
    Ok(replay)
}

impl Block<'_> {
    /// What its cell at `index` gave. With no metadata, the text still shows the last one's verdict.
    fn recorded(&self, index: usize, is_last: bool) -> Option<String> {
        let noted = self
            .outputs
            .iter()
            .map(|output| &output["metadata"]["tertium"])
            .find(|it| it["index"] == index);
        let shown =
            self.outputs.iter().rfind(|output| output["data"].is_object()).filter(|_| is_last);
        let verdict = shown.and_then(|output| {
            let text = joined(&output["data"]["text/plain"]);
            let starts = ["✓ true", "✗ false", "? unknown"];
            starts.into_iter().find(|start| text.starts_with(start))?.split(' ').next_back()
        });
        match noted {
            Some(noted) => noted["result"].as_str(),
            None => verdict.filter(|_| {
                self.outputs.iter().all(|output| output["metadata"]["tertium"].is_null())
            }),
        }
        .map(str::to_owned)
    }
}

/// Jupyter writes a text whole, or as a list of its lines.
fn joined(text: &Json) -> String {
    match text {
        Json::Array(lines) => lines.iter().filter_map(Json::as_str).collect(),
        _ => text.as_str().unwrap_or_default().to_owned(),
    }
}
