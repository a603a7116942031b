//! Files, expressions and pictures. Nothing here knows the library or MPI.

mod basics;
pub mod case;
pub mod expression;
pub mod picture;
pub mod read;
pub mod write;

pub use basics::{Result, Share, extension, list, printable, quote, suggestion, unescape};
