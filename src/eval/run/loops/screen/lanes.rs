//! Sets of the rows of a batch, as bits.

use std::iter::successors;

/// A bit for each row of a batch.
pub type Lanes = u64;
pub const LANES: usize = Lanes::BITS as usize;

/// The rows for which a test is surely true, and those for which it is surely false.
#[derive(Clone, Copy, Default)]
pub struct Settled {
    pub yes: Lanes,
    pub no: Lanes,
}

/// The lanes that are set, in order.
#[inline(always)]
pub fn each(lanes: Lanes) -> impl Iterator<Item = usize> {
    let rests = successors(Some(lanes), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl Settled {
    /// With no branch on the outcome, which no processor could guess.
    #[inline(always)]
    pub fn by(lanes: Lanes, test: impl Fn(usize) -> Option<bool>) -> Self {
        let mut settled = Self::default();
        for lane in each(lanes) {
            if let Some(truth) = test(lane) {
                settled.yes |= Lanes::from(truth) << lane;
                settled.no |= Lanes::from(!truth) << lane;
            }
        }
        settled
    }

    #[inline]
    pub fn of(self, lane: usize) -> Option<bool> {
        ((self.yes | self.no) >> lane & 1 == 1).then_some(self.yes >> lane & 1 == 1)
    }

    /// As the outcome of asking whether the test is `wanted`.
    pub fn is(self, wanted: bool) -> Self {
        if wanted { self } else { Self { yes: self.no, no: self.yes } }
    }

    /// `next` is tried only on the rows that have got so far.
    pub fn and(self, next: impl FnOnce(Lanes) -> Self) -> Self {
        let next = if self.yes == 0 { Self::default() } else { next(self.yes) };
        Self { yes: next.yes, no: self.no | next.no }
    }
}
