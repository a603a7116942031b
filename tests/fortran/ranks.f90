include 'checks.f90'

program ranks
  use mpi_f08
  use checks
  implicit none
  type(gpdm_context) :: context
  integer :: provided, rank, number
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call context%create(MPI_COMM_WORLD%mpi_val)
  call context%get_rank(rank, number)
  call expect(number == 3, 'three ranks')
  call on_ranks(context)
  call context%destroy()
  call MPI_Finalize()
end program
