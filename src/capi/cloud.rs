//! Clouds, and what the caller can say about them.

use std::ffi::c_char;

use super::arguments::Arguments;
use super::context::gpdm_context;
use super::handle::{Handle, Opaque, changing, destroy, reading};
use crate::Cloud;

/// The points of a manifold, and what is known about its boundary.
pub struct gpdm_cloud;

impl Opaque for gpdm_cloud {
    type Value = Cloud;
    const NAME: &str = "cloud";
    const TAG: [u8; 8] = *b"gpdm cld";
}

/// Makes a cloud from a copy of points[count][ambient_dim]. Each rank passes any of the points, or none. Destroy
/// `*out` with gpdm_cloud_destroy. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_create(
    context: *const gpdm_context,
    count: i64,
    ambient_dim: i32,
    points: *const f64,
    out: *mut *mut gpdm_cloud,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(context, |context| {
            let arguments = Arguments::collective(context)?;
            let shape = [arguments.size("count", count)?, arguments.size("ambient_dim", ambient_dim)?];
            let (points, out) = (arguments.rows("points", points, shape)?, arguments.scalar("out", out)?);
            out.write([Handle::create(Cloud::new(context, points)?)])
        })
    }
}

/// Gives the `count` and `ambient_dim` that this rank passed to gpdm_cloud_create. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_size(cloud: *const gpdm_cloud, count: *mut i64, ambient_dim: *mut i32) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::local()?;
            let (count, dim) = (arguments.scalar("count", count)?, arguments.scalar("ambient_dim", ambient_dim)?);
            count.write([cloud.len() as i64]).and(dim.write([cloud.ambient_dim() as i32]))
        })
    }
}

/// Sets "dimension" or "threads" for the cloud's own calls, and as the default of its problems; or "weld", which
/// says whether corners of cells in the same place are one point: "auto", "yes" or "no". Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_set_option(
    cloud: *mut gpdm_cloud,
    key: *const c_char,
    value: *const c_char,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            cloud.set_option(arguments.text("key", key)?, arguments.text("value", value)?)
        })
    }
}

/// Copies tags[count]: 0 inside, and a positive number for each part of the boundary. All 0 is a closed
/// manifold. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_set_boundary(cloud: *mut gpdm_cloud, tags: *const i32) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            cloud.set_boundary(Arguments::collective(cloud.context())?.input("tags", tags, [cloud.len(), 1])?)
        })
    }
}

/// Copies a mesh of the cloud, indices[cells][corners]: segments, polygons or solids, as point numbers from `base`,
/// which is 0 or 1. A cell with fewer corners than the rest repeats its last. With 4 corners they are tetrahedra or
/// quadrilaterals, by how they meet, and with 8 hexahedra; the option "dimension" overrides that, and must be set
/// first for other counts. A solid lists its base in turn, then its apex or its top in the same turn.
///
/// Across ranks the numbers count through the points of all ranks in order, and any rank may pass any cell. Passing
/// none on all ranks removes the mesh. Points in the same place but for round-off are one point, unless the cells
/// keep them apart and all have tags, or "weld" is "no": then they are the faces of a crack. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_set_cells(
    cloud: *mut gpdm_cloud,
    cells: i64,
    corners: i32,
    indices: *const i64,
    base: i32,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let shape = [arguments.size("cells", cells)?, arguments.size("corners", corners)?];
            cloud.set_cells(arguments.rows("indices", indices, shape)?, base.into())
        })
    }
}

/// Gives the number of `cells` that gpdm_cloud_get_cells has for this rank, and the `corners` of each. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_cells_size(
    cloud: *const gpdm_cloud,
    cells: *mut i64,
    corners: *mut i32,
) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let cells = arguments.scalar("cells", cells)?;
            let corners = arguments.scalar("corners", corners)?;
            let found = cloud.cells()?;
            cells.write([found.nrows() as i64]).and(corners.write([found.ncols() as i32]))
        })
    }
}

/// Fills indices[cells][corners] with the mesh, numbered from `base` as gpdm_cloud_set_cells takes it. Each cell is
/// on one rank. The caller's cells come back as simplices, without repeats and those with two corners in one place.
/// With none set, those of a curve or a surface are rebuilt, and are not oriented. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_get_cells(cloud: *const gpdm_cloud, base: i32, indices: *mut i64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(cloud, |cloud| {
            let arguments = Arguments::collective(cloud.context())?;
            let base = arguments.base(base)?;
            let cells = cloud.cells()?;
            arguments.output("indices", indices, cells.dim().into())?.write(cells.iter().map(|index| index + base))
        })
    }
}

/// Copies outward conormals[count][ambient_dim], of any length. A zero vector leaves that one to be estimated.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_set_conormals(cloud: *mut gpdm_cloud, conormals: *const f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            let shape = [cloud.len(), cloud.ambient_dim()];
            cloud.set_conormals(Arguments::collective(cloud.context())?.input("conormals", conormals, shape)?)
        })
    }
}

/// Copies normals[count][3] of a surface in space, of any length; a zero vector stands for none. They keep apart sheets
/// that touch when the cells are rebuilt, so set them before the boundary is detected. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_set_normals(cloud: *mut gpdm_cloud, normals: *const f64) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        changing(cloud, |cloud| {
            let shape = [cloud.len(), cloud.ambient_dim()];
            cloud.set_normals(Arguments::collective(cloud.context())?.input("normals", normals, shape)?)
        })
    }
}

/// Frees a cloud. Its problems and operators stay usable. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_cloud_destroy(cloud: *mut gpdm_cloud) {
    // SAFETY: the caller keeps the rules.
    unsafe { destroy(cloud) }
}
