include 'checks.f90'

! Materials, facets, fluxes and couplings give the exact answers on a unit square, and refuse wrong shapes.
module square
  use checks, only: dp, int64, expect, expect_near, expect_refusal
  use gpdm
  implicit none
  integer, parameter :: side = 7, count = side**2, cells = 2 * (side - 1)**2, left = 1, right = 2
  real(dp), parameter :: tensor(2, 2) = reshape(real([2, 1, 1, 3], dp), [2, 2])
  real(dp) :: points(2, count), x(count), y(count), middles(cells)
  integer :: triangles(3, cells), edges(2, 2 * (side - 1))

contains

  subroutine make_mesh()
    integer :: i, j, corner
    x = [((real(i, dp) / (side - 1), i=0, side - 1), j=1, side)]
    y = [((real(j, dp) / (side - 1), i=1, side), j=0, side - 1)]
    points(1, :) = x
    points(2, :) = y
    do j = 0, side - 2
      do i = 1, side - 1
        corner = j * side + i
        triangles(:, 2 * (corner - j) - 1) = corner + [0, 1, side + 1]
        triangles(:, 2 * (corner - j)) = corner + [0, side + 1, side]
      end do
      edges(:, 2 * j + left) = j * side + [1, side + 1]
      edges(:, 2 * j + right) = j * side + [side, 2 * side]
    end do
    middles = [(sum(x(triangles(:, i))) / 3, i=1, cells)]
  end subroutine

  ! Held on the left and the right, and insulated elsewhere.
  subroutine make_problem(problem)
    type(gpdm_problem), intent(inout) :: problem
    type(gpdm_cloud) :: cloud
    integer :: status, i
    call cloud%create(points)
    call cloud%set_cells(triangles)
    call cloud%set_facets(int(edges, int64), [left], status)
    call expect_refusal(status, 'tags has shape (1), but needs (12)')
    call cloud%set_facets(edges, [(left, right, i=1, side - 1)])
    call problem%create(cloud)
    call problem%set_condition(left, 0.0_dp, 1.0_dp)
    call problem%set_condition(right, 0.0_dp, 1.0_dp)
  end subroutine

  ! Layers with conductivities 1 and 3 pass 3/2 of the heat that the first alone would.
  subroutine layers()
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp) :: u(count), parts(count), vectors(2, count), found(3)
    integer :: status
    call make_problem(problem)
    call problem%set_cell_coefficient('conductivity', merge(1.0_dp, 3.0_dp, middles < 0.5_dp))
    call op%assemble(problem)
    call op%solve(u, g=x)
    call expect_near(u, min(1.5_dp * x, 0.5_dp + x / 2), 'a kink')
    call op%flux(left, u, found(1), g=x)
    call op%integrate(y, found(2), right)
    call op%integrate(u, found(3))
    call expect_near(found, [-1.5_dp, 0.5_dp, 0.625_dp], 'a flux and two integrals')
    call op%nodal_flux(right, u, parts, g=x)
    call expect_near([sum(parts, x > 0.99_dp), sum(abs(parts), x < 0.99_dp)], [1.5_dp, 0.0_dp], 'nodal fluxes')
    call op%flux_vector(u, vectors)
    call expect_near([vectors(1, :) - 1.5_dp, vectors(2, :)], 0 * [x, y], 'the flux vector')
    call op%flux(3, u, found(1), status=status)
    call expect_refusal(status, 'tag 3')
    call op%nodal_flux(right, u, parts(2:), status=status)
    call expect_refusal(status, 'parts has shape')
    call op%flux_vector(u, vectors(:, 2:), status)
    call expect_refusal(status, 'vectors has shape')
  end subroutine

  subroutine updates()
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp) :: u(count), vectors(2, count)
    integer :: status
    call make_problem(problem)
    call op%assemble(problem)
    call problem%set_cell_coefficient('source', 2.0_dp)
    call problem%set_cell_coefficient('drift', spread([0.0_dp, 1.0_dp], 2, cells))
    call problem%set_coefficient('capacity', spread(4.0_dp, 1, count))
    call op%update(problem)
    call op%solve(u)
    call expect_near(u, x * (1 - x), 'a source by cell')
    ! u = x (1 - x) + time has the source s = c.
    call op%step(u, 0.1_dp, s=4 + 0 * x, g_end=0.1_dp + 0 * x)
    call expect_near(u, x * (1 - x) + 0.1_dp, 'a step with a capacity')
    call problem%set_cell_coefficient('conductivity', spread(tensor, 3, cells))
    call op%update(problem)
    call op%flux_vector(y, vectors)
    call expect_near(vectors(:, 9), tensor(:, 2), 'a tensor by cell')
    call problem%set_cell_coefficient('drift', spread([0.0_dp, 1.0_dp], 1, cells), status)
    call expect_refusal(status, 'drift has shape')
    call problem%set_cell_coefficient('kappa', x, status)
    call expect_refusal(status, '72 cells')
    call problem%set_coefficient('conductivity', spread(tensor, 1, count), status)
    call expect_refusal(status, 'conductivity has shape')
  end subroutine

  ! Four numbers are one matrix if they come as one, even where there are four points or cells.
  subroutine four_items()
    real(dp), parameter :: corners(2, 5) = reshape(real([0, 0, 2, 0, 2, 2, 0, 2, 1, 1], dp), [2, 5])
    type(gpdm_cloud) :: cloud
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp) :: vectors(2, 5)
    integer :: used
    do used = 4, 5
      call cloud%create(corners(:, :used))
      call cloud%set_option('dimension', 2)
      if (used == 4) call cloud%set_cells(reshape([1, 2, 3, 1, 3, 4], [3, 2]))
      if (used == 5) call cloud%set_cells(reshape([1, 2, 5, 2, 3, 5, 3, 4, 5, 4, 1, 5], [3, 4]))
      call problem%create(cloud)
      call problem%set_option('order', 1)
      call problem%set_condition(1, 1.0_dp, 1.0_dp)
      call problem%set_cell_coefficient('conductivity', tensor)
      call op%assemble(problem)
      call op%flux_vector(corners(1, :used), vectors(:, :used))
      call expect_near(vectors(:, 1), tensor(:, 1), 'one tensor for four items')
    end do
  end subroutine

  ! With its sides joined, the square loses no heat through them, and the source balances the reaction.
  subroutine periodic()
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    real(dp) :: u(count)
    integer :: pairs(2, side), status, j
    pairs = reshape([(j * side + [1, side], j=0, side - 1)], shape(pairs))
    call make_problem(problem)
    call problem%set_periodic(int(transpose(pairs), int64), status)
    call expect_refusal(status, 'pairs has shape')
    call problem%set_periodic(pairs)
    call problem%set_condition(left, 1.0_dp, 1.0_dp)
    call problem%set_condition(right, 1.0_dp, 1.0_dp)
    call problem%set_coefficient('reaction', 2.0_dp)
    call op%assemble(problem)
    call op%solve(u, f=-6 + 0 * x)
    call expect_near(u, 3 + 0 * x, 'no walls')
  end subroutine

  subroutine couplings()
    real(dp), parameter :: places(2, 3) = reshape([0.3_dp, 0.4_dp, 0.9_dp, 0.2_dp, 0.6_dp, 0.7_dp], [2, 3])
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    integer(int64), allocatable :: starts(:), columns(:)
    real(dp), allocatable :: values(:)
    real(dp) :: load(count), f(count), u(count), total
    integer :: status
    call make_problem(problem)
    call op%assemble(problem)
    call op%get_gradient_csr(starts, columns, values)
    call expect_near(times(x * y), [points([2, 1], :)], 'the gradient')
    call op%get_interpolation_csr(places, starts, columns, values)
    call expect_near(times(x * y), product(places, 1), 'interpolated values')
    call op%point_load(places, [1.0_dp, 2.0_dp, 0.0_dp], load)
    call op%density(load, f)
    call op%solve(u, f)
    call op%flux(right, u, total, f)
    call expect_near([total], [0.3_dp + 2 * 0.9_dp], 'the rule of the lever')
    call op%get_interpolation_csr(transpose(places), starts, columns, values, status)
    call expect_refusal(status, 'targets has shape')
    call op%point_load(places, [1.0_dp], load, status)
    call expect_refusal(status, 'strengths has shape')
  contains
    function times(field) result(rows)
      real(dp), intent(in) :: field(:)
      real(dp), allocatable :: rows(:)
      integer :: i
      allocate (rows(size(starts) - 1))
      do i = 1, size(rows)
        rows(i) = sum(values(starts(i):starts(i + 1) - 1) * field(columns(starts(i):starts(i + 1) - 1)))
      end do
    end function
  end subroutine

  ! Two lines that touch end to end have four ends unless they are welded.
  subroutine welding()
    type(gpdm_cloud) :: cloud
    integer :: tags(20), i
    call cloud%create(reshape(real([(i, i=0, 9), (i, i=9, 18)], dp), [1, 20]))
    call cloud%set_cells(reshape([(i, i + 1, i=1, 9), (i, i + 1, i=11, 19)], [2, 18]))
    call cloud%get_boundary(tags)
    call expect(sum(tags) == 2, 'one line')
    call cloud%set_option('weld', 'no')
    call cloud%get_boundary(tags)
    call expect(sum(tags) == 4, 'two lines')
  end subroutine
end module

program pipeline
  use square
  implicit none
  call make_mesh()
  call layers()
  call updates()
  call four_items()
  call periodic()
  call couplings()
  call welding()
end program
