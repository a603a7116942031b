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
