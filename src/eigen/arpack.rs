//! The back ends of the `hpc` build: ARPACK on one rank, and PARPACK on several.
//!
//! A symmetric pencil goes to `dsaupd` in mode 3, with M as inner product. Any other goes to `dnaupd` in mode 1, with
//! the identity. The routines are called by their Fortran names, since most builds lack the C entry points.

use std::ffi::{c_char, c_int};

use mpi::traits::AsRaw;

use super::basis::InnerProduct;
use super::{Product, RESTARTS};
use crate::error::{Result, fail};
use crate::parallel::{LibraryLock, Team};

/// Declares a routine and its parallel twin, which takes a communicator first. The lengths of the strings come last.
macro_rules! routines {
    ($($serial:ident, $parallel:ident ($($name:ident: $type:ty),*);)*) => {
        unsafe extern "C" {$(
            fn $serial($($name: $type),*);
            fn $parallel(comm: &c_int, $($name: $type),*);
        )*}
    };
}

type Text = *const c_char;
type Reals = *mut f64;
type Integers = *mut c_int;

routines! {
    dnaupd_, pdnaupd_(
        ido: Integers, bmat: Text, n: &c_int, which: Text, nev: &c_int, tol: Reals, resid: Reals, ncv: &c_int, v: Reals,
        ldv: &c_int, iparam: Integers, ipntr: Integers, workd: Reals, workl: Reals, lworkl: &c_int, info: Integers,
        bmat_length: usize, which_length: usize
    );
    dsaupd_, pdsaupd_(
        ido: Integers, bmat: Text, n: &c_int, which: Text, nev: &c_int, tol: Reals, resid: Reals, ncv: &c_int, v: Reals,
        ldv: &c_int, iparam: Integers, ipntr: Integers, workd: Reals, workl: Reals, lworkl: &c_int, info: Integers,
        bmat_length: usize, which_length: usize
    );
    dneupd_, pdneupd_(
        rvec: &c_int, howmny: Text, select: Integers, dr: Reals, di: Reals, z: Reals, ldz: &c_int, sigmar: &f64,
        sigmai: &f64, workev: Reals, bmat: Text, n: &c_int, which: Text, nev: &c_int, tol: Reals, resid: Reals,
        ncv: &c_int, v: Reals, ldv: &c_int, iparam: Integers, ipntr: Integers, workd: Reals, workl: Reals,
        lworkl: &c_int, info: Integers, howmny_length: usize, bmat_length: usize, which_length: usize
    );
    dseupd_, pdseupd_(
        rvec: &c_int, howmny: Text, select: Integers, d: Reals, z: Reals, ldz: &c_int, sigma: &f64, bmat: Text,
        n: &c_int, which: Text, nev: &c_int, tol: Reals, resid: Reals, ncv: &c_int, v: Reals, ldv: &c_int,
        iparam: Integers, ipntr: Integers, workd: Reals, workl: Reals, lworkl: &c_int, info: Integers,
        howmny_length: usize, bmat_length: usize, which_length: usize
    );
}

/// Both libraries keep the state of an iteration in static variables.
static LIBRARY: LibraryLock = LibraryLock::new();

pub(super) fn name(team: &Team, _symmetric: bool) -> &'static str {
    if team.size() > 1 { "parpack" } else { "arpack" }
}

/// Vectors that span the invariant subspace of about the `count` largest eigenvalues, or of those that converge.
/// Collective.
pub(super) fn dominant(
    team: &Team,
    product: &mut Product,
    start: Vec<f64>,
    count: usize,
    tolerance: f64,
) -> Result<Vec<Vec<f64>>> {
    let state = team.agree(State::new(team, start, count, tolerance, false))?;
    // −1 and 1 ask for a product. Mode 1 with exact shifts asks for nothing else.
    run(team, state, |state| state.answer(0, &mut *product))
}

