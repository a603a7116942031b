# Generated from gpdm.h by `make header`; do not edit.

const GPDM_SUCCESS = Int32(0)
const GPDM_ERROR_ARGUMENT = Int32(1)
const GPDM_ERROR_DATA = Int32(2)
const GPDM_ERROR_SINGULAR = Int32(3)
const GPDM_ERROR_CONVERGENCE = Int32(4)
const GPDM_ERROR_MEMORY = Int32(5)
const GPDM_ERROR_UNSUPPORTED = Int32(6)
const GPDM_ERROR_MPI = Int32(7)
const GPDM_ERROR_CANCELLED = Int32(8)
const GPDM_ERROR_INTERNAL = Int32(9)

gpdm_version() =
    ccall(symbol(:gpdm_version), Cstring, ())

gpdm_last_error() =
    ccall(symbol(:gpdm_last_error), Cstring, ())

gpdm_fail_next_call(message) =
    ccall(symbol(:gpdm_fail_next_call), Cvoid, (Cstring,), message)

gpdm_context_create(out) =
    ccall(symbol(:gpdm_context_create), Int32, (Ptr{Ptr{Cvoid}},), out)

gpdm_context_create_mpi(fortran_comm, out) =
    ccall(symbol(:gpdm_context_create_mpi), Int32, (Int32, Ptr{Ptr{Cvoid}}), fortran_comm, out)

gpdm_context_get_rank(context, rank, size) =
    ccall(symbol(:gpdm_context_get_rank), Int32, (Ptr{Cvoid}, Ptr{Int32}, Ptr{Int32}), context, rank, size)

gpdm_context_set_progress(context, callback, data) =
    ccall(symbol(:gpdm_context_set_progress), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}), context, callback, data)

gpdm_context_destroy(context) =
    ccall(symbol(:gpdm_context_destroy), Cvoid, (Ptr{Cvoid},), context)

gpdm_cloud_create(context, count, ambient_dim, points, out) =
    ccall(symbol(:gpdm_cloud_create), Int32, (Ptr{Cvoid}, Int64, Int32, Ptr{Float64}, Ptr{Ptr{Cvoid}}), context,
        count, ambient_dim, points, out)

gpdm_cloud_get_size(cloud, count, ambient_dim) =
    ccall(symbol(:gpdm_cloud_get_size), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int32}), cloud, count, ambient_dim)

gpdm_cloud_set_option(cloud, key, value) =
    ccall(symbol(:gpdm_cloud_set_option), Int32, (Ptr{Cvoid}, Cstring, Cstring), cloud, key, value)

gpdm_cloud_set_boundary(cloud, tags) =
    ccall(symbol(:gpdm_cloud_set_boundary), Int32, (Ptr{Cvoid}, Ptr{Int32}), cloud, tags)

gpdm_cloud_set_cells(cloud, cells, corners, indices, base) =
    ccall(symbol(:gpdm_cloud_set_cells), Int32, (Ptr{Cvoid}, Int64, Int32, Ptr{Int64}, Int32), cloud, cells, corners,
        indices, base)

gpdm_cloud_get_cells_size(cloud, cells, corners) =
    ccall(symbol(:gpdm_cloud_get_cells_size), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int32}), cloud, cells, corners)

gpdm_cloud_get_cells(cloud, base, indices) =
    ccall(symbol(:gpdm_cloud_get_cells), Int32, (Ptr{Cvoid}, Int32, Ptr{Int64}), cloud, base, indices)

gpdm_cloud_set_conormals(cloud, conormals) =
    ccall(symbol(:gpdm_cloud_set_conormals), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, conormals)

gpdm_cloud_set_normals(cloud, normals) =
    ccall(symbol(:gpdm_cloud_set_normals), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, normals)

gpdm_cloud_destroy(cloud) =
    ccall(symbol(:gpdm_cloud_destroy), Cvoid, (Ptr{Cvoid},), cloud)

gpdm_cloud_detect_boundary(cloud) =
    ccall(symbol(:gpdm_cloud_detect_boundary), Int32, (Ptr{Cvoid},), cloud)

gpdm_cloud_number_boundary(cloud, parts) =
    ccall(symbol(:gpdm_cloud_number_boundary), Int32, (Ptr{Cvoid}, Ptr{Int32}), cloud, parts)

