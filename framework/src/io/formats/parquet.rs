//! Parquet tables. Their row groups are translated into rows of text, a batch at a time.

use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::context::{Body, Context, PartFormat};
use super::sample::Row;
use super::table::of_named_columns;
use crate::io::fields::{Cursor, Separator, push_quoted};
use crate::io::source::{Source, cannot_read, decode, quoted};
use crate::io::text::{DeclaredEdges, FirstRow, Grammar, Layout, Part, Position, Unit, WeightAt};
use crate::io::weight::whole_or_real;
use crate::io::{FileInfo, Format};
use crate::{Error, Result};

/// The rows that are translated at a time.
const BATCH: usize = 4096;

pub(super) fn open(files: Vec<Part>, context: Context) -> Result<(Body, FileInfo)> {
    let (mut parts, mut row_groups, mut count) = (Vec::new(), Vec::new(), 0u64);
    let (mut names, mut body) = (Vec::new(), Vec::new());
    for file in files.iter().filter(|file| file.bytes > 0) {
        let table = Table::open(&file.path)?;
        if body.is_empty() {
            names = table.columns().iter().map(|column| column.path().string()).collect();
            body = table.first_rows()?;
        }
        // Each part reads the footer again, so a part must be much larger than that.
        let groups = table.reader.metadata().row_groups();
        let (least, mut start, mut bytes) = (1000 * (groups.len() * names.len()) as u64, 0, 0u64);
        for (index, group) in groups.iter().enumerate() {
            count = count.saturating_add(group.num_rows() as u64);
            let sizes = group.columns().iter().map(|column| column.compressed_size() as u64);
            bytes = sizes.fold(bytes, u64::saturating_add).min(file.bytes);
            if bytes >= least || index + 1 == groups.len() {
                parts.push(file.with_bytes(std::mem::take(&mut bytes)));
                row_groups.push(std::mem::replace(&mut start, index + 1)..index + 1);
            }
        }
    }
    let mut info = FileInfo::binary(Format::Parquet, 0, false);
    let rows = of_named_columns(names.clone(), &body, context, &mut info)?;
    let mut used = [&rows.ends[..], &rows.values].concat();
    used.extend(rows.costs.into_iter().flatten().chain(rows.direction.as_ref().map(|x| x.column)));
    if let WeightAt::Column(column) = rows.weight {
        used.push(column);
    }
    let width = used.iter().max().map_or(0, |last| last + 1);
    if width > names.len() {
        return Err(context.error("a table of edges needs two columns"));
    }
    let name = |column: usize| used.contains(&column).then(|| names[column].clone());
    let format = PartFormat::Parquet { row_groups, columns: (0..width).map(name).collect() };
    let named_by_numbers = body.first().is_some_and(|row: &Row| row.has_numbers_at(rows.ends));
    // A row with nothing in it would pass for a blank line, and the count shows that.
    let edges = rows.costs.is_none().then_some(DeclaredEdges { line: 1, count, binding: true });
    let layout = Layout {
        edges,
        first_row: Some(FirstRow { line: 1, counts: None, labels: None, named_by_numbers }),
        doubts_ends: context.options.columns.is_empty(),
        unit: Unit::Row,
        ..Layout::new(Grammar::Rows(rows), Position::default())
    };
    Ok((Body::Parts(Box::new(layout), parts, format), info))
}

/// The text of these row groups, with a 0 in each column that has no name here.
pub(super) fn open_part(
    path: &Path,
    groups: Range<usize>,
    names: &[Option<String>],
) -> Result<Source> {
    let table = Table::open(path)?;
    let find = |name: &String| {
        let is =
            |column: &ColumnDescPtr| column.path().string() == *name && column.max_rep_level() == 0;
        let missing = || {
            Error::in_file(
                path,
                format_args!("there is no column {} of single values", quoted(name)),
            )
        };
        table.columns().iter().position(is).ok_or_else(missing)
    };
    let columns =
        names.iter().map(|name| name.as_ref().map(find).transpose()).collect::<Result<_>>()?;
    let mut batches = Batches { groups, columns, readers: Vec::new() };
    Ok(Source::produced(path, move |text| batches.next(&table, BATCH, text)))
}

