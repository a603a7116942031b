/* Poisson's equation on a hemisphere whose points are dealt out to MPI ranks. It needs the hpc build:
 *
 *     mpicc ranks.c $(pkg-config --cflags --libs gpdm) -lm -o ranks && mpirun -n 4 ./ranks
 */

#include <gpdm_mpi.h>

#include "common.h"

int main(int argc, char **argv) {
    static double points[3 * COUNT], exact[COUNT], f[COUNT], u[COUNT];
    static int32_t tags[COUNT];
    int32_t provided, rank, ranks;

    /* gpdm runs worker threads, but calls MPI from the calling thread only. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    gpdm_context *context;
    check(gpdm_context_create_comm(MPI_COMM_WORLD, &context));
    check(gpdm_context_get_rank(context, &rank, &ranks));

    /* Any split will do: gpdm partitions the points itself, and hands each rank its own values back. */
    int count = 0;
    for (int i = rank; i < COUNT; i += ranks, count++) {
        tags[count] = hemisphere_point(i, &points[3 * count]);
        exact[count] = points[3 * count] * points[3 * count + 1];
        f[count] = -6 * exact[count];
    }
    gpdm_operator *op = laplacian(context, count, points, tags);
    check(gpdm_operator_solve(op, 1, f, exact, u));

    double error = 0;
    for (int i = 0; i < count; i++) error = fmax(error, fabs(u[i] - exact[i]));
    MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0) {
        print_warnings(op);
        printf("largest error %.2e on %d ranks\n", error, ranks);
    }

    gpdm_operator_destroy(op);
    gpdm_context_destroy(context);
    MPI_Finalize();
    return 0;
}
