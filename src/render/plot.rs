//! Charts in a terminal, drawn with block characters.

use itertools::Itertools;

use super::code::prose;
use super::page::{Layout, Line, Page, Style};
use super::value::{for_people, without_same_day};
use crate::chart::{Axis, Chart, Height, Plot, Series, Slots, verdict_counts};
use crate::diagnostic::grouped;
use crate::value::{Duration, Number, Value, Verdict};

const WIDEST: usize = 100;
/// The columns to the left of the axis.
const MARGIN: usize = 10;
const ROWS: usize = 8;
/// The columns that one slot may take.
const WIDEST_SLOT: usize = 8;
/// By how many eighths are filled.
const UP: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const ACROSS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
/// What a quantity may reach, beyond what it surely does.
const UNSURE: &str = "░";

pub(super) fn plot(plot: &Plot, layout: Layout) -> Page {
    let (mut page, width) = (Page::default(), layout.width.clamp(24, WIDEST));
    for chart in &plot.charts {
        page.append(match chart {
            Chart::Bars { title, bars: all } => bars(title, all, width),
            Chart::Series(points) => series(points, width),
            Chart::Verdicts { axis, marks } => verdicts(*axis, marks, width),
        });
    }
    plot.notes.iter().for_each(|note| page.say(Line::default(), prose(note, Style::Faint), layout));
    page
}

/// The lowest and the highest to draw, with 0 between them.
pub(super) fn extent<'h>(mut heights: impl Iterator<Item = &'h Height> + Clone) -> [f64; 2] {
    let ends = heights.clone().flat_map(|height| [height.least, height.most]).flatten();
    let [low, high] = ends.fold([0.0_f64; 2], |[low, high], end| [low.min(end), high.max(end)]);
    // What has no upper bound needs room above it to show that.
    let high = if heights.any(|it| it.least.is_some() && it.most.is_none()) {
        high + (high - low) / 4.0
    } else {
        high
    };
    [low, if high > low { high } else { low + 1.0 }]
}

/// A place on the axis of `heights`.
pub(super) fn tick<'h>(mut heights: impl Iterator<Item = &'h Height>, size: f64) -> String {
    let is_duration = |height: &Height| {
        height
            .value
            .bounds()
            .intervals()
            .iter()
            .any(|it| matches!(it.sample(), Some(Value::Duration(_))))
    };
    match format!("{size:.5e}").parse().map(|size: Number| size.into()) {
        _ if heights.any(is_duration) => Value::from(Duration::from_nanos(size as i128)).rounded(),
        Ok(number) => amount(&number),
        Err(_) => size.to_string(),
    }
}

/// A whole number has its digits grouped.
pub(super) fn amount(value: &Value) -> String {
    let count = value.number().ok().and_then(|it| usize::try_from(it.to_i128()?).ok());
    count.map_or_else(|| for_people(value, 30), grouped)
}

fn bars(title: &str, bars: &[(String, Height)], width: usize) -> Page {
    let labels = bars
        .iter()
        .map(|(label, _)| Line::new(Style::Plain, label).cut(width * 2 / 5))
        .collect_vec();
    let amounts = bars
        .iter()
        .map(|(_, height)| Line::new(Style::Number, amount(&height.value)).cut(width / 4))
        .collect_vec();
    let [left, right] =
        [&labels, &amounts].map(|lines| lines.iter().map(Line::width).max().unwrap_or(0));
    let [low, high] = extent(bars.iter().map(|(_, height)| height));
    let room = width.saturating_sub(left + right + 3) as f64;
    let eighths = |size: f64| ((size - low) / (high - low) * room * 8.0).round() as usize;
    let mut page = Page(vec![Line::new(Style::Strong, title).cut(width)]);
    for ((label, amount), (_, height)) in labels.into_iter().zip(amounts).zip(bars) {
        let sure = height.least.unwrap_or(0.0);
        let (start, end) = (eighths(sure.min(0.0)) / 8, eighths(sure.max(0.0)));
        // The smallest bar still shows that there is something.
        let length = (end - 8 * start).max(usize::from(sure != 0.0));
        let bar = " ".repeat(start) + &"█".repeat(length / 8) + ACROSS[length % 8];
        let unsure = match (!height.is_known() && height.top().is_some())
            .then(|| height.most.unwrap_or(high))
        {
            Some(most) => (eighths(most) / 8).saturating_sub(bar.chars().count()),
            None => 0,
        };
        let line = label.padded(left + 1).then(Line::spaces(right - amount.width())).then(amount);
        page.push(
            line.and(Style::Plain, " ")
                .and(Style::Type, bar)
                .and(Style::Unknown, UNSURE.repeat(unsure)),
        );
    }
    page
}

