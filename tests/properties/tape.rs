//! A run of random bytes that generators read their choices from. Shrinking the bytes towards
//! zero shrinks what is generated, so each generator lists its simplest choice first.

pub struct Tape(std::vec::IntoIter<u8>);

impl Tape {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self(bytes.into_iter())
    }

    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) * count / 256
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}
