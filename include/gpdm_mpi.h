/* gpdm for MPI programs. The helper is inline, so that the library's ABI does not depend on the MPI_Comm type. */

#ifndef GPDM_MPI_H
#define GPDM_MPI_H

#include <mpi.h>

#include "gpdm.h"

/** As gpdm_context_create_mpi, for a C communicator. Collective. */
static inline int32_t gpdm_context_create_comm(MPI_Comm comm, gpdm_context **out) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    /* MPI_Comm_c2f aborts unless MPI is running; the library reports that as an error instead. */
    return gpdm_context_create_mpi(started && !ended ? (int32_t)MPI_Comm_c2f(comm) : 0, out);
}

#endif /* GPDM_MPI_H */
