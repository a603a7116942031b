//! What a cloud can work out: its boundary, quadrature weights, derivatives and interpolation.

use std::ffi::c_char;

use super::arguments::Arguments;
use super::cloud::gpdm_cloud;
use super::handle::{Handle, changing, reading};

/// Finds the boundary and tags it with 1, in place of any earlier tags. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_detect_boundary(cloud: *mut gpdm_cloud) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe { changing(cloud, |cloud| Arguments::collective(cloud.context()).and_then(|_| cloud.detect_boundary())) }
}

/// Tags the separate parts of the boundary 1 to `*parts`, in place of any earlier tags. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_number_boundary(cloud: *mut gpdm_cloud, parts: *mut i32) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            Arguments::collective(cloud.context())?.scalar("parts", parts)?.write([cloud.number_boundary()? as i32])
        })
    }
}

/// Fills tags[count]. With no tags set, they come from the cells, or else from detection. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_boundary(cloud: *const gpdm_cloud, tags: *mut i32) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            Arguments::collective(cloud.context())?.output("tags", tags, [cloud.len(), 1])?.write(cloud.boundary()?)
        })
    }
}

/// Fills weights[count], so that the sum of w u over all ranks approximates the integral of u. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_weights(cloud: *const gpdm_cloud, weights: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let weights = Arguments::collective(cloud.context())?.output("weights", weights, [cloud.len(), 1])?;
            weights.write(cloud.weights()?)
        })
    }
}

/// Fills weights[count] for integrals over the boundary. They are 0 inside. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_boundary_weights(cloud: *const gpdm_cloud, weights: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let weights = Arguments::collective(cloud.context())?.output("weights", weights, [cloud.len(), 1])?;
            weights.write(cloud.boundary_weights()?)
        })
    }
}

/// Fills gradient[count][ambient_dim] with the tangential gradient of u[count]. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_gradient(cloud: *const gpdm_cloud, u: *const f64, gradient: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let u = arguments.input("u", u, [cloud.len(), 1])?;
            arguments.output("gradient", gradient, [cloud.len(), cloud.ambient_dim()])?.write(cloud.gradient(u)?)
        })
    }
}

/// Fills derivative[count] with the outward normal derivative of u[count]. It is 0 inside. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_normal_derivative(
    cloud: *const gpdm_cloud,
    u: *const f64,
    derivative: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let (arguments, shape) = (Arguments::collective(cloud.context())?, [cloud.len(), 1]);
            let u = arguments.input("u", u, shape)?;
            arguments.output("derivative", derivative, shape)?.write(cloud.normal_derivative(u)?)
        })
    }
}

/// Fills values[columns][target_count] with u[columns][count] at other points of the manifold,
/// targets[target_count][ambient_dim]. Each rank passes its own targets, or none. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_interpolate(
    cloud: *const gpdm_cloud,
    columns: i64,
    u: *const f64,
    target_count: i64,
    targets: *const f64,
    values: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let (columns, count) = (arguments.size("columns", columns)?, arguments.size("target_count", target_count)?);
            let u = arguments.input("u", u, [columns, cloud.len()])?;
            let targets = arguments.rows("targets", targets, [count, cloud.ambient_dim()])?;
            arguments.output("values", values, [columns, count])?.write(cloud.interpolate(u, columns, targets)?)
        })
    }
}

/// Points `*json` at a description of the cloud: its size, dimension, spacing, pieces, boundary and warnings. The
/// text belongs to the cloud, and lasts until the next call that does not take it as const. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_report(cloud: *const gpdm_cloud, json: *mut *const c_char) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |value| {
            let json = Arguments::collective(value.context())?.scalar("json", json)?;
            json.write([Handle::open(cloud)?.lend(value.report()?)])
        })
    }
}
