//! Any bytes, read as a side file, give lines in order, and weights that read back exactly.

#![no_main]

use libfuzzer_sys::fuzz_target;
use roundwise::{Line, Lines, SideColumns, Weight};

fuzz_target!(|data: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    let mut before = 0;
    let lines: Vec<Line> = Lines::open(&file).into_iter().flatten().flatten().collect();
    let columns = SideColumns::find("SOURCE TARGET [WEIGHT]", &lines, &|_| false);
    for fields in lines[columns.heading()..].iter().flat_map(|line| columns.fields(line)) {
        assert!(matches!(fields.len(), 2 | 3) && !fields[0].is_empty() && !fields[1].is_empty());
    }
    for line in lines {
        assert!(line.number > before && !line.fields.is_empty());
        before = line.number;
        for weight in line.fields.iter().filter_map(|field| field.parse::<Weight>().ok()) {
            assert_eq!(weight.to_string().parse().map(Weight::as_f64), Ok(weight.as_f64()));
        }
    }
});
