! The procedures of gpdm_operator. An absent f, g or s is zero.

subroutine assemble(self, problem, status)
  class(gpdm_operator), intent(inout) :: self
  type(gpdm_problem), intent(in) :: problem
  integer, intent(out), optional :: status
  type(c_ptr) :: made
  made = c_null_ptr
  call finish(c_operator_assemble(problem%address, made), status)
  call adopt(self, an_operator, made, problem%n, problem%count)
end subroutine

! Becomes the operator of a problem on the same cloud, as it is now. In a loop that beats assembling anew.
subroutine update(self, problem, status)
  class(gpdm_operator), intent(inout) :: self
  type(gpdm_problem), intent(in) :: problem
  integer, intent(out), optional :: status
  call finish(c_operator_update(self%address, problem%address), status)
end subroutine

! With from_guess, u holds a first guess on entry.
subroutine solve_one(self, u, f, g, from_guess, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:)
  real(dp), intent(in), optional :: f(:), g(:)
  logical, intent(in), optional :: from_guess
  integer, intent(out), optional :: status
  call expect('u', shape(u), [self%count])
  call solve_columns(self, [size(u), 1], u, field(self, 'f', f), field(self, 'g', g), from_guess, status)
end subroutine

subroutine solve_many(self, u, f, g, from_guess, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: u(:, :)
  real(dp), intent(in), optional :: f(:, :), g(:, :)
  logical, intent(in), optional :: from_guess
  integer, intent(out), optional :: status
  call expect('u', shape(u), [self%count, size(u, 2)])
  call solve_columns(self, shape(u), u, fields(self, 'f', size(u, 2), f), fields(self, 'g', size(u, 2), g), &
                     from_guess, status)
end subroutine

subroutine solve_columns(self, extents, u, f, g, from_guess, status)
  class(gpdm_operator), intent(inout) :: self
  integer, intent(in) :: extents(2)
  real(dp), intent(inout) :: u(extents(1), extents(2))
  real(dp), intent(in) :: f(*), g(*)
  logical, intent(in), optional :: from_guess
  integer, intent(out), optional :: status
  real(dp), allocatable :: guess(:, :)
  if (present(from_guess)) then
    if (from_guess) allocate (guess(extents(1), extents(2)), source=u)
  end if
  if (allocated(guess)) then
    call finish(c_operator_solve_from(self%address, int(extents(2), i64), f, g, guess, u), status)
  else
    call finish(c_operator_solve(self%address, int(extents(2), i64), f, g, u), status)
  end if
end subroutine

! Finds size(real_parts) eigenvalues. vectors(count, pairs) holds a complex pair as in LAPACK.
subroutine eigensolve(self, real_parts, imaginary_parts, vectors, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(inout) :: real_parts(:), imaginary_parts(:)
  real(dp), intent(inout), optional :: vectors(:, :)
  integer, intent(out), optional :: status
  real(dp), allocatable :: unwanted(:, :)
  integer(i32) :: pairs
  pairs = size(real_parts, 1, i32)
  call expect('imaginary_parts', shape(imaginary_parts), shape(real_parts))
  if (present(vectors)) then
    call expect('vectors', shape(vectors), [self%count, size(real_parts)])
    call finish(c_operator_eigensolve(self%address, pairs, real_parts, imaginary_parts, vectors), status)
  else
    allocate (unwanted(self%count, pairs))
    call finish(c_operator_eigensolve(self%address, pairs, real_parts, imaginary_parts, unwanted), status)
  end if
end subroutine

subroutine apply(self, u, result, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(in) :: u(:)
  real(dp), intent(inout) :: result(:)
  integer, intent(out), optional :: status
  call expect('result', shape(result), [self%count])
  call finish(c_operator_apply(self%address, field(self, 'u', u), result), status)
end subroutine

! The field whose integrals against the basis functions are `load`.
subroutine density(self, load, result, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(in) :: load(:)
  real(dp), intent(inout) :: result(:)
  integer, intent(out), optional :: status
  call expect('result', shape(result), [self%count])
  call finish(c_operator_density(self%address, field(self, 'load', load), result), status)
end subroutine

subroutine estimate_error(self, u, error, f, g, status)
  class(gpdm_operator), intent(inout) :: self
  real(dp), intent(in) :: u(:)
  real(dp), intent(inout) :: error(:)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  call expect('error', shape(error), [self%count])
  call finish(c_operator_estimate_error(self%address, field(self, 'f', f), field(self, 'g', g), field(self, 'u', u), &
                                        error), status)
end subroutine

! This rank's rows of A, with starts and global columns from 1.
subroutine get_csr(self, starts, columns, values, status)
  class(gpdm_operator), intent(in) :: self
  integer(i64), allocatable, intent(out) :: starts(:), columns(:)
  real(dp), allocatable, intent(out) :: values(:)
  integer, intent(out), optional :: status
  call export(self, c_operator_get_csr_size, c_operator_get_csr, starts, columns, values, status)
end subroutine

! The same for the mass matrix M.
subroutine get_mass_csr(self, starts, columns, values, status)
  class(gpdm_operator), intent(in) :: self
  integer(i64), allocatable, intent(out) :: starts(:), columns(:)
  real(dp), allocatable, intent(out) :: values(:)
  integer, intent(out), optional :: status
  call export(self, c_operator_get_mass_csr_size, c_operator_get_mass_csr, starts, columns, values, status)
end subroutine

subroutine export(self, get_size, get_matrix, starts, columns, values, status)
  class(gpdm_operator), intent(in) :: self
  procedure(c_operator_get_csr_size) :: get_size
  procedure(c_operator_get_csr) :: get_matrix
  integer(i64), allocatable, intent(out) :: starts(:), columns(:)
  real(dp), allocatable, intent(out) :: values(:)
  integer, intent(out), optional :: status
  integer(i64) :: rows, nonzeros
  integer(i32) :: code
  code = get_size(self%address, rows, nonzeros)
  if (code == GPDM_SUCCESS) then
    allocate (starts(rows + 1), columns(nonzeros), values(nonzeros))
    code = get_matrix(self%address, 1_i32, starts, columns, values)
  end if
  call finish(code, status)
end subroutine

! The global number, from 1, of this rank's first row, and the rows of all ranks together.
subroutine get_csr_range(self, first, total, status)
  class(gpdm_operator), intent(in) :: self
  integer(i64), intent(out) :: first, total
  integer, intent(out), optional :: status
  first = 0
  call finish(c_operator_get_csr_range(self%address, first, total), status)
  first = first + 1
end subroutine

subroutine build_rhs(self, rhs, f, g, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), allocatable, intent(out) :: rhs(:)
  real(dp), intent(in), optional :: f(:), g(:)
  integer, intent(out), optional :: status
  integer(i64) :: rows, nonzeros
  integer(i32) :: code
  code = c_operator_get_csr_size(self%address, rows, nonzeros)
  if (code == GPDM_SUCCESS) then
    allocate (rhs(rows))
    code = c_operator_build_rhs(self%address, field(self, 'f', f), field(self, 'g', g), rhs)
  end if
  call finish(code, status)
end subroutine

subroutine get_conormals(self, conormals, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), intent(inout) :: conormals(:, :)
  integer, intent(out), optional :: status
  call expect('conormals', shape(conormals), [self%n, self%count])
  call finish(c_operator_get_conormals(self%address, conormals), status)
end subroutine

subroutine get_ghosts(self, positions, status)
  class(gpdm_operator), intent(in) :: self
  real(dp), allocatable, intent(out) :: positions(:, :)
  integer, intent(out), optional :: status
  integer(i64) :: ghosts
  integer(i32) :: code
  code = c_operator_get_ghost_count(self%address, ghosts)
  if (code == GPDM_SUCCESS) then
    allocate (positions(self%n, ghosts))
    code = c_operator_get_ghosts(self%address, positions)
  end if
  call finish(code, status)
end subroutine

subroutine get_operator_report(self, json, status)
  class(gpdm_operator), intent(in) :: self
  character(:), allocatable, intent(out) :: json
  integer, intent(out), optional :: status
  type(c_ptr) :: text
  text = c_null_ptr
  call finish(c_operator_get_report(self%address, text), status)
  json = from_c(text)
end subroutine

! The warnings of the report, each ended by a newline; '' if there are none.
function warnings(self, status) result(lines)
  class(gpdm_operator), intent(in) :: self
  integer, intent(out), optional :: status
  character(:), allocatable :: lines
  type(c_ptr) :: text
  text = c_null_ptr
  call finish(c_operator_get_warnings(self%address, text), status)
  lines = from_c(text)
end function
