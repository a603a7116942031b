! Arrays that are far larger than the stack pass through the module.
program large
  use gpdm
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  integer, parameter :: count = 300000
  type(gpdm_context) :: context
  type(gpdm_cloud) :: cloud
  real(c_double), allocatable :: points(:, :), weights(:)
  integer, allocatable :: cells(:, :), tags(:)
  integer :: i

  allocate (points(1, count), weights(count), cells(2, count - 1), tags(count))
  do i = 1, count
    points(1, i) = real(i - 1, c_double) / (count - 1)
    tags(i) = merge(1, 0, i == 1 .or. i == count)
    if (i < count) cells(:, i) = [i, i + 1]
  end do
  call context%create()
  call cloud%create(points, context)
  call cloud%set_cells(cells)
  call cloud%set_boundary(tags)
  call cloud%get_weights(weights)
  if (abs(sum(weights) - 1) > 1e-9_c_double) error stop 'the weights do not add up'
end program
