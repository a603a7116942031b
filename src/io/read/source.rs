//! A file being read: its lines, words and binary values, and the place to name in an error.

use std::io::{BufRead, Cursor, Read, Seek, SeekFrom};

use super::columns::push;
use super::scalar::{Encoding, Scalar, number, whole};
use crate::io::Result;

pub const LONGEST_LINE: usize = 1 << 20;
const ENDS_EARLY: &str = "the file ends too early; was it cut short?";

pub trait Stream: BufRead + Seek + Send + Sync {}
impl<T: BufRead + Seek + Send + Sync> Stream for T {}

/// The offset of what was read last.
#[derive(Clone, Copy)]
enum Place {
    Nowhere,
    Text(u64),
    Binary(u64),
}

pub struct Source {
    stream: Box<dyn Stream>,
    length: u64,
    position: u64,
    place: Place,
    /// An offset and its line. Lines are counted only for a message, so that a rank can start in mid-file.
    counted: (u64, u64),
    token: Vec<u8>,
}

fn reason(error: std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::UnexpectedEof => ENDS_EARLY.into(),
        _ => error.to_string(),
    }
}

impl Source {
    pub fn new(mut stream: impl Stream + 'static) -> Result<Self> {
        let length = stream.seek(SeekFrom::End(0)).map_err(reason)?;
        stream.rewind().map_err(reason)?;
        let stream = Box::new(stream);
        Ok(Self { stream, length, position: 0, place: Place::Nowhere, counted: (0, 1), token: Vec::new() })
    }

