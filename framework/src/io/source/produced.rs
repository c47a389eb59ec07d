//! A reader of the bytes that a function produces.

use std::io::{self, Read};

use crate::Result;

/// Appends some bytes, and tells whether more may follow.
type Produce = Box<dyn FnMut(&mut Vec<u8>) -> Result<bool> + Send>;

pub(super) struct Produced {
    produce: Produce,
    bytes: Vec<u8>,
    read: usize,
    /// An error waits until the bytes before it are read.
    goes_on: Result<bool>,
}

impl Produced {
    pub fn new(produce: Produce) -> Self {
        Self { produce, bytes: Vec::new(), read: 0, goes_on: Ok(true) }
    }
}

impl Read for Produced {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.read == self.bytes.len() {
            self.bytes.clear();
            self.read = 0;
            while self.bytes.len() < buffer.len() && self.goes_on == Ok(true) {
                self.goes_on = (self.produce)(&mut self.bytes);
            }
            if let (Err(error), true) = (&self.goes_on, self.bytes.is_empty()) {
                return Err(io::Error::other(error.clone()));
            }
        }
        let len = (&self.bytes[self.read..]).read(buffer)?;
        self.read += len;
        Ok(len)
    }
}
