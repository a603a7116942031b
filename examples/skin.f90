! Conduction in a solid, by a finite-element code of its own, and along a thin skin on it, by gpdm.
!
! The solid is half the wall of a pipe of outer radius 1. Its bore is held at 100 sin(angle), its two cut faces are held
! at 0, and its ends are insulated. The skin on its outside conducts well, and is known only as scattered points.
!
! The two take turns. The solid's outer nodes take the skin's temperature, through the matrix of interpolation. The heat
! that then leaves those nodes goes into the skin as point sources, so none is lost between the two.

! Linear tetrahedra, with a conductivity of 1. Nothing here knows of gpdm.
module wall
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  real(dp), parameter :: pi = acos(-1.0_dp), bore = 0.5_dp, length = 1
  ! The bricks across the wall, around it and along it.
  integer, parameter :: bricks(3) = [8, 32, 5], strides(3) = [1, bricks(1) + 1, product(bricks(:2) + 1)]
  integer, parameter :: free = 0, on_bore = 1, on_cut = 2, under_skin = 3

  type :: solid
    real(dp), allocatable :: nodes(:, :), stiffness(:, :, :)
    integer, allocatable :: tetrahedra(:, :), kinds(:)
  end type

contains

  pure function place(radius, angle, height)
    real(dp), intent(in) :: radius, angle, height
    real(dp) :: place(3)
    place = [radius * cos(angle), radius * sin(angle), height]
  end function

  ! A node's steps across, around and along.
  pure function steps(node)
    integer, intent(in) :: node
    integer :: steps(3)
    steps = mod((node - 1) / strides, bricks + 1)
  end function

  subroutine place_nodes(mesh)
    type(solid), intent(inout) :: mesh
    integer :: node, at(3)
    real(dp) :: share(3)
    allocate (mesh%nodes(3, product(bricks + 1)))
    allocate (mesh%kinds(product(bricks + 1)), source=free)
    do node = 1, size(mesh%kinds)
      at = steps(node)
      share = real(at, dp) / bricks
      mesh%nodes(:, node) = place(bore + (1 - bore) * share(1), pi * share(2), length * share(3))
      if (at(1) == 0) mesh%kinds(node) = on_bore
      if (at(1) == bricks(1)) mesh%kinds(node) = under_skin
      if (at(2) == 0 .or. at(2) == bricks(2)) mesh%kinds(node) = on_cut
    end do
  end subroutine

  ! Each of the six paths along the edges of a brick, between two opposite corners, spans a tetrahedron.
  subroutine split_bricks(mesh)
    type(solid), intent(inout) :: mesh
    integer :: node, first, second, made
    allocate (mesh%tetrahedra(4, 6 * product(bricks)), mesh%stiffness(4, 4, 6 * product(bricks)))
    made = 0
    do node = 1, size(mesh%kinds)
      if (any(steps(node) == bricks)) cycle
      do first = 1, 3
        do second = 1, 3
          if (second == first) cycle
          made = made + 1
          mesh%tetrahedra(:, made) = node + [0, strides(first), strides(first) + strides(second), sum(strides)]
          mesh%stiffness(:, :, made) = element(mesh%nodes(:, mesh%tetrahedra(:, made)))
        end do
      end do
    end do
  end subroutine

  pure function element(corners)
    real(dp), intent(in) :: corners(3, 4)
    real(dp) :: element(4, 4), edges(3, 3), normals(3, 4)
    edges = corners(:, 2:) - spread(corners(:, 1), 2, 3)
    normals(:, 2) = cross(edges(:, 2), edges(:, 3))
    normals(:, 3) = cross(edges(:, 3), edges(:, 1))
    normals(:, 4) = cross(edges(:, 1), edges(:, 2))
    normals(:, 1) = -sum(normals(:, 2:), 2)
    element = matmul(transpose(normals), normals) / (6 * abs(dot_product(edges(:, 1), normals(:, 2))))
  end function

  pure function cross(a, b)
    real(dp), intent(in) :: a(3), b(3)
    real(dp) :: cross(3)
    cross = a([2, 3, 1]) * b([3, 1, 2]) - a([3, 1, 2]) * b([2, 3, 1])
  end function

  ! The heat that must enter at each node to keep up these temperatures.
  subroutine find_heat(mesh, temperature, heat)
    type(solid), intent(in) :: mesh
    real(dp), intent(in) :: temperature(:)
    real(dp), intent(out) :: heat(:)
    real(dp) :: stiffness(4, 4), values(4)
    integer :: cell, corners(4)
    heat = 0
    do cell = 1, size(mesh%tetrahedra, 2)
      corners = mesh%tetrahedra(:, cell)
      stiffness = mesh%stiffness(:, :, cell)
      values = temperature(corners)
      values = heat(corners) + matmul(stiffness, values)
      heat(corners) = values
    end do
  end subroutine

  ! Finds the temperatures of the free nodes by conjugate gradients, starting from those they have.
  subroutine solve_solid(mesh, temperature)
    type(solid), intent(in) :: mesh
    real(dp), intent(inout) :: temperature(:)
    real(dp), allocatable :: residual(:), direction(:), heat(:)
    real(dp) :: square, step
    integer :: iteration
    allocate (residual, direction, heat, mold=temperature)
    call find_heat(mesh, temperature, heat)
    residual(:) = merge(-heat, 0.0_dp, mesh%kinds == free)
    direction(:) = residual
    do iteration = 1, size(temperature)
      square = sum(residual**2)
      if (sqrt(square) < 1e-10_dp) return
      call find_heat(mesh, direction, heat)
      step = square / dot_product(direction, heat)
      temperature = temperature + step * direction
      where (mesh%kinds == free) residual = residual - step * heat
      direction(:) = residual + sum(residual**2) / square * direction
    end do
    error stop 'the solid did not converge'
  end subroutine
