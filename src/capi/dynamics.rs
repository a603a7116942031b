//! Changing coefficients, waves, reacting fields and nonlinear problems.

use std::ffi::c_void;

use super::arguments::Arguments;
use super::handle::{Handle, changing};
use super::operator::gpdm_operator;
use super::problem::gpdm_problem;
use crate::error::{Result, fail};

/// Sets rates[fields][count] and the boundary data g[fields][count], which start as zeros, from the time and
/// u[fields][count]. Returns 0, or anything else to make the call fail with GPDM_ERROR_CANCELLED on all ranks. All ranks
/// run it together, each on the thread that made the call, and it must return.
pub type gpdm_reactions =
    Option<unsafe extern "C" fn(time: f64, u: *const f64, rates: *mut f64, g: *mut f64, data: *mut c_void) -> i32>;

/// Sets f[count], g[count] and kappa[count] from u[count]. f and g start as zeros, and kappa as the operator's kappa or
/// conductivity. It runs and returns as a gpdm_reactions does.
pub type gpdm_nonlinearity =
    Option<unsafe extern "C" fn(u: *const f64, f: *mut f64, g: *mut f64, kappa: *mut f64, data: *mut c_void) -> i32>;

fn given<F>(name: &str, function: Option<F>) -> Result<F> {
    function.map_or(fail!(Argument, "{name} is NULL"), Ok)
}

fn obey(name: &str, status: i32) -> Result<()> {
    if status == 0 { Ok(()) } else { fail!(Cancelled, "the function of the {name} returned {status}") }
}

/// As gpdm_operator_step, for u[columns][count] and data of the same shape. Unless `problem` is NULL, the coefficients
/// vary linearly over the step from those of the operator to those of the problem, and the operator is then updated to
/// it. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_step_columns(
    op: *mut gpdm_operator,
    problem: *const gpdm_problem,
    columns: i64,
    dt: f64,
    s_start: *const f64,
    s_end: *const f64,
    g_start: *const f64,
    g_end: *const f64,
    u: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let handle = arguments.check((!problem.is_null()).then(|| Handle::open(problem)).transpose())?;
            let end = arguments.check(handle.as_ref().map(|handle| handle.read()).transpose())?;
            let end = end.map(|end| end.current(&arguments)).transpose()?;
            let shape = [arguments.size("columns", columns)?, op.len()];
            let s = [arguments.optional("s_start", s_start, shape)?, arguments.optional("s_end", s_end, shape)?];
            let g = [arguments.optional("g_start", g_start, shape)?, arguments.optional("g_end", g_end, shape)?];
            let mut state = arguments.input("u", u, shape)?.to_vec();
            let u = arguments.output("u", u, shape)?;
            op.step_columns(end.as_ref(), shape[0], dt, &mut state, s, g)?;
            u.write(state)
        })
    }
}

/// Advances u[count] and its rate v[count] in place by `dt` under c d2u/dt2 = L u + s, keeping the energy. The data are
/// as for gpdm_operator_step. The operator must be symmetric. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_wave_step(
    op: *mut gpdm_operator,
    dt: f64,
    s_start: *const f64,
    s_end: *const f64,
    g_start: *const f64,
    g_end: *const f64,
    u: *mut f64,
    v: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [op.len(), 1];
            let s = [arguments.optional("s_start", s_start, shape)?, arguments.optional("s_end", s_end, shape)?];
            let g = [arguments.optional("g_start", g_start, shape)?, arguments.optional("g_end", g_end, shape)?];
            let mut state = arguments.input("u", u, shape)?.to_vec();
            let mut rate = arguments.input("v", v, shape)?.to_vec();
            let u = arguments.output("u", u, shape)?;
            let v = arguments.output("v", v, shape)?;
            op.wave_step(dt, &mut state, &mut rate, s, g)?;
            u.write(state).and(v.write(rate))
        })
    }
}

/// Takes u[fields][count] in place from the time `start` to `until` under c du/dt = D L u + R(t, u), where each field
/// has its D in diffusivities[fields]. The steps are implicit, and each errs by about `tolerance` times the size of a
/// field; 1e-4 is usual. `data` is handed to `reactions`. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_react(
    op: *mut gpdm_operator,
    fields: i32,
    diffusivities: *const f64,
    reactions: gpdm_reactions,
    data: *mut c_void,
    start: f64,
    until: f64,
    tolerance: f64,
    u: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let fields = arguments.size("fields", fields)?;
            arguments.check(crate::Operator::check_fields(fields))?;
            let diffusivities = arguments.input("diffusivities", diffusivities, [fields, 1])?;
            let reactions = arguments.check(given("reactions", reactions))?;
            let mut state = arguments.input("u", u, [fields, op.len()])?.to_vec();
            let u = arguments.output("u", u, [fields, op.len()])?;
            op.react(diffusivities, [start, until], tolerance, &mut state, |time, u, rates, g| {
                obey("reactions", reactions(time, u.as_ptr(), rates.as_mut_ptr(), g.as_mut_ptr(), data))
            })?;
            u.write(state)
        })
    }
}

/// Solves L u = f by damped Newton, where f, g or kappa depends on u. u[count] holds a guess, and then the solution. If
/// kappa changes, the operator becomes that of its final values. `data` is handed to `nonlinearity`. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_solve_nonlinear(
    op: *mut gpdm_operator,
    nonlinearity: gpdm_nonlinearity,
    data: *mut c_void,
    u: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let function = arguments.check(given("nonlinearity", nonlinearity))?;
            let guess = arguments.input("u", u, [op.len(), 1])?.to_vec();
            arguments.output("u", u, [op.len(), 1])?.write(op.solve_nonlinear(Some(&guess), |u, f, g, kappa| {
                obey("nonlinearity", function(u.as_ptr(), f.as_mut_ptr(), g.as_mut_ptr(), kappa.as_mut_ptr(), data))
            })?)
        })
    }
}
