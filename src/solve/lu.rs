//! faer's sparse LU of a matrix that one rank holds.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{LuError, qr};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use crate::error::{Error, ErrorKind, Result, fail};
use crate::parallel::Team;

/// A matrix that is ordered, but not yet factored. faer is given its transpose, whose columns are the rows: it then
/// pivots within rows, and so mostly on the diagonal.
pub(super) struct Analysis {
    starts: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    symbolic: SymbolicLu<usize>,
    /// A bound on the entries of either factor, whatever the pivots.
    fill: f64,
}

impl Analysis {
    /// The bytes that `new` needs for a matrix with this many entries.
    pub fn bytes_to_order(entries: usize) -> f64 {
        48.0 * entries as f64
    }

    /// Each row lists its columns in ascending order.
    pub fn new<R: Iterator<Item = (usize, f64)>>(rows: impl Iterator<Item = R>) -> Result<Self> {
        let (mut starts, mut both) = (vec![0], (Vec::new(), Vec::new()));
        for row in rows {
            both.extend(row);
            starts.push(both.0.len());
        }
        let (columns, values) = both;
        let pattern = pattern(&starts, &columns);
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).map_err(out_of_memory)?;
        let fill = fill_bound(pattern, &symbolic)?;
        Ok(Self { starts, columns, values, symbolic, fill })
    }

    /// The bytes that `factor` needs at its peak.
    pub fn bytes_to_factor(&self) -> f64 {
        24.0 * self.fill + 16.0 * self.values.len() as f64
    }

    pub fn factor(self, team: &Team) -> Result<Lu> {
        let matrix = SparseColMatRef::new(pattern(&self.starts, &self.columns), &self.values);
        let (symbolic, mut numeric) = (self.symbolic, NumericLu::new());
        team.with_faer(|par| {
            let mut scratch = scratch(symbolic.factorize_numeric_lu_scratch::<f64>(par, Default::default()))?;
            let stack = MemStack::new(&mut scratch);
            match symbolic.factorize_numeric_lu(&mut numeric, matrix, par, stack, Default::default()) {
                Ok(_) => Ok(()),
                Err(LuError::Generic(cause)) => Err(out_of_memory(cause)),
                Err(_) => fail!(Singular, "the system is singular: one of its unknowns is in no equation of its own"),
            }
        })?;
        Ok(Lu { symbolic, numeric })
    }
}

pub(super) struct Lu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
}

impl Lu {
    /// Replaces b by the solution of A x = b.
    pub fn solve(&self, b: &mut [f64]) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq));
        let b = MatMut::from_column_major_slice_mut(b, self.symbolic.nrows(), 1);
        let lu = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        lu.solve_transpose_in_place_with_conj(Conj::No, b, Par::Seq, MemStack::new(&mut scratch));
    }
}

fn pattern<'a>(starts: &'a [usize], columns: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    SymbolicSparseColMatRef::new_checked(starts.len() - 1, starts.len() - 1, starts, None, columns)
}

/// The entries of the Cholesky factor of AᵀA, whose pattern holds those of L and of U.
fn fill_bound(pattern: SymbolicSparseColMatRef<usize>, symbolic: &SymbolicLu<usize>) -> Result<f64> {
    let (size, order) = (pattern.nrows(), Some(symbolic.col_perm()));
    let transposed = pattern.transpose().to_col_major().map_err(out_of_memory)?;
    let mut scratch = scratch(qr::column_counts_aat_scratch::<usize>(size, size))?;
    let stack = MemStack::new(&mut scratch);
    let [mut parents, mut postorder, mut counts, mut least] = std::array::from_fn(|_| vec![0; size]);
    let tree = qr::col_etree(pattern, order, &mut parents, stack);
    qr::postorder(&mut postorder, tree, stack);
    qr::column_counts_ata(&mut counts, &mut least, transposed.as_ref(), order, tree, &postorder, stack);
    Ok(counts.iter().map(|&count| count as f64).sum())
}

fn scratch(request: StackReq) -> Result<MemBuffer> {
    MemBuffer::try_new(request).map_err(out_of_memory)
}

fn out_of_memory(_: impl std::fmt::Debug) -> Error {
    Error::new(ErrorKind::Memory, "the LU factorization ran out of memory")
}
