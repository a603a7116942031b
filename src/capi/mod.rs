//! The C ABI: pointers to slices, errors to statuses, and nothing else.
//!
//! cbindgen turns this module into `include/gpdm.h` (`make header`), so the comments on public items are written
//! for C programmers. The safety contract of every function is "the rules" of `docs/c-api.md`.

#![allow(non_camel_case_types)]

mod arguments;
mod handle;
mod status;

mod context;

mod cloud;

mod fields;

mod problem;

mod operator;

mod solve;

mod coupling;
mod export;
mod facets;

mod adjoint;
mod dynamics;
mod shape;
