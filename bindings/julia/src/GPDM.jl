"""
Elliptic PDEs and eigenproblems on a manifold with boundary that is known only as a cloud of points.

Points, vectors and cells are the columns of their matrices, and indices count from 1.
"""
module GPDM

using Libdl: dlopen, dlsym
using SparseArrays: SparseMatrixCSC

export Context, Cloud, Problem, Operator, GPDMError, DIRICHLET, NEUMANN
export set_options!, set_boundary!, detect_boundary!, number_boundary!, set_cells!, set_facets!
export set_normals!, set_conormals!
export boundary, cells, weights, boundary_weights, gradient, normal_derivative, interpolate, report
export dimension, distance, boundary_distance, divergence, frames, normals, mean_curvature, gaussian_curvature
export set_coefficients!, set_cell_coefficients!, set_condition!, set_periodic!, assemble, update!
export solve, eigensolve, advance, apply, density, estimate_error
export advance_wave, react, solve_nonlinear, solve_transposed, sensitivity, sampling_density
export flux, nodal_flux, flux_vector, integrate, point_load, gradient_matrix, interpolation_matrix
export system_matrix, mass_matrix, rhs, conormals, ghosts

const library = Ref{Ptr{Cvoid}}(C_NULL)

function __init__()
    library[] = dlopen(get(ENV, "GPDM_LIBRARY", "libgpdm"))
end

symbol(name::Symbol) = dlsym(library[], name)

include("declarations.jl")
include("handles.jl")
include("cloud.jl")
include("shape.jl")
include("problem.jl")
include("operator.jl")
include("coupling.jl")
include("dynamics.jl")

"The version of the library that is loaded."
version() = VersionNumber(unsafe_string(gpdm_version()))

end
