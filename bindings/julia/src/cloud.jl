"""
    Cloud(points; context, boundary, cells, normals, conormals, options...)

The points of a manifold, one in each column.
"""
mutable struct Cloud <: Handle
    address::Ptr{Cvoid}
    relay::Relay
    n::Int
    count::Int
end

function Cloud(
    points::AbstractMatrix;
    context::Context = Context(),
    boundary = nothing,
    cells = nothing,
    normals = nothing,
    conormals = nothing,
    options...,
)
    n, npoints = size(points)
    out = Ref(C_NULL)
    call(gpdm_cloud_create, context, npoints, n, dense(Float64, "points", points, (n, npoints)), out)
    cloud = owning(Cloud(out[], context.relay, n, npoints), gpdm_cloud_destroy)
    set_options!(cloud; options...)
    cells === nothing || set_cells!(cloud, cells)
    normals === nothing || set_normals!(cloud, normals)
    boundary === nothing || set_boundary!(cloud, boundary)
    conormals === nothing || set_conormals!(cloud, conormals)
    return cloud
end

"Sets options by name: on a cloud, `dimension`, `threads` and `weld`. `:auto` restores a default."
function set_options!(cloud::Cloud; options...)
    for (key, value) in options
        call(gpdm_cloud_set_option, cloud, string(key), string(value))
    end
end

"Tags each point: 0 or `false` inside, and a positive number for each part of the boundary."
set_boundary!(cloud::Cloud, tags) = call(gpdm_cloud_set_boundary, cloud, dense(Int32, "boundary", tags, (cloud.count,)))

"Finds the boundary and tags it with 1."
detect_boundary!(cloud::Cloud) = call(gpdm_cloud_detect_boundary, cloud)

"Tags the separate parts of the boundary 1, 2, ..., and returns their number."
function number_boundary!(cloud::Cloud)
    parts = Ref{Int32}(0)
    call(gpdm_cloud_number_boundary, cloud, parts)
    return Int(parts[])
end

"Gives the cloud a mesh: a segment, polygon or solid in each column."
function set_cells!(cloud::Cloud, cells::AbstractMatrix)
    call(gpdm_cloud_set_cells, cloud, size(cells, 2), size(cells, 1), dense(Int64, "cells", cells, size(cells)), 1)
end

"""
Tags the boundary by facets of the cells, one in each column, in place of the tags of the points. `tags` is a positive
number for each, or for all. A facet that is listed again takes the later tag.
"""
function set_facets!(cloud::Cloud, facets::AbstractMatrix, tags)
    corners, number = size(facets)
    indices = dense(Int64, "facets", facets, size(facets))
    each = dense(Int32, "tags", tags isa Real ? fill(tags, number) : tags, (number,))
    call(gpdm_cloud_set_facets, cloud, number, corners, indices, each, 1)
end

"Supplies the normals of a surface in space, one in each column, which keep apart sheets that touch."
function set_normals!(cloud::Cloud, vectors)
    call(gpdm_cloud_set_normals, cloud, dense(Float64, "normals", vectors, (cloud.n, cloud.count)))
end

"Supplies outward conormals, one in each column. A zero column leaves that one to be estimated."
function set_conormals!(cloud::Cloud, vectors)
    call(gpdm_cloud_set_conormals, cloud, dense(Float64, "conormals", vectors, (cloud.n, cloud.count)))
end

"The tags. With none set, they come from the cells, or else from detection."
function boundary(cloud::Cloud)
    tags = Vector{Int32}(undef, cloud.count)
    call(gpdm_cloud_get_boundary, cloud, tags)
    return tags
end

"The cells, given or rebuilt, one in each column as `set_cells!` takes them. Each is on one rank."
function cells(cloud::Cloud)
    number = Ref{Int64}(0)
    corners = Ref{Int32}(0)
    call(gpdm_cloud_get_cells_size, cloud, number, corners)
    indices = Matrix{Int64}(undef, corners[], number[])
    call(gpdm_cloud_get_cells, cloud, 1, indices)
    return indices
end

"Quadrature weights: `sum(weights(cloud) .* u)` approximates the integral of u."
weights(cloud::Cloud) = filled(gpdm_cloud_get_weights, cloud, (cloud.count,))

"Quadrature weights for the boundary, 0 inside."
boundary_weights(cloud::Cloud) = filled(gpdm_cloud_get_boundary_weights, cloud, (cloud.count,))

"The tangential gradient of u, one vector in each column."
gradient(cloud::Cloud, u) = filled(gpdm_cloud_gradient, cloud, (cloud.n, cloud.count), field("u", u, (cloud.count,)))

"The gradients of the columns of u, with the size (n, count, columns)."
function gradient(cloud::Cloud, u::AbstractMatrix)
    width = size(u, 2)
    given = field("u", u, (cloud.count, width))
    return filled(gpdm_cloud_gradient_columns, cloud, (cloud.n, cloud.count, width), width, given)
end

"The outward normal derivative of u, 0 inside."
function normal_derivative(cloud::Cloud, u)
    return filled(gpdm_cloud_normal_derivative, cloud, (cloud.count,), field("u", u, (cloud.count,)))
end

"u, a vector or a matrix of several, at other points of the manifold."
function interpolate(cloud::Cloud, u::AbstractVecOrMat, targets::AbstractMatrix)
    ntargets, rest = size(targets, 2), size(u)[2:end]
    given = field("u", u, (cloud.count, rest...))
    places = dense(Float64, "targets", targets, (cloud.n, ntargets))
    return filled(gpdm_cloud_interpolate, cloud, (ntargets, rest...), size(u, 2), given, ntargets, places)
end

"The report of a cloud or an operator, as JSON text."
report(cloud::Cloud) = text(gpdm_cloud_get_report, cloud)