    /// Skips a byte-order mark, and turns UTF-16 into UTF-8.
    pub fn detect_encoding(&mut self) -> Result<()> {
        let start = self.stream.fill_buf().map_err(reason)?;
        let unit: fn([u8; 2]) -> u16 = match *start {
            [0xef, 0xbb, 0xbf, ..] => return self.seek(3),
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => u16::from_le_bytes,
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => u16::from_be_bytes,
            _ => return Ok(()),
        };
        let bytes = self.rest()?;
        let characters = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
        let text: String = characters.map(|c| c.unwrap_or('\u{fffd}')).skip_while(|&c| c == '\u{feff}').collect();
        *self = Self::new(Cursor::new(text.into_bytes()))?;
        Ok(())
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn remaining(&self) -> u64 {
        self.length.saturating_sub(self.position)
    }

    pub fn seek(&mut self, position: u64) -> Result<()> {
        self.position = self.stream.seek(SeekFrom::Start(position)).map_err(reason)?;
        Ok(())
    }

    /// Refuses a count of items that the rest of the file cannot hold, at `size` bytes or more each.
    pub fn ensure_room(&self, count: u64, size: u64, what: &str) -> Result<()> {
        match count.saturating_mul(size) > self.remaining() {
            true => Err(format!("the file claims {count} {what}, but has only {} bytes left", self.remaining())),
            false => Ok(()),
        }
    }

    pub fn rest(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.position += self.stream.read_to_end(&mut bytes).map_err(reason)? as u64;
        Ok(bytes)
    }

    /// Consumes the bytes that pass the test, and keeps them as the token.
    fn take_while(&mut self, passes: impl Fn(u8) -> bool) -> Result<()> {
        self.token.clear();
        loop {
            let available = self.stream.fill_buf().map_err(reason)?;
            let taken = available.iter().position(|&byte| !passes(byte)).unwrap_or(available.len());
            let more = taken > 0 && taken == available.len();
            if self.token.len() + taken > LONGEST_LINE {
                return Err(format!("the line is longer than the limit of {LONGEST_LINE} bytes"));
            }
            self.token.extend_from_slice(&available[..taken]);
            self.stream.consume(taken);
            self.position += taken as u64;
            if !more {
                return Ok(());
            }
        }
    }

    fn skip(&mut self, byte: u8) -> Result<()> {
        if self.stream.fill_buf().map_err(reason)?.first() == Some(&byte) {
            self.stream.consume(1);
            self.position += 1;
        }
        Ok(())
    }

    /// The rest of the line, which ends in LF, CRLF or CR. Text that is not UTF-8 is read as Latin-1.
    pub fn line(&mut self) -> Result<Option<String>> {
        if self.stream.fill_buf().map_err(reason)?.is_empty() {
            return Ok(None);
        }
        self.place = Place::Text(self.position);
        self.take_while(|byte| byte != b'\n' && byte != b'\r')?;
        self.skip(b'\r')?;
        self.skip(b'\n')?;
        let latin = |_| self.token.iter().map(|&byte| char::from(byte)).collect();
        Ok(Some(std::str::from_utf8(&self.token).map_or_else(latin, str::to_owned)))
    }

    /// The next line that is not blank, trimmed.
    pub fn filled_line(&mut self) -> Result<Option<String>> {
        while let Some(line) = self.line()? {
            if !line.trim().is_empty() {
                return Ok(Some(line.trim().to_owned()));
            }
        }
        Ok(None)
    }

    pub fn expect_line(&mut self) -> Result<String> {
        self.filled_line()?.ok_or_else(|| ENDS_EARLY.into())
    }

    /// Moves to the first line that starts at or after this offset, which is not 0.
    pub fn seek_line(&mut self, position: u64) -> Result<()> {
        self.seek(position - 1)?;
        self.line().map(drop)
    }

    pub fn bytes(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.place = Place::Binary(self.position);
        self.position += bytes.len() as u64;
        self.stream.read_exact(bytes).map_err(reason)
    }

    /// The next `count` bytes, if the file has them.
    pub fn take(&mut self, count: u64) -> Result<Vec<u8>> {
        self.ensure_room(count, 1, "more bytes")?;
        let mut bytes = vec![0; count as usize];
        self.bytes(&mut bytes).map(|()| bytes)
    }

    /// For another library to read the rest from. The position is then no longer known.
    pub fn stream(&mut self) -> &mut dyn Stream {
        &mut *self.stream
    }

    /// The next value: in text, the next word on whatever line.
    pub fn value(&mut self, encoding: Encoding, scalar: Scalar) -> Result<f64> {
        if encoding != Encoding::Text {
            let bytes = &mut [0; 8][..scalar.size()];
            self.bytes(bytes)?;
            return Ok(scalar.decode(bytes, encoding));
        }
        self.take_while(|byte| byte.is_ascii_whitespace())?;
        self.place = Place::Text(self.position);
        self.take_while(|byte| !byte.is_ascii_whitespace())?;
        if self.token.is_empty() { Err(ENDS_EARLY.into()) } else { number(&String::from_utf8_lossy(&self.token)) }
    }

    pub fn index(&mut self, encoding: Encoding, scalar: Scalar) -> Result<u64> {
        whole(self.value(encoding, scalar)?)
    }

    pub fn values(&mut self, encoding: Encoding, scalar: Scalar, count: u64) -> Result<Vec<f64>> {
        self.ensure_room(count, scalar.least_size(encoding), "values")?;
        let mut values = Vec::new();
        (0..count).try_for_each(|_| push(&mut values, self.value(encoding, scalar)?))?;
        Ok(values)
    }

    /// Lays the next error on the line at this offset, or on none.
    pub fn blame(&mut self, offset: Option<u64>) {
        self.place = offset.map_or(Place::Nowhere, Place::Text);
    }

    /// The message with the place of what was read last.
    pub fn locate(&mut self, message: &str) -> String {
        match self.place {
            Place::Nowhere => message.to_owned(),
            Place::Binary(offset) => format!("byte {offset}: {message}"),
            Place::Text(offset) => match self.line_at(offset) {
                Ok(line) => format!("line {line}: {message}"),
                Err(_) => format!("byte {offset}: {message}"),
            },
        }
    }

    fn line_at(&mut self, offset: u64) -> Result<u64> {
        let (start, mut line) = if self.counted.0 <= offset { self.counted } else { (0, 1) };
        self.stream.seek(SeekFrom::Start(start)).map_err(reason)?;
        let mut previous = 0;
        for byte in self.stream.by_ref().take(offset - start).bytes() {
            let byte = byte.map_err(reason)?;
            line += u64::from(byte == b'\r' || (byte == b'\n' && previous != b'\r'));
            previous = byte;
        }
        self.counted = (offset, line);
        self.seek(self.position)?;
        Ok(line)
    }
}
