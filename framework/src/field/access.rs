//! Where a field is written and where it is read, which tells a sync what it may skip.

use crate::graph::Ends;

/// Which proxies were written since the last sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Write {
    /// Only masters.
    Master,
    /// Masters, and the sources of this rank's edges.
    Src,
    /// Masters, and the targets of this rank's edges.
    Dst,
    /// Any proxy.
    Any,
}

/// Which proxies will be read after a sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Read {
    /// Only masters.
    Master,
    /// Masters, and the sources of this rank's edges.
    Src,
    /// Masters, and the targets of this rank's edges.
    Dst,
    /// Any proxy.
    Any,
}

impl Write {
    /// The narrowest that covers both.
    pub(crate) fn and(self, other: Self) -> Self {
        let as_read = |write| [Read::Master, Read::Src, Read::Dst, Read::Any][write as usize];
        as_read(self).and(as_read(other)).as_write()
    }

    pub(crate) fn ends(self) -> Ends {
        [Ends::NONE, Ends::SOURCE, Ends::TARGET, Ends::ANY][self as usize]
    }
}

impl Read {
    /// The narrowest that covers both.
    pub(crate) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Master, only) | (only, Self::Master) => only,
            _ if self == other => self,
            _ => Self::Any,
        }
    }

    pub(crate) fn as_write(self) -> Write {
        [Write::Master, Write::Src, Write::Dst, Write::Any][self as usize]
    }

    pub(crate) fn ends(self) -> Ends {
        [Ends::NONE, Ends::SOURCE, Ends::TARGET, Ends::ANY][self as usize]
    }
}
