! Generated from gpdm.h by `make header`; do not edit.

integer, parameter, public :: GPDM_SUCCESS = 0
integer, parameter, public :: GPDM_ERROR_ARGUMENT = 1
integer, parameter, public :: GPDM_ERROR_DATA = 2
integer, parameter, public :: GPDM_ERROR_SINGULAR = 3
integer, parameter, public :: GPDM_ERROR_CONVERGENCE = 4
integer, parameter, public :: GPDM_ERROR_MEMORY = 5
integer, parameter, public :: GPDM_ERROR_UNSUPPORTED = 6
integer, parameter, public :: GPDM_ERROR_MPI = 7
integer, parameter, public :: GPDM_ERROR_CANCELLED = 8
integer, parameter, public :: GPDM_ERROR_INTERNAL = 9

interface
  function c_version() bind(c, name="gpdm_version")
    import
    type(c_ptr) :: c_version
  end function
  function c_last_error() bind(c, name="gpdm_last_error")
    import
    type(c_ptr) :: c_last_error
  end function
  subroutine c_fail_next_call(message) bind(c, name="gpdm_fail_next_call")
    import
    character(kind=c_char), intent(in) :: message(*)
  end subroutine
  function c_context_create(out) bind(c, name="gpdm_context_create")
    import
    type(c_ptr), intent(inout) :: out
    integer(c_int32_t) :: c_context_create
  end function
  function c_context_create_mpi(fortran_comm, out) bind(c, name="gpdm_context_create_mpi")
    import
    integer(c_int32_t), value :: fortran_comm
    type(c_ptr), intent(inout) :: out
    integer(c_int32_t) :: c_context_create_mpi
  end function
  function c_context_get_rank(context, rank, size) bind(c, name="gpdm_context_get_rank")
    import
    type(c_ptr), value :: context
    integer(c_int32_t), intent(inout) :: rank
    integer(c_int32_t), intent(inout) :: size
    integer(c_int32_t) :: c_context_get_rank
  end function
  function c_context_set_progress(context, callback, data) bind(c, name="gpdm_context_set_progress")
    import
    type(c_ptr), value :: context
    type(c_funptr), value :: callback
    type(c_ptr), value :: data
    integer(c_int32_t) :: c_context_set_progress
  end function
  subroutine c_context_destroy(context) bind(c, name="gpdm_context_destroy")
    import
    type(c_ptr), value :: context
  end subroutine
  function c_cloud_create(context, count, ambient_dim, points, out) bind(c, name="gpdm_cloud_create")
    import
    type(c_ptr), value :: context
    integer(c_int64_t), value :: count
    integer(c_int32_t), value :: ambient_dim
    real(c_double), intent(in) :: points(*)
    type(c_ptr), intent(inout) :: out
    integer(c_int32_t) :: c_cloud_create
  end function
  function c_cloud_get_size(cloud, count, ambient_dim) bind(c, name="gpdm_cloud_get_size")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), intent(inout) :: count
    integer(c_int32_t), intent(inout) :: ambient_dim
    integer(c_int32_t) :: c_cloud_get_size
  end function
  function c_cloud_set_option(cloud, key, value) bind(c, name="gpdm_cloud_set_option")
    import
    type(c_ptr), value :: cloud
    character(kind=c_char), intent(in) :: key(*)
    character(kind=c_char), intent(in) :: value(*)
    integer(c_int32_t) :: c_cloud_set_option
  end function
  function c_cloud_set_boundary(cloud, tags) bind(c, name="gpdm_cloud_set_boundary")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t), intent(in) :: tags(*)
    integer(c_int32_t) :: c_cloud_set_boundary
  end function
  function c_cloud_set_cells(cloud, cells, corners, indices, base) bind(c, name="gpdm_cloud_set_cells")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), value :: cells
    integer(c_int32_t), value :: corners
    integer(c_int64_t), intent(in) :: indices(*)
    integer(c_int32_t), value :: base
    integer(c_int32_t) :: c_cloud_set_cells
  end function
  function c_cloud_get_cells_size(cloud, cells, corners) bind(c, name="gpdm_cloud_get_cells_size")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), intent(inout) :: cells
    integer(c_int32_t), intent(inout) :: corners
    integer(c_int32_t) :: c_cloud_get_cells_size
  end function
  function c_cloud_get_cells(cloud, base, indices) bind(c, name="gpdm_cloud_get_cells")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t), value :: base
    integer(c_int64_t), intent(inout) :: indices(*)
    integer(c_int32_t) :: c_cloud_get_cells
  end function
  function c_cloud_set_conormals(cloud, conormals) bind(c, name="gpdm_cloud_set_conormals")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(in) :: conormals(*)
    integer(c_int32_t) :: c_cloud_set_conormals
  end function
  function c_cloud_set_normals(cloud, normals) bind(c, name="gpdm_cloud_set_normals")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(in) :: normals(*)
    integer(c_int32_t) :: c_cloud_set_normals
  end function
  subroutine c_cloud_destroy(cloud) bind(c, name="gpdm_cloud_destroy")
    import
    type(c_ptr), value :: cloud
  end subroutine
  function c_cloud_detect_boundary(cloud) bind(c, name="gpdm_cloud_detect_boundary")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t) :: c_cloud_detect_boundary
  end function
  function c_cloud_number_boundary(cloud, parts) bind(c, name="gpdm_cloud_number_boundary")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t), intent(inout) :: parts
    integer(c_int32_t) :: c_cloud_number_boundary
  end function
  function c_cloud_get_boundary(cloud, tags) bind(c, name="gpdm_cloud_get_boundary")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t), intent(inout) :: tags(*)
    integer(c_int32_t) :: c_cloud_get_boundary
  end function
  function c_cloud_get_weights(cloud, weights) bind(c, name="gpdm_cloud_get_weights")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: weights(*)
    integer(c_int32_t) :: c_cloud_get_weights
  end function
  function c_cloud_get_boundary_weights(cloud, weights) bind(c, name="gpdm_cloud_get_boundary_weights")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: weights(*)
    integer(c_int32_t) :: c_cloud_get_boundary_weights
  end function
  function c_cloud_gradient(cloud, u, gradient) bind(c, name="gpdm_cloud_gradient")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: gradient(*)
    integer(c_int32_t) :: c_cloud_gradient
  end function
  function c_cloud_normal_derivative(cloud, u, derivative) bind(c, name="gpdm_cloud_normal_derivative")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: derivative(*)
    integer(c_int32_t) :: c_cloud_normal_derivative
  end function
  function c_cloud_interpolate(cloud, columns, u, target_count, targets, values) &
      bind(c, name="gpdm_cloud_interpolate")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), value :: columns
    real(c_double), intent(in) :: u(*)
    integer(c_int64_t), value :: target_count
    real(c_double), intent(in) :: targets(*)
    real(c_double), intent(inout) :: values(*)
    integer(c_int32_t) :: c_cloud_interpolate
  end function
  function c_cloud_get_report(cloud, json) bind(c, name="gpdm_cloud_get_report")
    import
    type(c_ptr), value :: cloud
    type(c_ptr), intent(inout) :: json
    integer(c_int32_t) :: c_cloud_get_report
  end function
  function c_problem_create(cloud, out) bind(c, name="gpdm_problem_create")
    import
    type(c_ptr), value :: cloud
    type(c_ptr), intent(inout) :: out
    integer(c_int32_t) :: c_problem_create
  end function
  function c_problem_set_option(problem, key, value) bind(c, name="gpdm_problem_set_option")
    import
    type(c_ptr), value :: problem
    character(kind=c_char), intent(in) :: key(*)
    character(kind=c_char), intent(in) :: value(*)
    integer(c_int32_t) :: c_problem_set_option
  end function
  function c_problem_set_coefficient(problem, name, length, values) bind(c, name="gpdm_problem_set_coefficient")
    import
    type(c_ptr), value :: problem
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), value :: length
    real(c_double), intent(in) :: values(*)
    integer(c_int32_t) :: c_problem_set_coefficient
  end function
  function c_problem_set_cell_coefficient(problem, name, length, values) &
      bind(c, name="gpdm_problem_set_cell_coefficient")
    import
    type(c_ptr), value :: problem
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), value :: length
    real(c_double), intent(in) :: values(*)
    integer(c_int32_t) :: c_problem_set_cell_coefficient
  end function
  function c_problem_set_periodic(problem, pairs, indices, base) bind(c, name="gpdm_problem_set_periodic")
    import
    type(c_ptr), value :: problem
    integer(c_int64_t), value :: pairs
    integer(c_int64_t), intent(in) :: indices(*)
    integer(c_int32_t), value :: base
    integer(c_int32_t) :: c_problem_set_periodic
  end function
  function c_problem_set_condition(problem, tag, beta1, beta2) bind(c, name="gpdm_problem_set_condition")
    import
    type(c_ptr), value :: problem
    integer(c_int32_t), value :: tag
    real(c_double), value :: beta1
    real(c_double), value :: beta2
    integer(c_int32_t) :: c_problem_set_condition
  end function
  subroutine c_problem_destroy(problem) bind(c, name="gpdm_problem_destroy")
    import
    type(c_ptr), value :: problem
  end subroutine
  function c_operator_assemble(problem, out) bind(c, name="gpdm_operator_assemble")
    import
    type(c_ptr), value :: problem
    type(c_ptr), intent(inout) :: out
    integer(c_int32_t) :: c_operator_assemble
  end function
  function c_operator_update(op, problem) bind(c, name="gpdm_operator_update")
    import
    type(c_ptr), value :: op
    type(c_ptr), value :: problem
    integer(c_int32_t) :: c_operator_update
  end function
  function c_operator_get_size(op, count, ambient_dim) bind(c, name="gpdm_operator_get_size")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), intent(inout) :: count
    integer(c_int32_t), intent(inout) :: ambient_dim
    integer(c_int32_t) :: c_operator_get_size
  end function
  function c_operator_apply(op, u, result) bind(c, name="gpdm_operator_apply")
    import
    type(c_ptr), value :: op
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: result(*)
    integer(c_int32_t) :: c_operator_apply
  end function
  function c_operator_density(op, load, density) bind(c, name="gpdm_operator_density")
    import
    type(c_ptr), value :: op
    real(c_double), intent(in) :: load(*)
    real(c_double), intent(inout) :: density(*)
    integer(c_int32_t) :: c_operator_density
  end function
  function c_operator_get_conormals(op, conormals) bind(c, name="gpdm_operator_get_conormals")
    import
    type(c_ptr), value :: op
    real(c_double), intent(inout) :: conormals(*)
    integer(c_int32_t) :: c_operator_get_conormals
  end function
  function c_operator_get_ghost_count(op, ghosts) bind(c, name="gpdm_operator_get_ghost_count")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), intent(inout) :: ghosts
    integer(c_int32_t) :: c_operator_get_ghost_count
  end function
  function c_operator_get_ghosts(op, positions) bind(c, name="gpdm_operator_get_ghosts")
    import
    type(c_ptr), value :: op
    real(c_double), intent(inout) :: positions(*)
    integer(c_int32_t) :: c_operator_get_ghosts
  end function
  function c_operator_get_report(op, json) bind(c, name="gpdm_operator_get_report")
    import
    type(c_ptr), value :: op
    type(c_ptr), intent(inout) :: json
    integer(c_int32_t) :: c_operator_get_report
  end function
  function c_operator_get_warnings(op, lines) bind(c, name="gpdm_operator_get_warnings")
    import
    type(c_ptr), value :: op
    type(c_ptr), intent(inout) :: lines
    integer(c_int32_t) :: c_operator_get_warnings
  end function
  subroutine c_operator_destroy(op) bind(c, name="gpdm_operator_destroy")
    import
    type(c_ptr), value :: op
  end subroutine
  function c_operator_solve(op, columns, f, g, u) bind(c, name="gpdm_operator_solve")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), value :: columns
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(inout) :: u(*)
    integer(c_int32_t) :: c_operator_solve
  end function
  function c_operator_solve_from(op, columns, f, g, guess, u) bind(c, name="gpdm_operator_solve_from")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), value :: columns
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(in) :: guess(*)
    real(c_double), intent(inout) :: u(*)
    integer(c_int32_t) :: c_operator_solve_from
  end function
  function c_operator_eigensolve(op, pairs, real, imaginary, vectors) bind(c, name="gpdm_operator_eigensolve")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: pairs
    real(c_double), intent(inout) :: real(*)
    real(c_double), intent(inout) :: imaginary(*)
    real(c_double), intent(inout) :: vectors(*)
    integer(c_int32_t) :: c_operator_eigensolve
  end function
  function c_operator_step(op, dt, s_start, s_end, g_start, g_end, u) bind(c, name="gpdm_operator_step")
    import
    type(c_ptr), value :: op
    real(c_double), value :: dt
    real(c_double), intent(in) :: s_start(*)
    real(c_double), intent(in) :: s_end(*)
    real(c_double), intent(in) :: g_start(*)
    real(c_double), intent(in) :: g_end(*)
    real(c_double), intent(inout) :: u(*)
    integer(c_int32_t) :: c_operator_step
  end function
  function c_operator_estimate_error(op, f, g, u, error) bind(c, name="gpdm_operator_estimate_error")
    import
    type(c_ptr), value :: op
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: error(*)
    integer(c_int32_t) :: c_operator_estimate_error
  end function
  function c_operator_get_gradient_csr_size(op, columns, nonzeros) &
      bind(c, name="gpdm_operator_get_gradient_csr_size")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), intent(inout) :: columns
    integer(c_int64_t), intent(inout) :: nonzeros
    integer(c_int32_t) :: c_operator_get_gradient_csr_size
  end function
  function c_operator_get_gradient_csr(op, base, starts, columns, values) &
      bind(c, name="gpdm_operator_get_gradient_csr")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: base
    integer(c_int64_t), intent(inout) :: starts(*)
    integer(c_int64_t), intent(inout) :: columns(*)
    real(c_double), intent(inout) :: values(*)
    integer(c_int32_t) :: c_operator_get_gradient_csr
  end function
  function c_operator_get_interpolation_csr_size(op, target_count, targets, columns, nonzeros) &
      bind(c, name="gpdm_operator_get_interpolation_csr_size")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), value :: target_count
    real(c_double), intent(in) :: targets(*)
    integer(c_int64_t), intent(inout) :: columns
    integer(c_int64_t), intent(inout) :: nonzeros
    integer(c_int32_t) :: c_operator_get_interpolation_csr_size
  end function
  function c_operator_get_interpolation_csr(op, target_count, targets, base, starts, columns, values) &
      bind(c, name="gpdm_operator_get_interpolation_csr")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), value :: target_count
    real(c_double), intent(in) :: targets(*)
    integer(c_int32_t), value :: base
    integer(c_int64_t), intent(inout) :: starts(*)
    integer(c_int64_t), intent(inout) :: columns(*)
    real(c_double), intent(inout) :: values(*)
    integer(c_int32_t) :: c_operator_get_interpolation_csr
  end function
  function c_operator_point_load(op, sources, places, strengths, load) bind(c, name="gpdm_operator_point_load")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), value :: sources
    real(c_double), intent(in) :: places(*)
    real(c_double), intent(in) :: strengths(*)
    real(c_double), intent(inout) :: load(*)
    integer(c_int32_t) :: c_operator_point_load
  end function
  function c_operator_get_csr_size(op, rows, nonzeros) bind(c, name="gpdm_operator_get_csr_size")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), intent(inout) :: rows
    integer(c_int64_t), intent(inout) :: nonzeros
    integer(c_int32_t) :: c_operator_get_csr_size
  end function
  function c_operator_get_csr_range(op, first, total) bind(c, name="gpdm_operator_get_csr_range")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), intent(inout) :: first
    integer(c_int64_t), intent(inout) :: total
    integer(c_int32_t) :: c_operator_get_csr_range
  end function
  function c_operator_get_csr(op, base, starts, columns, values) bind(c, name="gpdm_operator_get_csr")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: base
    integer(c_int64_t), intent(inout) :: starts(*)
    integer(c_int64_t), intent(inout) :: columns(*)
    real(c_double), intent(inout) :: values(*)
    integer(c_int32_t) :: c_operator_get_csr
  end function
  function c_operator_get_mass_csr_size(op, rows, nonzeros) bind(c, name="gpdm_operator_get_mass_csr_size")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), intent(inout) :: rows
    integer(c_int64_t), intent(inout) :: nonzeros
    integer(c_int32_t) :: c_operator_get_mass_csr_size
  end function
  function c_operator_get_mass_csr(op, base, starts, columns, values) bind(c, name="gpdm_operator_get_mass_csr")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: base
    integer(c_int64_t), intent(inout) :: starts(*)
    integer(c_int64_t), intent(inout) :: columns(*)
    real(c_double), intent(inout) :: values(*)
    integer(c_int32_t) :: c_operator_get_mass_csr
  end function
  function c_operator_build_rhs(op, f, g, rhs) bind(c, name="gpdm_operator_build_rhs")
    import
    type(c_ptr), value :: op
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(inout) :: rhs(*)
    integer(c_int32_t) :: c_operator_build_rhs
  end function
  function c_cloud_set_facets(cloud, facets, corners, indices, tags, base) bind(c, name="gpdm_cloud_set_facets")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), value :: facets
    integer(c_int32_t), value :: corners
    integer(c_int64_t), intent(in) :: indices(*)
    integer(c_int32_t), intent(in) :: tags(*)
    integer(c_int32_t), value :: base
    integer(c_int32_t) :: c_cloud_set_facets
  end function
  function c_operator_flux(op, tag, u, f, g, flux) bind(c, name="gpdm_operator_flux")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: tag
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(inout) :: flux(*)
    integer(c_int32_t) :: c_operator_flux
  end function
  function c_operator_nodal_flux(op, tag, u, f, g, flux) bind(c, name="gpdm_operator_nodal_flux")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: tag
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(inout) :: flux(*)
    integer(c_int32_t) :: c_operator_nodal_flux
  end function
  function c_operator_flux_vector(op, u, vectors) bind(c, name="gpdm_operator_flux_vector")
    import
    type(c_ptr), value :: op
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: vectors(*)
    integer(c_int32_t) :: c_operator_flux_vector
  end function
  function c_operator_integrate(op, tag, field, integral) bind(c, name="gpdm_operator_integrate")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: tag
    real(c_double), intent(in) :: field(*)
    real(c_double), intent(inout) :: integral(*)
    integer(c_int32_t) :: c_operator_integrate
  end function
  function c_operator_solve_transposed(op, columns, b, z) bind(c, name="gpdm_operator_solve_transposed")
    import
    type(c_ptr), value :: op
    integer(c_int64_t), value :: columns
    real(c_double), intent(in) :: b(*)
    real(c_double), intent(inout) :: z(*)
    integer(c_int32_t) :: c_operator_solve_transposed
  end function
  function c_operator_get_sensitivity_size(op, name, items, width) bind(c, name="gpdm_operator_get_sensitivity_size")
    import
    type(c_ptr), value :: op
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), intent(inout) :: items
    integer(c_int32_t), intent(inout) :: width
    integer(c_int32_t) :: c_operator_get_sensitivity_size
  end function
  function c_operator_sensitivity(op, name, u, slope, f, g, result) bind(c, name="gpdm_operator_sensitivity")
    import
    type(c_ptr), value :: op
    character(kind=c_char), intent(in) :: name(*)
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(in) :: slope(*)
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(in) :: g(*)
    real(c_double), intent(inout) :: result(*)
    integer(c_int32_t) :: c_operator_sensitivity
  end function
  function c_operator_step_columns(op, problem, columns, dt, s_start, s_end, g_start, g_end, u) &
      bind(c, name="gpdm_operator_step_columns")
    import
    type(c_ptr), value :: op
    type(c_ptr), value :: problem
    integer(c_int64_t), value :: columns
    real(c_double), value :: dt
    real(c_double), intent(in) :: s_start(*)
    real(c_double), intent(in) :: s_end(*)
    real(c_double), intent(in) :: g_start(*)
    real(c_double), intent(in) :: g_end(*)
    real(c_double), intent(inout) :: u(*)
    integer(c_int32_t) :: c_operator_step_columns
  end function
  function c_operator_wave_step(op, dt, s_start, s_end, g_start, g_end, u, v) bind(c, name="gpdm_operator_wave_step")
    import
    type(c_ptr), value :: op
    real(c_double), value :: dt
    real(c_double), intent(in) :: s_start(*)
    real(c_double), intent(in) :: s_end(*)
    real(c_double), intent(in) :: g_start(*)
    real(c_double), intent(in) :: g_end(*)
    real(c_double), intent(inout) :: u(*)
    real(c_double), intent(inout) :: v(*)
    integer(c_int32_t) :: c_operator_wave_step
  end function
  function c_operator_react(op, fields, diffusivities, reactions, data, start, until, tolerance, u) &
      bind(c, name="gpdm_operator_react")
    import
    type(c_ptr), value :: op
    integer(c_int32_t), value :: fields
    real(c_double), intent(in) :: diffusivities(*)
    type(c_funptr), value :: reactions
    type(c_ptr), value :: data
    real(c_double), value :: start
    real(c_double), value :: until
    real(c_double), value :: tolerance
    real(c_double), intent(inout) :: u(*)
    integer(c_int32_t) :: c_operator_react
  end function
  function c_operator_solve_nonlinear(op, nonlinearity, data, u) bind(c, name="gpdm_operator_solve_nonlinear")
    import
    type(c_ptr), value :: op
    type(c_funptr), value :: nonlinearity
    type(c_ptr), value :: data
    real(c_double), intent(inout) :: u(*)
    integer(c_int32_t) :: c_operator_solve_nonlinear
  end function
  function c_cloud_get_dimension(cloud, dimension) bind(c, name="gpdm_cloud_get_dimension")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t), intent(inout) :: dimension
    integer(c_int32_t) :: c_cloud_get_dimension
  end function
  function c_cloud_distance(cloud, source_count, sources, base, distance) bind(c, name="gpdm_cloud_distance")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), value :: source_count
    integer(c_int64_t), intent(in) :: sources(*)
    integer(c_int32_t), value :: base
    real(c_double), intent(inout) :: distance(*)
    integer(c_int32_t) :: c_cloud_distance
  end function
  function c_cloud_boundary_distance(cloud, tag, distance) bind(c, name="gpdm_cloud_boundary_distance")
    import
    type(c_ptr), value :: cloud
    integer(c_int32_t), value :: tag
    real(c_double), intent(inout) :: distance(*)
    integer(c_int32_t) :: c_cloud_boundary_distance
  end function
  function c_cloud_gradient_columns(cloud, columns, u, gradient) bind(c, name="gpdm_cloud_gradient_columns")
    import
    type(c_ptr), value :: cloud
    integer(c_int64_t), value :: columns
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: gradient(*)
    integer(c_int32_t) :: c_cloud_gradient_columns
  end function
  function c_cloud_divergence(cloud, field, divergence) bind(c, name="gpdm_cloud_divergence")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(in) :: field(*)
    real(c_double), intent(inout) :: divergence(*)
    integer(c_int32_t) :: c_cloud_divergence
  end function
  function c_cloud_get_frames(cloud, frames) bind(c, name="gpdm_cloud_get_frames")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: frames(*)
    integer(c_int32_t) :: c_cloud_get_frames
  end function
  function c_cloud_get_normals(cloud, normals) bind(c, name="gpdm_cloud_get_normals")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: normals(*)
    integer(c_int32_t) :: c_cloud_get_normals
  end function
  function c_cloud_get_mean_curvature(cloud, curvature) bind(c, name="gpdm_cloud_get_mean_curvature")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: curvature(*)
    integer(c_int32_t) :: c_cloud_get_mean_curvature
  end function
  function c_cloud_get_gaussian_curvature(cloud, curvature) bind(c, name="gpdm_cloud_get_gaussian_curvature")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: curvature(*)
    integer(c_int32_t) :: c_cloud_get_gaussian_curvature
  end function
  function c_cloud_get_sampling_density(cloud, density) bind(c, name="gpdm_cloud_get_sampling_density")
    import
    type(c_ptr), value :: cloud
    real(c_double), intent(inout) :: density(*)
    integer(c_int32_t) :: c_cloud_get_sampling_density
  end function
end interface
