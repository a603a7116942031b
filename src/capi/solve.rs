//! Boundary value problems, eigenproblems and time steps.

use super::arguments::Arguments;
use super::handle::changing;
use super::operator::gpdm_operator;

/// Fills u[columns][count] with the solutions of L u = f[columns][count] under the boundary data
/// g[columns][count], which is read at boundary points only. Either may be NULL for zero. A singular problem gets
/// the solution of mean zero on each piece. Later solves reuse the set-up of the first. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_solve(
    op: *mut gpdm_operator,
    columns: i64,
    f: *const f64,
    g: *const f64,
    u: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [arguments.size("columns", columns)?, op.len()];
            let (f, g) = (arguments.optional("f", f, shape)?, arguments.optional("g", g, shape)?);
            arguments.output("u", u, shape)?.write(op.solve(shape[0], f, g)?)
        })
    }
}

/// As gpdm_operator_solve, with an iterative solver starting from guess[columns][count], which may be `u` itself.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_solve_from(
    op: *mut gpdm_operator,
    columns: i64,
    f: *const f64,
    g: *const f64,
    guess: *const f64,
    u: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [arguments.size("columns", columns)?, op.len()];
            let (f, g) = (arguments.optional("f", f, shape)?, arguments.optional("g", g, shape)?);
            let guess = arguments.input("guess", guess, shape)?;
            arguments.output("u", u, shape)?.write(op.solve_from(shape[0], f, g, guess)?)
        })
    }
}

/// Fills real[pairs] and imaginary[pairs] with the eigenvalues of L nearest the option "shift", in descending
/// order of real part, and vectors[pairs][count] with their eigenvectors unless it is NULL. As in LAPACK, a
/// complex pair's two vectors are the real and imaginary parts of the first one's. If `pairs` splits one, its half
/// comes last, with the real part only. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_eigensolve(
    op: *mut gpdm_operator,
    pairs: i32,
    real: *mut f64,
    imaginary: *mut f64,
    vectors: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let pairs = arguments.size("pairs", pairs)?;
            let real = arguments.output("real", real, [pairs, 1])?;
            let imaginary = arguments.output("imaginary", imaginary, [pairs, 1])?;
            let wanted = if vectors.is_null() { 0 } else { pairs };
            let vectors = arguments.output("vectors", vectors, [wanted, op.len()])?;
            let mut found = op.eigensolve(pairs)?;
            found.vectors.truncate(wanted * op.len());
            real.write(found.real).and(imaginary.write(found.imaginary)).and(vectors.write(found.vectors))
        })
    }
}

/// Advances u[count] in place by `dt` under c du/dt = L u + s. The source is s_start[count] at the start of the
/// step and s_end[count] at its end, and the boundary data g_start[count] and g_end[count] likewise. Each may be
/// NULL for zero. Steps of the same length reuse their set-up. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_step(
    op: *mut gpdm_operator,
    dt: f64,
    s_start: *const f64,
    s_end: *const f64,
    g_start: *const f64,
    g_end: *const f64,
    u: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let (arguments, shape) = (Arguments::collective(op.context())?, [op.len(), 1]);
            let s = [arguments.optional("s_start", s_start, shape)?, arguments.optional("s_end", s_end, shape)?];
            let g = [arguments.optional("g_start", g_start, shape)?, arguments.optional("g_end", g_end, shape)?];
            let (mut state, u) = (arguments.input("u", u, shape)?.to_vec(), arguments.output("u", u, shape)?);
            op.step(dt, &mut state, s, g)?;
            u.write(state)
        })
    }
}

/// Fills error[count] with an estimate of the error of u[count], the solution for f[count] and g[count]. Either
/// of those may be NULL for zero. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_estimate_error(
    op: *mut gpdm_operator,
    f: *const f64,
    g: *const f64,
    u: *const f64,
    error: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let (arguments, shape) = (Arguments::collective(op.context())?, [op.len(), 1]);
            let (f, g) = (arguments.optional("f", f, shape)?, arguments.optional("g", g, shape)?);
            let u = arguments.input("u", u, shape)?;
            arguments.output("error", error, shape)?.write(op.estimate_error(f, g, u)?)
        })
    }
}
