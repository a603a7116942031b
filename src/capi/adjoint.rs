//! Transposed solves and sensitivities.

use std::ffi::c_char;

use super::arguments::Arguments;
use super::handle::{changing, reading};
use super::operator::gpdm_operator;

/// Fills z[columns][count] with the solutions of A^T z = b[columns][count], for the A of gpdm_operator_get_csr. If b is
/// the derivative of some J by u, z is that by the right-hand side. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_solve_transposed(
    op: *mut gpdm_operator,
    columns: i64,
    b: *const f64,
    z: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [arguments.size("columns", columns)?, op.len()];
            let b = arguments.input("b", b, shape)?;
            arguments.output("z", z, shape)?.write(op.solve_transposed(shape[0], b)?)
        })
    }
}

/// Gives the shape of a sensitivity: this rank's points, or its cells if the coefficient was set by cell, and the
/// values for each. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_sensitivity_size(
    op: *const gpdm_operator,
    name: *const c_char,
    items: *mut i64,
    width: *mut i32,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let items = arguments.scalar("items", items)?;
            let width = arguments.scalar("width", width)?;
            let shape = arguments.check(op.sensitivity_shape(arguments.text("name", name)?))?;
            items.write([shape.0 as i64]).and(width.write([shape.1 as i32]))
        })
    }
}

/// Fills result[items][width] with the derivative of J(u) by each value of "kappa", "conductivity", "reaction" or
/// "drift". u[count] is the solution for f[count] and g[count], either of which may be NULL for zero, and slope[count]
/// is dJ/du. It is exact for the discrete problem, and costs about one more solve. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_sensitivity(
    op: *mut gpdm_operator,
    name: *const c_char,
    u: *const f64,
    slope: *const f64,
    f: *const f64,
    g: *const f64,
    result: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let name = arguments.text("name", name)?;
            let shape = [op.len(), 1];
            let u = arguments.input("u", u, shape)?;
            let slope = arguments.input("slope", slope, shape)?;
            let f = arguments.optional("f", f, shape)?;
            let g = arguments.optional("g", g, shape)?;
            let result = arguments.output("result", result, arguments.check(op.sensitivity_shape(name))?.into())?;
            result.write(op.sensitivity(name, u, slope, f, g)?)
        })
    }
}
