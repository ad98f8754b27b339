//! Tables as people and spreadsheets save them.

use super::*;

const PEOPLE: [&str; 2] = ["{name:'Lee, Jo' paid:1234.5 ok:true}", "{name:'Bo' paid:-2 ok:false}"];

/// The cells of a table's one column `v`, and the load.
fn column(delimiter: char, cells: &[&str]) -> (String, Loaded) {
    let rows = cells.iter().map(|cell| format!("x{delimiter}{cell}\n")).join("");
    let loaded = file("t.csv", format!("k{delimiter}v\n{rows}")).load();
    (picked(&loaded.stream.events, "v").join(" "), loaded)
}

#[test]
fn delimiters_quoting_and_padding_change_nothing() {
    let spellings = [
        "name,paid,ok\n\"Lee, Jo\",1234.5,true\nBo,-2,false",
        "name;paid;ok\nLee, Jo;1234,5;TRUE\nBo;-2;False\n",
        "name\tpaid\tok\nLee, Jo\t1234.50\ttrue\nBo\t-2.0\tfalse\n",
        "name|paid|ok\nLee, Jo|1.2345e3|true\nBo|−2|false\n",
        "sep=;\nname;paid;ok\nLee, Jo;1.234,5;true\nBo;-2;false\n",
        "\"name\",\"paid\",\"ok\"\n\"Lee, Jo\",\"1,234.5\",\"true\"\n\"Bo\",\"-2\",\"false\"\n",
        "name , paid, ok \n \"Lee, Jo\" , 1234.5, true\n Bo , -2, false\n",
        "name,paid,ok,\n\"Lee, Jo\",1234.5,true,\nBo,-2,false,\n",
        "name,paid,ok\n\"Lee, Jo\",1234.5,true,\nBo,-2,false,\n",
        "name,paid,ok,\n\"Lee, Jo\",1234.5,true\nBo,-2,false\n",
        "\n\nname,paid,ok\n\n\"Lee, Jo\",1234.5,true\n,,\n  \nBo,-2,false\n,,\n",
    ];
    for text in spellings {
        assert_eq!(file("t.csv", text).clean(), PEOPLE, "{text}");
        assert_eq!(file("t", text).clean(), PEOPLE, "{text}");
    }
}

#[test]
fn a_title_is_passed_over_with_a_notice() {
    let table = "name,paid,ok\n\"Lee, Jo\",1234.5,true\nBo,-2,false\n";
    for title in
        ["Payments\n", "Payments, March\n\n", "Payments,,\n,,\n", "By,Ann\nOn,2026-01-31\n\n"]
    {
        let loaded = file("t.csv", format!("{title}{table}")).load();
        assert_eq!(shown(&loaded.stream.events), PEOPLE, "{title}");
        assert_warns(&loaded, &["as a title"]);
    }
    assert_eq!(
        shown(&file("t.csv", "Sales, March\n\na,b\nx,1\n").load().stream.events),
        ["{a:'x' b:1}"]
    );
}

#[test]
fn a_header_that_is_too_short_is_no_title() {
    file("t.csv", "a,b\nx,1,5\ny,2,5\n")
        .assert_fails(ErrorCode::Format, "t.csv:2:1: no row can be read");
}

#[test]
fn quoted_cells_keep_what_is_in_them_and_rows_their_lines() {
    let loaded = file("t.csv", "a,b\n\"two\r\n\r\nlines\",\" \"\"x\"\" \"\n\n5\" disk,y\n").load();
    assert_eq!(
        shown(&loaded.stream.events),
        ["{a:'two\n\nlines' b:' \"x\" '}", "{a:'5\" disk' b:'y'}"]
    );
    assert_eq!(lines(&loaded.stream.events), [2, 6]);
}

#[test]
fn delimiters_inside_cells_do_not_mislead() {
    let events = file("t.csv", "n,s\n1,x;y\n2,\"x;\n;y\"\n").clean();
    assert_eq!(events, ["{n:1 s:'x;y'}", "{n:2 s:'x;\n;y'}"]);
}

#[test]
fn a_bad_row_is_unknown_and_swallows_no_other() {
    for bad in ["2", "2,x,y", "2,x,", "2,\"open", "\"2,x", "2,\"x\"y"] {
        for last in ["4,d", "4,\"d\""] {
            let loaded = file("t.csv", format!("n,s\n1,a\n{bad}\n3,c\n{last}\n")).load();
            assert_eq!(picked(&loaded.stream.events, "n"), ["1", "?unreadable", "3", "4"], "{bad}");
            assert_eq!(lines(&loaded.stream.events), [2, 3, 4, 5]);
            assert_warns(&loaded, &["t.csv:3:1: 1 unreadable row"]);
        }
    }
}

#[test]
fn rows_that_may_not_be_what_they_seem_get_a_warning() {
    assert_warns(&file("t.csv", "n,s\n1,\"a\nb, c\"\n3,c\n").load(), &["each look like a row"]);
    let stray = file("t.csv", "n,s\n1,\"a\n2,b\"\n3,c\n").load();
    assert_eq!(picked(&stray.stream.events[1..], "n"), ["2", "3"]);
    assert_warns(&stray, &["t.csv:2:1: 1 unreadable row"]);
    assert_warns(&file("t.csv", "s,n\na,1\nb,2\nTotal,3\n").load(), &["t.csv:4:1: the last row"]);
    let joined = file("t.csv", "s,n\na,1\n\u{feff}s,n\nb,2\n").load();
    assert_eq!(picked(&joined.stream.events, "n"), ["1", "2"]);
    assert_warns(&joined, &["repeats the column names"]);
}

