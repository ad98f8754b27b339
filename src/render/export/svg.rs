//! Charts as SVG, in colours that suit both a light page and a dark one.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::chart::{Axis, Chart, Height, Series, Slots, verdict_counts};
use crate::render::page::{Line, Page, Style, visible};
use crate::render::plot::{amount, extent, tick};
use crate::render::value::without_same_day;
use crate::value::Verdict;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

const WIDTH: u32 = 820;
const MOST_SLOTS: usize = 180;
const BAR_HEIGHT: u32 = 20;
const LABEL_COLUMNS: usize = 34;
const INK: RGBColor = RGBColor(125, 133, 144);
const SURE: RGBColor = RGBColor(68, 130, 220);
const UNSURE: RGBColor = RGBColor(210, 153, 34);
const FAILING: RGBColor = RGBColor(229, 72, 77);
const PASSING: RGBColor = RGBColor(46, 160, 67);

/// `None` if it cannot be drawn.
pub(super) fn svg(chart: &Chart) -> Option<String> {
    let height = match chart {
        Chart::Bars { bars, .. } => 36 + BAR_HEIGHT * bars.len() as u32,
        Chart::Series(_) => 260,
        Chart::Verdicts { .. } => 150,
    };
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, (WIDTH, height)).into_drawing_area();
    let drawn = match chart {
        Chart::Bars { title, bars: all } => bars(&area, title, all),
        Chart::Series(points) => series(&area, points),
        Chart::Verdicts { axis, marks } => verdicts(&area, *axis, marks),
    };
    drawn.ok().and(area.present().ok())?;
    drop(area);
    // Inside HTML it needs no namespace.
    Some(text.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1))
}

fn font() -> TextStyle<'static> {
    ("sans-serif", 15).into_font().color(&INK)
}

fn titled<'a>(area: &Area<'a>, title: &str) -> Result<Area<'a>, Box<dyn Error>> {
    area.draw_text(&visible(title), &font(), (4, 4))?;
    Ok(area.margin(28, 0, 0, 0))
}

fn bars(area: &Area<'_>, title: &str, bars: &[(String, Height)]) -> Drawn {
    let area = titled(area, title)?;
    let label =
        |text: &str| Page(vec![Line::new(Style::Plain, text).cut(LABEL_COLUMNS)]).to_string();
    let left =
        12 + 7 * bars.iter().map(|(text, _)| label(text).chars().count()).max().unwrap_or(0) as i32;
    let [low, high] = extent(bars.iter().map(|(_, height)| height));
    let across = |size: f64| {
        left + ((size - low) / (high - low) * f64::from(WIDTH as i32 - left - 130)) as i32
    };
    for ((text, height), top) in bars.iter().zip((0..).step_by(BAR_HEIGHT as usize)) {
        let (sure, middle) = (height.least.unwrap_or(0.0), top + BAR_HEIGHT as i32 / 2);
        let end = across(sure).max(across(0.0) + i32::from(sure > 0.0));
        let bar = |from, to, colour: RGBColor| {
            Rectangle::new([(from, top + 2), (to, top + BAR_HEIGHT as i32 - 2)], colour.filled())
        };
        area.draw(&bar(across(sure.min(0.0)), end, SURE))?;
        let furthest = height.most.or(height.least.map(|_| high)).map_or(end, across).max(end);
        if furthest > end {
            area.draw(&bar(end, furthest, UNSURE))?;
        }
        let anchored = |side| font().pos(Pos::new(side, VPos::Center));
        area.draw_text(label(text).trim_end(), &anchored(HPos::Right), (left - 8, middle))?;
        area.draw_text(
            &visible(&amount(&height.value)),
            &anchored(HPos::Left),
            (furthest + 6, middle),
        )?;
    }
    Ok(())
}

fn series(area: &Area<'_>, series: &Series) -> Drawn {
    let (slots, heights, is_merged) = series.in_slots(MOST_SLOTS);
    let [low, high] = extent(heights.iter().flatten());
    let parts =
        heights.iter().enumerate().filter_map(|(slot, height)| Some((slot, height.as_ref()?)));
    let parts = parts.flat_map(|(slot, height)| {
        let sure = height.least.unwrap_or(0.0);
        let unsure = (!height.is_known())
            .then(|| (slot, [sure, height.most.unwrap_or(high)], UNSURE.mix(0.5)));
        unsure.into_iter().chain([(slot, [0.0, sure], SURE.mix(1.0))])
    });
    let label = |size: &f64| tick(heights.iter().flatten(), (size * 1e9).round() / 1e9);
    columns(
        &titled(area, &series.caption(slots, is_merged))?,
        series.axis,
        slots,
        [low, high],
        &label,
        parts,
    )
}

fn verdicts(area: &Area<'_>, axis: Axis, marks: &[(i128, Verdict)]) -> Drawn {
    let (slots, counts) = verdict_counts(axis, marks, MOST_SLOTS);
    let most =
        counts.iter().map(|[failing, unknown, _]| failing + unknown).max().unwrap_or(0).max(1)
            as f64;
    let parts = counts.iter().enumerate().flat_map(|(slot, &[failing, unknown, data])| {
        let (failing, both) = (failing as f64, (failing + unknown) as f64);
        let passing = if both == 0.0 && data > 0 { most / 12.0 } else { 0.0 };
        let parts =
            [([0.0, failing], FAILING), ([failing, both], UNSURE), ([0.0, passing], PASSING)];
        parts.map(|(ends, colour)| (slot, ends, colour.mix(1.0)))
    });
    let label = |count: &f64| if count.fract() == 0.0 { count.to_string() } else { String::new() };
    let title = "instances that are false (red) or unknown (amber); green where none is";
    columns(&titled(area, title)?, axis, slots, [0.0, most], &label, parts)
}

/// Each part is a slot, where it starts and ends on the way up, and its colour.
fn columns(
    area: &Area<'_>,
    axis: Axis,
    slots: Slots,
    [low, high]: [f64; 2],
    label: &dyn Fn(&f64) -> String,
    parts: impl Iterator<Item = (usize, [f64; 2], RGBAColor)>,
) -> Drawn {
    let mut chart = ChartBuilder::on(area)
        .margin_top(8)
        .margin_right(70)
        .x_label_area_size(30)
        .y_label_area_size(80)
        .build_cartesian_2d(0.0..slots.count as f64, low..high)?;
    let first = axis.value(slots.start).rounded();
    let moment = |slot: &f64| match axis.value(slots.start_of(*slot as usize)).rounded() {
        _ if slot.fract() != 0.0 => String::new(),
        moment if *slot == 0.0 => moment,
        moment => without_same_day(&moment, &first).to_owned(),
    };
    (chart.configure_mesh().disable_x_mesh().x_labels(6).y_labels(5).y_max_light_lines(0))
        .x_label_formatter(&moment)
        .y_label_formatter(label)
        .label_style(font())
        .axis_style(INK)
        .bold_line_style(INK.mix(0.2))
        .draw()?;
    chart.draw_series(parts.filter(|(_, [from, to], _)| from != to).map(
        |(slot, [from, to], colour)| {
            Rectangle::new([(slot as f64 + 0.05, from), (slot as f64 + 0.9, to)], colour.filled())
        },
    ))?;
    Ok(())
}
