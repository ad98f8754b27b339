//! In Parquet, one row is checked for all that are like it. That must print what a full load does.

use std::cell::Cell;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Decimal128Array, Float32Array, Float64Array, Int64Array, RecordBatch,
    StringArray, StructArray, TimestampMillisecondArray,
};
use arrow_schema::{DataType, Field};
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;
use proptest::prop_assert_eq;
use tempfile::NamedTempFile;

use super::check;
use super::shortcuts::{CLAIMS, Dice, printed};
use super::tape::Tape;
use crate::session::Options;

const MORE_CLAIMS: [&str; 20] = [
    "forall (e: Event) e.ratio <= 0.1",
    "count(trace, e => e.ratio == 0.1)",
    "count(trace, e => 0.1 < e.ratio < 0.30000000000000004)",
    "count(trace, e => e.ratio >= 0.1000000000000000001)",
    "count(trace, e => e.ratio < 1 / 3)",
    "count(trace, e => e.single == 0.1)",
    "count(trace, e => e.single > 0.100000001)",
    "count(trace, e => e.price in [0.1, 19.99, null])",
    "count(trace, e => e.price >= 19.985)",
    "count(trace, e => e.big > 9007199254740992)",
    "count(trace, e => e.big > 0 and e.big % 2 == 0)",
    "count(trace, e => (e.ratio ?? 5) > 1)",
    "count(trace, e => e.bytes > e.status - 190)",
    "count(trace, e => e.status > 0 and line(e) % 2 == 0)",
    "forall (e: Event) e.http.ok or e.http.code >= 400",
    "count(trace, e => has(e.http) and not has(e.http.code))",
    "count(trace, e => e.http == {ok: true, code: 200})",
    "sum(trace, e => e.status) + sum(trace.filter(e => e.ratio > 0.1), e => 2)",
    "obj Slow = Event with {twice: 2 * bytes}; count(Slow, s => s.twice > 100 and s.status < 500)",
    "fn odd(e) = e.status != 200; count(trace, e => odd(e))",
];

/// Mostly the first few of `values`, so that rows are alike. One in `rarity` is any, or null.
fn column<T: Copy>(values: &[T], rows: usize, rarity: usize, dice: &mut Dice) -> Vec<Option<T>> {
    let usual = &values[..1 + dice.below(2)];
    let cell = |_| match dice.below(2 * rarity) {
        0 => None,
        1 | 2 => Some(dice.pick(values)),
        _ => Some(dice.pick(usual)),
    };
    (0..rows).map(cell).collect()
}

