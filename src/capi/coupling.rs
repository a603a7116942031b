//! What couples a host's own mesh to the cloud: the gradient, the values at other places, and sources there.

use super::arguments::Arguments;
use super::export::write_matrix;
use super::handle::reading;
use super::operator::gpdm_operator;

/// Gives this rank's `nonzeros` of the matrix of the gradient, and its number of `columns`, which is that of the points
/// of all ranks. It needs the scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_gradient_csr_size(
    op: *const gpdm_operator,
    columns: *mut i64,
    nonzeros: *mut i64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let columns = arguments.scalar("columns", columns)?;
            let nonzeros = arguments.scalar("nonzeros", nonzeros)?;
            let matrix = op.gradient_csr()?;
            columns.write([matrix.cols() as i64]).and(nonzeros.write([matrix.nnz() as i64]))
        })
    }
}

/// Fills starts[count * ambient_dim + 1], columns[nonzeros] and values[nonzeros] with this rank's rows of the matrix
/// that takes a field to its gradient: ambient_dim rows for each point. The columns count through the points of all
/// ranks. Starts and columns count from `base`, which is 0 or 1. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_gradient_csr(
    op: *const gpdm_operator,
    base: i32,
    starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            write_matrix(&arguments, &op.gradient_csr()?, base, starts, columns, values)
        })
    }
}

/// As gpdm_operator_get_gradient_csr_size, for the matrix of interpolation to targets[target_count][ambient_dim].
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_interpolation_csr_size(
    op: *const gpdm_operator,
    target_count: i64,
    targets: *const f64,
    columns: *mut i64,
    nonzeros: *mut i64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [arguments.size("target_count", target_count)?, op.ambient_dim()];
            let columns = arguments.scalar("columns", columns)?;
            let nonzeros = arguments.scalar("nonzeros", nonzeros)?;
            let matrix = op.interpolation_csr(arguments.rows("targets", targets, shape)?)?;
            columns.write([matrix.cols() as i64]).and(nonzeros.write([matrix.nnz() as i64]))
        })
    }
}

/// Fills starts[target_count + 1], columns[nonzeros] and values[nonzeros] with the matrix that takes a field to its
/// values at the places on the manifold nearest to targets[target_count][ambient_dim]. Each rank passes its own targets,
/// or none. It is numbered as by gpdm_operator_get_gradient_csr. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_interpolation_csr(
    op: *const gpdm_operator,
    target_count: i64,
    targets: *const f64,
    base: i32,
    starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [arguments.size("target_count", target_count)?, op.ambient_dim()];
            let matrix = op.interpolation_csr(arguments.rows("targets", targets, shape)?)?;
            write_matrix(&arguments, &matrix, base, starts, columns, values)
        })
    }
}

/// Fills load[count] with the loads at the points of sources with strengths[sources] at the places on the manifold
/// nearest to places[sources][ambient_dim]. gpdm_operator_density turns them into a field. Each rank passes its own
/// sources, or none. It needs the scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_point_load(
    op: *const gpdm_operator,
    sources: i64,
    places: *const f64,
    strengths: *const f64,
    load: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let count = arguments.size("sources", sources)?;
            let places = arguments.rows("places", places, [count, op.ambient_dim()])?;
            let strengths = arguments.input("strengths", strengths, [count, 1])?;
            arguments.output("load", load, [op.len(), 1])?.write(op.point_load(places, strengths)?)
        })
    }
}
