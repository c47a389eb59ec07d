//! The compressions that are read, each found by its first bytes.

use std::fmt::{self, Display};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::{GzDecoder, ZlibDecoder};
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

type Reader = Box<dyn Read + Send>;
type Packed = BufReader<Reader>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Compression {
    Gzip,
    Zlib,
    Xz,
    Bzip2,
    Zstd,
}

/// The most memory that an archive may ask for, as `xz` and `zstd --long=31` can.
const LARGEST_WINDOW: u64 = 1 << 31;

impl Compression {
    /// The bytes that start each, in which `?` stands for any byte.
    pub(super) const MAGIC: [(&[u8], Self); 7] = [
        (b"\x1f\x8b", Self::Gzip),
        // Hadoop's default codec.
        (b"\x78\x9c", Self::Zlib),
        (b"\xfd7zXZ\0", Self::Xz),
        // A name may start with `BZh`, so the mark of the first block or of the end must follow.
        (b"BZh?1AY&", Self::Bzip2),
        (b"BZh?\x17rE8", Self::Bzip2),
        (b"\x28\xb5\x2f\xfd", Self::Zstd),
        // A skippable frame.
        (b"?\x2a\x4d\x18", Self::Zstd),
    ];

    /// Reads all the members of an archive, one after another.
    pub(super) fn decoder(self, packed: Packed) -> Reader {
        match self {
            Self::Gzip => members(packed, GzDecoder::new, GzDecoder::into_inner),
            Self::Zlib => members(packed, ZlibDecoder::new, ZlibDecoder::into_inner),
            Self::Bzip2 => members(packed, BzDecoder::new, BzDecoder::into_inner),
            Self::Xz => {
                let kibibytes = (LARGEST_WINDOW >> 10) as u32;
                Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, kibibytes))
            }
            Self::Zstd => {
                let mut frame = FrameDecoder::new();
                frame.set_max_window_size(LARGEST_WINDOW);
                Box::new(ZstdFrames { packed, frame, in_frame: false })
            }
        }
    }
}

impl Display for Compression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
        })
    }
}

/// The members of an archive, after any of which tapes and block devices leave zeros.
struct Members<D> {
    member: Option<D>,
    begin: fn(Packed) -> D,
    end: fn(D) -> Packed,
}

fn members<D>(packed: Packed, begin: fn(Packed) -> D, end: fn(D) -> Packed) -> Reader
where
    D: Read + Send + 'static,
{
    Box::new(Members { member: Some(begin(packed)), begin, end })
}

impl<D: Read> Read for Members<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let len = member.read(buffer)?;
            if len > 0 {
                return Ok(len);
            }
            let mut rest = (self.end)(self.member.take().expect("it was just read"));
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            self.member = (!rest.buffer().is_empty()).then(|| (self.begin)(rest));
        }
        Ok(0)
    }
}

/// `ruzstd`'s own reader stops after one frame, and leaves its checksum unchecked.
struct ZstdFrames {
    packed: Packed,
    frame: FrameDecoder,
    in_frame: bool,
}

impl ZstdFrames {
    fn begin_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.packed) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let length = u64::from(length);
                if io::copy(&mut self.packed.by_ref().take(length), &mut io::sink())? < length {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(cause) => return Err(io::Error::other(cause)),
        }
        Ok(())
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.in_frame = false;
        let stored = self.frame.get_checksum_from_data();
        if stored.is_some() && stored != self.frame.get_calculated_checksum() {
            return Err(io::Error::other("wrong checksum"));
        }
        Ok(())
    }
}

impl Read for ZstdFrames {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.packed.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if self.frame.is_finished() {
                self.end_frame()?;
            } else {
                let one = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.packed, one).map_err(io::Error::other)?;
            }
        }
    }
}
