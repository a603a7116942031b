! The module gives the exact answers on a semi-circle, and refuses wrong shapes.
module checks
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use gpdm
  implicit none
  integer, parameter :: total = 120
  real(dp), parameter :: pi = acos(-1.0_dp), tolerance = 1e-4_dp
  integer :: calls = 0

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(4a)', 'expected ', what, '; last error: ', gpdm_last_error()
    error stop 1
  end subroutine

  subroutine expect_near(found, exact, what)
    real(dp), intent(in) :: found(:), exact(:)
    character(*), intent(in) :: what
    call expect(size(found) == size(exact), what)
    call expect(all(abs(found - exact) < tolerance), what)
  end subroutine

  subroutine expect_refusal(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call expect(index(gpdm_last_error(), words) > 0, words)
    call expect(status == GPDM_ERROR_ARGUMENT, words)
  end subroutine

  logical function cancel(stage, fraction)
    character(*), intent(in) :: stage
    real(dp), intent(in) :: fraction
    call expect(len(stage) > 0 .and. fraction >= 0 .and. fraction <= 1, 'a stage')
    calls = calls + 1
    cancel = .false.
  end function

  ! What works on any number of ranks. This rank has every `ranks`-th point.
  subroutine on_ranks(context)
    type(gpdm_context), intent(inout) :: context
    type(gpdm_cloud) :: cloud
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp), allocatable :: t(:), u(:), several(:, :)
    real(dp) :: real_parts(2), imaginary_parts(2)
    integer :: rank, ranks, status, i

    call context%get_rank(rank, ranks)
    t = [(pi * i / (total - 1), i=rank, total - 1, ranks)]
    allocate (u(size(t)), several(size(t), 2))
    call cloud%create(transpose(reshape([cos(t), sin(t)], [size(t), 2])), context)
    call cloud%set_boundary(merge(1, 0, sin(t) < 1e-9_dp))
    call problem%create(cloud)
    call problem%set_condition(1, 0.0_dp, 1.0_dp)

    call context%set_progress(cancel)
    call op%assemble(problem, status)
    call expect(status == GPDM_ERROR_CANCELLED .and. calls == 1, 'a cancelled assembly')
    call context%set_progress()
    call op%assemble(problem)

    ! Only the last rank is wrong.
    call op%solve(u, f=t(merge(2, 1, rank == ranks - 1):), status=status)
    call expect_refusal(status, 'f has shape')
    call op%solve(u, f=-cos(t), g=cos(t))
    call expect_near(u, cos(t), 'a solution')
    call op%solve(u, g=t, from_guess=.true.)
    call expect_near(u, t, 'a solution from a guess')
    call op%solve(several, g=reshape([t, 2 * t], shape(several)))
    call expect_near(several(:, 2), 2 * t, 'two columns')

    call op%eigensolve(real_parts, imaginary_parts, several)
    call expect_near([real_parts, imaginary_parts], real([-1, -4, 0, 0], dp), 'eigenvalues')
    call expect_near(several(:, 2) * sin(2 * t(9)) / several(9, 2), sin(2 * t), 'an eigenvector')

    ! u = time cos t has the source (1 + time) cos t, and u = cos t the source cos t.
    u = 0
    call op%step(u, 0.1_dp, s=cos(t), s_end=1.1_dp * cos(t), g_end=0.1_dp * cos(t))
    call expect_near(u, 0.1_dp * cos(t), 'a step')
    u = cos(t)
    call op%step(u, 0.1_dp, s=cos(t), g=cos(t))
    call expect_near(u, cos(t), 'a steady state')
  end subroutine

  subroutine alone()
    type(gpdm_cloud) :: cloud
    real(dp) :: t(total), padded(5, total)
    integer :: i
    t = [(pi * i / (total - 1), i=0, total - 1)]
    padded = 7
    padded(1, :) = cos(t)
    padded(3, :) = sin(t)
    ! A section with a stride.
    call cloud%create(padded(1:3:2, :))
    call cloud%set_option('dimension', 1)
    call cloud%set_option('threads', 'auto')
    call boundaries(cloud)
    call geometry(cloud, t)
    call coefficients(cloud, t)
    call point_load(cloud, t)
    call exports(cloud, t)
    call expect(index(gpdm_version(), '.') > 0, 'a version')
  end subroutine

  subroutine boundaries(cloud)
    type(gpdm_cloud), intent(inout) :: cloud
    integer :: tags(total), parts, i
    integer(int64), allocatable :: cells(:, :)
    call cloud%set_cells(reshape([(i, i + 1, i=1, total - 1)], [2, total - 1]))
    call cloud%get_boundary(tags)
    call expect(sum(tags) == 2 .and. tags(1) == 1 .and. tags(total) == 1, 'the ends of the mesh')
    call cloud%get_cells(cells)
    call expect(all(shape(cells) == [2, total - 1]) .and. all(cells(:, 5) == [5, 6]), 'the cells')
    call cloud%set_cells(reshape([integer(int64) ::], [2, 0]))
    call cloud%number_boundary(parts)
    call expect(parts == 2, 'two ends')
    call cloud%detect_boundary()
  end subroutine

  subroutine geometry(cloud, t)
    type(gpdm_cloud), intent(inout) :: cloud
    real(dp), intent(in) :: t(total)
    real(dp) :: values(total), vectors(2, total), targets(2, 1), found(1, 2)
    character(:), allocatable :: json
    integer :: status
    call cloud%get_weights(values)
    call expect(abs(sum(values) - pi) < 1e-3_dp, 'the length')
    call cloud%get_boundary_weights(values)
    call expect_near([sum(values)], [2.0_dp], 'two ends')
    call cloud%gradient(t, vectors)
    call expect_near(vectors(2, :), cos(t), 'a gradient')
    call cloud%normal_derivative(t, values)
    call expect_near(values([1, 2, total]), real([-1, 0, 1], dp), 'a normal derivative')
    targets(:, 1) = [cos(1.0_dp), sin(1.0_dp)]
    call cloud%interpolate(t, targets, found(:, 1))
    call expect_near(found(:, 1), [1.0_dp], 'an interpolated value')
    call cloud%interpolate(reshape([2 * t, 3 * t], [total, 2]), targets, found)
    call expect_near(found(1, :), [2.0_dp, 3.0_dp], 'two interpolated columns')
    call cloud%set_conormals(transpose(vectors), status)
    call expect_refusal(status, 'conormals has shape (120, 2), but needs (2, 120)')
    call cloud%set_conormals(0 * vectors)
    call cloud%set_normals(vectors, status)
    call expect(status /= 0, 'a refusal of normals in the plane')
    call cloud%get_report(json)
    call expect(index(json, '"points": 120') > 0, 'a report')
  end subroutine

  ! With kappa = 1, a = 2, B = 3 times the tangent and C = 4 I, L cos t = -5 cos t - 3 sin t.
  subroutine coefficients(cloud, t)
    type(gpdm_cloud), intent(in) :: cloud
    real(dp), intent(in) :: t(total)
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp) :: u(total), error(total), drift(total, 2)
    integer :: status
    drift = 3 * reshape([-sin(t), cos(t)], shape(drift))
    call op%solve(u, status=status)
    call expect_refusal(status, 'NULL')
    call problem%create(cloud)
    call problem%set_condition(1, 0.0_dp, 1.0_dp)
    call problem%set_option('order', 4)
    call problem%set_option('tolerance', 1e-11_dp)
    call problem%set_coefficient('kappa', 1.0_dp)
    call problem%set_coefficient('reaction', spread(2.0_dp, 1, total))
    call problem%set_coefficient('drift', drift, status)
    call expect_refusal(status, 'drift has shape')
    call problem%set_coefficient('drfit', transpose(drift), status)
    call expect_refusal(status, 'did you mean')
    call problem%set_coefficient('drift', transpose(drift))
    call problem%set_coefficient('diffusion', spread(reshape(real([4, 0, 0, 4], dp), [2, 2]), 3, total))
    call op%assemble(problem)
    call problem%destroy()
    call op%solve(u, -5 * cos(t) - 3 * sin(t), cos(t))
    call expect_near(u, cos(t), 'a solution with every coefficient')
    call op%estimate_error(u, error, -5 * cos(t) - 3 * sin(t), cos(t))
    call expect(maxval(abs(error)) > 0 .and. maxval(abs(error)) < tolerance, 'a small error')
    call op%apply(t, u)
    call expect_near(u(10:100), 3 - 2 * t(10:100), 'L t')
  end subroutine

  ! A unit load at t = a gives the Green's function, which beyond a is a (t - pi) / pi.
  subroutine point_load(cloud, t)
    type(gpdm_cloud), intent(in) :: cloud
    real(dp), intent(in) :: t(total)
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp) :: f(total), u(total)
    integer :: i
    call problem%create(cloud)
    call problem%set_condition(1, 0.0_dp, 1.0_dp)
    call op%assemble(problem)
    call op%density([(merge(1.0_dp, 0.0_dp, i == 41), i=1, total)], f)
    call op%solve(u, f)
    call expect_near(u(61:), t(41) * (t(61:) / pi - 1), 'the response to a point load')
  end subroutine

  subroutine exports(cloud, t)
    type(gpdm_cloud), intent(in) :: cloud
    real(dp), intent(in) :: t(total)
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    integer(int64), allocatable :: starts(:), columns(:)
    real(dp), allocatable :: values(:), rhs(:), ghosts(:, :)
    real(dp) :: conormals(2, total)
    character(:), allocatable :: json
    integer(int64) :: first, rows
    call problem%create(cloud)
    call problem%set_condition(1, 0.0_dp, 1.0_dp)
    call op%assemble(problem)
    call op%build_rhs(rhs, f=-cos(t))
    call op%get_csr_range(first, rows)
    call expect(first == 1 .and. rows == size(rhs), 'the range')
    call op%get_csr(starts, columns, values)
    call expect_near([row_30_times(cos(t)) / rhs(30)], [1.0_dp], 'A u = rhs')
    call op%get_mass_csr(starts, columns, values)
    call expect_near([row_30_times(-cos(t)) / rhs(30)], [1.0_dp], 'M f = rhs')
    call op%get_conormals(conormals)
    call expect_near(conormals(:, total), [0.0_dp, -1.0_dp], 'a conormal')

    call problem%set_option('scheme', 'classic  ')
    call problem%set_option('order', 3)
    call op%assemble(problem)
    call op%get_ghosts(ghosts)
    call expect(size(ghosts) > 0 .and. all(abs(abs(ghosts(1, :)) - 1) < 0.05_dp), 'ghosts near the ends')
    call expect(index(op%warnings(), 'option order') > 0, 'a warning')
    call op%get_report(json)
    call expect(index(json, '"classic"') > 0, 'a report')
  contains
    real(dp) function row_30_times(field)
      real(dp), intent(in) :: field(:)
      row_30_times = sum(values(starts(30):starts(31) - 1) * field(columns(starts(30):starts(31) - 1)))
    end function
  end subroutine
end module
