//! From the bytes of a file to UTF-8 text in whole lines.
//!
//! Each layer is a stream over the one before, so a file is never held whole on their account:
//! [`Stored`] counts and hashes, `decode` undoes compression and UTF-16, and a [`Cutter`] cuts at line ends.

mod buffers;
mod chunks;
mod colours;
mod compression;
mod cutter;
mod decode;
mod pipe;
mod plain;
mod search;
mod stored;
mod wide_pipe;

pub use chunks::{Chunks, HEAD_BYTES, Head, Landmark};
pub use colours::without_colours;
pub use compression::unpack;
pub use cutter::{Chunk, Cutter, count_lines};
pub use decode::encoding_of;
pub use pipe::{Block, forward};
pub use search::find_near;
pub use stored::{Stored, cannot_open, cannot_read};
pub use wide_pipe::widened;

/// One layer, as the next reads it.
pub type Bytes<'a> = Box<dyn std::io::Read + Send + 'a>;
