//! Lets the two ends of a busy pipe work at once, where the system has a way.

#[cfg(target_os = "linux")]
pub use linux::widened;

#[cfg(not(target_os = "linux"))]
pub fn widened<P>(pipe: P) -> P {
    pipe
}

#[cfg(target_os = "linux")]
mod linux {
    use std::io::{self, PipeReader, PipeWriter, Read};
    use std::os::fd::AsFd;

    use rustix::pipe::{SpliceFlags, fcntl_setpipe_size, splice};

    /// With a larger buffer, the two ends wake each other far less often.
    const CAPACITY: usize = 1 << 20;
    /// Far more than standard input buffers, so after such a read it holds nothing back.
    const LARGE_READ: usize = 64 << 10;

    /// A pipe is locked while bytes are copied in or out. So once it is busy, its pages are first moved to
    /// one that has no writer to keep waiting.
    pub struct Widened<P> {
        source: P,
        is_pipe: bool,
        relay: Option<(PipeReader, PipeWriter)>,
    }

    /// It may be no pipe, and the system may refuse. It is then read as it is.
    pub fn widened<P: AsFd>(source: P) -> Widened<P> {
        Widened { is_pipe: fcntl_setpipe_size(&source, CAPACITY).is_ok(), source, relay: None }
    }

    impl<P: AsFd + Read> Read for Widened<P> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if let Some((exit, entry)) = &mut self.relay
                && let Ok(count) =
                    splice(&self.source, None, entry, None, buffer.len(), SpliceFlags::empty())
            {
                return exit.read_exact(&mut buffer[..count]).map(|()| count);
            }
            let count = self.source.read(buffer)?;
            if self.is_pipe && self.relay.is_none() && count >= LARGE_READ {
                self.relay = io::pipe().ok();
                self.relay.iter().for_each(|(exit, _)| _ = fcntl_setpipe_size(exit, CAPACITY));
            }
            Ok(count)
        }
    }
}