end module

program skin
  use, intrinsic :: iso_fortran_env, only: int64, error_unit
  use gpdm
  use wall
  implicit none

  ! The skin's conductivity times its thickness. The turns converge if the skin conducts better than the wall behind it;
  ! a weaker one needs under-relaxation.
  real(dp), parameter :: conductance = 8
  integer, parameter :: cooled = 1, insulated = 2
  type(solid) :: mesh
  type(gpdm_operator) :: op
  real(dp), allocatable :: points(:, :), u(:), f(:), temperature(:), heat(:)
  integer, allocatable :: tags(:)

  call place_nodes(mesh)
  call split_bricks(mesh)
  call scatter_points()
  call assemble_skin()
  allocate (u(size(tags)), f(size(tags)), temperature(size(mesh%kinds)), heat(size(mesh%kinds)))
  temperature(:) = merge(100 * mesh%nodes(2, :) / bore, 0.0_dp, mesh%kinds == on_bore)
  call take_turns()
  if (op%warnings() /= '') write (error_unit, '(a)') op%warnings()
  call print_results()

contains

  ! Rows of points that are shaken, but stay on the rim. A scanner would supply these.
  subroutine scatter_points()
    integer, parameter :: gaps(2) = [45, 15]
    integer :: i, at(2)
    logical :: on_rim(2)
    real(dp) :: share(2)
    allocate (points(3, product(gaps + 1)))
    allocate (tags(product(gaps + 1)), source=0)
    do i = 1, size(tags)
      at = [mod(i - 1, gaps(1) + 1), (i - 1) / (gaps(1) + 1)]
      on_rim = at == 0 .or. at == gaps
      share = (at + merge(0.0_dp, 0.3_dp * sin([1, 2] * real(i, dp)**2), on_rim)) / gaps
      points(:, i) = place(1.0_dp, pi * share(1), length * share(2))
      if (on_rim(2)) tags(i) = insulated
      if (on_rim(1)) tags(i) = cooled
    end do
  end subroutine

  subroutine assemble_skin()
    type(gpdm_cloud) :: cloud
    type(gpdm_problem) :: problem
    call cloud%create(points)
    call cloud%set_boundary(tags)
    call problem%create(cloud)
    ! The solid is linear too, and at this order a point source stays positive.
    call problem%set_option('order', 1)
    call problem%set_coefficient('conductivity', conductance)
    call problem%set_condition(cooled, beta1=0.0_dp, beta2=1.0_dp)
    call problem%set_condition(insulated, beta1=1.0_dp, beta2=0.0_dp)
    call op%assemble(problem)
  end subroutine

  subroutine take_turns()
    integer, allocatable :: outer(:)
    integer(int64), allocatable :: starts(:), columns(:)
    real(dp), allocatable :: places(:, :), weights(:), strengths(:), load(:)
    real(dp) :: change, found
    integer :: turn, i
    allocate (outer(count(mesh%kinds == under_skin)))
    allocate (places(3, size(outer)), strengths(size(outer)), load(size(u)))
    outer(:) = pack([(i, i=1, size(mesh%kinds))], mesh%kinds == under_skin)
    places(:, :) = mesh%nodes(:, outer)
    call op%get_interpolation_csr(places, starts, columns, weights)
    do turn = 1, 100
      call solve_solid(mesh, temperature)
      call find_heat(mesh, temperature, heat)
      ! The skin's f is minus its source, and so is the heat that enters the solid.
      strengths(:) = heat(outer)
      call op%point_load(places, strengths, load)
      call op%density(load, f)
      call op%solve(u, f)
      change = 0
      do i = 1, size(outer)
        found = sum(weights(starts(i):starts(i + 1) - 1) * u(columns(starts(i):starts(i + 1) - 1)))
        change = max(change, abs(found - temperature(outer(i))))
        temperature(outer(i)) = found
      end do
      if (change < 1e-6_dp) return
    end do
    error stop 'the turns did not converge'
  end subroutine

  subroutine print_results()
    character(*), parameter :: line = '(a, t40, es17.9)'
    real(dp) :: through_bore, through_cuts, through_edges
    integer :: i
    through_bore = sum(heat, mesh%kinds == on_bore)
    through_cuts = sum(heat, mesh%kinds == on_cut)
    call op%flux(cooled, u, through_edges, f)
    print line, 'heat in through the bore', through_bore
    print line, 'heat out through the cut faces', -through_cuts
    print line, 'heat out through the edges of the skin', -through_edges
    print line, 'imbalance', through_bore + through_cuts + through_edges
    print line, 'highest temperature of the skin', maxval(u)
    print line, 'largest error in the skin', maxval([(abs(u(i) - exact(points(:, i))), i=1, size(u))])
    print line, 'largest error in the solid', &
      maxval([(abs(temperature(i) - exact(mesh%nodes(:, i))), i=1, size(temperature))])
  end subroutine

  ! It is harmonic, and at radius 1 the skin carries off what arrives: dT/dr = conductance d2T/dangle2.
  pure real(dp) function exact(point)
    real(dp), intent(in) :: point(3)
    real(dp) :: radius
    radius = norm2(point(:2))
    exact = 100 * profile(radius) / profile(bore) * point(2) / radius
  end function

  pure real(dp) function profile(radius)
    real(dp), intent(in) :: radius
    profile = (1 - conductance) * radius + (1 + conductance) / radius
  end function
end program
