//! The shape of a cloud's manifold, and calculus with vectors on it.

use super::arguments::Arguments;
use super::cloud::gpdm_cloud;
use super::handle::reading;

/// Gives the dimension of the manifold: that of the option or the cells, or else the estimate. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_dimension(cloud: *const gpdm_cloud, dimension: *mut i32) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            Arguments::collective(cloud.context())?.scalar("dimension", dimension)?.write([cloud.dimension()? as i32])
        })
    }
}

/// Fills distance[count] with the geodesic distance from the nearest of sources[source_count], which count from `base`
/// through the points of all ranks. Each rank passes any of them. A piece with no source gets infinity. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_distance(
    cloud: *const gpdm_cloud,
    source_count: i64,
    sources: *const i64,
    base: i32,
    distance: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let sources = arguments.input("sources", sources, [arguments.size("source_count", source_count)?, 1])?;
            let base = arguments.base(base)?;
            arguments.output("distance", distance, [cloud.len(), 1])?.write(cloud.distance(sources, base)?)
        })
    }
}

/// Fills distance[count] with the geodesic distance from the boundary with a tag, or for 0 from all of it. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_boundary_distance(cloud: *const gpdm_cloud, tag: i32, distance: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            arguments.output("distance", distance, [cloud.len(), 1])?.write(cloud.boundary_distance(tag)?)
        })
    }
}

/// Fills gradient[columns][count][ambient_dim] with the tangential gradients of u[columns][count]. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_gradient_columns(
    cloud: *const gpdm_cloud,
    columns: i64,
    u: *const f64,
    gradient: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let columns = arguments.size("columns", columns)?;
            let u = arguments.input("u", u, [columns, cloud.len()])?;
            arguments
                .output("gradient", gradient, [u.len(), cloud.ambient_dim()])?
                .write(cloud.gradient_columns(columns, u)?)
        })
    }
}

/// Fills divergence[count] with the divergence along the manifold of field[count][ambient_dim]. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_divergence(
    cloud: *const gpdm_cloud,
    field: *const f64,
    divergence: *mut f64,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let field = arguments.input("field", field, [cloud.len(), cloud.ambient_dim()])?;
            arguments.output("divergence", divergence, [cloud.len(), 1])?.write(cloud.divergence(field)?)
        })
    }
}

/// Fills frames[count][dimension][ambient_dim] with orthonormal tangents. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_frames(cloud: *const gpdm_cloud, frames: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            arguments
                .output("frames", frames, [cloud.len(), cloud.dimension()? * cloud.ambient_dim()])?
                .write(cloud.frames()?)
        })
    }
}

/// Fills normals[count][ambient_dim] with the unit normals of a surface in space or of a curve in the plane. All point
/// to one side, which is the outside of a closed piece. A surface that cannot be oriented gives GPDM_ERROR_DATA.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_normals(cloud: *const gpdm_cloud, normals: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            arguments.output("normals", normals, [cloud.len(), cloud.ambient_dim()])?.write(cloud.normals()?)
        })
    }
}

/// Fills curvature[count] with the mean of the principal curvatures, which is 1/r on a sphere. Its sign goes with the
/// normals; in more coordinates than those need, it has none. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_mean_curvature(cloud: *const gpdm_cloud, curvature: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            arguments.output("curvature", curvature, [cloud.len(), 1])?.write(cloud.mean_curvature()?)
        })
    }
}

/// Fills curvature[count] with the Gaussian curvature of a surface. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_gaussian_curvature(cloud: *const gpdm_cloud, curvature: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            arguments.output("curvature", curvature, [cloud.len(), 1])?.write(cloud.gaussian_curvature()?)
        })
    }
}

/// Fills density[count] with an estimate of the probability density that the points were drawn from. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_sampling_density(cloud: *const gpdm_cloud, density: *mut f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            arguments.output("density", density, [cloud.len(), 1])?.write(cloud.sampling_density()?)
        })
    }
}
