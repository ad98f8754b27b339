//! Markdown and HTML.

use pulldown_cmark::{Event, Parser, Tag};

use crate::support::Folder;

const HOSTILE: &str = "# *Bold* <script>alert(1)</script> [a](javascript:alert(1)) ![b](https://example.com/b.png) [c](https://example.com)\n\
    # ```\n# [d]: javascript:alert(1)\n:load t.jsonl\nalways event.note == \"\"\n\"```\"\n";

fn exported(name: &str) -> String {
    let folder = Folder::new().with("s.tri", HOSTILE).with(
        "t.jsonl",
        "{\"note\": \"</pre><img src=x onerror=alert(1)>````\"}\n{\"note\": \"\"}\n",
    );
    folder.run(&["export", "s.tri", "-o", name]).exits(0);
    folder.read(name)
}

#[test]
fn html_has_prose_trees_and_a_timeline_and_nothing_that_runs_or_loads() {
    let page = exported("out.html");
    for wanted in [
        "<em>Bold</em>",
        "<a href=\"https://example.com\">",
        "<details",
        "title=\"t.jsonl:1: false\"",
        "title=\"t.jsonl:2: true\"",
        "&lt;img",
    ] {
        assert!(page.contains(wanted), "no {wanted} in {page}");
    }
    for unwanted in ["<script", "<img", "href=\"javascript", "<link"] {
        assert!(!page.contains(unwanted), "{unwanted} in {page}");
    }
}

#[test]
fn markdown_has_no_markup_from_comments_or_data() {
    let text = exported("out.md");
    assert!(text.contains("timeline: ✗✓"), "{text}");
    for event in Parser::new(&text) {
        match event {
            Event::Html(html) | Event::InlineHtml(html) => assert!(
                ["<details><summary>Why</summary>", "</details>"].contains(&html.trim()),
                "{html}"
            ),
            Event::Start(Tag::Link { dest_url, .. }) => {
                assert!(dest_url.starts_with("https://example.com"), "{dest_url}")
            }
            Event::Start(Tag::Image { dest_url, .. }) => panic!("{dest_url}"),
            _ => {}
        }
    }
}

#[test]
fn export_works_from_a_script_and_needs_a_known_format() {
    let folder = Folder::new();
    folder
        .pipe(&[], "6 * 7\n:export out.md\n:export out.md\n:export out.pdf")
        .exits(2)
        .complains("`.md`, `.html` or `.ipynb`");
    assert_eq!(folder.read("out.md"), "```tertium\n6 * 7\n```\n\n```text\n42\n```\n");
}
