include 'checks.f90'

! With the argument "fail" or "copy", it makes a mistake that must stop it.
program one_process
  use checks
  implicit none
  character(4) :: mistake
  call get_command_argument(1, mistake)
  ! Variables of the main program are never finalised, but those of a block are.
  block
    type(gpdm_context) :: context, copy
    call context%create()
    if (mistake == 'fail') call context%create(comm=0)
    if (mistake == 'copy') copy = context
    call on_ranks(context)
    call alone()
  end block
end program
