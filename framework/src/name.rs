//! What a file calls a vertex.

use std::borrow::Cow;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

/// A vertex's name. A graph's names are all numbers or all text, and sort in vertex order.
///
/// ```
/// use roundwise::Name;
/// assert_eq!(Name::from("17"), Name::Number(17));
/// assert_eq!(Name::from("007"), Name::Text("007".into()));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Name {
    /// A whole number.
    Number(u64),
    /// Any text.
    Text(Box<str>),
}

impl Name {
    /// The number that this name spells exactly, with no sign or leading zero.
    pub(crate) fn number(&self) -> Option<u64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => spelled_number(text),
        }
    }

    /// The one form that both spellings of a number share.
    pub(crate) fn canonical(&self) -> Self {
        self.number().map_or_else(|| self.clone(), Self::Number)
    }
}

fn spelled_number(text: &str) -> Option<u64> {
    let plain = text == "0" || !text.starts_with(['0', '+']);
    text.parse().ok().filter(|_| plain)
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        /// A number that is negative or beyond 64 bits is text.
        impl From<$integer> for Name {
            #[inline]
            fn from(number: $integer) -> Self {
                u64::try_from(number).map_or_else(|_| number.to_string().into(), Self::Number)
            }
        }

        impl From<&$integer> for Name {
            #[inline]
            fn from(number: &$integer) -> Self {
                (*number).into()
            }
        }
    )*};
}

from_integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

impl From<&Name> for Name {
    fn from(name: &Name) -> Self {
        name.clone()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        spelled_number(text).map_or_else(|| Self::Text(text.into()), Self::Number)
    }
}

macro_rules! from_texts {
    ($($text:ty),*) => {$(
        impl From<$text> for Name {
            fn from(text: $text) -> Self {
                text[..].into()
            }
        }
    )*};
}

from_texts!(String, &String, &&str, Box<str>, Cow<'_, str>);

impl From<char> for Name {
    fn from(letter: char) -> Self {
        letter.to_string().into()
    }
}

impl Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}
