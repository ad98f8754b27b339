//! Buffers that are read into again and again. A new one must be filled with zeros first, and is not
//! in the processor's cache.

use std::sync::Mutex;

use crate::trace::job::BLOCK_BYTES;

/// Room for the start of a line that the last block ended in.
const CAPACITY: usize = BLOCK_BYTES + (16 << 10);
const MOST_SPARE: usize = 96;

static SPARE: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());

/// `start`, and then `room` bytes of anything.
pub fn starting_with(start: &[u8], room: usize) -> Vec<u8> {
    let spare = SPARE.lock().ok().and_then(|mut spare| spare.pop());
    let mut buffer = spare.unwrap_or_else(|| Vec::with_capacity(CAPACITY));
    buffer.resize(start.len() + room, 0);
    buffer[..start.len()].copy_from_slice(start);
    buffer
}

/// Whether a line that starts so can be copied to the front of each block for as long as it lasts.
pub fn has_room_for(start: &[u8]) -> bool {
    start.len() <= CAPACITY - BLOCK_BYTES
}

pub fn recycle(buffer: Vec<u8>) {
    if buffer.capacity() == CAPACITY
        && let Ok(mut spare) = SPARE.lock()
        && spare.len() < MOST_SPARE
    {
        spare.push(buffer);
    }
}
