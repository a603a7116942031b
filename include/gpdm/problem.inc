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

! The library checks only the length, which drift(count, n) shares with drift(n, count).
subroutine set_array(self, name, values, given, status)
  class(gpdm_problem), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: values(*)
  integer, intent(in) :: given(:)
  integer, intent(out), optional :: status
  integer :: axes
  ! One point's value has this many axes.
  axes = merge(1, 0, name == 'drift') + merge(2, 0, name == 'diffusion')
  if (size(given) == axes) then
    call expect(trim(name), given, spread(self%n, 1, axes))
  else if (any(name == [character(9) :: 'kappa', 'reaction', 'drift', 'diffusion', 'beta1', 'beta2'])) then
    call expect(trim(name), given, [spread(self%n, 1, axes), self%count])
  end if
  call finish(c_problem_set_coefficient(self%address, to_c(name), product(int(given, i64)), values), status)
end subroutine