gpdm_cloud_get_boundary(cloud, tags) =
    ccall(symbol(:gpdm_cloud_get_boundary), Int32, (Ptr{Cvoid}, Ptr{Int32}), cloud, tags)

gpdm_cloud_get_weights(cloud, weights) =
    ccall(symbol(:gpdm_cloud_get_weights), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, weights)

gpdm_cloud_get_boundary_weights(cloud, weights) =
    ccall(symbol(:gpdm_cloud_get_boundary_weights), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, weights)

gpdm_cloud_gradient(cloud, u, gradient) =
    ccall(symbol(:gpdm_cloud_gradient), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}), cloud, u, gradient)

gpdm_cloud_normal_derivative(cloud, u, derivative) =
    ccall(symbol(:gpdm_cloud_normal_derivative), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}), cloud, u,
        derivative)

gpdm_cloud_interpolate(cloud, columns, u, target_count, targets, values) =
    ccall(symbol(:gpdm_cloud_interpolate), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64, Ptr{Float64},
        Ptr{Float64}), cloud, columns, u, target_count, targets, values)

gpdm_cloud_get_report(cloud, json) =
    ccall(symbol(:gpdm_cloud_get_report), Int32, (Ptr{Cvoid}, Ptr{Cstring}), cloud, json)

gpdm_problem_create(cloud, out) =
    ccall(symbol(:gpdm_problem_create), Int32, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), cloud, out)

gpdm_problem_set_option(problem, key, value) =
    ccall(symbol(:gpdm_problem_set_option), Int32, (Ptr{Cvoid}, Cstring, Cstring), problem, key, value)

gpdm_problem_set_coefficient(problem, name, length, values) =
    ccall(symbol(:gpdm_problem_set_coefficient), Int32, (Ptr{Cvoid}, Cstring, Int64, Ptr{Float64}), problem, name,
        length, values)

gpdm_problem_set_cell_coefficient(problem, name, length, values) =
    ccall(symbol(:gpdm_problem_set_cell_coefficient), Int32, (Ptr{Cvoid}, Cstring, Int64, Ptr{Float64}), problem,
        name, length, values)

gpdm_problem_set_periodic(problem, pairs, indices, base) =
    ccall(symbol(:gpdm_problem_set_periodic), Int32, (Ptr{Cvoid}, Int64, Ptr{Int64}, Int32), problem, pairs, indices,
        base)

gpdm_problem_set_condition(problem, tag, beta1, beta2) =
    ccall(symbol(:gpdm_problem_set_condition), Int32, (Ptr{Cvoid}, Int32, Float64, Float64), problem, tag, beta1,
        beta2)

gpdm_problem_destroy(problem) =
    ccall(symbol(:gpdm_problem_destroy), Cvoid, (Ptr{Cvoid},), problem)

gpdm_operator_assemble(problem, out) =
    ccall(symbol(:gpdm_operator_assemble), Int32, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), problem, out)

gpdm_operator_update(op, problem) =
    ccall(symbol(:gpdm_operator_update), Int32, (Ptr{Cvoid}, Ptr{Cvoid}), op, problem)

gpdm_operator_get_size(op, count, ambient_dim) =
    ccall(symbol(:gpdm_operator_get_size), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int32}), op, count, ambient_dim)

gpdm_operator_apply(op, u, result) =
    ccall(symbol(:gpdm_operator_apply), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}), op, u, result)

gpdm_operator_density(op, load, density) =
    ccall(symbol(:gpdm_operator_density), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}), op, load, density)

gpdm_operator_get_conormals(op, conormals) =
    ccall(symbol(:gpdm_operator_get_conormals), Int32, (Ptr{Cvoid}, Ptr{Float64}), op, conormals)

gpdm_operator_get_ghost_count(op, ghosts) =
    ccall(symbol(:gpdm_operator_get_ghost_count), Int32, (Ptr{Cvoid}, Ptr{Int64}), op, ghosts)

gpdm_operator_get_ghosts(op, positions) =
    ccall(symbol(:gpdm_operator_get_ghosts), Int32, (Ptr{Cvoid}, Ptr{Float64}), op, positions)

gpdm_operator_get_report(op, json) =
    ccall(symbol(:gpdm_operator_get_report), Int32, (Ptr{Cvoid}, Ptr{Cstring}), op, json)

gpdm_operator_get_warnings(op, lines) =
    ccall(symbol(:gpdm_operator_get_warnings), Int32, (Ptr{Cvoid}, Ptr{Cstring}), op, lines)

