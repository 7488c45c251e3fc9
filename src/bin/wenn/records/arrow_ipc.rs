//! Streams Arrow IPC, as a file or as a stream. Each message's sizes are checked before it is unpacked.

use std::collections::HashMap;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_buffer::Buffer;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{MessageHeader, root_as_footer, root_as_message};
use arrow_schema::SchemaRef;
use wenn::Error;
use wenn::unstable::Table;

use super::pipeline::in_order;
use super::source::{Bytes, Source, check_size, damaged, decoded};
use super::{Batch, Consumer, Outcome, Rows};
use crate::output::Stop;

const FILE_MAGIC: &[u8; 6] = b"ARROW1";
const ROWS_A_JOB: usize = 1 << 14;

pub(super) fn process<T: Outcome>(
    mut source: Source<'_>,
    consumer: Consumer<'_, T>,
) -> Result<(), Stop> {
    let name = source.name.clone();
    let mut decoder = Decoder::open(&mut source)?;
    // No rows, but all columns to tell of.
    let empty = RecordBatch::new_empty(decoder.schema.clone());
    let batches =
        std::iter::from_fn(move || decoder.next_batch().map_err(Stop::BadInput).transpose());
    let jobs = [Ok((empty, 1))].into_iter().chain(batches).flat_map(
        |batch| -> Box<dyn Iterator<Item = _> + Send> {
            match batch {
                Ok((batch, first_row)) => {
                    Box::new((0..batch.num_rows().max(1)).step_by(ROWS_A_JOB).map(move |start| {
                        Ok((
                            batch.slice(start, ROWS_A_JOB.min(batch.num_rows() - start)),
                            first_row + start,
                        ))
                    }))
                }
                Err(stop) => Box::new([Err(stop)].into_iter()),
            }
        },
    );
    let work = consumer.work;
    in_order(
        jobs,
        |(batch, first_row), emit| {
            let (table, number) = (&Table::of_arrow(&batch), &|row| first_row + row);
            emit(Ok(work(Batch::Rows(Rows { table, file: &name, number, read_whole: None }))));
        },
        T::bytes,
        |result| (consumer.take)(result, consumer.output),
    )
}

enum Messages {
    Stream(Bytes),
    /// With the offsets that its footer lists, dictionaries first.
    File(std::fs::File, std::vec::IntoIter<i64>, indicatif::ProgressBar),
}

/// Reads no more than there is, whatever length a damaged file claims.
fn read_bytes(source: &mut dyn Read, length: i64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.clamp(0, 16 << 20) as usize);
    source.take(length.max(0) as u64).read_to_end(&mut bytes)?;
    if bytes.len() as i64 == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

/// The header and the body of the next message.
fn read_message(source: &mut dyn Read) -> io::Result<Option<(Vec<u8>, Buffer)>> {
    const CONTINUATION: i32 = -1;
    let mut length = CONTINUATION;
    for _ in 0..2 {
        let mut word = [0; 4];
        if length == CONTINUATION {
            source.read_exact(&mut word)?;
            length = i32::from_le_bytes(word);
        }
    }
    if length == 0 {
        return Ok(None);
    }
    let header = read_bytes(source, length.into())?;
    let message =
        root_as_message(&header).map_err(|_| io::Error::other("a message is malformed"))?;
    let body = read_bytes(source, message.bodyLength())?;
    Ok(Some((header, body.into())))
}

impl Messages {
    fn next(&mut self) -> io::Result<Option<(Vec<u8>, Buffer)>> {
        match self {
            Self::Stream(bytes) => read_message(bytes),
            Self::File(file, offsets, progress) => {
                let Some(offset) = offsets.next() else { return Ok(None) };
                progress.set_position(file.seek(SeekFrom::Start(offset as u64))?);
                read_message(&mut BufReader::new(file))?
                    .ok_or(io::ErrorKind::UnexpectedEof.into())
                    .map(Some)
            }
        }
    }
}

struct Decoder {
    name: String,
    messages: Messages,
    schema: SchemaRef,
    dictionaries: HashMap<i64, ArrayRef>,
    next_row: usize,
    has_ended: bool,
}

