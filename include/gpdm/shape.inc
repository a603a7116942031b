! The procedures of gpdm_cloud that give its shape, and calculus with vectors.

subroutine get_dimension(self, dimension, status)
  class(gpdm_cloud), intent(in) :: self
  integer, intent(out) :: dimension
  integer, intent(out), optional :: status
  integer(i32) :: found
  found = 0
  call finish(c_cloud_get_dimension(self%address, found), status)
  dimension = found
end subroutine

subroutine distance_32(self, sources, distance, status)
  class(gpdm_cloud), intent(in) :: self
  integer(i32), intent(in) :: sources(:)
  real(dp), intent(inout) :: distance(:)
  integer, intent(out), optional :: status
  integer(i64), allocatable :: wide(:)
  allocate (wide(size(sources)))
  wide(:) = sources
  call distance_64(self, wide, distance, status)
end subroutine

! The geodesic distance from the nearest of the points with these numbers.
subroutine distance_64(self, sources, distance, status)
  class(gpdm_cloud), intent(in) :: self
  integer(i64), intent(in) :: sources(:)
  real(dp), intent(inout) :: distance(:)
  integer, intent(out), optional :: status
  call expect('distance', shape(distance), [self%count])
  call finish(c_cloud_distance(self%address, size(sources, 1, i64), sources, 1_i32, distance), status)
end subroutine

! From the boundary with a tag, or else from all of it.
subroutine boundary_distance(self, distance, tag, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: distance(:)
  integer, intent(in), optional :: tag
  integer, intent(out), optional :: status
  integer(i32) :: wanted
  wanted = 0
  if (present(tag)) wanted = int(tag, i32)
  call expect('distance', shape(distance), [self%count])
  call finish(c_cloud_boundary_distance(self%address, wanted, distance), status)
end subroutine

subroutine gradient_many(self, u, vectors, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(in) :: u(:, :)
  real(dp), intent(inout) :: vectors(:, :, :)
  integer, intent(out), optional :: status
  call expect('u', shape(u), [self%count, size(u, 2)])
  call expect('vectors', shape(vectors), [self%n, self%count, size(u, 2)])
  call finish(c_cloud_gradient_columns(self%address, size(u, 2, i64), u, vectors), status)
end subroutine

subroutine divergence(self, vectors, result, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(in) :: vectors(:, :)
  real(dp), intent(inout) :: result(:)
  integer, intent(out), optional :: status
  call expect('vectors', shape(vectors), [self%n, self%count])
  call expect('result', shape(result), [self%count])
  call finish(c_cloud_divergence(self%address, vectors, result), status)
end subroutine

subroutine get_frames(self, frames, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: frames(:, :, :)
  integer, intent(out), optional :: status
  integer :: dimension
  call self%get_dimension(dimension, status)
  if (dimension == 0) return
  call expect('frames', shape(frames), [self%n, dimension, self%count])
  call finish(c_cloud_get_frames(self%address, frames), status)
end subroutine

subroutine get_normals(self, normals, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: normals(:, :)
  integer, intent(out), optional :: status
  call expect('normals', shape(normals), [self%n, self%count])
  call finish(c_cloud_get_normals(self%address, normals), status)
end subroutine

subroutine get_mean_curvature(self, curvature, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: curvature(:)
  integer, intent(out), optional :: status
  call expect('curvature', shape(curvature), [self%count])
  call finish(c_cloud_get_mean_curvature(self%address, curvature), status)
end subroutine

subroutine get_gaussian_curvature(self, curvature, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: curvature(:)
  integer, intent(out), optional :: status
  call expect('curvature', shape(curvature), [self%count])
  call finish(c_cloud_get_gaussian_curvature(self%address, curvature), status)
end subroutine

subroutine get_sampling_density(self, density, status)
  class(gpdm_cloud), intent(in) :: self
  real(dp), intent(inout) :: density(:)
  integer, intent(out), optional :: status
  call expect('density', shape(density), [self%count])
  call finish(c_cloud_get_sampling_density(self%address, density), status)
end subroutine