fn series(series: &Series, width: usize) -> Page {
    let (slots, heights, is_merged) = series.in_slots(width - MARGIN - 1);
    let [low, high] = extent(heights.iter().flatten());
    let ticks = [low, high].map(|size| tick(heights.iter().flatten(), size));
    let eighths = |size: f64| ((size - low) / (high - low) * (8 * ROWS) as f64).ceil() as usize;
    let columns = columns_per_slot(slots, width - MARGIN - 1);
    let mut page =
        Page(vec![Line::new(Style::Strong, series.caption(slots, is_merged)).cut(width)]);
    for row in (0..ROWS).rev() {
        let label = if row == 0 {
            &ticks[0]
        } else if row == ROWS - 1 {
            &ticks[1]
        } else {
            ""
        };
        let label = Line::new(Style::Faint, label).cut(MARGIN - 1);
        let start = Line::spaces(MARGIN - 1 - label.width()).then(label).and(Style::Faint, " │");
        let filled =
            |size: Option<f64>| size.map_or(0, |size| eighths(size).saturating_sub(8 * row).min(8));
        page.push(heights.iter().fold(start, |line, height| {
            let (style, mark) = match height {
                None => (Style::Plain, ' '),
                Some(height) if height.top().is_none() => {
                    (Style::Unknown, if row == 0 { '?' } else { ' ' })
                }
                Some(height) if filled(height.most.or(Some(high))) >= filled(height.least) + 4 => {
                    (Style::Unknown, '░')
                }
                Some(height) => (Style::Type, UP[filled(height.least).max(usize::from(row == 0))]),
            };
            line.and(style, slot_text(mark, columns))
        }));
    }
    page.append(baseline(series.axis, slots, columns, width));
    page
}

fn verdicts(axis: Axis, marks: &[(i128, Verdict)], width: usize) -> Page {
    let (slots, counts) = verdict_counts(axis, marks, width - MARGIN - 1);
    let columns = columns_per_slot(slots, width - MARGIN - 1);
    let mut page = Page::default();
    for (row, verdict) in [Verdict::False, Verdict::Unknown, Verdict::True].into_iter().enumerate()
    {
        let most = counts.iter().map(|counts| counts[row]).max().unwrap_or(0).max(1);
        let mark = |counts: &[usize; 3]| match (verdict, counts) {
            (Verdict::True, [0, 0, (1..)]) => UP[2],
            (Verdict::True, _) => UP[0],
            _ => UP[(8 * counts[row]).div_ceil(most)],
        };
        let strip = counts.iter().map(|counts| slot_text(mark(counts), columns)).join("");
        page.push(
            Line::verdict(verdict)
                .padded(MARGIN)
                .and(Style::Faint, "│")
                .and(Style::of(verdict).0, strip),
        );
    }
    page.append(baseline(axis, slots, columns, width));
    page
}

fn columns_per_slot(slots: Slots, room: usize) -> usize {
    (room / slots.count).clamp(1, WIDEST_SLOT)
}

/// A wide slot keeps a space between it and the next.
fn slot_text(mark: char, columns: usize) -> String {
    let gap = usize::from(columns > 2);
    mark.to_string().repeat(columns - gap) + &" ".repeat(gap)
}

/// The axis, with the start of the first slot and that of the last.
fn baseline(axis: Axis, slots: Slots, columns: usize, width: usize) -> Page {
    let length = slots.count * columns;
    let [first, last] = [0, slots.count - 1].map(|slot| axis.value(slots.start_of(slot)).rounded());
    let last = if slots.count > 1 { without_same_day(&last, &first) } else { "" };
    let gap = length.saturating_sub(first.len() + last.len());
    let between = if gap < 2 && !last.is_empty() { " to ".to_owned() } else { " ".repeat(gap) };
    Page(vec![
        Line::spaces(MARGIN).and(Style::Faint, format!("└{}", "─".repeat(length))),
        Line::spaces(MARGIN + 1).and(Style::Faint, format!("{first}{between}{last}")).cut(width),
    ])
}
