//! Encodings, line ends and compression, each over every kind of syntax.

use super::*;

const FILES: [(&str, [u32; 2]); 5] = [
    ("{\"who\":\"Zoë €\",\"n\":1}\n{\"who\":\"Bo\",\"n\":2}\n", [1, 2]),
    ("[\n {\"who\":\"Zoë €\",\n  \"n\":1},\n {\"who\":\"Bo\",\"n\":2}\n]\n", [2, 4]),
    ("who,n\nZoë €,1\nBo,2\n", [2, 3]),
    ("who=\"Zoë €\" n=1\nwho=Bo n=2\n", [1, 2]),
    ("#Fields: who n\n\"Zoë €\" 1\nBo 2\n", [2, 3]),
];

#[track_caller]
fn assert_reads_the_same(save: impl Fn(&str) -> Vec<u8>, notices: &[&str]) {
    for (text, expected_lines) in FILES {
        let loaded = file("t", save(text)).load();
        assert_eq!(shown(&loaded.stream.events), ["{who:'Zoë €' n:1}", "{who:'Bo' n:2}"]);
        assert_eq!(lines(&loaded.stream.events), expected_lines);
        assert_warns(&loaded, notices);
    }
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn line_ends() {
    assert_reads_the_same(|text| text.replace('\n', "\r\n").into(), &[]);
    assert_reads_the_same(|text| text.replace('\n', "\r").into(), &[]);
    assert_reads_the_same(|text| text.replacen('\n', "\r\n", 1).trim_end().into(), &[]);
}

#[test]
fn byte_order_marks_and_utf16() {
    assert_reads_the_same(|text| format!("\u{feff}{text}").into(), &[]);
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_reads_the_same(|text| utf16(text, order), &[]);
        assert_reads_the_same(|text| utf16(&format!("\u{feff}{text}"), order), &[]);
        assert_reads_the_same(|text| gzip(utf16(&text.replace('\n', "\r\n"), order)), &[]);
    }
    assert_eq!(file("t", "\u{feff}{\"n\":1}\n\u{feff}{\"n\":2}").clean(), ["{n:1}", "{n:2}"]);
}

#[test]
fn damaged_utf16_gets_a_notice() {
    let bytes = [utf16("a,b\n1,x", u16::to_le_bytes), vec![0, 0xd8]].concat();
    assert_warns(&file("t.csv", bytes).load(), &["t.csv:2:4: the UTF-16 text has a damaged"]);
}

#[test]
fn windows_1252_gets_one_notice() {
    let save = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    assert_reads_the_same(save, &["Windows-1252"]);
    let mixed = file("t", b"{\"a\":\"\xc3\xa9\"}\n{\"a\":\"\xe9\"}\n{\"a\":\"\xe8\"}").load();
    assert_eq!(picked(&mixed.stream.events, "a"), ["'é'", "'é'", "'è'"]);
    assert_warns(&mixed, &["t:2:7"]);
}

#[test]
fn gzip_in_one_member_or_several() {
    assert_reads_the_same(|text| gzip(text), &[]);
    assert_reads_the_same(|text| text.as_bytes().chunks(7).flat_map(gzip).collect(), &[]);
    let loaded = file("t", gzip(FILES[0].0)).load();
    assert_eq!((&*loaded.format, loaded.size), ("JSON Lines, gzip", FILES[0].0.len() as u64));
}

#[test]
fn gzip_that_is_cut_off_or_damaged_is_an_error() {
    let mut packed = gzip(FILES[0].0);
    for length in 2..packed.len() {
        file("t", &packed[..length]).assert_fails(ErrorCode::Format, "gzip");
    }
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    file("t", packed).assert_fails(ErrorCode::Format, "damaged gzip");
}

type Pack = fn(&[u8]) -> Vec<u8>;

const PACKERS: [(&str, Pack); 3] = [
    ("zstd", |bytes| zstd::encode_all(bytes, 1).unwrap()),
    ("xz", |bytes| {
        let mut writer =
            lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
        writer.write_all(bytes).unwrap();
        writer.finish().unwrap()
    }),
    ("bzip2", |bytes| {
        let mut writer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        writer.write_all(bytes).unwrap();
        writer.finish().unwrap()
    }),
];

#[test]
fn other_compression_whole_joined_or_cut_off() {
    for (name, pack) in PACKERS {
        assert_reads_the_same(|text| pack(text.as_bytes()), &[]);
        assert_reads_the_same(|text| text.as_bytes().chunks(19).flat_map(pack).collect(), &[]);
        let packed = pack(FILES[0].0.as_bytes());
        assert_eq!(file("t", &packed).load().format, format!("JSON Lines, {name}"));
        for length in 8..packed.len() {
            file("t", &packed[..length]).assert_fails(ErrorCode::Format, name);
        }
    }
}

#[test]
fn zeros_before_the_text_or_after_gzip_change_nothing() {
    assert_reads_the_same(|text| [&[0; 9000], text.as_bytes()].concat(), &[]);
    assert_reads_the_same(|text| [gzip(text), vec![0; 9000]].concat(), &[]);
}

#[test]
fn binary_data_is_an_error() {
    let noise: Vec<u8> =
        (0..2000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    file("t.csv", noise).assert_fails(ErrorCode::Format, "not text");
    file("t.csv", [0; 100]).assert_fails(ErrorCode::Format, "not text");
    file("t.csv", b"PK\x03\x04 sheet").assert_fails(ErrorCode::Format, "save the sheet as CSV");
}

#[test]
fn zeros_after_a_crash_are_one_unreadable_line() {
    let loaded = file("t", [&b"{\"n\":1}\n"[..], &[0; 500]].concat()).load();
    assert_eq!(shown(&loaded.stream.events), ["{n:1}", "?unreadable"]);
}
