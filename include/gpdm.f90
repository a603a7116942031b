! gpdm for Fortran 2008. Compile this file with your own, and link with -lgpdm. docs/fortran.md describes it.
!
! Arrays have the points on their last axis, or on their first if they hold several columns, and indices count
! from 1. Every subroutine that can fail takes an optional `status`; without it, a failure stops the program.
module gpdm
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: gpdm_version, gpdm_last_error, gpdm_progress, gpdm_reactions, gpdm_nonlinearity

  include 'gpdm/declarations.inc'

  integer, parameter :: dp = c_double, i32 = c_int32_t, i64 = c_int64_t

  abstract interface
    ! Is told the current stage and the fraction of it that is done. Returns .false. to cancel.
    logical function gpdm_progress(stage, fraction)
      import :: dp
      character(*), intent(in) :: stage
      real(dp), intent(in) :: fraction
    end function

    ! Sets rates(count, fields) and the boundary data g(count, fields), which start as zeros. Returns .false. to cancel.
    logical function gpdm_reactions(time, u, rates, g)
      import :: dp
      real(dp), intent(in) :: time, u(:, :)
      real(dp), intent(inout) :: rates(:, :), g(:, :)
    end function

    ! Sets what depends on u. f and g start as zeros, and kappa as the operator's. Returns .false. to cancel.
    logical function gpdm_nonlinearity(u, f, g, kappa)
      import :: dp
      real(dp), intent(in) :: u(:)
      real(dp), intent(inout) :: f(:), g(:), kappa(:)
    end function
  end interface

  ! C can hold the address of this, but not of a Fortran procedure.
  type :: callback
    procedure(gpdm_progress), pointer, nopass :: run => null()
  end type

  ! The same for a function of u, with the shape of u.
  type :: terms
    procedure(gpdm_reactions), pointer, nopass :: reactions => null()
    procedure(gpdm_nonlinearity), pointer, nopass :: nonlinearity => null()
    integer :: extents(2) = 0
  end type

  enum, bind(c)
    enumerator :: empty, a_context, a_cloud, a_problem, an_operator
  end enum

  ! Owns a C handle, and frees it when it goes out of scope or is made again.
  type :: handle
    private
    type(c_ptr) :: address = c_null_ptr
    integer :: holds = empty
    ! The shape of this rank's points.
    integer :: n = 0, count = 0
    type(callback), pointer :: progress => null()
  contains
    procedure :: destroy
    procedure, private :: refuse_copy
    generic :: assignment(=) => refuse_copy
    final :: finalize
  end type

  type, public, extends(handle) :: gpdm_context
  contains
    procedure :: create => create_context
    procedure :: get_rank, set_progress
  end type

  type, public, extends(handle) :: gpdm_cloud
  contains
    procedure :: create => create_cloud
    procedure :: get_report => get_cloud_report
    procedure :: set_boundary, detect_boundary, number_boundary, get_boundary, get_cells
    procedure :: set_normals, set_conormals
    procedure :: get_weights, get_boundary_weights, normal_derivative, divergence, boundary_distance
    procedure :: get_dimension, get_frames, get_normals, get_mean_curvature, get_gaussian_curvature, get_sampling_density
    procedure, private :: gradient_one, gradient_many, distance_32, distance_64
    procedure, private :: set_cloud_text, set_cloud_integer, set_cells_32, set_cells_64
    procedure, private :: set_facets_32, set_facets_64, interpolate_one, interpolate_many
    generic :: set_option => set_cloud_text, set_cloud_integer
    generic :: set_cells => set_cells_32, set_cells_64
    generic :: set_facets => set_facets_32, set_facets_64
    generic :: gradient => gradient_one, gradient_many
    generic :: distance => distance_32, distance_64
    generic :: interpolate => interpolate_one, interpolate_many
  end type

  type, public, extends(handle) :: gpdm_problem
  contains
    procedure :: create => create_problem
    procedure :: set_condition
    procedure, private :: set_text, set_integer, set_real, set_rank_0, set_rank_1, set_rank_2, set_rank_3
    procedure, private :: by_cell_0, by_cell_1, by_cell_2, by_cell_3, set_periodic_32, set_periodic_64
    generic :: set_option => set_text, set_integer, set_real
    generic :: set_coefficient => set_rank_0, set_rank_1, set_rank_2, set_rank_3
    generic :: set_cell_coefficient => by_cell_0, by_cell_1, by_cell_2, by_cell_3
    generic :: set_periodic => set_periodic_32, set_periodic_64
  end type

  type, public, extends(handle) :: gpdm_operator
  contains
    procedure :: assemble, update, eigensolve, apply, density, estimate_error
    procedure :: wave_step, react, solve_nonlinear
    procedure :: flux, nodal_flux, flux_vector, integrate, point_load, get_gradient_csr, get_interpolation_csr
    procedure :: get_csr, get_mass_csr, get_csr_range, build_rhs, get_conormals, get_ghosts, warnings
    procedure :: get_report => get_operator_report
    procedure, private :: solve_one, solve_many, step_one, step_many, transposed_one, transposed_many
    procedure, private :: sensitivity_1, sensitivity_2, sensitivity_3
    generic :: solve => solve_one, solve_many
    generic :: step => step_one, step_many
    generic :: solve_transposed => transposed_one, transposed_many
    generic :: sensitivity => sensitivity_1, sensitivity_2, sensitivity_3
  end type

