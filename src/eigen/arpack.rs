//! The back ends of the `hpc` build: ARPACK on one rank, and PARPACK on several.
//!
//! Both run in mode 1 with the identity as inner product, since M is singular and not symmetric.

use std::ffi::{c_char, c_int};

use arpack_ng_sys::{dnaupd_c, dneupd_c};
use mpi::traits::AsRaw;

use super::{Product, RESTARTS};
use crate::error::{Result, fail};
use crate::parallel::{LibraryLock, Team};

#[rustfmt::skip]
#[link(name = "parpack")]
unsafe extern "C" {
    fn pdnaupd_c(
        comm: c_int, ido: *mut c_int, bmat: *const c_char, n: c_int, which: *const c_char, nev: c_int, tol: f64,
        resid: *mut f64, ncv: c_int, v: *mut f64, ldv: c_int, iparam: *mut c_int, ipntr: *mut c_int,
        workd: *mut f64, workl: *mut f64, lworkl: c_int, info: *mut c_int,
    );
    fn pdneupd_c(
        comm: c_int, rvec: c_int, howmny: *const c_char, select: *const c_int, dr: *mut f64, di: *mut f64,
        z: *mut f64, ldz: c_int, sigmar: f64, sigmai: f64, workev: *mut f64, bmat: *const c_char, n: c_int,
        which: *const c_char, nev: c_int, tol: f64, resid: *mut f64, ncv: c_int, v: *mut f64, ldv: c_int,
        iparam: *mut c_int, ipntr: *mut c_int, workd: *mut f64, workl: *mut f64, lworkl: c_int, info: *mut c_int,
    );
}

/// Both libraries keep the state of an iteration in static variables.
static LIBRARY: LibraryLock = LibraryLock::new();

pub(super) fn name(team: &Team) -> &'static str {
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
    let rows = start.len();
    let mut state = team.agree(State::new(team, start, count, tolerance))?;
    let _lock = LIBRARY.together(team);
    loop {
        state.iterate();
        // −1 and 1 ask for a product, and 99 ends the run. Mode 1 with exact shifts asks for nothing else.
        if state.ido.abs() != 1 {
            break;
        }
        let [from, to] = [0, 1].map(|which| state.ipntr[which] as usize - 1);
        let x = state.workd[from..][..rows].to_vec();
        let (y, padding) = state.workd[to..][..state.n as usize].split_at_mut(rows);
        padding.fill(0.0);
        product(&x, y)?;
    }
    team.agree(match (state.ido, state.info) {
        // 1 is the limit on restarts, and 3 a restart with no shift to apply: what has converged still holds.
        (99, 0 | 1 | 3) => Ok(()),
        (99, info @ (-8 | -9 | -9999)) => fail!(Convergence, "the eigenvalue iteration broke down (dnaupd: {info})"),
        (ido, info) => fail!(Internal, "dnaupd returned ido = {ido} and info = {info}"),
    })?;
    if state.converged() > 0 {
        state.form_schur_vectors();
        team.agree(match state.info {
            0 => Ok(()),
            info @ (1 | -8 | -9 | -14 | -15) => fail!(Convergence, "the Schur form did not converge (dneupd: {info})"),
            info => fail!(Internal, "dneupd returned info = {info}"),
        })?;
    }
    Ok(state.v.chunks_exact(state.n as usize).take(state.converged()).map(|column| column[..rows].to_vec()).collect())
}

/// The arguments of `dnaupd`, under its own names.
struct State {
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
    fn new(team: &Team, mut start: Vec<f64>, nev: usize, tol: f64) -> Result<Self> {
        let ncv = 2 * nev + 16;
        // PARPACK hangs on a rank with no rows, and takes its work space from them. Added rows have eigenvalue 0.
        let n = start.len().max(ncv);
        if c_int::try_from(3 * n).is_err() {
            return fail!(Unsupported, "{n} unknowns on one rank are too many for ARPACK; use more ranks");
        }
        start.resize(n, 0.0);
        let communicator = team.communicator().filter(|_| team.size() > 1);
        // SAFETY: the context keeps its communicator valid, and MPI was running when the team was made.
        let comm = communicator.map(|communicator| unsafe { mpi::ffi::RSMPI_Comm_c2f(communicator.as_raw()) });
        let mut iparam = [0; 11];
        // Exact shifts, the limit on restarts, a block size of 1, and mode 1.
        (iparam[0], iparam[2], iparam[3], iparam[6]) = (1, 3 * RESTARTS as c_int, 1, 1);
        Ok(Self {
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

    #[rustfmt::skip]
    fn iterate(&mut self) {
        let Self { n, nev, ncv, tol, .. } = *self;
        let (bmat, which, lworkl) = (c"I".as_ptr(), c"LM".as_ptr(), self.workl.len() as c_int);
        let [resid, v, workd, workl] = [&mut self.resid, &mut self.v, &mut self.workd, &mut self.workl].map(Vec::as_mut_ptr);
        let (ido, iparam, ipntr, info) = (&raw mut self.ido, self.iparam.as_mut_ptr(), self.ipntr.as_mut_ptr(), &raw mut self.info);
        // SAFETY: `new` gave each array the length that dnaupd documents, and the caller holds the lock.
        unsafe {
            match self.comm {
                None => dnaupd_c(ido, bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info),
                Some(comm) => pdnaupd_c(
                    comm, ido, bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info,
                ),
            }
        }
    }

    /// Turns the first columns of `v` into Schur vectors of the converged eigenvalues.
    #[rustfmt::skip]
    fn form_schur_vectors(&mut self) {
        let Self { n, nev, ncv, tol, .. } = *self;
        let (howmny, bmat, which, lworkl) = (c"P".as_ptr(), c"I".as_ptr(), c"LM".as_ptr(), self.workl.len() as c_int);
        let [resid, v, workd, workl] = [&mut self.resid, &mut self.v, &mut self.workd, &mut self.workl].map(Vec::as_mut_ptr);
        let (iparam, ipntr, info) = (self.iparam.as_mut_ptr(), self.ipntr.as_mut_ptr(), &raw mut self.info);
        let (select, mut scratch) = (vec![0; ncv as usize], [1, 1, 3].map(|times| vec![0.0; times * ncv as usize]));
        let (select, [dr, di, workev]) = (select.as_ptr(), scratch.each_mut().map(Vec::as_mut_ptr));
        // SAFETY: the arguments are as dnaupd left them under the same lock, and dneupd allows Z to be V.
        unsafe {
            match self.comm {
                None => dneupd_c(
                    1, howmny, select, dr, di, v, n, 0.0, 0.0, workev,
                    bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info,
                ),
                Some(comm) => pdneupd_c(
                    comm, 1, howmny, select, dr, di, v, n, 0.0, 0.0, workev,
                    bmat, n, which, nev, tol, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl, info,
                ),
            }
        }
    }
}
