//! The matrices and the right-hand side, for a host's own solver.

use super::arguments::Arguments;
use super::handle::reading;
use super::operator::gpdm_operator;
use crate::error::{Result, fail};
use crate::{Csr, Operator};

/// Gives this rank's `rows` and `nonzeros` of the matrix A. Its first rows are the caller's points, in order, and
/// any unknowns that the scheme adds come after them. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_csr_size(
    op: *const gpdm_operator,
    rows: *mut i64,
    nonzeros: *mut i64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe { reading(op, |op| write_size(op.csr_size(), rows, nonzeros)) }
}

/// Gives the global number, from 0, of this rank's first row of A and M, and the rows of all ranks together,
/// which is also the number of columns. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_csr_range(
    op: *const gpdm_operator,
    first: *mut i64,
    total: *mut i64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let (first, total) = (arguments.scalar("first", first)?, arguments.scalar("total", total)?);
            let rows = op.context().all_gather(&[op.csr_size().0 as i64]).concat();
            first.write([rows[..op.context().rank()].iter().sum()]).and(total.write([rows.iter().sum()]))
        })
    }
}

/// Fills starts[rows + 1], columns[nonzeros] and values[nonzeros] with this rank's rows of A. The columns are
/// global, and ascend in each row. Starts and columns count from `base`, which is 0 or 1. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_csr(
    op: *const gpdm_operator,
    base: i32,
    starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe { reading(op, |op| write_csr(op, op.csr_size(), Operator::csr, base, starts, columns, values)) }
}

/// As gpdm_operator_get_csr_size, for the mass matrix M of the pencil A psi = lambda M psi, which holds the
/// capacity. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_mass_csr_size(
    op: *const gpdm_operator,
    rows: *mut i64,
    nonzeros: *mut i64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe { reading(op, |op| write_size(op.mass_csr_size(), rows, nonzeros)) }
}

/// As gpdm_operator_get_csr, for M: starts[rows + 1], columns[nonzeros] and values[nonzeros]. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_get_mass_csr(
    op: *const gpdm_operator,
    base: i32,
    starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe { reading(op, |op| write_csr(op, op.mass_csr_size(), Operator::mass_csr, base, starts, columns, values)) }
}

/// Fills rhs[rows] from f[count] and g[count], either of which may be NULL for zero. The first `count` values of
/// the solution of A x = rhs are u. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_build_rhs(
    op: *const gpdm_operator,
    f: *const f64,
    g: *const f64,
    rhs: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let (arguments, shape) = (Arguments::collective(op.context())?, [op.len(), 1]);
            let (f, g) = (arguments.optional("f", f, shape)?, arguments.optional("g", g, shape)?);
            arguments.output("rhs", rhs, [op.csr_size().0, 1])?.write(op.build_rhs(f, g)?)
        })
    }
}

/// # Safety
/// Each pointer is NULL or has room for one value.
unsafe fn write_size(size: (usize, usize), rows: *mut i64, nonzeros: *mut i64) -> Result<()> {
    let arguments = Arguments::local()?;
    // SAFETY: passed on to the caller.
    let (rows, nonzeros) = unsafe { (arguments.scalar("rows", rows)?, arguments.scalar("nonzeros", nonzeros)?) };
    rows.write([size.0 as i64]).and(nonzeros.write([size.1 as i64]))
}

/// # Safety
/// As for `write_matrix`.
unsafe fn write_csr(
    op: &Operator,
    (rows, nonzeros): (usize, usize),
    export: fn(&Operator) -> Result<Csr>,
    base: i32,
    starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
) -> Result<()> {
    let arguments = Arguments::collective(op.context())?;
    let matrix = export(op)?;
    // The caller has made room for the size that it was told.
    arguments.check(match (matrix.rows(), matrix.nnz()) == (rows, nonzeros) {
        true => Ok(()),
        false => fail!(Internal, "a matrix has {} entries, not {nonzeros}", matrix.nnz()),
    })?;
    // SAFETY: passed on to the caller.
    unsafe { write_matrix(&arguments, &matrix, base, starts, columns, values) }
}

/// # Safety
/// Each pointer is NULL or has room for its part of the matrix.
pub(super) unsafe fn write_matrix(
    arguments: &Arguments,
    matrix: &Csr,
    base: i32,
    starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
) -> Result<()> {
    let base = arguments.base(base)?;
    // SAFETY: passed on to the caller.
    let (starts, columns, values) = unsafe {
        (
            arguments.output("starts", starts, [matrix.rows() + 1, 1])?,
            arguments.output("columns", columns, [matrix.nnz(), 1])?,
            arguments.output("values", values, [matrix.nnz(), 1])?,
        )
    };
    starts.write(matrix.proper_indptr().iter().map(|start| start + base))?;
    columns.write(matrix.indices().iter().map(|column| column + base))?;
    values.write(matrix.data().iter().copied())
}
