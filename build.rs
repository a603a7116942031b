//! Gives the shared library the soname that the Makefile asks for. A plain `cargo build` leaves it without one,
//! so that a program linked against `target/release/libgpdm.so` finds it under that name.

fn main() {
    println!("cargo::rerun-if-env-changed=GPDM_SONAME");
    if let Ok(soname) = std::env::var("GPDM_SONAME") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{soname}");
    }
}
