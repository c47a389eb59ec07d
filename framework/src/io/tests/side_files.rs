//! Lines of sources, queries and updates, and the weights in them.

use std::io::Write;
use std::path::Path;

use proptest::prelude::*;

use super::{Folder, gzip, utf16};
use crate::Weight;
use crate::io::source::Source;
use crate::io::{Line, Lines, SideColumns};

fn lines(content: impl AsRef<[u8]>) -> Vec<String> {
    let folder = Folder::new();
    let show = |line: crate::Result<Line>| match line {
        Ok(line) => format!("{}:{}", line.number, line.fields.join("|")),
        Err(error) => error.to_string().split_once(", ").unwrap().1.to_owned(),
    };
    Lines::open(folder.write("lines", content)).unwrap().map(show).collect()
}

fn parsed(text: &str) -> Vec<Line> {
    Lines::open(Folder::new().write("lines", text)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn fields_are_split_as_meant() {
    for (text, fields) in [
        ("  add 1\u{a0}2   3 # why, \"not", "add|1|2|3"),
        ("add \"Smith, J\" \"a \"\"b\"\"\" 2", "add|Smith, J|a \"b\"|2"),
        ("Jon Snow, Arya Stark,, # x", "Jon Snow|Arya Stark"),
        ("New York\t\tSt. Louis, MO", "New York|St. Louis, MO"),
        ("a\t1 2", "a|1|2"),
        ("\"a;b\",\"#c\"", "a;b|#c"),
        ("set;1;2;1,234", "set|1|2|1.234"),
        ("set 1 2 0,5", "set|1|2|0,5"),
        ("C# F#", "C#|F#"),
        ("17,", "17"),
    ] {
        assert_eq!(lines(text), [format!("1:{fields}")], "{text:?}");
    }
}

#[test]
fn a_line_with_two_separators_follows_the_one_before() {
    assert_eq!(lines("a,b\nc;d,e\nf;g\n"), ["1:a|b", "2:c;d|e", "3:f|g"]);
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = "# x\r\n\r\né 1\r,,\nb";
    let legacy = b"# x\r\n\r\n\xe9 1\r,,\nb".to_vec();
    let marked = format!("\u{feff}{text}").into();
    for content in
        [text.into(), marked, legacy, utf16(text, u16::to_le_bytes), gzip(text.as_bytes())]
    {
        assert_eq!(lines(content), ["3:é|1", "5:b"]);
    }
}

#[test]
fn a_bad_line_does_not_end_the_input() {
    assert_eq!(
        lines("\"a\nb\n"),
        ["line 1: a double quote opens a field and is not closed", "2:b"]
    );
}

#[test]
fn a_line_from_a_pipe_is_handed_over_at_once() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(b"1\r").unwrap();
    let mut lines =
        Lines::from_source(Source::new(Path::new("pipe"), Box::new(reader), None).unwrap());
    assert_eq!(lines.next().unwrap().unwrap().fields, ["1"]);
    writer.write_all(b"\n2\n").unwrap();
    assert_eq!(lines.next().unwrap().unwrap().number, 2);
    drop(writer);
    assert!(lines.next().is_none());
}

#[test]
fn headers_are_told_from_names() {
    let is_header = |text: &str| parsed(text)[0].is_header();
    assert!(["vertex", "Sources", "Source,Target", "node_id,group"].into_iter().all(is_header));
    assert!(!["17", "source,17", "Arya,Jon", "u,v", "target,source"].into_iter().any(is_header));
}

#[test]
fn a_header_gives_the_order_of_the_fields() {
    let (query, source) = ("SOURCE TARGET", "VERTEX [GROUP]");
    let change = "CHANGE SOURCE TARGET [WEIGHT]";
    for (form, text, fields) in [
        (query, "target,source\n3,1", "1|3"),
        (query, "Trips to make\n\nid;To Node;note;From Node\n9;3;by bus;1", "1|3"),
        (query, "node2 node1\n3 1", "1|3"),
        (query, "to_stop,from_stop\n3,1", "1|3"),
        (query, ",0,1\n0,1,3", "1|3"),
        (query, "\ttarget\tnote\tsource\n0\t3\t\t1", "1|3"),
        (query, "source\t\ttarget\n1\t\t3", "1|3"),
        (query, "\"target\" \"source\"\n\"1\" 3 1", "1|3"),
        (query, "c pairs\np aux sp p2p 1\nc x\nq 1 3", "1|3"),
        (query, "# target,source\n3,1", "1|3"),
        (query, "# trips to a town from home\n1 3", "1|3"),
        (source, "# group vertex\nschool 7", "7|school"),
        (change, "op,from,to,travel_time\nadd,1,4,7", "add|1|4|7"),
        (change, "op,from,to,new_weight\nadd,1,4,n/a", "add|1|4|n/a"),
        (change, "op,from,to,km\nadd,1,4,7", "add|1|4|7"),
        (change, "index,op,from,to,update_time\n0,add,1,4,99", "add|1|4"),
        (source, "# group vertex\n7", "7"),
        (change, "op,from,to,user\nadd,1,4,ann", "add|1|4"),
        (change, "timestamp,op,from,to\n99,add,1,4", "add|1|4"),
        (query, "My trips\n1 3", "1|3"),
        (source, "c sources\np aux sp ss 1\ns 7", "7"),
        (source, "group,vertex\nschool,7", "7|school"),
        (source, "id,vertex,comment\n1,7,far", "7"),
        (source, "\"\",\"x\"\n\"1\",7", "7"),
        (source, "vertex\n7 school", "7|school"),
        (source, "source,target\n7,3", "7|3"),
        ("VERTEX [WEIGHT]", "Weight,Node\n0.5,7", "7|0.5"),
    ] {
        let lines = parsed(text);
        let columns = SideColumns::find(form, &lines, &|index| index + 1 == lines.len());
        let rows =
            lines[columns.heading()..].iter().map(|line| columns.fields(line).unwrap().join("|"));
        assert_eq!(Vec::from_iter(rows), [fields], "{text:?}");
        assert_eq!(
            columns.doubt().is_some(),
            text.starts_with("My") || text.contains("km"),
            "{text:?}"
        );
    }
    for (form, text) in
        [(change, "op,from,to,cost,minutes\nadd,1,4,2,7"), (source, "id,depot\n1,3")]
    {
        assert!(SideColumns::find(form, &parsed(text), &|index| index > 0).doubt().is_some());
    }
    let lines = parsed("target,source\n3,1,2\n,1\n");
    let columns = SideColumns::find(query, &lines, &|_| false);
    assert!(lines[1..].iter().all(|line| columns.fields(line).is_err()));
    assert_eq!(SideColumns::find(query, &lines, &|_| true).heading(), 0);
}

#[test]
fn a_dimacs_list_must_agree_with_its_header() {
    assert_eq!(
        lines("p aux sp ss 1\nq 1 2\ns 4"),
        ["line 2: expected `s` and vertices, but found \"q 1 2\"", "3:4"]
    );
    let short = Lines::open(Folder::new().write("lines", "p aux sp ss 2\ns 4\n")).unwrap();
    assert!(
        short
            .last()
            .unwrap()
            .unwrap_err()
            .to_string()
            .contains("declares 2 lines, but the file has 1")
    );
}

#[test]
fn whole_numbers_are_exact_integers() {
    for (text, integer) in [
        ("5.0", 5),
        ("1e3", 1000),
        ("-0", 0),
        ("007", 7),
        ("2,0", 2),
        ("9007199254740993.0", (1 << 53) + 1),
        ("1.8446744073709551615e19", u64::MAX),
    ] {
        assert_eq!(text.parse(), Ok(Weight::Integer(integer)), "{text}");
    }
    assert_eq!("18446744073709551616".parse(), Ok(Weight::Real(2f64.powi(64))));
    assert_eq!("-.27".parse(), Ok(Weight::Real(-0.27)));
    assert!(
        ["", "x", "nan", "inf", "1,234", "1,2.5", "0x10"]
            .iter()
            .all(|text| text.parse::<Weight>().is_err())
    );
}

proptest! {
    #![proptest_config(super::round_trip::seeded(500))]

    #[test]
    fn a_weight_reads_back_exactly(real in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL, integer: u64) {
        prop_assert_eq!(Weight::Real(real).to_string().parse().map(Weight::as_f64), Ok(real));
        prop_assert_eq!(Weight::Integer(integer).to_string().parse(), Ok(Weight::Integer(integer)));
    }
}
