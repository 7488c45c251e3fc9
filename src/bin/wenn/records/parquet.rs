//! Streams Parquet, one row group to a thread. The other columns are decoded only for the rows that are asked for.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, FieldRef, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{ChunkReader, Length};
use wenn::Error;
use wenn::unstable::Table;

use super::pipeline::{Emit, in_order};
use super::source::{Source, check_size, damaged, decoded};
use super::{Batch, Consumer, Outcome, Rows, Stream};
use crate::output::{Stop, unreadable};

const MOST_ROWS_A_BATCH: u64 = 1 << 16;
const BYTES_A_BATCH: u64 = 8 << 20;

pub(super) fn process<T: Outcome>(
    mut source: Source<'_>,
    stream: &Stream<'_>,
    consumer: Consumer<'_, T>,
) -> Result<(), Stop> {
    let file =
        SharedFile::new(source.seekable()?).map_err(|error| unreadable(&source.name, &error))?;
    let metadata = decoded(&source.name, || metadata(&file)).map_err(Stop::BadInput)?;
    let fields = metadata.schema().fields().iter().enumerate();
    let read: Vec<_> = fields
        .filter(|(_, field)| {
            stream.needs_all_columns || stream.hints.is_read(std::slice::from_ref(field.name()))
        })
        .map(|(index, _)| index)
        .collect();
    let is_partial = read.len() < metadata.schema().fields().len();
    let projection = is_partial.then(|| ProjectionMask::roots(metadata.parquet_schema(), read));
    let groups = metadata.metadata().row_groups().iter().enumerate().scan(
        1_usize,
        |next_row, (group, own)| {
            let first_row =
                std::mem::replace(next_row, next_row.saturating_add(own.num_rows() as usize));
            Some(Ok((group, first_row)))
        },
    );
    let groups: Vec<_> = groups.collect();
    source.progress.set_length(groups.len() as u64);
    let parquet = Parquet { name: &source.name, file, metadata, projection, work: consumer.work };
    // No rows, but all columns to tell of.
    let empty = RecordBatch::new_empty(parquet.metadata.schema().clone());
    let rows = Rows {
        table: &Table::of_arrow(&empty),
        file: &source.name,
        number: &|row| row,
        read_whole: None,
    };
    (consumer.take)((consumer.work)(Batch::Rows(rows)), consumer.output)?;
    in_order(
        groups.into_iter(),
        |(group, first_row), emit| {
            if let Err(error) = parquet.row_group(group, first_row, emit) {
                emit(Err(Stop::BadInput(error)));
            }
            source.progress.inc(1);
        },
        T::bytes,
        |result| (consumer.take)(result, consumer.output),
    )
}

fn metadata(file: &SharedFile) -> Result<ArrowReaderMetadata, ParquetError> {
    let plain = ArrowReaderMetadata::load(file, ArrowReaderOptions::new())?;
    let fields: Vec<_> = plain.schema().fields().iter().map(with_views).collect();
    let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
    Ok(ArrowReaderMetadata::try_new(plain.metadata().clone(), options).unwrap_or(plain))
}

/// Views point into a page's dictionary, where plain strings would be copied for each row.
fn with_views(field: &FieldRef) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
        DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
        DataType::List(item) => DataType::List(with_views(item)),
        DataType::LargeList(item) => DataType::LargeList(with_views(item)),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(with_views).collect()),
        other => other.clone(),
    };
    Arc::new(Field::clone(field).with_data_type(data_type))
}

struct Parquet<'p, T> {
    name: &'p str,
    file: SharedFile,
    metadata: ArrowReaderMetadata,
    /// The columns that are read, unless those are all.
    projection: Option<ProjectionMask>,
    work: &'p (dyn Fn(Batch<'_>) -> T + Sync),
}