gpdm_operator_destroy(op) =
    ccall(symbol(:gpdm_operator_destroy), Cvoid, (Ptr{Cvoid},), op)

gpdm_operator_solve(op, columns, f, g, u) =
    ccall(symbol(:gpdm_operator_solve), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}), op,
        columns, f, g, u)

gpdm_operator_solve_from(op, columns, f, g, guess, u) =
    ccall(symbol(:gpdm_operator_solve_from), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}), op, columns, f, g, guess, u)

gpdm_operator_eigensolve(op, pairs, real, imaginary, vectors) =
    ccall(symbol(:gpdm_operator_eigensolve), Int32, (Ptr{Cvoid}, Int32, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}),
        op, pairs, real, imaginary, vectors)

gpdm_operator_step(op, dt, s_start, s_end, g_start, g_end, u) =
    ccall(symbol(:gpdm_operator_step), Int32, (Ptr{Cvoid}, Float64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}, Ptr{Float64}), op, dt, s_start, s_end, g_start, g_end, u)

gpdm_operator_estimate_error(op, f, g, u, error) =
    ccall(symbol(:gpdm_operator_estimate_error), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}), op, f, g, u, error)

gpdm_operator_get_gradient_csr_size(op, columns, nonzeros) =
    ccall(symbol(:gpdm_operator_get_gradient_csr_size), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}), op, columns,
        nonzeros)

gpdm_operator_get_gradient_csr(op, base, starts, columns, values) =
    ccall(symbol(:gpdm_operator_get_gradient_csr), Int32, (Ptr{Cvoid}, Int32, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}),
        op, base, starts, columns, values)

gpdm_operator_get_interpolation_csr_size(op, target_count, targets, columns, nonzeros) =
    ccall(symbol(:gpdm_operator_get_interpolation_csr_size), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Int64},
        Ptr{Int64}), op, target_count, targets, columns, nonzeros)

gpdm_operator_get_interpolation_csr(op, target_count, targets, base, starts, columns, values) =
    ccall(symbol(:gpdm_operator_get_interpolation_csr), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Int32, Ptr{Int64},
        Ptr{Int64}, Ptr{Float64}), op, target_count, targets, base, starts, columns, values)

gpdm_operator_point_load(op, sources, places, strengths, load) =
    ccall(symbol(:gpdm_operator_point_load), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}),
        op, sources, places, strengths, load)

gpdm_operator_get_csr_size(op, rows, nonzeros) =
    ccall(symbol(:gpdm_operator_get_csr_size), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}), op, rows, nonzeros)

gpdm_operator_get_csr_range(op, first, total) =
    ccall(symbol(:gpdm_operator_get_csr_range), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}), op, first, total)

gpdm_operator_get_csr(op, base, starts, columns, values) =
    ccall(symbol(:gpdm_operator_get_csr), Int32, (Ptr{Cvoid}, Int32, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}), op, base,
        starts, columns, values)

gpdm_operator_get_mass_csr_size(op, rows, nonzeros) =
    ccall(symbol(:gpdm_operator_get_mass_csr_size), Int32, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}), op, rows, nonzeros)

gpdm_operator_get_mass_csr(op, base, starts, columns, values) =
    ccall(symbol(:gpdm_operator_get_mass_csr), Int32, (Ptr{Cvoid}, Int32, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}), op,
        base, starts, columns, values)

gpdm_operator_build_rhs(op, f, g, rhs) =
    ccall(symbol(:gpdm_operator_build_rhs), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}), op, f, g,
        rhs)

gpdm_cloud_set_facets(cloud, facets, corners, indices, tags, base) =
    ccall(symbol(:gpdm_cloud_set_facets), Int32, (Ptr{Cvoid}, Int64, Int32, Ptr{Int64}, Ptr{Int32}, Int32), cloud,
        facets, corners, indices, tags, base)

gpdm_operator_flux(op, tag, u, f, g, flux) =
    ccall(symbol(:gpdm_operator_flux), Int32, (Ptr{Cvoid}, Int32, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}), op, tag, u, f, g, flux)

gpdm_operator_nodal_flux(op, tag, u, f, g, flux) =
    ccall(symbol(:gpdm_operator_nodal_flux), Int32, (Ptr{Cvoid}, Int32, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}), op, tag, u, f, g, flux)

