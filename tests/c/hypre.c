/* A host that uses hypre itself keeps its error flag, and may finalize hypre between gpdm's calls. */

#include <HYPRE_parcsr_ls.h>
#include <gpdm_mpi.h>

#include "check.h"

enum { SIDE = 40, COUNT = SIDE * SIDE };

/* u = xy is harmonic. The first rank passes all the points. */
static void solve_by_boomeramg(int rank) {
    static double points[2 * COUNT], exact[COUNT], u[COUNT];
    const int count = rank == 0 ? COUNT : 0;
    for (int i = 0; i < count; i++) {
        points[2 * i] = i % SIDE / (SIDE - 1.0), points[2 * i + 1] = i / SIDE / (SIDE - 1.0);
        exact[i] = points[2 * i] * points[2 * i + 1];
    }
    Arc square;
    const char *report;
    OK(gpdm_context_create_comm(MPI_COMM_WORLD, &square.context));
    OK(gpdm_cloud_create(square.context, count, 2, points, &square.cloud));
    OK(gpdm_problem_create(square.cloud, &square.problem));
    OK(gpdm_problem_set_condition(square.problem, 1, 0, 1));
    OK(gpdm_operator_assemble(square.problem, &square.op));
    OK(gpdm_operator_solve(square.op, 1, NULL, exact, u));
    OK(gpdm_operator_get_report(square.op, &report));
    EXPECT(gap(count, u, 1, exact) < 1e-6 && strstr(report, "cg+boomeramg") && !strstr(report, "solver_changed"));
    close_arc(&square);
}

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    solve_by_boomeramg(rank);

    HYPRE_Init();
    HYPRE_BoomerAMGSetTol(NULL, 0);
    const int flag = HYPRE_GetError();
    solve_by_boomeramg(rank);
    EXPECT(flag != 0 && HYPRE_GetError() == flag);

    HYPRE_ClearAllErrors();
    HYPRE_Finalize();
    solve_by_boomeramg(rank);
    MPI_Finalize();
    return 0;
}
