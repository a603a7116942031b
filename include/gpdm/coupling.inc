! The procedures of gpdm_operator that give a host fluxes and integrals, and couple its own mesh to the cloud.

! The heat that enters through a tag, or for 0 through the whole boundary, where u is the solution for f and g.
subroutine flux(self, tag, u, total, f, g, status)
  class(gpdm_operator), intent(in) :: self
  integer, intent(in) :: tag
  real(dp), intent(in) :: u(:)
  real(dp), intent(out) :: total
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  real(dp) :: found(1)
  found = 0
  call finish(c_operator_flux(self%address, int(tag, i32), field(self, 'u', u), field(self, 'f', f), &
                              field(self, 'g', g), found), status)
  total = found(1)
end subroutine

! Each point's part of `flux`.
subroutine nodal_flux(self, tag, u, parts, f, g, status)
  class(gpdm_operator), intent(in) :: self
  integer, intent(in) :: tag
  real(dp), intent(in) :: u(:)
  real(dp), intent(inout) :: parts(:)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  call expect('parts', shape(parts), [self%count])
  call finish(c_operator_nodal_flux(self%address, int(tag, i32), field(self, 'u', u), field(self, 'f', f), &
                                    field(self, 'g', g), parts), status)
end subroutine

! kappa grad u, or K grad u. Heat flows against it.
subroutine flux_vector(self, u, vectors, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), intent(in) :: u(:)
  real(dp), intent(inout) :: vectors(:, :)
  integer, intent(out), optional :: status
  call expect('vectors', shape(vectors), [self%n, self%count])
  call finish(c_operator_flux_vector(self%address, field(self, 'u', u), vectors), status)
end subroutine

! Over the manifold, or over the boundary with a tag.
subroutine integrate(self, values, integral, tag, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), intent(in) :: values(:)
  real(dp), intent(out) :: integral
  integer, intent(in), optional :: tag
  integer, intent(out), optional :: status
  real(dp) :: found(1)
  integer(i32) :: part
  found = 0
  part = 0
  if (present(tag)) part = int(tag, i32)
  call finish(c_operator_integrate(self%address, part, field(self, 'values', values), found), status)
  integral = found(1)
end subroutine

! The load, for `density`, of sources at any places(n, sources) on the manifold.
subroutine point_load(self, places, strengths, load, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), intent(in) :: places(:, :), strengths(:)
  real(dp), intent(inout) :: load(:)
  integer, intent(out), optional :: status
  call expect('places', shape(places), [self%n, size(places, 2)])
  call expect('strengths', shape(strengths), [size(places, 2)])
  call expect('load', shape(load), [self%count])
  call finish(c_operator_point_load(self%address, size(places, 2, i64), places, strengths, load), status)
end subroutine

! The matrix that takes a field at all ranks to its gradient(n, count) on this one, with starts and columns from 1.
subroutine get_gradient_csr(self, starts, columns, values, status)
  class(gpdm_operator), intent(in) :: self
  integer(i64), allocatable, intent(out) :: starts(:), columns(:)
  real(dp), allocatable, intent(out) :: values(:)
  integer, intent(out), optional :: status
  integer(i64) :: width, nonzeros
  integer(i32) :: code
  code = c_operator_get_gradient_csr_size(self%address, width, nonzeros)
  if (code == GPDM_SUCCESS) then
    allocate (starts(int(self%n, i64) * self%count + 1), columns(nonzeros), values(nonzeros))
    code = c_operator_get_gradient_csr(self%address, 1_i32, starts, columns, values)
  end if
  call finish(code, status)
end subroutine

! The same for the matrix that takes it to its values at targets(n, :) on the manifold.
subroutine get_interpolation_csr(self, targets, starts, columns, values, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), intent(in) :: targets(:, :)
  integer(i64), allocatable, intent(out) :: starts(:), columns(:)
  real(dp), allocatable, intent(out) :: values(:)
  integer, intent(out), optional :: status
  integer(i64) :: rows, width, nonzeros
  integer(i32) :: code
  rows = size(targets, 2, i64)
  call expect('targets', shape(targets), [self%n, size(targets, 2)])
  code = c_operator_get_interpolation_csr_size(self%address, rows, targets, width, nonzeros)
  if (code == GPDM_SUCCESS) then
    allocate (starts(rows + 1), columns(nonzeros), values(nonzeros))
    code = c_operator_get_interpolation_csr(self%address, rows, targets, 1_i32, starts, columns, values)
  end if
  call finish(code, status)
end subroutine
