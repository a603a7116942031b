! The procedures of gpdm_operator for transposed solves and sensitivities.

subroutine transposed_one(self, z, b, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: z(:)
  real(dp), intent(in) :: b(:)
  integer, intent(out), optional :: status
  call expect('z', shape(z), [self%count])
  call finish(c_operator_solve_transposed(self%address, 1_i64, field(self, 'b', b), z), status)
end subroutine

subroutine transposed_many(self, z, b, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: z(:, :)
  real(dp), intent(in) :: b(:, :)
  integer, intent(out), optional :: status
  call expect('z', shape(z), [self%count, size(z, 2)])
  call finish(c_operator_solve_transposed(self%address, size(z, 2, i64), fields(self, 'b', size(z, 2), b), z), status)
end subroutine

subroutine sensitivity_1(self, name, u, slope, result, f, g, status)
  class(gpdm_operator), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: u(:), slope(:)
  real(dp), intent(inout) :: result(:)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  call sensitivity_of_shape(self, name, u, slope, shape(result), result, f, g, status)
end subroutine

subroutine sensitivity_2(self, name, u, slope, result, f, g, status)
  class(gpdm_operator), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: u(:), slope(:)
  real(dp), intent(inout) :: result(:, :)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  call sensitivity_of_shape(self, name, u, slope, shape(result), result, f, g, status)
end subroutine

subroutine sensitivity_3(self, name, u, slope, result, f, g, status)
  class(gpdm_operator), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: u(:), slope(:)
  real(dp), intent(inout) :: result(:, :, :)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  call sensitivity_of_shape(self, name, u, slope, shape(result), result, f, g, status)
end subroutine

! The result has the shape in which the coefficient is set at every point or cell.
subroutine sensitivity_of_shape(self, name, u, slope, extents, result, f, g, status)
  class(gpdm_operator), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: u(:), slope(:)
  integer, intent(in) :: extents(:)
  real(dp), intent(inout) :: result(*)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  integer(i64) :: items
  integer(i32) :: width
  integer :: needed(3), axes
  items = 0
  width = 0
  call finish(c_operator_get_sensitivity_size(self%address, to_c(name), items, width), status)
  if (width == 0) return
  needed = [self%n, self%n, int(items)]
  axes = merge(2, merge(3, 1, width > 1), name == 'drift')
  call expect('result', extents, needed(4 - axes:))
  call finish(c_operator_sensitivity(self%address, to_c(name), field(self, 'u', u), field(self, 'slope', slope), &
                                     field(self, 'f', f), field(self, 'g', g), result), status)
end subroutine
