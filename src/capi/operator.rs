//! Operators: assembly, and what it found.

use std::ffi::c_char;

use super::arguments::Arguments;
use super::handle::{Handle, Opaque, changing, destroy, reading};
use super::problem::gpdm_problem;
use crate::Operator;

/// A discretized problem, with the set-up of its solvers. Later changes to its cloud or problem do not touch it.
pub struct gpdm_operator;

impl Opaque for gpdm_operator {
    type Value = Operator;
    const NAME: &str = "operator";
    const TAG: [u8; 8] = *b"gpdm opr";
}

/// Discretizes a problem. Destroy `*out` with gpdm_operator_destroy. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_assemble(problem: *const gpdm_problem, out: *mut *mut gpdm_operator) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(problem, |linked| {
            let arguments = linked.arguments()?;
            arguments.scalar("out", out)?.write([Handle::create(Operator::assemble(&linked.current(&arguments)?)?)])
        })
    }
}

/// Makes the operator that of a problem on the same cloud, as it is now. The result is that of gpdm_operator_assemble,
/// but from the first update on the scheme galerkin keeps its elements, so a loop over coefficients runs faster and
/// takes more memory. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_update(op: *mut gpdm_operator, problem: *const gpdm_problem) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let handle = arguments.check(Handle::open(problem))?;
            op.update(&arguments.check(handle.read())?.current(&arguments)?)
        })
    }
}

/// Gives the `count` and `ambient_dim` of the operator's cloud on this rank. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_size(
    op: *const gpdm_operator,
    count: *mut i64,
    ambient_dim: *mut i32,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::local()?;
            let (count, dim) = (arguments.scalar("count", count)?, arguments.scalar("ambient_dim", ambient_dim)?);
            count.write([op.len() as i64]).and(dim.write([op.ambient_dim() as i32]))
        })
    }
}

/// Fills result[count] with L applied to u[count] at every point, the boundary included. The conditions play no
/// part. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_apply(op: *mut gpdm_operator, u: *const f64, result: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let (arguments, shape) = (Arguments::collective(op.context())?, [op.len(), 1]);
            let u = arguments.input("u", u, shape)?;
            arguments.output("result", result, shape)?.write(op.apply(u)?)
        })
    }
}

/// Fills density[count] with the field whose integrals against the basis functions are load[count]. A load of 1 at one
/// point thus becomes a source or an initial value whose total is exactly 1. It needs the scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_density(op: *mut gpdm_operator, load: *const f64, density: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [op.len(), 1];
            let load = arguments.input("load", load, shape)?;
            arguments.output("density", density, shape)?.write(op.density(load)?)
        })
    }
}

/// Fills conormals[count][ambient_dim] with the unit outward conormals that the scheme used, and with zero
/// inside. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_conormals(op: *const gpdm_operator, conormals: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let shape = [op.len(), op.ambient_dim()];
            Arguments::collective(op.context())?.output("conormals", conormals, shape)?.write(op.conormals()?)
        })
    }
}

/// Gives the number of ghost points that this rank holds. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_ghost_count(op: *const gpdm_operator, ghosts: *mut i64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe { reading(op, |op| Arguments::local()?.scalar("ghosts", ghosts)?.write([op.ghosts().nrows() as i64])) }
}

/// Fills positions[ghosts][ambient_dim] with the ghost points that this rank holds. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_ghosts(op: *const gpdm_operator, positions: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let ghosts = op.ghosts();
            Arguments::local()?.output("positions", positions, ghosts.dim().into())?.write(ghosts.iter().copied())
        })
    }
}

/// Points `*json` at the options as resolved, counts, timings, the outcome of the latest solve, and warnings. The
/// text belongs to the operator, and lasts until the next call that does not take it as const. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_report(op: *const gpdm_operator, json: *mut *const c_char) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |value| Arguments::local()?.scalar("json", json)?.write([Handle::open(op)?.lend(value.report())]))
    }
}

/// Points `*lines` at the warnings of the report, each ended by a newline, or at "" if there are none. The text
/// belongs to the operator, and lasts until the next call that does not take it as const. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_warnings(op: *const gpdm_operator, lines: *mut *const c_char) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |value| {
            let text = value.warnings().iter().map(|warning| warning.to_string().replace('\n', " ") + "\n").collect();
            Arguments::local()?.scalar("lines", lines)?.write([Handle::open(op)?.lend(text)])
        })
    }
}

/// Frees an operator. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_destroy(op: *mut gpdm_operator) {
    // SAFETY: the caller keeps the rules.
    unsafe { destroy(op) }
}
