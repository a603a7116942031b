# Fluxes and integrals, and what couples another mesh to the cloud.

"""
The heat that enters through a tag, or for 0 through the whole boundary, where u is the solution for f and g. The tags
add up to the source exactly.
"""
function flux(op::Operator, tag::Integer, u; f = nothing, g = nothing)
    return filled(gpdm_operator_flux, op, (), tag, column(op, "u", u), column(op, "f", f), column(op, "g", g))[]
end

"Each point's part of `flux`."
function nodal_flux(op::Operator, tag::Integer, u; f = nothing, g = nothing)
    data = (column(op, "u", u), column(op, "f", f), column(op, "g", g))
    return filled(gpdm_operator_nodal_flux, op, (op.count,), tag, data...)
end

"κ∇u, or K∇u, one vector in each column. Heat flows against it."
flux_vector(op::Operator, u) = filled(gpdm_operator_flux_vector, op, (op.n, op.count), column(op, "u", u))

"The integral of a field over the manifold, or over the boundary with a tag."
function integrate(op::Operator, values, tag::Integer = 0)
    return filled(gpdm_operator_integrate, op, (), tag, column(op, "values", values))[]
end

"The load, for `density`, of sources at any places on the manifold, one in each column."
function point_load(op::Operator, places::AbstractMatrix, strengths = 1)
    sources = size(places, 2)
    data = (dense(Float64, "places", places, (op.n, sources)), field("strengths", strengths, (sources,)))
    return filled(gpdm_operator_point_load, op, (op.count,), sources, data...)
end

"The matrix G for which `reshape(G * u, n, count)` is the gradient of u, given at all ranks."
function gradient_matrix(op::Operator)
    total, nonzeros = two_sizes(gpdm_operator_get_gradient_csr_size, op)
    return sparse_rows(gpdm_operator_get_gradient_csr, op, op.n * op.count, total, nonzeros)
end

"The matrix that takes a field at all ranks to its values at other places on the manifold, one in each column."
function interpolation_matrix(op::Operator, targets::AbstractMatrix)
    rows = size(targets, 2)
    places = dense(Float64, "targets", targets, (op.n, rows))
    total, nonzeros = two_sizes(gpdm_operator_get_interpolation_csr_size, op, rows, places)
    return sparse_rows(gpdm_operator_get_interpolation_csr, op, rows, total, nonzeros, rows, places)
end
