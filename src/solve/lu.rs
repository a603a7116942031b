//! faer's sparse LU of a matrix that one rank holds.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{LuError, qr};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use crate::error::{Error, ErrorKind, Result, fail};
use crate::parallel::{Team, ensure_memory};

/// The peak memory of faer's factorization, with its frontal matrices, for each entry of `fill_bound`.
const BYTES_A_FILL: f64 = 32.0;

/// faer is given the transpose, whose columns are the rows: it then pivots within rows, and so mostly on the diagonal.
pub(super) struct Lu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
}

impl Lu {
    /// Each rank factors a matrix of its own, with about this many `entries`. Columns ascend in each row. Collective.
    pub fn new<R: Iterator<Item = (usize, f64)>>(
        team: &Team,
        entries: usize,
        rows: impl Iterator<Item = R>,
    ) -> Result<Self> {
        const WHAT: &str = "the LU factorization";
        ensure_memory(team, 48.0 * entries as f64, WHAT)?;
        let (mut starts, mut lists) = (vec![0], (Vec::with_capacity(entries), Vec::with_capacity(entries)));
        for row in rows {
            lists.extend(row);
            starts.push(lists.0.len());
        }
        let size = starts.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &lists.0);
        let symbolic = team.agree(factorize_symbolic_lu(pattern, Default::default()).map_err(out_of_memory))?;
        let fill = team.agree(fill_bound(pattern, &symbolic))?;
        ensure_memory(team, BYTES_A_FILL * fill + 16.0 * entries as f64, WHAT)?;
        let numeric = team.in_pool(|par| factor(SparseColMatRef::new(pattern, &lists.1), &symbolic, par));
        Ok(Self { numeric: team.agree(numeric)?, symbolic })
    }

    /// Replaces b by the solution of A x = b.
    pub fn solve(&self, b: &mut [f64]) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq));
        let b = MatMut::from_column_major_slice_mut(b, self.symbolic.nrows(), 1);
        let lu = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        lu.solve_transpose_in_place_with_conj(Conj::No, b, Par::Seq, MemStack::new(&mut scratch));
    }
}

fn factor(
    matrix: SparseColMatRef<usize, f64>,
    symbolic: &SymbolicLu<usize>,
    par: Par,
) -> Result<NumericLu<usize, f64>> {
    let mut scratch = scratch(symbolic.factorize_numeric_lu_scratch::<f64>(par, Default::default()))?;
    let mut numeric = NumericLu::new();
    match symbolic.factorize_numeric_lu(&mut numeric, matrix, par, MemStack::new(&mut scratch), Default::default()) {
        Ok(_) => Ok(numeric),
        Err(LuError::Generic(cause)) => Err(out_of_memory(cause)),
        Err(_) => fail!(Singular, "the system is singular: its equations leave an unknown free"),
    }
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