contains

  function gpdm_version() result(version)
    character(:), allocatable :: version
    version = from_c(c_version())
  end function

  ! The message of the latest call that failed on this thread.
  function gpdm_last_error() result(message)
    character(:), allocatable :: message
    message = from_c(c_last_error())
  end function

  subroutine destroy(self)
    class(handle), intent(inout) :: self
    ! The context's clouds may outlive it, so they must not keep the address of its callback.
    if (associated(self%progress)) then
      call finish(c_context_set_progress(self%address, c_null_funptr, c_null_ptr))
      deallocate (self%progress)
    end if
    select case (self%holds)
    case (a_context); call c_context_destroy(self%address)
    case (a_cloud); call c_cloud_destroy(self%address)
    case (a_problem); call c_problem_destroy(self%address)
    case (an_operator); call c_operator_destroy(self%address)
    end select
    self%address = c_null_ptr
    self%holds = empty
  end subroutine

  impure elemental subroutine finalize(self)
    type(handle), intent(inout) :: self
    call self%destroy()
  end subroutine

  ! Two owners would free the handle twice.
  impure elemental subroutine refuse_copy(self, other)
    class(handle), intent(inout) :: self
    class(handle), intent(in) :: other
    if (other%holds /= empty) error stop 'gpdm: a handle cannot be copied; use a pointer or move_alloc'
    call self%destroy()
  end subroutine

  ! Takes over the handle that a C constructor made. If that failed, `self` stays as it was.
  subroutine adopt(self, holds, address, n, count)
    class(handle), intent(inout) :: self
    integer(kind(empty)), intent(in) :: holds
    integer, intent(in) :: n, count
    type(c_ptr), intent(in) :: address
    if (.not. c_associated(address)) return
    call self%destroy()
    self%address = address
    self%holds = holds
    self%n = n
    self%count = count
  end subroutine

  subroutine finish(code, status)
    integer(i32), intent(in) :: code
    integer, intent(out), optional :: status
    if (present(status)) then
      status = code
    else if (code /= GPDM_SUCCESS) then
      write (error_unit, '(2a)') 'gpdm: ', gpdm_last_error()
      flush (error_unit)
      error stop 1
    end if
  end subroutine

  ! Makes the next C call fail, on all ranks and before it touches an array, unless the shapes are equal.
  subroutine expect(name, given, needed)
    character(*), intent(in) :: name
    integer, intent(in) :: given(:), needed(:)
    character(80) :: given_text, needed_text
    if (size(given) == size(needed)) then
      if (all(given == needed)) return
    end if
    write (given_text, '(*(i0, :, ", "))') given
    write (needed_text, '(*(i0, :, ", "))') needed
    call c_fail_next_call(to_c(name//' has shape ('//trim(given_text)//'), but needs ('//trim(needed_text)//')'))
  end subroutine

  ! A checked copy of one value a point, or zeros if it is absent.
  function field(self, name, values) result(copy)
    class(handle), intent(in) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), optional :: values(:)
    real(dp), allocatable :: copy(:)
    if (present(values)) then
      call expect(name, shape(values), [self%count])
      allocate (copy(size(values)), source=values)
    else
      allocate (copy(self%count), source=0.0_dp)
    end if
  end function

  ! As `field`, for several columns.
  function fields(self, name, columns, values) result(copy)
    class(handle), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: columns
    real(dp), intent(in), optional :: values(:, :)
    real(dp), allocatable :: copy(:, :)
    if (present(values)) then
      call expect(name, shape(values), [self%count, columns])
      allocate (copy(size(values, 1), size(values, 2)), source=values)
    else
      allocate (copy(self%count, columns), source=0.0_dp)
    end if
  end function

  ! Some compilers would put int(indices, i64) on the stack, which a large mesh overflows.
  pure subroutine widen(indices, wide)
    integer(i32), intent(in) :: indices(:, :)
    integer(i64), allocatable, intent(out) :: wide(:, :)
    allocate (wide(size(indices, 1), size(indices, 2)))
    wide(:, :) = indices
  end subroutine

  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text)//c_null_char
  end function

  ! A null address gives ''.
  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: length
    text = ''
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [huge(length)])
    length = 0
    do while (letters(length + 1) /= c_null_char)
      length = length + 1
    end do
    text = transfer(letters(:length), repeat(' ', length))
  end function

  pure function decimal(number) result(text)
    integer, intent(in) :: number
    character(24) :: text
    write (text, '(i0)') number
  end function

  include 'gpdm/cloud.inc'
  include 'gpdm/shape.inc'
  include 'gpdm/problem.inc'
  include 'gpdm/operator.inc'
  include 'gpdm/coupling.inc'
  include 'gpdm/dynamics.inc'
  include 'gpdm/adjoint.inc'

end module
