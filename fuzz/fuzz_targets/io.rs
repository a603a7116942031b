//! The command's `io` module without its writers and pictures.
#![allow(dead_code, unused_imports)]

#[path = "../../src/io/basics.rs"]
mod basics;
#[path = "../../src/io/case.rs"]
pub mod case;
#[path = "../../src/io/expression.rs"]
pub mod expression;
#[path = "../../src/io/read/mod.rs"]
pub mod read;

pub use basics::*;