/// As `dominant` for a T that is self-adjoint in the product of M. `solve` takes M x to T x. Collective.
pub(super) fn dominant_symmetric(
    inner: &InnerProduct,
    solve: &mut Product,
    start: Vec<f64>,
    count: usize,
    tolerance: f64,
) -> Result<Vec<Vec<f64>>> {
    let state = inner.team.agree(State::new(inner.team, start, count, tolerance, true))?;
    run(inner.team, state, |state| match state.ido {
        -1 => state.answer(0, |x, y| solve(&inner.dual(x), y)),
        // The library has M x at hand.
        1 => state.answer(2, &mut *solve),
        _ => state.answer(0, |x, y| {
            y.copy_from_slice(&inner.dual(x));
            Ok(())
        }),
    })
}

/// Iterates until the library asks for no more products, and returns what has converged. Collective.
fn run(team: &Team, mut state: State, mut serve: impl FnMut(&mut State) -> Result<()>) -> Result<Vec<Vec<f64>>> {
    let _lock = LIBRARY.together(team);
    state.iterate();
    while matches!(state.ido, -1 | 1 | 2) {
        serve(&mut state)?;
        state.iterate();
    }
    team.agree(match (state.ido, state.info) {
        // 1 is the limit on restarts, and 3 a restart with no shift to apply: what has converged still holds.
        (99, 0 | 1 | 3) => Ok(()),
        (99, info @ (-8 | -9 | -9999)) => fail!(Convergence, "the eigenvalue iteration broke down (ARPACK: {info})"),
        (ido, info) => fail!(Internal, "ARPACK's iteration returned ido = {ido} and info = {info}"),
    })?;
    if state.converged() > 0 {
        state.form_vectors();
        team.agree(match state.info {
            0 => Ok(()),
            info @ (1 | -8 | -9 | -14 | -15 | -17) => {
                fail!(Convergence, "the projected eigenproblem did not converge (ARPACK: {info})")
            }
            info => fail!(Internal, "ARPACK's extraction returned info = {info}"),
        })?;
    }
    let columns = state.v.chunks_exact(state.n as usize).take(state.converged());
    Ok(columns.map(|column| column[..state.rows].to_vec()).collect())
}

/// The arguments of `dnaupd` or `dsaupd`, under their own names.
struct State {
    symmetric: bool,
    /// This rank's unknowns, which padding brings up to `n`.
    rows: usize,
    /// The Fortran handle of the communicator, for PARPACK.
    comm: Option<c_int>,
    ido: c_int,
    n: c_int,
    nev: c_int,
    ncv: c_int,
    tol: f64,
    resid: Vec<f64>,
    v: Vec<f64>,
    iparam: [c_int; 11],
    ipntr: [c_int; 14],
    workd: Vec<f64>,
    workl: Vec<f64>,
    info: c_int,
}

impl State {
    fn new(team: &Team, mut start: Vec<f64>, nev: usize, tol: f64, symmetric: bool) -> Result<Self> {
        let rows = start.len();
        let ncv = 2 * nev + 16;
        // PARPACK hangs on a rank with no rows, and takes its work space from them. Added rows have eigenvalue 0.
        let n = rows.max(ncv);
        if c_int::try_from(3 * n).is_err() {
            return fail!(Unsupported, "{n} unknowns on one rank are too many for ARPACK; use more ranks");
        }
        start.resize(n, 0.0);
        let communicator = team.communicator().filter(|_| team.size() > 1);
        // SAFETY: the context keeps its communicator valid, and MPI was running when the team was made.
        let comm = communicator.map(|communicator| unsafe { mpi::ffi::RSMPI_Comm_c2f(communicator.as_raw()) });
        let mut iparam = [0; 11];
        // Exact shifts, the limit on restarts, a block size of 1, and the mode.
        iparam[0] = 1;
        iparam[2] = 3 * RESTARTS as c_int;
        iparam[3] = 1;
        iparam[6] = if symmetric { 3 } else { 1 };
        Ok(Self {
            symmetric,
            rows,
            comm,
            ido: 0,
            n: n as c_int,
            nev: nev as c_int,
            ncv: ncv as c_int,
            tol,
            resid: start,
            v: vec![0.0; n * ncv],
            iparam,
            ipntr: [0; 14],
            workd: vec![0.0; 3 * n],
            workl: vec![0.0; 3 * ncv * ncv + 6 * ncv],
            // Not 0, so that `resid` is the starting vector.
            info: 1,
        })
    }

