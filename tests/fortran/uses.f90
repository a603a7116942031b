include 'checks.f90'

! Distances, curvatures, reactions, waves and adjoints give the exact answers on a semi-circle.
module semicircle
  use checks, only: dp, expect, expect_near, expect_refusal
  use gpdm
  implicit none
  integer, parameter :: count = 80
  real(dp), parameter :: pi = acos(-1.0_dp)
  real(dp) :: t(count), points(2, count)

contains

  subroutine make(cloud, problem, op)
    type(gpdm_cloud), intent(inout) :: cloud
    type(gpdm_problem), intent(inout) :: problem
    type(gpdm_operator), intent(inout) :: op
    integer :: i
    t = [(pi * i / (count - 1), i=0, count - 1)]
    points(1, :) = cos(t)
    points(2, :) = sin(t)
    call cloud%create(points)
    call cloud%set_boundary(merge(1, 0, sin(t) < 1e-9_dp))
    call problem%create(cloud)
    call problem%set_condition(1, 0.0_dp, 1.0_dp)
    call op%assemble(problem)
  end subroutine

  subroutine the_shape(cloud)
    type(gpdm_cloud), intent(in) :: cloud
    real(dp) :: values(count), vectors(2, count), frames(2, 1, count), gradients(2, count, 2)
    integer :: status
    call cloud%distance([1], values)
    call expect(maxval(abs(values - t)) < 1e-3_dp, 'the distance from a point')
    call cloud%boundary_distance(values)
    call expect(maxval(abs(values - min(t, pi - t))) < 1e-3_dp, 'the distance from the boundary')
    call cloud%get_normals(vectors)
    call expect_near(vectors(2, :), sin(t), 'normals')
    call cloud%get_frames(frames)
    call expect_near(frames(2, 1, :), cos(t), 'frames')
    call cloud%get_mean_curvature(values)
    call expect(maxval(abs(values - 1)) < 1e-3_dp, 'the curvature')
    call cloud%get_sampling_density(values)
    call expect(maxval(abs(values - 1 / pi)) < 0.1_dp, 'the density')
    call cloud%get_gaussian_curvature(values, status)
    call expect(status == GPDM_ERROR_DATA, 'no Gaussian curvature of a curve')
    call cloud%gradient(reshape([t, 2 * t], [count, 2]), gradients)
    call expect_near(gradients(2, :, 2), 2 * cos(t), 'two gradients')
    call cloud%divergence(points, values)
    call expect_near(values, 0 * t + 1, 'the divergence')
  end subroutine

  ! The first field feeds the second.
  logical function feeding(time, u, rates, g)
    real(dp), intent(in) :: time, u(:, :)
    real(dp), intent(inout) :: rates(:, :), g(:, :)
    rates(:, 2) = u(:, 1)
    g = 0
    feeding = time <= 1
  end function

  logical function cubic(u, f, g, kappa)
    real(dp), intent(in) :: u(:)
    real(dp), intent(inout) :: f(:), g(:), kappa(:)
    f = u**3 - sin(t)**3 - sin(t)
    g = 0
    cubic = all(abs(kappa - 1) < 1e-12_dp)
  end function

  subroutine dynamics(problem, op)
    type(gpdm_problem), intent(inout) :: problem
    type(gpdm_operator), intent(inout) :: op
    real(dp) :: u(count), v(count), both(count, 2), slopes(2, count)
    integer :: status
    both = reshape([sin(t), 0 * t], shape(both))
    call op%react(both, feeding, [1.0_dp, 0.0_dp], 1.0_dp, tolerance=1e-6_dp)
    call expect_near(both(:, 2), (1 - exp(-1.0_dp)) * sin(t), 'a field that is fed')
    call op%react(both, feeding, [1.0_dp, 0.0_dp], 2.0_dp, start=1.0_dp, status=status)
    call expect(status == GPDM_ERROR_CANCELLED, 'a function that cancels')
    u = sin(t)
    v = 0
    call op%wave_step(u, v, 0.01_dp)
    call expect_near(v, -sin(0.01_dp) * sin(t), 'a wave')
    u = 0
    call op%solve_nonlinear(u, cubic)
    call expect_near(u, sin(t), 'a nonlinear solve')

    call op%solve(u, f=-sin(t))
    call op%sensitivity('kappa', u, t, v, f=-sin(t))
    call expect_near([sum(v) / sum(t * u)], [-1.0_dp], 'a sensitivity')
    call op%sensitivity('drift', u, t, slopes, f=-sin(t))
    call op%sensitivity('drift', u, t, v, f=-sin(t), status=status)
    call expect_refusal(status, 'result has shape (80), but needs (2, 80)')
    call op%solve_transposed(v, t)
    call op%solve_transposed(both, reshape([t, 2 * t], shape(both)))
    call expect_near(both(:, 2), 2 * v, 'transposed solves')

    both = reshape([sin(t), 2 * sin(t)], shape(both))
    call problem%set_coefficient('kappa', 3.0_dp)
    call op%step(both, 0.01_dp, problem=problem)
    call expect_near(both(:, 2), 2 * exp(-0.02_dp) * sin(t), 'a step of two columns as kappa changes')
  end subroutine
end module

program uses
  use semicircle
  implicit none
  block
    type(gpdm_cloud) :: cloud
    type(gpdm_problem) :: problem
    type(gpdm_operator) :: op
    call make(cloud, problem, op)
    call the_shape(cloud)
    call dynamics(problem, op)
  end block
end program