/// A column that nothing reads is not decoded, so only one that `claim` reads has flaws to warn of.
fn table(claim: &str, tape: &mut Tape) -> RecordBatch {
    let mut dice = Dice((tape.below(256) << 8 | tape.below(256)) as u64);
    let (rows, rarity) = (tape.pick(&[90, 200, 400]), tape.pick(&[100_000, 80, 20, 4]));
    let time = |row| match dice.below(4 * rarity) {
        0 => None,
        1 if claim.contains("time") => Some(1_772_359_200_000),
        _ => Some(1_772_359_200_000 + 500 * row as i64),
    };
    let times: TimestampMillisecondArray = (0..rows).map(time).collect();
    macro_rules! of {
        ($array:ty, $values:expr) => {
            <$array>::from(column(&$values, rows, rarity, &mut dice))
        };
    }
    let parts: Vec<ArrayRef> = vec![
        Arc::new(of!(BooleanArray, [true, false])),
        Arc::new(of!(Int64Array, [200, 400, 399])),
    ];
    let keys = [("ok", DataType::Boolean), ("code", DataType::Int64)];
    let keys = keys.map(|(name, kind)| Field::new(name, kind, true)).to_vec();
    let is_there = of!(BooleanArray, [true, true]).iter().map(|it| it.is_some()).collect();
    let flawed = |name, flaw| if claim.contains(name) { flaw } else { 1.0 };
    let ratios =
        [0.1, 0.3, 0.1 + 0.2, -0.0, flawed("ratio", f64::NAN), flawed("ratio", f64::INFINITY)];
    let singles = [0.1, 0.100_000_01, flawed("single", f64::NEG_INFINITY) as f32];
    let prices = of!(Decimal128Array, [1999, 1998, 10, 10_i128.pow(20)]);
    let columns: [(&str, ArrayRef); 11] = [
        ("time", Arc::new(times)),
        ("method", Arc::new(of!(StringArray, ["GET", "PUT", "POST", "DELETE"]))),
        ("path", Arc::new(of!(StringArray, ["/a", "/b", "/c"]))),
        ("agent", Arc::new(of!(StringArray, ["curl", "é"]))),
        ("status", Arc::new(of!(Int64Array, [200, 404, 503, 500, 499]))),
        ("bytes", Arc::new(of!(Int64Array, [10, 89, 0, 50, 70, 90, 95, 96, 98]))),
        ("big", Arc::new(of!(Int64Array, [1 << 53, (1 << 53) + 1, -1]))),
        ("ratio", Arc::new(of!(Float64Array, ratios))),
        ("single", Arc::new(of!(Float32Array, singles))),
        ("price", Arc::new(prices.with_precision_and_scale(30, 2).unwrap())),
        ("http", Arc::new(StructArray::new(keys.into(), parts, Some(is_there)))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

fn write(table: &RecordBatch, path: &Path, tape: &mut Tape) {
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(!tape.one_in(3))
        .set_max_row_group_row_count(Some(tape.pick(&[1_000, 37, 16])));
    let file = File::create(path).unwrap();
    let mut writer = ArrowWriter::try_new(file, table.schema(), Some(properties.build())).unwrap();
    writer.write(table).unwrap();
    writer.close().unwrap();
}

#[test]
fn the_time_is_decoded_only_for_a_claim_that_reads_it_or_the_order() {
    let times = TimestampMillisecondArray::from(vec![1_772_359_201_000, 1_772_359_200_000]);
    let columns: [(&str, ArrayRef); 2] =
        [("time", Arc::new(times)), ("n", Arc::new(Int64Array::from(vec![1, 2])))];
    let (table, file) =
        (RecordBatch::try_from_iter(columns).unwrap(), NamedTempFile::new().unwrap());
    let mut writer = ArrowWriter::try_new(file.reopen().unwrap(), table.schema(), None).unwrap();
    writer.write(&table).unwrap();
    writer.close().unwrap();
    let load = format!(":load '{}'", file.path().display());
    let run =
        |claim| printed(&load, claim, &Options { is_quiet: true, ..Options::default() }, true).0;

    let unordered = run("forall (e: Event) e.n < 2");
    assert!(!unordered.contains("out of order") && unordered.contains("2026-03-01"), "{unordered}");
    for claim in ["first(trace).n == 1", "always e: once e.n > 0", "max(trace, e => time(e))"] {
        assert!(run(claim).contains("1 event out of order"), "{claim}");
    }
}

#[test]
fn checking_one_row_for_its_like_changes_nothing_that_is_printed() {
    let sifted = Cell::new(0);
    check(250, |tape| {
        let claim = if tape.one_in(2) { tape.pick(&CLAIMS) } else { tape.pick(&MORE_CLAIMS) };
        let (is_gate, prints_values) = (tape.one_in(3), tape.one_in(2));
        let options = Options { is_quiet: true, is_gate, prints_values, ..Options::default() };
        let needs_views = ["Put", "Post", "Delete"].iter().any(|view| claim.contains(view));
        let by = if needs_views || tape.one_in(4) { "--by method" } else { "" };
        let more = tape.pick(&["", "", "--nulls null", "--unknown PUT", "--zone Europe/Berlin"]);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("app.parquet");
        write(&table(claim, tape), &path, tape);

        let load = format!(":load '{}' {by} {more}", path.display());
        let [(plain, all), (quick, kept)] =
            [false, true].map(|it| printed(&load, claim, &options, it));
        prop_assert_eq!(&quick, &plain, "{} {} {}\n{}\n{}", claim, by, more, quick, plain);
        sifted.set(sifted.get() + usize::from(kept.len() < all.len()));
        Ok(())
    });
    assert!(sifted.get() > 60, "only {} loads let go of any event", sifted.get());
}