gpdm_operator_flux_vector(op, u, vectors) =
    ccall(symbol(:gpdm_operator_flux_vector), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}), op, u, vectors)

gpdm_operator_integrate(op, tag, field, integral) =
    ccall(symbol(:gpdm_operator_integrate), Int32, (Ptr{Cvoid}, Int32, Ptr{Float64}, Ptr{Float64}), op, tag, field,
        integral)

gpdm_operator_solve_transposed(op, columns, b, z) =
    ccall(symbol(:gpdm_operator_solve_transposed), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}), op,
        columns, b, z)

gpdm_operator_get_sensitivity_size(op, name, items, width) =
    ccall(symbol(:gpdm_operator_get_sensitivity_size), Int32, (Ptr{Cvoid}, Cstring, Ptr{Int64}, Ptr{Int32}), op,
        name, items, width)

gpdm_operator_sensitivity(op, name, u, slope, f, g, result) =
    ccall(symbol(:gpdm_operator_sensitivity), Int32, (Ptr{Cvoid}, Cstring, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}, Ptr{Float64}), op, name, u, slope, f, g, result)

gpdm_operator_step_columns(op, problem, columns, dt, s_start, s_end, g_start, g_end, u) =
    ccall(symbol(:gpdm_operator_step_columns), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Float64, Ptr{Float64},
        Ptr{Float64}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}), op, problem, columns, dt, s_start, s_end, g_start,
        g_end, u)

gpdm_operator_wave_step(op, dt, s_start, s_end, g_start, g_end, u, v) =
    ccall(symbol(:gpdm_operator_wave_step), Int32, (Ptr{Cvoid}, Float64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},
        Ptr{Float64}, Ptr{Float64}, Ptr{Float64}), op, dt, s_start, s_end, g_start, g_end, u, v)

gpdm_operator_react(op, fields, diffusivities, reactions, data, start, until, tolerance, u) =
    ccall(symbol(:gpdm_operator_react), Int32, (Ptr{Cvoid}, Int32, Ptr{Float64}, Ptr{Cvoid}, Ptr{Cvoid}, Float64,
        Float64, Float64, Ptr{Float64}), op, fields, diffusivities, reactions, data, start, until, tolerance, u)

gpdm_operator_solve_nonlinear(op, nonlinearity, data, u) =
    ccall(symbol(:gpdm_operator_solve_nonlinear), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Float64}), op,
        nonlinearity, data, u)

gpdm_cloud_get_dimension(cloud, dimension) =
    ccall(symbol(:gpdm_cloud_get_dimension), Int32, (Ptr{Cvoid}, Ptr{Int32}), cloud, dimension)

gpdm_cloud_distance(cloud, source_count, sources, base, distance) =
    ccall(symbol(:gpdm_cloud_distance), Int32, (Ptr{Cvoid}, Int64, Ptr{Int64}, Int32, Ptr{Float64}), cloud,
        source_count, sources, base, distance)

gpdm_cloud_boundary_distance(cloud, tag, distance) =
    ccall(symbol(:gpdm_cloud_boundary_distance), Int32, (Ptr{Cvoid}, Int32, Ptr{Float64}), cloud, tag, distance)

gpdm_cloud_gradient_columns(cloud, columns, u, gradient) =
    ccall(symbol(:gpdm_cloud_gradient_columns), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}), cloud,
        columns, u, gradient)

gpdm_cloud_divergence(cloud, field, divergence) =
    ccall(symbol(:gpdm_cloud_divergence), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}), cloud, field, divergence)

gpdm_cloud_get_frames(cloud, frames) =
    ccall(symbol(:gpdm_cloud_get_frames), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, frames)

gpdm_cloud_get_normals(cloud, normals) =
    ccall(symbol(:gpdm_cloud_get_normals), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, normals)

gpdm_cloud_get_mean_curvature(cloud, curvature) =
    ccall(symbol(:gpdm_cloud_get_mean_curvature), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, curvature)

gpdm_cloud_get_gaussian_curvature(cloud, curvature) =
    ccall(symbol(:gpdm_cloud_get_gaussian_curvature), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, curvature)

gpdm_cloud_get_sampling_density(cloud, density) =
    ccall(symbol(:gpdm_cloud_get_sampling_density), Int32, (Ptr{Cvoid}, Ptr{Float64}), cloud, density)
