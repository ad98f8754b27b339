//! Markdown. Cells and results go in fences that nothing inside can close.

use itertools::Itertools;

use super::{Document, LAYOUT, Slice};
use crate::render::page::{Style, visible};
use crate::render::tree::tree;

pub fn markdown(notebook: &Document) -> String {
    let mut blocks = Vec::new();
    for entry in &notebook.entries {
        blocks.extend([
            defused(&entry.prose),
            fenced("tertium", &entry.outcome.source.lines().map(visible).join("\n")),
        ]);
        let mut output = entry.output().to_string();
        if !entry.timeline.is_empty() {
            let mark = |slice: &Slice| slice.verdict.map_or("·", |verdict| Style::of(verdict).1);
            output += &format!("timeline: {}\n", entry.timeline.iter().map(mark).join(""));
        }
        blocks.push(fenced("text", &output));
        let trees = entry.trees.iter().filter(|(_, root)| !root.children.is_empty());
        let trees = trees
            .map(|(title, root)| {
                format!(
                    "{}{}",
                    title.iter().map(|title| visible(title) + "\n").join(""),
                    tree(root, LAYOUT)
                )
            })
            .join("");
        blocks.extend((!trees.is_empty()).then(|| {
            format!("<details><summary>Why</summary>\n\n{}\n\n</details>", fenced("text", &trees))
        }));
    }
    blocks.push(defused(&notebook.closing));
    blocks.iter().filter(|block| !block.is_empty()).join("\n\n") + "\n"
}

fn fenced(language: &str, text: &str) -> String {
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    if text.trim().is_empty() {
        String::new()
    } else {
        format!("{fence}{language}\n{}\n{fence}", text.trim_end())
    }
}

/// Prose keeps its Markdown, but for tags, images, fences, and links that are not to the web.
/// This goes by the text alone, since readers differ in how they parse it.
pub(super) fn defused(prose: &str) -> String {
    let mut safe = String::new();
    for (offset, character) in prose.char_indices() {
        let rest = &prose[offset + character.len_utf8()..];
        match character {
            '<' if rest
                .starts_with(|next: char| next.is_ascii_alphabetic() || "/!?".contains(next)) =>
            {
                safe += "&lt;"
            }
            '!' if rest.starts_with('[') => safe += "&#33;",
            ']' if rest.starts_with(':')
                || rest.strip_prefix('(').is_some_and(|target| !is_web_link(target)) =>
            {
                safe += "]\\"
            }
            '`' if rest.starts_with("``") => safe += "&#96;",
            '~' if rest.starts_with("~~") => safe += "&#126;",
            _ => safe.push(character),
        }
    }
    safe
}

pub(super) fn is_web_link(target: &str) -> bool {
    ["https://", "http://", "mailto:", "#"].iter().any(|start| target.starts_with(start))
}