impl Decoder {
    fn open(source: &mut Source<'_>) -> Result<Self, Stop> {
        let name = source.name.clone();
        let start = read_bytes(&mut source.bytes, FILE_MAGIC.len() as i64)
            .map_err(|error| Stop::BadInput(damaged(&name, error)))?;
        let is_file = start == FILE_MAGIC;
        let rest = std::mem::replace(&mut source.bytes, Box::new(io::empty()));
        source.bytes = Box::new(io::Cursor::new(start).chain(rest));
        let file = is_file.then(|| source.seekable()).transpose()?;
        let opened = decoded(&name, || match file {
            Some(mut file) => {
                let (schema, offsets) = read_footer(&mut file)?;
                io::Result::Ok((
                    schema,
                    Messages::File(file, offsets.into_iter(), source.progress.clone()),
                ))
            }
            None => {
                let mut bytes = std::mem::replace(&mut source.bytes, Box::new(io::empty()));
                let header = read_message(&mut bytes)?.unwrap_or_default().0;
                let schema =
                    root_as_message(&header).ok().and_then(|message| message.header_as_schema());
                Ok((schema_of(schema)?, Messages::Stream(bytes)))
            }
        });
        let (schema, messages) = opened.map_err(Stop::BadInput)?;
        Ok(Self {
            name,
            messages,
            schema,
            dictionaries: HashMap::new(),
            next_row: 1,
            has_ended: false,
        })
    }

    /// With the number of its first row.
    fn next_batch(&mut self) -> Result<Option<(RecordBatch, usize)>, Error> {
        while !std::mem::replace(&mut self.has_ended, true) {
            let Some((header, body)) = decoded(&self.name, || self.messages.next())? else { break };
            let message = decoded(&self.name, || root_as_message(&header))?;
            let (dictionary, version) = (message.header_as_dictionary_batch(), message.version());
            let batch = dictionary
                .and_then(|dictionary| dictionary.data())
                .or(message.header_as_record_batch());
            let Some(batch) = batch.filter(|batch| {
                batch.length() >= 0 && message.header_type() != MessageHeader::Schema
            }) else {
                return Err(damaged(&self.name, "a message holds no rows"));
            };
            check_size(
                &self.name,
                self.next_row,
                batch.length() as u64,
                unpacked_bytes(batch, &body),
            )?;
            if let Some(dictionary) = dictionary {
                decoded(&self.name, || {
                    read_dictionary(
                        &body,
                        dictionary,
                        &self.schema,
                        &mut self.dictionaries,
                        &version,
                    )
                })?;
                self.has_ended = false;
                continue;
            }
            let batch = decoded(&self.name, || {
                read_record_batch(
                    &body,
                    batch,
                    self.schema.clone(),
                    &self.dictionaries,
                    None,
                    &version,
                )
            })?;
            let first_row = self.next_row;
            (self.next_row, self.has_ended) = (first_row + batch.num_rows(), false);
            return Ok(Some((batch, first_row)));
        }
        Ok(None)
    }
}

/// A compressed buffer starts with the length that it unpacks to. A row takes a byte even without columns.
fn unpacked_bytes(batch: arrow_ipc::RecordBatch<'_>, body: &[u8]) -> u64 {
    let each = batch.buffers().into_iter().flatten().map(|buffer| {
        let prefix = body.get(buffer.offset() as usize..).and_then(<[u8]>::first_chunk);
        let prefix = prefix.filter(|_| batch.compression().is_some() && buffer.length() > 0);
        prefix.map_or(0, |prefix| i64::from_le_bytes(*prefix)).max(buffer.length()).max(0) as u64
    });
    each.fold(0, u64::saturating_add).max(batch.length() as u64)
}

fn schema_of(schema: Option<arrow_ipc::Schema<'_>>) -> io::Result<SchemaRef> {
    let schema = schema.filter(|schema| schema.endianness().equals_to_target_endianness());
    let schema =
        schema.ok_or_else(|| io::Error::other("it has no schema in this machine's byte order"))?;
    arrow_ipc::convert::try_fb_to_schema(schema).map(Arc::new).map_err(io::Error::other)
}

fn read_footer(file: &mut std::fs::File) -> io::Result<(SchemaRef, Vec<i64>)> {
    let (mut length, mut magic) = ([0; 4], [0; FILE_MAGIC.len()]);
    let end = file.seek(SeekFrom::End(-((length.len() + magic.len()) as i64)))?;
    file.read_exact(&mut length).and_then(|()| file.read_exact(&mut magic))?;
    let (length, no_footer) =
        (u32::from_le_bytes(length), || io::Error::other("its footer is missing"));
    let start =
        end.checked_sub(length.into()).filter(|_| magic == *FILE_MAGIC).ok_or_else(no_footer)?;
    file.seek(SeekFrom::Start(start))?;
    let bytes = read_bytes(file, length.into())?;
    let footer = root_as_footer(&bytes).map_err(|_| no_footer())?;
    let blocks = [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
    Ok((schema_of(footer.schema())?, blocks.map(|block| block.offset()).collect()))
}