struct Table {
    path: PathBuf,
    reader: SerializedFileReader<File>,
}

/// The library panics at some kinds of damage, which must be an error like any other.
fn guarded<T>(path: &Path, work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let refuse = |cause: &dyn Display| {
        Error::in_file(
            path,
            format_args!("the Parquet data is damaged or of a kind that is not read ({cause})"),
        )
    };
    let result = catch_unwind(AssertUnwindSafe(work)).map_err(|_| refuse(&"a check failed"))?;
    result.map_err(|cause| refuse(&cause))
}

impl Table {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| cannot_read(path, cause))?;
        Ok(Self { path: path.into(), reader: guarded(path, || SerializedFileReader::new(file))? })
    }

    fn columns(&self) -> &[ColumnDescPtr] {
        self.reader.metadata().file_metadata().schema_descr().columns()
    }

    /// The rows by which the columns are judged. Where the type is a time, they show one.
    fn first_rows(&self) -> Result<Vec<Row>> {
        let single = |(index, column): (usize, &ColumnDescPtr)| {
            (column.max_rep_level() == 0).then_some(index)
        };
        let columns = self.columns().iter().enumerate().map(single).collect();
        let mut batches =
            Batches { groups: 0..self.reader.num_row_groups(), columns, readers: Vec::new() };
        let mut text = Vec::new();
        while text.len() < 1 << 12 && batches.next(self, 100, &mut text)? {}
        let (mut cursor, mut fields, mut rows) = (Cursor::new(&text), Vec::new(), Vec::new());
        while rows.len() < 100
            && !cursor.is_done()
            && cursor.split(Separator::COMMA, &mut fields).is_ok()
        {
            let show = |(field, column): (&std::borrow::Cow<[u8]>, &ColumnDescPtr)| match () {
                () if column.max_rep_level() > 0 => "a list".into(),
                () if is_time(column) => "1970-01-01".into(),
                () => decode(field).into_owned(),
            };
            rows.push(Vec::from_iter(fields.iter().zip(self.columns()).map(show)).into());
        }
        Ok(rows)
    }
}

fn is_time(column: &ColumnDescriptor) -> bool {
    use ConvertedType::{DATE, TIME_MICROS, TIME_MILLIS, TIMESTAMP_MICROS, TIMESTAMP_MILLIS};
    column.physical_type() == Type::INT96
        || matches!(
            column.logical_type_ref(),
            Some(LogicalType::Time(_) | LogicalType::Timestamp(_))
        )
        || matches!(
            column.converted_type(),
            DATE | TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS
        )
}

struct Batches {
    groups: Range<usize>,
    columns: Vec<Option<usize>>,
    /// For the row group that is being read, one for each column that is.
    readers: Vec<(ColumnReader, ColumnDescPtr)>,
}

