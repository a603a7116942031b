//! The `gpdm` command. It uses only the library's public interface.

mod cli;
mod io;

fn main() -> std::process::ExitCode {
    cli::run()
}
