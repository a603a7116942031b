//! Sets the soname that the Makefile asks for, and finds the libraries of the feature `hpc`. A plain `cargo build` leaves
//! the shared library without a soname, so that a program linked against `target/release/libgpdm.so` finds it.

use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(hypre_initialize)");
    if let Some(soname) = variable("GPDM_SONAME") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{soname}");
    }
    if std::env::var_os("CARGO_FEATURE_HPC").is_some()
        && let Err(message) = link_hpc()
    {
        println!("cargo::error={message}; see docs/cluster.md");
    }
}

fn variable(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The folders of libraries under the prefix that environment modules name in one of their ways.
fn folders(package: &str) -> Vec<String> {
    let names = [format!("{package}_DIR"), format!("{package}_ROOT"), format!("EBROOT{package}")];
    let prefix = names.iter().find_map(|name| variable(name)).map(PathBuf::from);
    let folders = prefix.iter().flat_map(|prefix| [prefix.join("lib"), prefix.join("lib64")]);
    folders.filter(|folder| folder.is_dir()).map(|folder| format!("-L{}", folder.display())).collect()
}

fn link_hpc() -> Result<(), String> {
    let compiler = variable("MPICC").unwrap_or("mpicc".into());
    let shown = Command::new(&compiler).arg("-show").output().map(|output| output.stdout).unwrap_or_default();
    let of_mpi = String::from_utf8_lossy(&shown);
    let mut flags: Vec<String> = ["HYPRE", "ARPACK"].into_iter().flat_map(folders).collect();
    flags.extend(of_mpi.split_whitespace().filter(|flag| flag.starts_with("-L")).map(String::from));
    flags.extend(variable("GPDM_LIBS").unwrap_or_default().split_whitespace().map(String::from));

    let has = |libraries: &[&str], symbol: &str| links(&compiler, libraries, &flags, symbol);
    if !has(&[], "MPI_Init") {
        return Err(format!("{compiler} cannot link a program with MPI: load an MPI module, or set MPICC"));
    }
    if !has(&["-lHYPRE"], "HYPRE_BoomerAMGCreate") {
        return Err("hypre cannot be linked: load its module, or set HYPRE_DIR to its prefix".into());
    }
    if !has(&["-lparpack", "-larpack"], "pdsaupd_") {
        return Err("PARPACK cannot be linked: load arpack-ng built with MPI, or set ARPACK_DIR to its prefix".into());
    }
    if has(&["-lHYPRE"], "HYPRE_Initialize") {
        println!("cargo::rustc-cfg=hypre_initialize");
    }
    for flag in ["-lHYPRE", "-lparpack", "-larpack"].into_iter().chain(flags.iter().map(String::as_str)) {
        if let Some(library) = flag.strip_prefix("-l") {
            println!("cargo::rustc-link-lib={library}");
        } else if let Some(folder) = flag.strip_prefix("-L") {
            println!("cargo::rustc-link-search=native={folder}");
            println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        }
    }
    Ok(())
}

/// Whether a program that calls this function can be linked.
fn links(compiler: &str, libraries: &[&str], flags: &[String], symbol: &str) -> bool {
    let program = PathBuf::from(std::env::var_os("OUT_DIR").unwrap_or_default()).join("probe");
    let source = program.with_extension("c");
    let written = std::fs::write(&source, format!("char {symbol}(void);\nint main(void) {{ return {symbol}(); }}\n"));
    let mut command = Command::new(compiler);
    command.arg(source).arg("-o").arg(program).args(libraries).args(flags).arg("-lm");
    written.is_ok() && command.output().is_ok_and(|output| output.status.success())
}