impl Batches {
    /// Appends up to this many rows, and tells whether more may follow.
    fn next(&mut self, table: &Table, rows: usize, text: &mut Vec<u8>) -> Result<bool> {
        let batch = guarded(&table.path, || {
            if self.readers.is_empty() {
                let Some(group) = self.groups.next() else { return Ok(None) };
                let group = table.reader.get_row_group(group)?;
                for &index in self.columns.iter().flatten() {
                    self.readers
                        .push((group.get_column_reader(index)?, table.columns()[index].clone()));
                }
            }
            let batch =
                self.readers.iter_mut().map(|(reader, column)| Cells::read(reader, column, rows));
            let batch = batch.collect::<Result<Vec<Cells>, _>>()?;
            if batch.iter().any(|cells| cells.ends.len() != batch[0].ends.len()) {
                return Err(ParquetError::General("the columns differ in length".into()));
            }
            Ok(Some(batch))
        })?;
        let Some(batch) = batch else { return Ok(false) };
        let len = batch.first().map_or(0, |cells| cells.ends.len() - 1);
        if len == 0 {
            self.readers.clear();
        }
        for row in 0..len {
            let mut read =
                batch.iter().map(|cells| &cells.text[cells.ends[row]..cells.ends[row + 1]]);
            for column in &self.columns {
                text.extend_from_slice(column.and_then(|_| read.next()).unwrap_or(b"0"));
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        Ok(true)
    }
}

/// Some values of a column as text. A null is empty.
struct Cells {
    text: Vec<u8>,
    /// Where each value starts, and where the last ends.
    ends: Vec<usize>,
}

impl Cells {
    fn read(
        reader: &mut ColumnReader,
        column: &ColumnDescriptor,
        rows: usize,
    ) -> Result<Self, ParquetError> {
        let kind = column.converted_type();
        let scale = (kind == ConvertedType::DECIMAL).then(|| column.type_scale());
        let integer = |text: &mut Vec<u8>, number: i128| match (scale, i64::try_from(number)) {
            (None | Some(0), Ok(number)) => text.extend(itoa::Buffer::new().format(number).bytes()),
            (None | Some(0), _) => show(text, number),
            (Some(scale), _) => show(text, format_args!("{number}e{}", -i64::from(scale))),
        };
        let real = |text: &mut Vec<u8>, real: f64| show(text, whole_or_real(real));
        let bytes = |text: &mut Vec<u8>, bytes: &[u8]| match (column.logical_type_ref(), bytes) {
            (_, &[first, ..]) if scale.is_some() && bytes.len() <= 16 => {
                let sign = i128::from(first as i8 >> 7);
                integer(
                    text,
                    bytes.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte)),
                );
            }
            (Some(LogicalType::Uuid), _) => bytes.iter().enumerate().for_each(|(index, byte)| {
                show(
                    text,
                    format_args!(
                        "{}{byte:02x}",
                        if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" }
                    ),
                );
            }),
            (Some(LogicalType::Float16), _) => text.extend(b"float16"),
            _ => push_quoted(text, bytes),
        };
        let is_unsigned = matches!(kind, ConvertedType::UINT_32 | ConvertedType::UINT_64);
        let level = column.max_def_level();
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                Self::of(reader, level, rows, |text, x| show(text, x))
            }
            ColumnReader::Int32ColumnReader(reader) => Self::of(reader, level, rows, |text, &x| {
                integer(text, if is_unsigned { (x as u32).into() } else { x.into() });
            }),
            ColumnReader::Int64ColumnReader(reader) => Self::of(reader, level, rows, |text, &x| {
                integer(text, if is_unsigned { (x as u64).into() } else { x.into() });
            }),
            ColumnReader::Int96ColumnReader(reader) => {
                Self::of(reader, level, rows, |text, x| show(text, x.to_nanos()))
            }
            ColumnReader::FloatColumnReader(reader) => {
                Self::of(reader, level, rows, |text, &x| real(text, x.into()))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                Self::of(reader, level, rows, |text, &x| real(text, x))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                Self::of(reader, level, rows, |text, x| bytes(text, x.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                Self::of(reader, level, rows, |text, x| bytes(text, x.data()))
            }
        }
    }

    /// A value is there if its level is `filled`. A column that cannot be null has no levels.
    fn of<T: DataType>(
        reader: &mut ColumnReaderImpl<T>,
        filled: i16,
        rows: usize,
        write: impl Fn(&mut Vec<u8>, &T::T),
    ) -> Result<Self, ParquetError> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (len, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
        let (mut cells, mut values) = (Self { text: Vec::new(), ends: vec![0] }, values.iter());
        for row in 0..len {
            if levels.get(row).is_none_or(|&level| level == filled)
                && let Some(value) = values.next()
            {
                write(&mut cells.text, value);
            }
            cells.ends.push(cells.text.len());
        }
        Ok(cells)
    }
}

fn show(text: &mut Vec<u8>, value: impl Display) {
    write!(text, "{value}").expect("a vector takes any bytes");
}
