//! Tags on facets, and what flows through them.

use super::arguments::Arguments;
use super::cloud::gpdm_cloud;
use super::handle::{changing, reading};
use super::operator::gpdm_operator;

/// Tags the boundary by facets of the cells, in place of any tags at points: indices[facets][corners] are ends, edges,
/// triangles or quadrilaterals, numbered as for gpdm_cloud_set_cells, and tags[facets] are positive. A facet that is
/// listed again takes the later tag, and one that is not listed is insulated. Where tags meet, g is that of the tag
/// which gpdm_cloud_get_boundary gives. It needs the scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_set_facets(
    cloud: *mut gpdm_cloud,
    facets: i64,
    corners: i32,
    indices: *const i64,
    tags: *const i32,
    base: i32,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let shape = [arguments.size("facets", facets)?, arguments.size("corners", corners)?];
            let tags = arguments.input("tags", tags, [shape[0], 1])?;
            cloud.set_facets(arguments.rows("indices", indices, shape)?, tags, base.into())
        })
    }
}

/// Gives the total `flux` of kappa du/dnu, or of nu . K grad u, over a tag, or for 0 over the whole boundary: the heat
/// that enters. u[count] is the solution for f[count] and g[count], either of which may be NULL for zero. The tags add
/// up to the source exactly. It needs the scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_flux(
    op: *const gpdm_operator,
    tag: i32,
    u: *const f64,
    f: *const f64,
    g: *const f64,
    flux: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [op.len(), 1];
            let u = arguments.input("u", u, shape)?;
            let f = arguments.optional("f", f, shape)?;
            let g = arguments.optional("g", g, shape)?;
            arguments.scalar("flux", flux)?.write([op.flux(tag, u, f, g)?])
        })
    }
}

/// Fills flux[count] with each point's part of what gpdm_operator_flux gives for u[count], f[count] and g[count].
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_nodal_flux(
    op: *const gpdm_operator,
    tag: i32,
    u: *const f64,
    f: *const f64,
    g: *const f64,
    flux: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let shape = [op.len(), 1];
            let u = arguments.input("u", u, shape)?;
            let f = arguments.optional("f", f, shape)?;
            let g = arguments.optional("g", g, shape)?;
            arguments.output("flux", flux, shape)?.write(op.nodal_flux(tag, u, f, g)?)
        })
    }
}

/// Fills vectors[count][ambient_dim] with kappa grad u, or K grad u, for u[count]. Heat flows against it. It needs the
/// scheme galerkin. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_flux_vector(op: *const gpdm_operator, u: *const f64, vectors: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let u = arguments.input("u", u, [op.len(), 1])?;
            arguments.output("vectors", vectors, [op.len(), op.ambient_dim()])?.write(op.flux_vector(u)?)
        })
    }
}

/// Gives the `integral` of field[count] over the boundary with a tag, or for 0 over the manifold. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_operator_integrate(
    op: *const gpdm_operator,
    tag: i32,
    field: *const f64,
    integral: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(op, |op| {
            let arguments = Arguments::collective(op.context())?;
            let field = arguments.input("field", field, [op.len(), 1])?;
            arguments.scalar("integral", integral)?.write([op.integrate(tag, field)?])
        })
    }
}
