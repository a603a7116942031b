# The shape of a cloud's manifold, and calculus with vectors on it.

"The dimension of the manifold: that of the option or the cells, or else the estimate."
function dimension(cloud::Cloud)
    found = Ref{Int32}(0)
    call(gpdm_cloud_get_dimension, cloud, found)
    return Int(found[])
end

"The geodesic distance from the nearest of the points with these numbers; `Inf` on a piece that has none."
function distance(cloud::Cloud, sources::AbstractVector)
    numbers = dense(Int64, "sources", sources, size(sources))
    eltype(sources) == Bool && (numbers = ArgumentError("sources needs the numbers of points; use findall on a mask"))
    return filled(gpdm_cloud_distance, cloud, (cloud.count,), length(sources), numbers, 1)
end

distance(cloud::Cloud, source::Integer) = distance(cloud, [source])

"The geodesic distance from the boundary with a tag, or from all of it."
boundary_distance(cloud::Cloud, tag::Integer = 0) = filled(gpdm_cloud_boundary_distance, cloud, (cloud.count,), tag)

"The divergence along the manifold of a field with one vector in each column."
function divergence(cloud::Cloud, vectors)
    return filled(gpdm_cloud_divergence, cloud, (cloud.count,), dense(Float64, "field", vectors, (cloud.n, cloud.count)))
end

"Orthonormal tangents, with the size (n, dimension, count)."
frames(cloud::Cloud) = filled(gpdm_cloud_get_frames, cloud, (cloud.n, dimension(cloud), cloud.count))

"Unit normals of a surface in space or a plane curve, all to one side: the outside of a closed piece."
normals(cloud::Cloud) = filled(gpdm_cloud_get_normals, cloud, (cloud.n, cloud.count))

"The mean of the principal curvatures, which is 1/r on a sphere."
mean_curvature(cloud::Cloud) = filled(gpdm_cloud_get_mean_curvature, cloud, (cloud.count,))

"The Gaussian curvature of a surface."
gaussian_curvature(cloud::Cloud) = filled(gpdm_cloud_get_gaussian_curvature, cloud, (cloud.count,))

"An estimate of the probability density that the points were drawn from."
sampling_density(cloud::Cloud) = filled(gpdm_cloud_get_sampling_density, cloud, (cloud.count,))
