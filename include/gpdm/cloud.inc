! The procedures of gpdm_context and gpdm_cloud.

! For one process, or on a duplicate of `comm`. With mpi_f08, pass comm%mpi_val.
subroutine create_context(self, comm, status)
  class(gpdm_context), intent(inout) :: self
  integer, intent(in), optional :: comm
  integer, intent(out), optional :: status
  type(c_ptr) :: made
  made = c_null_ptr
  if (present(comm)) then
    call finish(c_context_create_mpi(int(comm, i32), made), status)
  else
    call finish(c_context_create(made), status)
  end if
  call adopt(self, a_context, made, 0, 0)
end subroutine

! The rank counts from 0, as in MPI.
subroutine get_rank(self, rank, ranks, status)
  class(gpdm_context), intent(in) :: self
  integer, intent(out) :: rank, ranks
  integer, intent(out), optional :: status
  integer(i32) :: numbers(2)
  numbers = 0
  call finish(c_context_get_rank(self%address, numbers(1), numbers(2)), status)
  rank = numbers(1)
  ranks = numbers(2)
end subroutine

! The callback serves everything made from the context, until that is destroyed. Omit it to clear it.
subroutine set_progress(self, progress, status)
  class(gpdm_context), intent(inout) :: self
  procedure(gpdm_progress), optional :: progress
  integer, intent(out), optional :: status
  if (self%holds == empty .or. .not. present(progress)) then
    call finish(c_context_set_progress(self%address, c_null_funptr, c_null_ptr), status)
  else
    if (.not. associated(self%progress)) allocate (self%progress)
    self%progress%run => progress
    call finish(c_context_set_progress(self%address, c_funloc(relay_progress), c_loc(self%progress)), status)
  end if
end subroutine

integer(i32) function relay_progress(stage, fraction, data) bind(c, name='gpdm_fortran_relay_progress')
  type(c_ptr), value :: stage, data
  real(dp), value :: fraction
  type(callback), pointer :: progress
  call c_f_pointer(data, progress)
  relay_progress = merge(0_i32, 1_i32, progress%run(from_c(stage), fraction))
end function

! From points(n, count). Without a context, the cloud belongs to this process alone.
subroutine create_cloud(self, points, context, status)
  class(gpdm_cloud), intent(inout) :: self
  real(dp), intent(in) :: points(:, :)
  type(gpdm_context), intent(in), optional :: context
  integer, intent(out), optional :: status
  type(gpdm_context) :: own
  type(c_ptr) :: home, made
  if (present(context)) then
    home = context%address
  else
    call own%create()
    home = own%address
  end if
  made = c_null_ptr
  call finish(c_cloud_create(home, size(points, 2, i64), size(points, 1, i32), points, made), status)
  call adopt(self, a_cloud, made, size(points, 1), size(points, 2))
end subroutine

subroutine set_cloud_text(self, key, value, status)
  class(gpdm_cloud), intent(inout) :: self
  character(*), intent(in) :: key, value
  integer, intent(out), optional :: status
  call finish(c_cloud_set_option(self%address, to_c(key), to_c(value)), status)
end subroutine

subroutine set_cloud_integer(self, key, value, status)
  class(gpdm_cloud), intent(inout) :: self
  character(*), intent(in) :: key
  integer, intent(in) :: value
  integer, intent(out), optional :: status
  call self%set_cloud_text(key, decimal(value), status)
end subroutine

subroutine set_boundary(self, tags, status)
  class(gpdm_cloud), intent(inout) :: self
  integer, intent(in) :: tags(:)
  integer, intent(out), optional :: status
  integer(i32), allocatable :: copy(:)
  allocate (copy(size(tags)))
  copy(:) = int(tags, i32)
  call expect('tags', shape(tags), [self%count])
  call finish(c_cloud_set_boundary(self%address, copy), status)
end subroutine

subroutine detect_boundary(self, status)
  class(gpdm_cloud), intent(inout) :: self
  integer, intent(out), optional :: status
  call finish(c_cloud_detect_boundary(self%address), status)
end subroutine

subroutine number_boundary(self, parts, status)
  class(gpdm_cloud), intent(inout) :: self
  integer, intent(out) :: parts
  integer, intent(out), optional :: status
  integer(i32) :: found
  found = 0
  call finish(c_cloud_number_boundary(self%address, found), status)
  parts = found
end subroutine

subroutine get_boundary(self, tags, status)
  class(gpdm_cloud), intent(in) :: self
  integer, intent(out) :: tags(:)
  integer, intent(out), optional :: status
  integer(i32), allocatable :: found(:)
  allocate (found(size(tags)), source=0_i32)
  call expect('tags', shape(tags), [self%count])
  call finish(c_cloud_get_boundary(self%address, found), status)
  tags = found
end subroutine

! From indices(corners, cells), which count from 1.
subroutine set_cells_64(self, indices, status)
  class(gpdm_cloud), intent(inout) :: self
  integer(i64), intent(in) :: indices(:, :)
  integer, intent(out), optional :: status
  call finish(c_cloud_set_cells(self%address, size(indices, 2, i64), size(indices, 1, i32), indices, 1_i32), status)
end subroutine

