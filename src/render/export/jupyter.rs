//! A Jupyter notebook, with the outputs that the kernel would give.

use serde_json::{Value as Json, json};

use super::html::fragment;
use super::markdown::defused;
use super::{Document, Entry};

/// `preamble` is cells to put first, and `sources` the text of each entry as it is to stand there.
pub fn jupyter(notebook: &Document, preamble: &[String], sources: &[String]) -> String {
    let prose = |text: &str| {
        (!text.is_empty()).then(
            || json!({"cell_type": "markdown", "metadata": {}, "source": lines(&defused(text))}),
        )
    };
    let code = |source: &str, count: usize, outputs: Vec<Json>| json!({"cell_type": "code", "execution_count": count, "metadata": {}, "outputs": outputs, "source": lines(source.trim_end())});
    let mut cells: Vec<_> =
        preamble.iter().zip(1..).map(|(source, count)| code(source, count, Vec::new())).collect();
    for ((entry, source), count) in notebook.entries.iter().zip(sources).zip(preamble.len() + 1..) {
        cells.extend(prose(&entry.prose));
        cells.push(code(source, count, Vec::from_iter(output(entry, count))));
        // Jupyter is to go on past an error that the session records.
        if let (Err(_), Some(cell)) = (&entry.outcome.reply, cells.last_mut()) {
            cell["metadata"]["tags"] = json!(["raises-exception"]);
        }
    }
    cells.extend(prose(&notebook.closing));
    cells
        .iter_mut()
        .zip(1..)
        .for_each(|(cell, number)| cell["id"] = format!("cell-{number}").into());
    let metadata = json!({
        "kernelspec": {"display_name": "Tertium", "language": "tertium", "name": "tertium"},
        "language_info": {"file_extension": ".tri", "mimetype": "text/plain", "name": "tertium"},
    });
    format!(
        "{:#}\n",
        json!({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})
    )
}

fn output(entry: &Entry, count: usize) -> Option<Json> {
    let text = entry.output().to_string();
    let text = Some(text.trim_end()).filter(|text| !text.is_empty())?;
    Some(match &entry.outcome.reply {
        Err(error) => {
            json!({"output_type": "error", "ename": error.code().name(), "evalue": text.lines().next(), "traceback": Vec::from_iter(text.lines())})
        }
        Ok(_) => json!({
            "output_type": "execute_result",
            "execution_count": count,
            "data": {"text/plain": lines(text), "text/html": lines(&fragment(entry))},
            "metadata": {"tertium": {"index": 0, "result": entry.outcome.result()}},
        }),
    })
}

fn lines(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}
