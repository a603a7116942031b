! The procedures of gpdm_operator for time and for nonlinear problems. An absent s or g is zero.

! Advances u by dt. The source s and the data g are constant over the step, unless given an end. With a problem, the
! coefficients change to its own during the step, and the operator is updated to it.
subroutine step_one(self, u, dt, s, g, s_end, g_end, status, problem)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:)
  real(dp), intent(in) :: dt
  real(dp), intent(in), optional :: s(:), g(:), s_end(:), g_end(:)
  integer, intent(out), optional :: status
  type(gpdm_problem), intent(in), optional :: problem
  call expect('u', shape(u), [self%count])
  if (present(problem)) then
    call finish(c_operator_step_columns(self%address, ending(problem), 1_i64, dt, field(self, 's', s), &
                                        at_end(self, 's', s, s_end), field(self, 'g', g), at_end(self, 'g', g, g_end), &
                                        u), status)
  else
    call finish(c_operator_step(self%address, dt, field(self, 's', s), at_end(self, 's', s, s_end), &
                                field(self, 'g', g), at_end(self, 'g', g, g_end), u), status)
  end if
end subroutine

subroutine step_many(self, u, dt, s, g, s_end, g_end, status, problem)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:, :)
  real(dp), intent(in) :: dt
  real(dp), intent(in), optional :: s(:, :), g(:, :), s_end(:, :), g_end(:, :)
  integer, intent(out), optional :: status
  type(gpdm_problem), intent(in), optional :: problem
  integer :: columns
  columns = size(u, 2)
  call expect('u', shape(u), [self%count, columns])
  call finish(c_operator_step_columns(self%address, ending(problem), int(columns, i64), dt, &
                                      fields(self, 's', columns, s), all_at_end(self, 's', columns, s, s_end), &
                                      fields(self, 'g', columns, g), all_at_end(self, 'g', columns, g, g_end), u), status)
end subroutine

! A null address means that there is no problem, so one that was never made is refused here.
function ending(problem) result(address)
  type(gpdm_problem), intent(in), optional :: problem
  type(c_ptr) :: address
  address = c_null_ptr
  if (.not. present(problem)) return
  address = problem%address
  if (.not. c_associated(address)) call c_fail_next_call(to_c('the problem is empty'))
end function

function at_end(self, name, first, last) result(values)
  class(gpdm_operator), intent(in) :: self
  character(*), intent(in) :: name
  real(dp), intent(in), optional :: first(:), last(:)
  real(dp), allocatable :: values(:)
  if (present(last)) then
    values = field(self, name//'_end', last)
  else
    values = field(self, name, first)
  end if
end function

function all_at_end(self, name, columns, first, last) result(values)
  class(gpdm_operator), intent(in) :: self
  character(*), intent(in) :: name
  integer, intent(in) :: columns
  real(dp), intent(in), optional :: first(:, :), last(:, :)
  real(dp), allocatable :: values(:, :)
  if (present(last)) then
    values = fields(self, name//'_end', columns, last)
  else
    values = fields(self, name, columns, first)
  end if
end function

! Advances u and its rate v by dt under the wave equation. The data are as for step.
subroutine wave_step(self, u, v, dt, s, g, s_end, g_end, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:), v(:)
  real(dp), intent(in) :: dt
  real(dp), intent(in), optional :: s(:), g(:), s_end(:), g_end(:)
  integer, intent(out), optional :: status
  call expect('u', shape(u), [self%count])
  call expect('v', shape(v), [self%count])
  call finish(c_operator_wave_step(self%address, dt, field(self, 's', s), at_end(self, 's', s, s_end), &
                                   field(self, 'g', g), at_end(self, 'g', g, g_end), u, v), status)
end subroutine

! Takes u(count, fields) from the time start (0) to until, with one diffusivity a field. The tolerance is 1e-4.
subroutine react(self, u, reactions, diffusivities, until, start, tolerance, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:, :)
  procedure(gpdm_reactions) :: reactions
  real(dp), intent(in) :: diffusivities(:), until
  real(dp), intent(in), optional :: start, tolerance
  integer, intent(out), optional :: status
  type(terms), target :: held
  real(dp) :: settings(2)
  settings = [0.0_dp, 1e-4_dp]
  if (present(start)) settings(1) = start
  if (present(tolerance)) settings(2) = tolerance
  held%reactions => reactions
  held%extents = shape(u)
  call expect('u', shape(u), [self%count, size(diffusivities)])
  call finish(c_operator_react(self%address, size(diffusivities, 1, i32), diffusivities, c_funloc(relay_reactions), &
                               c_loc(held), settings(1), until, settings(2), u), status)
end subroutine

integer(i32) function relay_reactions(time, u, rates, g, data) bind(c, name='gpdm_fortran_relay_reactions')
  real(dp), value :: time
  type(c_ptr), value :: u, rates, g, data
  type(terms), pointer :: held
  real(dp), pointer :: own_u(:, :), own_rates(:, :), own_g(:, :)
  call c_f_pointer(data, held)
  call c_f_pointer(u, own_u, held%extents)
  call c_f_pointer(rates, own_rates, held%extents)
  call c_f_pointer(g, own_g, held%extents)
  relay_reactions = merge(0_i32, 1_i32, held%reactions(time, own_u, own_rates, own_g))
end function

! Solves L u = f by damped Newton, where f, g or kappa depends on u. u holds a guess on entry.
subroutine solve_nonlinear(self, u, nonlinearity, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:)
  procedure(gpdm_nonlinearity) :: nonlinearity
  integer, intent(out), optional :: status
  type(terms), target :: held
  held%nonlinearity => nonlinearity
  held%extents(1) = size(u)
  call expect('u', shape(u), [self%count])
  call finish(c_operator_solve_nonlinear(self%address, c_funloc(relay_nonlinearity), c_loc(held), u), status)
end subroutine

integer(i32) function relay_nonlinearity(u, f, g, kappa, data) bind(c, name='gpdm_fortran_relay_nonlinearity')
  type(c_ptr), value :: u, f, g, kappa, data
  type(terms), pointer :: held
  real(dp), pointer :: own_u(:), own_f(:), own_g(:), own_kappa(:)
  call c_f_pointer(data, held)
  call c_f_pointer(u, own_u, held%extents(:1))
  call c_f_pointer(f, own_f, held%extents(:1))
  call c_f_pointer(g, own_g, held%extents(:1))
  call c_f_pointer(kappa, own_kappa, held%extents(:1))
  relay_nonlinearity = merge(0_i32, 1_i32, held%nonlinearity(own_u, own_f, own_g, own_kappa))
end function
