//! The README's picture, drawn from a real run of the prompt.
//!
//! `TERTIUM_BLESS=1 cargo test picture` draws it again.

use quick_xml::escape::escape;

use crate::support::{Folder, assert_current, in_project};
use crate::terminal::Terminal;

const COLUMNS: u16 = 92;
const CELL_WIDTH: f32 = 8.4;
const LINE_HEIGHT: usize = 18;
const MARGIN: usize = 16;

fn colour(cell: &vt100::Cell) -> &'static str {
    match cell.fgcolor() {
        vt100::Color::Idx(index) => {
            ["", "#ff7b72", "#56d364", "#e3b341", "#79c0ff", "#d2a8ff", "#56d4dd"]
                [usize::from(index)]
        }
        _ if cell.dim() => "#8b949e",
        _ => "#e6edf3",
    }
}

/// Each word is placed by its column, so that the picture lines up in any monospaced font.
fn row(screen: &vt100::Screen, row: u16, y: usize) -> String {
    let cells: Vec<_> =
        (0..COLUMNS).map(|column| (column, screen.cell(row, column).unwrap())).collect();
    let look = |cell: &vt100::Cell| (colour(cell), cell.bold(), cell.contents().trim().is_empty());
    let words = cells
        .chunk_by(|(_, left), (_, right)| look(left) == look(right))
        .filter(|word| !look(word[0].1).2);
    let word = |word: &[(u16, &vt100::Cell)]| {
        let (text, (column, first)) =
            (word.iter().map(|(_, cell)| cell.contents()).collect::<String>(), word[0]);
        let (x, weight) = (
            MARGIN as f32 + f32::from(column) * CELL_WIDTH,
            if first.bold() { " font-weight=\"bold\"" } else { "" },
        );
        format!(
            "<text x=\"{x:.1}\" y=\"{y}\" fill=\"{}\"{weight}>{}</text>",
            colour(first),
            escape(text)
        )
    };
    words.map(word).collect::<String>() + "\n"
}

#[test]
fn the_picture_is_of_a_real_run() {
    let folder = Folder::with_shop();
    let mut terminal = Terminal::open(&folder, &["shop.jsonl", "--by", "kind"], COLUMNS);
    let first = terminal.screen.screen().cursor_position().0;
    terminal.enter("forall (o: Order) exists (p: Payment) p.order == o.id", 2);
    terminal
        .enter(
            "forall (r: Refund) exists (p: Payment) p.id == r.payment and r.amount <= p.amount",
            3,
        )
        .enter(":explain", 4);
    terminal.enter("forall (p: Payment) p.currency in [\"EUR\", \"GBP\", \"USD\"]", 5);
    let screen = terminal.screen.screen();
    let rows = first..screen.cursor_position().0;
    let (width, height) = (
        2 * MARGIN + (f32::from(COLUMNS) * CELL_WIDTH) as usize,
        2 * MARGIN + rows.len() * LINE_HEIGHT,
    );
    let text: String = rows
        .zip(1..)
        .map(|(number, line)| row(screen, number, MARGIN + line * LINE_HEIGHT - 4))
        .collect();
    let font = "font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"14\"";
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" {font}>\n\
         <rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"#0d1117\"/>\n{text}</svg>\n"
    );
    assert_current(&in_project("docs/prompt.svg"), &svg);
}