subroutine set_cells_32(self, indices, status)
  class(gpdm_cloud), intent(inout) :: self
  integer(i32), intent(in) :: indices(:, :)
  integer, intent(out), optional :: status
  integer(i64), allocatable :: wide(:, :)
  call widen(indices, wide)
  call self%set_cells_64(wide, status)
end subroutine

! Tags the boundary by facets of the cells, as indices(corners, facets) from 1, in place of the tags of the points.
subroutine set_facets_64(self, indices, tags, status)
  class(gpdm_cloud), intent(inout) :: self
  integer(i64), intent(in) :: indices(:, :)
  integer, intent(in) :: tags(:)
  integer, intent(out), optional :: status
  integer(i32), allocatable :: copy(:)
  allocate (copy(size(tags)))
  copy(:) = int(tags, i32)
  call expect('tags', shape(tags), [size(indices, 2)])
  call finish(c_cloud_set_facets(self%address, size(indices, 2, i64), size(indices, 1, i32), indices, copy, 1_i32), &
              status)
end subroutine

subroutine set_facets_32(self, indices, tags, status)
  class(gpdm_cloud), intent(inout) :: self
  integer(i32), intent(in) :: indices(:, :)
  integer, intent(in) :: tags(:)
  integer, intent(out), optional :: status
  integer(i64), allocatable :: wide(:, :)
  call widen(indices, wide)
  call self%set_facets_64(wide, tags, status)
end subroutine

! This rank's cells, given or rebuilt, as indices(corners, cells) from 1.
subroutine get_cells(self, indices, status)
  class(gpdm_cloud), intent(in) :: self
  integer(i64), allocatable, intent(out) :: indices(:, :)
  integer, intent(out), optional :: status
  integer(i64) :: cells
  integer(i32) :: corners, code
  code = c_cloud_get_cells_size(self%address, cells, corners)
  if (code == GPDM_SUCCESS) then
    allocate (indices(corners, cells))
    code = c_cloud_get_cells(self%address, 1_i32, indices)
  end if
  call finish(code, status)
end subroutine

subroutine set_normals(self, normals, status)
  class(gpdm_cloud), intent(inout) :: self
  real(dp), intent(in) :: normals(:, :)
  integer, intent(out), optional :: status
  call expect('normals', shape(normals), [self%n, self%count])
  call finish(c_cloud_set_normals(self%address, normals), status)
end subroutine

subroutine set_conormals(self, conormals, status)
  class(gpdm_cloud), intent(inout) :: self
  real(dp), intent(in) :: conormals(:, :)
  integer, intent(out), optional :: status
  call expect('conormals', shape(conormals), [self%n, self%count])
  call finish(c_cloud_set_conormals(self%address, conormals), status)
end subroutine

subroutine get_weights(self, weights, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: weights(:)
  integer, intent(out), optional :: status
  call expect('weights', shape(weights), [self%count])
  call finish(c_cloud_get_weights(self%address, weights), status)
end subroutine

subroutine get_boundary_weights(self, weights, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: weights(:)
  integer, intent(out), optional :: status
  call expect('weights', shape(weights), [self%count])
  call finish(c_cloud_get_boundary_weights(self%address, weights), status)
end subroutine

subroutine gradient_one(self, u, vectors, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(in) :: u(:)
  real(dp), intent(inout) :: vectors(:, :)
  integer, intent(out), optional :: status
  call expect('vectors', shape(vectors), [self%n, self%count])
  call finish(c_cloud_gradient(self%address, field(self, 'u', u), vectors), status)
end subroutine

subroutine normal_derivative(self, u, derivative, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(in) :: u(:)
  real(dp), intent(inout) :: derivative(:)
  integer, intent(out), optional :: status
  call expect('derivative', shape(derivative), [self%count])
  call finish(c_cloud_normal_derivative(self%address, field(self, 'u', u), derivative), status)
end subroutine

subroutine interpolate_one(self, u, targets, values, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(in) :: u(:), targets(:, :)
  real(dp), intent(inout) :: values(:)
  integer, intent(out), optional :: status
  call expect('targets', shape(targets), [self%n, size(targets, 2)])
  call expect('values', shape(values), [size(targets, 2)])
  call finish(c_cloud_interpolate(self%address, 1_i64, field(self, 'u', u), size(values, 1, i64), targets, values), &
              status)
end subroutine

subroutine interpolate_many(self, u, targets, values, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(in) :: u(:, :), targets(:, :)
  real(dp), intent(inout) :: values(:, :)
  integer, intent(out), optional :: status
  call expect('u', shape(u), [self%count, size(u, 2)])
  call expect('targets', shape(targets), [self%n, size(targets, 2)])
  call expect('values', shape(values), [size(targets, 2), size(u, 2)])
  call finish(c_cloud_interpolate(self%address, size(u, 2, i64), u, size(values, 1, i64), targets, values), status)
end subroutine

subroutine get_cloud_report(self, json, status)
  class(gpdm_cloud), intent(in) :: self
  character(:), allocatable, intent(out) :: json
  integer, intent(out), optional :: status
  type(c_ptr) :: text
  text = c_null_ptr
  call finish(c_cloud_get_report(self%address, text), status)
  json = from_c(text)
end subroutine
