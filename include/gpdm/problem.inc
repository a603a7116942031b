! The procedures of gpdm_problem.

subroutine create_problem(self, cloud, status)
  class(gpdm_problem), intent(inout) :: self
  type(gpdm_cloud), intent(in) :: cloud
  integer, intent(out), optional :: status
  type(c_ptr) :: made
  made = c_null_ptr
  call finish(c_problem_create(cloud%address, made), status)
  call adopt(self, a_problem, made, cloud%n, cloud%count)
end subroutine

subroutine set_condition(self, tag, beta1, beta2, status)
  class(gpdm_problem), intent(inout) :: self
  integer, intent(in) :: tag
  real(dp), intent(in) :: beta1, beta2
  integer, intent(out), optional :: status
  call finish(c_problem_set_condition(self%address, int(tag, i32), beta1, beta2), status)
end subroutine

subroutine set_text(self, key, value, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: key, value
  integer, intent(out), optional :: status
  call finish(c_problem_set_option(self%address, to_c(key), to_c(value)), status)
end subroutine

subroutine set_integer(self, key, value, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: key
  integer, intent(in) :: value
  integer, intent(out), optional :: status
  call self%set_text(key, decimal(value), status)
end subroutine

subroutine set_real(self, key, value, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: key
  real(dp), intent(in) :: value
  integer, intent(out), optional :: status
  character(25) :: text
  write (text, '(es25.16e3)') value
  call self%set_text(key, adjustl(text), status)
end subroutine

subroutine set_rank_0(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values
  integer, intent(out), optional :: status
  call finish(c_problem_set_coefficient(self%address, to_c(name), 1_i64, [values]), status)
end subroutine

subroutine set_rank_1(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: status
  call set_array(self, name, values, shape(values), status)
end subroutine

subroutine set_rank_2(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(:, :)
  integer, intent(out), optional :: status
  call set_array(self, name, values, shape(values), status)
end subroutine

subroutine set_rank_3(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(:, :, :)
  integer, intent(out), optional :: status
  call set_array(self, name, values, shape(values), status)
end subroutine

subroutine set_array(self, name, values, given, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(*)
  integer, intent(in) :: given(:)
  integer, intent(out), optional :: status
  integer(i64) :: length
  length = product(int(given, i64))
  call expect_coefficient(self, name, given, self%count)
  if (is_one_conductivity(name, given) .and. length == self%count) then
    ! The library would take a matrix with as many entries as there are points for one number each.
    call finish(c_problem_set_coefficient(self%address, to_c(name), length**2, spread(values(:length), 2, length)), &
                status)
  else
    call finish(c_problem_set_coefficient(self%address, to_c(name), length, values), status)
  end if
end subroutine

pure logical function is_one_conductivity(name, given)
  character(*), intent(in) :: name
  integer, intent(in) :: given(:)
  is_one_conductivity = name == 'conductivity' .and. size(given) == 2
end function

! The library checks only the length, which drift(items, n) shares with drift(n, items).
subroutine expect_coefficient(self, name, given, items)
  class(gpdm_problem), intent(in) :: self
  character(*), intent(in) :: name
  integer, intent(in) :: given(:), items
  ! One item's value has this many axes.
  integer :: axes
  select case (name)
  case ('kappa', 'capacity', 'reaction', 'source', 'beta1', 'beta2')
    axes = 0
  case ('drift')
    axes = 1
  case ('diffusion')
    axes = 2
  case ('conductivity')
    axes = merge(0, 2, size(given) == 1)
  case default
    ! The library refuses an unknown name, and suggests the right one.
    return
  end select
  if (size(given) == axes) then
    call expect(trim(name), given, spread(self%n, 1, axes))
  else
    call expect(trim(name), given, [spread(self%n, 1, axes), items])
  end if
end subroutine

subroutine by_cell_0(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values
  integer, intent(out), optional :: status
  call finish(c_problem_set_cell_coefficient(self%address, to_c(name), 1_i64, [values]), status)
end subroutine

subroutine by_cell_1(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: status
  call set_cell_array(self, name, values, shape(values), status)
end subroutine

subroutine by_cell_2(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(:, :)
  integer, intent(out), optional :: status
  call set_cell_array(self, name, values, shape(values), status)
end subroutine

subroutine by_cell_3(self, name, values, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(:, :, :)
  integer, intent(out), optional :: status
  call set_cell_array(self, name, values, shape(values), status)
end subroutine

! Only the library knows how many cells the cloud has now, so it checks the last axis.
subroutine set_cell_array(self, name, values, given, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(*)
  integer, intent(in) :: given(:)
  integer, intent(out), optional :: status
  if (is_one_conductivity(name, given)) then
    ! It means the same at the points, where it cannot be taken for one number in each of n * n cells.
    call set_array(self, name, values, given, status)
  else
    call expect_coefficient(self, name, given, given(size(given)))
    call finish(c_problem_set_cell_coefficient(self%address, to_c(name), product(int(given, i64)), values), status)
  end if
end subroutine

! Gives the two points of each of pairs(2, :), which count from 1, one value.
subroutine set_periodic_64(self, pairs, status)
  class(gpdm_problem), intent(inout) :: self
  integer(i64), intent(in) :: pairs(:, :)
  integer, intent(out), optional :: status
  call expect('pairs', shape(pairs), [2, size(pairs, 2)])
  call finish(c_problem_set_periodic(self%address, size(pairs, 2, i64), pairs, 1_i32), status)
end subroutine

subroutine set_periodic_32(self, pairs, status)
  class(gpdm_problem), intent(inout) :: self
  integer(i32), intent(in) :: pairs(:, :)
  integer, intent(out), optional :: status
  integer(i64), allocatable :: wide(:, :)
  call widen(pairs, wide)
  call self%set_periodic_64(wide, status)
end subroutine
