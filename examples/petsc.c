/* Hands gpdm's matrix to PETSc, solves it there, and compares with gpdm's own answer. PETSc's options, such as
 * -ksp_monitor, apply. More than one rank needs the hpc build.
 *
 *     mpicc petsc.c $(pkg-config --cflags --libs gpdm PETSc) -lm -o petsc && ./petsc
 */

#include <gpdm_mpi.h>
#include <petscksp.h>

#include "common.h"

/* This rank's rows of gpdm's matrix, as a PETSc matrix. */
static PetscErrorCode export_matrix(const gpdm_operator *op, Mat *matrix) {
    int64_t rows, nonzeros, *starts, *columns;
    PetscInt *petsc_starts, *petsc_columns;
    double *values;
    PetscFunctionBeginUser;
    check(gpdm_operator_get_csr_size(op, &rows, &nonzeros));
    PetscCall(PetscMalloc3(rows + 1, &starts, nonzeros, &columns, nonzeros, &values));
    check(gpdm_operator_get_csr(op, 0, starts, columns, values));

    /* PetscInt may have 32 bits. */
    PetscCall(PetscMalloc2(rows + 1, &petsc_starts, nonzeros, &petsc_columns));
    for (int64_t i = 0; i <= rows; i++) PetscCall(PetscIntCast(starts[i], &petsc_starts[i]));
    for (int64_t i = 0; i < nonzeros; i++) PetscCall(PetscIntCast(columns[i], &petsc_columns[i]));
    PetscCall(MatCreateMPIAIJWithArrays(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, petsc_starts,
                                        petsc_columns, values, matrix));
    PetscCall(PetscFree2(petsc_starts, petsc_columns));
    PetscCall(PetscFree3(starts, columns, values));
    PetscFunctionReturn(0);
}

/* Solves the exported system, and keeps the first `count` unknowns, which are this rank's points. */
static PetscErrorCode solve_in_petsc(const gpdm_operator *op, int count, const double *f, const double *g, double *u) {
    Mat matrix;
    Vec x, rhs;
    KSP solver;
    double *values;
    PetscFunctionBeginUser;
    PetscCall(export_matrix(op, &matrix));
    PetscCall(MatCreateVecs(matrix, &x, &rhs));
    PetscCall(VecGetArray(rhs, &values));
    check(gpdm_operator_build_rhs(op, f, g, values));
    PetscCall(VecRestoreArray(rhs, &values));

    PetscCall(KSPCreate(PETSC_COMM_WORLD, &solver));
    PetscCall(KSPSetOperators(solver, matrix, matrix));
    PetscCall(KSPSetTolerances(solver, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(KSPSetErrorIfNotConverged(solver, PETSC_TRUE));
    PetscCall(KSPSetFromOptions(solver));
    PetscCall(KSPSolve(solver, rhs, x));

    PetscCall(VecGetArray(x, &values));
    PetscCall(PetscArraycpy(u, values, count));
    PetscCall(VecRestoreArray(x, &values));
    PetscCall(KSPDestroy(&solver));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&rhs));
    PetscCall(MatDestroy(&matrix));
    PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
    static double points[3 * COUNT], exact[COUNT], f[COUNT], from_gpdm[COUNT], from_petsc[COUNT];
    static int32_t tags[COUNT];
    int rank, ranks, count = 0;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    for (int i = rank * COUNT / ranks; i < (rank + 1) * COUNT / ranks; i++, count++) {
        tags[count] = hemisphere_point(i, &points[3 * count]);
        exact[count] = points[3 * count] * points[3 * count + 1];
        f[count] = -6 * exact[count];
    }

    gpdm_context *context;
    check(ranks > 1 ? gpdm_context_create_comm(PETSC_COMM_WORLD, &context) : gpdm_context_create(&context));
    gpdm_operator *op = laplacian(context, count, points, tags);
    check(gpdm_operator_solve(op, 1, f, exact, from_gpdm));
    PetscCall(solve_in_petsc(op, count, f, exact, from_petsc));

    double largest[2] = {0, 0};
    for (int i = 0; i < count; i++) {
        largest[0] = fmax(largest[0], fabs(from_petsc[i] - exact[i]));
        largest[1] = fmax(largest[1], fabs(from_petsc[i] - from_gpdm[i]));
    }
    MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
    if (rank == 0) {
        print_warnings(op);
        printf("largest error %.2e, largest difference from gpdm's solution %.2e\n", largest[0], largest[1]);
    }

    gpdm_operator_destroy(op);
    gpdm_context_destroy(context);
    return PetscFinalize();
}