    fn converged(&self) -> usize {
        self.iparam[4].clamp(0, self.ncv) as usize
    }

    /// Puts a product where the library wants it, of the vector that entry `source` of `ipntr` points to.
    fn answer(&mut self, source: usize, mut product: impl FnMut(&[f64], &mut [f64]) -> Result<()>) -> Result<()> {
        let x = self.workd[self.ipntr[source] as usize - 1..][..self.rows].to_vec();
        let (y, padding) = self.workd[self.ipntr[1] as usize - 1..][..self.n as usize].split_at_mut(self.rows);
        padding.fill(0.0);
        product(&x, y)
    }

    fn bmat(&self) -> *const c_char {
        if self.symmetric { c"G" } else { c"I" }.as_ptr()
    }

    fn arrays(&mut self) -> [*mut f64; 4] {
        [&mut self.resid, &mut self.v, &mut self.workd, &mut self.workl].map(Vec::as_mut_ptr)
    }

    #[rustfmt::skip]
    fn iterate(&mut self) {
        let [n, nev, ncv] = &[self.n, self.nev, self.ncv];
        let tol = &raw mut self.tol;
        let bmat = self.bmat();
        let which = c"LM".as_ptr();
        let lworkl = &(self.workl.len() as c_int);
        let [resid, v, workd, workl] = self.arrays();
        let [ido, info] = [&raw mut self.ido, &raw mut self.info];
        let [iparam, ipntr] = [self.iparam.as_mut_ptr(), self.ipntr.as_mut_ptr()];
        let serial = if self.symmetric { dsaupd_ } else { dnaupd_ };
        let parallel = if self.symmetric { pdsaupd_ } else { pdnaupd_ };
        // SAFETY: `new` gave each array the length that dnaupd documents, and dsaupd needs no more. The caller holds
        // the lock.
        unsafe {
            match &self.comm {
                None => serial(
                    ido, bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info, 1, 2,
                ),
                Some(comm) => parallel(
                    comm, ido, bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info, 1, 2,
                ),
            }
        }
    }

    /// Turns the first columns of `v` into Schur vectors of the converged eigenvalues, which are eigenvectors if the
    /// pencil is symmetric.
    #[rustfmt::skip]
    fn form_vectors(&mut self) {
        let [n, nev, ncv] = &[self.n, self.nev, self.ncv];
        let tol = &raw mut self.tol;
        let bmat = self.bmat();
        let which = c"LM".as_ptr();
        let howmny = if self.symmetric { c"A" } else { c"P" }.as_ptr();
        let lworkl = &(self.workl.len() as c_int);
        let [resid, v, workd, workl] = self.arrays();
        let [iparam, ipntr, info] = [self.iparam.as_mut_ptr(), self.ipntr.as_mut_ptr(), &raw mut self.info];
        let mut flags = vec![0; *ncv as usize];
        let select = flags.as_mut_ptr();
        let mut scratch = [1, 1, 3].map(|times| vec![0.0; times * *ncv as usize]);
        let [dr, di, workev] = scratch.each_mut().map(Vec::as_mut_ptr);
        // SAFETY: the arguments are as the iteration left them under the same lock, and both routines allow Z to be V.
        unsafe {
            match (&self.comm, self.symmetric) {
                (None, false) => dneupd_(
                    &1, howmny, select, dr, di, v, n, &0.0, &0.0, workev,
                    bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info, 1, 1, 2,
                ),
                (Some(comm), false) => pdneupd_(
                    comm, &1, howmny, select, dr, di, v, n, &0.0, &0.0, workev,
                    bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info, 1, 1, 2,
                ),
                (None, true) => dseupd_(
                    &1, howmny, select, dr, v, n, &0.0,
                    bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info, 1, 1, 2,
                ),
                (Some(comm), true) => pdseupd_(
                    comm, &1, howmny, select, dr, v, n, &0.0,
                    bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info, 1, 1, 2,
                ),
            }
        }
    }
}
