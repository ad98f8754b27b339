//! The interval of a temporal operator.

use std::convert::Infallible;
use std::fmt;

/// How far in time a temporal operator looks. Each `T` is a length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Within<T> {
    /// `within 5s`
    UpTo(T),
    /// `within 2s..5s`, with both ends included.
    Between(T, T),
    /// `beyond 5s`, which leaves its bound out.
    Beyond(T),
}

impl<T> Within<T> {
    pub fn ends(&self) -> impl Iterator<Item = &T> {
        let (first, second) = match self {
            Self::UpTo(length) | Self::Beyond(length) => (length, None),
            Self::Between(nearest, furthest) => (nearest, Some(furthest)),
        };
        std::iter::once(first).chain(second)
    }

    /// `None` if it has no end.
    pub fn furthest(&self) -> Option<&T> {
        self.ends().last().filter(|_| !matches!(self, Self::Beyond(_)))
    }

    pub fn try_map<'s, U, E>(
        &'s self,
        mut change: impl FnMut(&'s T) -> Result<U, E>,
    ) -> Result<Within<U>, E> {
        Ok(match self {
            Self::UpTo(length) => Within::UpTo(change(length)?),
            Self::Between(nearest, furthest) => {
                Within::Between(change(nearest)?, change(furthest)?)
            }
            Self::Beyond(length) => Within::Beyond(change(length)?),
        })
    }

    pub fn map<'s, U>(&'s self, mut change: impl FnMut(&'s T) -> U) -> Within<U> {
        let Ok(changed) = self.try_map(|length| Ok::<_, Infallible>(change(length)));
        changed
    }
}

impl<T: fmt::Display> fmt::Display for Within<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UpTo(length) => write!(f, "within {length}"),
            Self::Between(nearest, furthest) => write!(f, "within {nearest}..{furthest}"),
            Self::Beyond(length) => write!(f, "beyond {length}"),
        }
    }
}