#[test]
fn every_column_gets_a_name_of_its_own() {
    let loaded = file("t.csv", ",a,a,a_3\n1,2,3,4\n").load();
    assert_eq!(shown(&loaded.stream.events), ["{column_1:1 a:2 a_3_:3 a_3:4}"]);
    assert_warns(&loaded, &["repeated name"]);
}

#[test]
fn a_header_that_looks_like_data_gets_a_warning() {
    for text in ["1,a\n2,b\n", "a;2026-01-31 10:00\nb;2026-01-31 11:00\n", "open,a\nopen,b\n"] {
        assert_warns(&file("t.csv", text).load(), &["`--columns`"]);
    }
}

#[test]
fn with_named_columns_rows_may_be_short() {
    let columns = ["kind", "file", "mode"].map(String::from).to_vec();
    let text = "open;1;r\nclose;1\nstop\nopen;2;w;x\n";
    let loaded = file("t", text).with(|options| options.columns = Some(columns)).load();
    let expected =
        ["{kind:'open' file:1 mode:'r'}", "{kind:'close' file:1}", "{kind:'stop'}", "?unreadable"];
    assert_eq!(shown(&loaded.stream.events), expected);
}

#[test]
fn a_column_has_one_kind() {
    let cases: [(char, &[&str], &str); 9] = [
        (',', &["1", "", "0.10"], "1 ?missing_field 0.1"),
        (',', &["9007199254740993", ".5", "+3"], "9007199254740993 0.5 3"),
        (',', &["007", "008", "9"], "'007' '008' '9'"),
        (',', &["1.234", "2"], "1.234 2"),
        (',', &["\"1,234\"", "\"1,234,567\""], "1234 1234567"),
        (';', &["1.234", "2,5"], "1234 2.5"),
        (';', &["1\u{a0}234,5", "1'000"], "1234.5 1000"),
        (';', &["192.168.100.200", "172.116.100.100"], "'192.168.100.200' '172.116.100.100'"),
        (',', &["Nan", "Bo"], "'Nan' 'Bo'"),
    ];
    for (delimiter, cells, expected) in cases {
        let (values, loaded) = column(delimiter, cells);
        assert_eq!(values, expected);
        assert_warns(&loaded, &[]);
    }
}

#[test]
fn a_doubtful_column_gets_a_warning_with_line_value_and_fix() {
    let cases: [(char, &[&str], &str, &str); 12] = [
        (
            ',',
            &["1", "lost", "3"],
            "'1' 'lost' '3'",
            "\"lost\" on line 3 is not a number; correct it, or pass `--unknown \"lost\"`",
        ),
        (',', &["1", "n/a", "\\N"], "1 ?no_data ?no_data", "2 placeholders read as unknown"),
        (',', &["true", "NULL"], "true ?no_data", "\"NULL\" stands for no value"),
        (',', &["1234567", "4820e11"], "'1234567' '4820e11'", "looks like an id"),
        (',', &["1", "007", "3"], "'1' '007' '3'", "leading zero"),
        (',', &["true", "false", "x"], "'true' 'false' 'x'", "is not true or false"),
        (',', &["$5", "7 kg"], "'$5' '7 kg'", "has a unit"),
        (',', &["\"1,5\"", "2"], "'1,5' '2'", "decimal comma"),
        (';', &["1.5", "2,5"], "'1.5' '2,5'", "\"2,5\" on line 3 has a decimal comma"),
        (';', &["5", "1,234"], "5 1.234", "on line 3 is read as 1.234, but could be 1234"),
        (',', &["\"1,234\""], "1234", "is read as 1234, but could be 1.234"),
        (',', &["1", "NaN", "-inf"], "1 ?unreadable ?unreadable", "2 non-finite numbers"),
    ];
    for (delimiter, cells, expected, words) in cases {
        let (values, loaded) = column(delimiter, cells);
        assert_eq!(values, expected);
        assert_warns(&loaded, &[words]);
    }
}

#[test]
fn another_column_settles_the_decimal_mark() {
    assert_eq!(file("t.csv", "count;price\n1.200;2,5\n").clean(), ["{count:1200 price:2.5}"]);
}

#[test]
fn redacted_cells_do_not_decide_the_kind() {
    let table =
        file("t.csv", "n,m\n1,a\nn/a,b\n").with(|options| options.unknown = vec!["n/a".into()]);
    assert_eq!(table.clean(), ["{n:1 m:'a'}", "{n:?redacted m:'b'}"]);
}

#[test]
fn prose_is_no_table_unless_it_is_said_to_be() {
    let texts = [
        "alpha\nbeta\n",
        "Hello, said the fox.\nGoodbye, said the hen.\n",
        "let a = 1;\nlet b = 2;\n",
        "<html>\n<p>a, b</p>\n</html>\n",
        "A list of things\nwith one, and\nthen more\nand more\n",
    ];
    for text in texts {
        let loaded = file("t.txt", text).load();
        assert_eq!((&*loaded.format, loaded.stream.events.len()), ("text", text.lines().count()));
    }
    assert_eq!(file("t.csv", texts[0]).clean(), ["{alpha:'beta'}"]);
    assert_eq!(file("t.txt", texts[0]).format(Format::Csv).clean(), ["{alpha:'beta'}"]);
    assert_eq!(file("t", "a,b\nx,y\n").format(Format::Tsv).clean(), ["{a,b:'x,y'}"]);
    assert_eq!(file("t.csv", "[id],[n]\n1,2\n").clean(), ["{[id]:1 [n]:2}"]);
}

#[test]
fn a_time_that_may_be_a_spreadsheets_count_of_days_gets_a_warning() {
    assert_warns(&file("t.csv", "time,n\n46053.4166,1\n").load(), &["count of days"]);
    assert_warns(&file("t.csv", "time,n\n1769853600,1\n").load(), &[]);
}
