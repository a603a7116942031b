! Poisson's equation and the first Dirichlet eigenvalues on a hemisphere.
program hemisphere
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use gpdm
  implicit none

  integer, parameter :: inside = 2000, rim = 112, count = inside + rim
  real(dp), parameter :: pi = acos(-1.0_dp)
  real(dp) :: points(3, count), exact(count), u(count), real_parts(3), imaginary_parts(3), z, angle
  integer :: tags(count), i
  type(gpdm_cloud) :: cloud
  type(gpdm_problem) :: problem
  type(gpdm_operator) :: op

  ! A golden spiral, then the equator.
  do i = 1, count
    tags(i) = merge(0, 1, i <= inside)
    z = merge((i - 0.5_dp) / inside, 0.0_dp, i <= inside)
    angle = merge((i - 1) * pi * (3 - sqrt(5.0_dp)), (i - 1 - inside) * 2 * pi / rim, i <= inside)
    points(:, i) = [sqrt(1 - z**2) * cos(angle), sqrt(1 - z**2) * sin(angle), z]
  end do
  exact = points(1, :) * points(2, :)

  call cloud%create(points)
  call cloud%set_boundary(tags)
  call problem%create(cloud)
  call problem%set_condition(1, beta1=0.0_dp, beta2=1.0_dp)
  call op%assemble(problem)
  call op%solve(u, f=-6 * exact, g=exact)
  if (op%warnings() /= '') write (error_unit, '(a)') op%warnings()
  print '(a, es8.2, a, i0, a)', 'largest error ', maxval(abs(u - exact)), ' on ', count, ' points'

  call op%eigensolve(real_parts, imaginary_parts)
  print '(a, 3f9.5, a)', 'eigenvalues', real_parts, ' (exact: -2 -6 -6)'
end program
