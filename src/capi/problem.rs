//! Problems: coefficients, conditions and options.

use std::ffi::c_char;
use std::sync::Arc;

use super::arguments::Arguments;
use super::cloud::gpdm_cloud;
use super::handle::{Handle, Opaque, changing, destroy, reading};
use crate::{Problem, Result};

/// The operator L u = div(kappa grad u) + B . grad u + C : grad grad u / 2 - a u on a cloud, with
/// beta1 du/dnu + beta2 u = g on its boundary.
pub struct gpdm_problem;

impl Opaque for gpdm_problem {
    type Value = LinkedProblem;
    const NAME: &str = "problem";
    const TAG: [u8; 8] = *b"gpdm prb";
}

/// A problem that follows later changes to its cloud's handle, as C callers expect of a pointer.
pub(super) struct LinkedProblem {
    problem: Problem,
    cloud: Arc<Handle<gpdm_cloud>>,
}

impl LinkedProblem {
    pub fn arguments(&self) -> Result<Arguments> {
        Arguments::collective(self.problem.cloud.context())
    }

    /// The problem on its cloud as that is now. Collective.
    pub fn current(&self, arguments: &Arguments) -> Result<Problem> {
        let mut problem = self.problem.clone();
        problem.set_cloud(&*arguments.check(self.cloud.read())?)?;
        Ok(problem)
    }
}

/// Makes a problem on a cloud: the Laplace-Beltrami operator, with no conditions yet. It sees the cloud's tags,
/// cells and options as they are at each assembly. Destroy `*out` with gpdm_problem_destroy. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_create(cloud: *const gpdm_cloud, out: *mut *mut gpdm_problem) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |value| {
            let out = Arguments::collective(value.context())?.scalar("out", out)?;
            out.write([Handle::create(LinkedProblem { problem: Problem::new(value), cloud: Handle::open(cloud)? })])
        })
    }
}

/// Sets an option by name; the value "auto" restores its default. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_set_option(
    problem: *mut gpdm_problem,
    key: *const c_char,
    value: *const c_char,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(problem, |linked| {
            let arguments = linked.arguments()?;
            linked.problem.set_option(arguments.text("key", key)?, arguments.text("value", value)?)
        })
    }
}

/// Copies values[length] as the coefficient "kappa", "conductivity" (K, 1 or ambient_dim by ambient_dim values a
/// point), "capacity" (c), "reaction" (a), "drift" (B, ambient_dim a point), "diffusion" (C, ambient_dim by ambient_dim
/// a point), "beta1" or "beta2". One point's worth of values is a constant. K stands in place of kappa and C, in
/// div(K grad u), and makes the conditions beta1 nu . K grad u + beta2 u = g. The betas override the conditions of all
/// tags. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_set_coefficient(
    problem: *mut gpdm_problem,
    name: *const c_char,
    length: i64,
    values: *const f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(problem, |linked| {
            let arguments = linked.arguments()?;
            let (name, length) = (arguments.text("name", name)?, arguments.size("length", length)?);
            linked.problem.set_coefficient(name, arguments.input("values", values, [length, 1])?)
        })
    }
}

/// Copies values[length] as "kappa", "conductivity", "capacity", "reaction", "drift" or "source" in each of the cells
/// that this rank passed, in place of any values at points. The source is the q in L u + q = f and
/// c du/dt = L u + q + s. It needs the scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_set_cell_coefficient(
    problem: *mut gpdm_problem,
    name: *const c_char,
    length: i64,
    values: *const f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(problem, |linked| {
            let arguments = linked.arguments()?;
            let name = arguments.text("name", name)?;
            let values = arguments.input("values", values, [arguments.size("length", length)?, 1])?;
            linked.problem = linked.current(&arguments)?;
            linked.problem.set_cell_coefficient(name, values)
        })
    }
}

/// Gives the two points of each of indices[pairs][2] one value, in place of any earlier pairs. They are numbered as for
/// gpdm_cloud_set_cells. Facets that the pairs map onto each other are no boundary, whatever their tags. It needs the
/// scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_set_periodic(
    problem: *mut gpdm_problem,
    pairs: i64,
    indices: *const i64,
    base: i32,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(problem, |linked| {
            let arguments = linked.arguments()?;
            let indices = arguments.rows("indices", indices, [arguments.size("pairs", pairs)?, 2])?;
            linked.problem.set_periodic(indices, base.into())
        })
    }
}

/// Imposes beta1 du/dnu + beta2 u = g at the points with this tag: (0, 1) is Dirichlet, (1, 0) is Neumann, and
/// (0, 0) makes the equation itself hold there. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_set_condition(
    problem: *mut gpdm_problem,
    tag: i32,
    beta1: f64,
    beta2: f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(problem, |linked| linked.arguments().and_then(|_| linked.problem.set_condition(tag, beta1, beta2)))
    }
}

/// Frees a problem. Its operators stay usable. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_problem_destroy(problem: *mut gpdm_problem) {
    // SAFETY: the caller keeps the rules.
    unsafe { destroy(problem) }
}