impl<T> Parquet<'_, T> {
    fn row_group(&self, group: usize, first_row: usize, emit: Emit<'_, T>) -> Result<(), Error> {
        let own = self.metadata.metadata().row_group(group);
        let (batch_rows, all_rows) = (self.rows_a_batch(own, first_row)?, own.num_rows() as usize);
        let reader = |projection: Option<ProjectionMask>, selection: Option<RowSelection>| {
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
                self.file.clone(),
                self.metadata.clone(),
            );
            let builder = builder.with_row_groups(vec![group]).with_batch_size(batch_rows);
            let builder = builder.with_projection(projection.unwrap_or_else(ProjectionMask::all));
            decoded(self.name, || {
                selection
                    .into_iter()
                    .fold(builder, |builder, rows| builder.with_row_selection(rows))
                    .build()
            })
        };
        let (mut batches, mut start) = (reader(self.projection.clone(), None)?, 0);
        while let Some(batch) = self.next_batch(&mut batches)? {
            let read_whole = |rows: &[u32], visit: &mut dyn FnMut(&Table<'_>)| {
                let ranges =
                    rows.iter().map(|row| start + *row as usize..start + *row as usize + 1);
                let selection =
                    RowSelection::from_consecutive_ranges(ranges, start + batch.num_rows());
                let (mut batches, mut found) = (reader(None, Some(selection))?, 0);
                while let Some(whole) = self.next_batch(&mut batches)? {
                    found += whole.num_rows();
                    visit(&Table::of_arrow(&whole));
                }
                self.expect_rows(found, rows.len())
            };
            let (table, number) = (&Table::of_arrow(&batch), &|row| first_row + start + row);
            let rows = Rows {
                table,
                file: self.name,
                number,
                read_whole: self.projection.as_ref().map(|_| &read_whole as _),
            };
            if !emit(Ok((self.work)(Batch::Rows(rows)))) {
                return Ok(());
            }
            start += batch.num_rows();
        }
        self.expect_rows(start, all_rows)
    }

    fn next_batch(
        &self,
        batches: &mut ParquetRecordBatchReader,
    ) -> Result<Option<RecordBatch>, Error> {
        decoded(self.name, || batches.next().transpose())
    }

    fn expect_rows(&self, found: usize, wanted: usize) -> Result<(), Error> {
        let cause = "a column has another number of rows than its row group";
        if found == wanted { Ok(()) } else { Err(damaged(self.name, cause)) }
    }

    /// Fails for a row group that is too large, or that claims what its file cannot hold.
    fn rows_a_batch(&self, group: &RowGroupMetaData, first_row: usize) -> Result<usize, Error> {
        /// A long run of one value takes next to nothing in the file.
        const BYTES_A_VALUE: u64 = 8;
        let count =
            |count: i64| u64::try_from(count).map_err(|_| damaged(self.name, "a size is negative"));
        let (rows, mut bytes) = (count(group.num_rows())?, 0_u64);
        for column in group.columns() {
            let values = count(column.num_values())?;
            if values < rows || count(column.compressed_size())? > self.file.length {
                return Err(damaged(self.name, "a column does not fit its row group"));
            }
            let unpacked = count(column.uncompressed_size())?
                .max((values - rows).saturating_mul(BYTES_A_VALUE));
            check_size(self.name, first_row, rows, unpacked)?;
            bytes = bytes.saturating_add(unpacked.max(rows.saturating_mul(BYTES_A_VALUE)));
        }
        let bytes_a_row = bytes / rows.max(1);
        check_size(self.name, first_row, 1, bytes_a_row)?;
        Ok((BYTES_A_BATCH / bytes_a_row.max(1)).clamp(1, MOST_ROWS_A_BATCH) as usize)
    }
}

/// A file in which each thread has a position of its own.
#[derive(Clone)]
struct SharedFile {
    file: Arc<Mutex<File>>,
    length: u64,
    position: u64,
}

impl SharedFile {
    fn new(file: File) -> io::Result<Self> {
        Ok(Self { length: file.metadata()?.len(), file: Arc::new(Mutex::new(file)), position: 0 })
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|count| self.position += *count as u64)
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<Self>;

    /// Serves for the headers of pages, which are short.
    fn get_read(&self, position: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::with_capacity(256, Self { position, ..self.clone() }))
    }

    fn get_bytes(&self, position: u64, length: usize) -> Result<bytes::Bytes, ParquetError> {
        if position.saturating_add(length as u64) > self.length {
            return Err(ParquetError::EOF("a page ends after its file".into()));
        }
        let mut bytes = vec![0; length];
        Self { position, ..self.clone() }.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
