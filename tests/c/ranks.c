/* Across three ranks, one of them with no points: one rank's bad argument fails on all and hangs nobody. */

#include <gpdm_mpi.h>

#include "check.h"

static int rank;

/* Rank 1 passes NULL. */
static void *lost(const void *pointer) { return rank == 1 ? NULL : (void *)pointer; }

static int32_t cancel_on_rank_1(const char *stage, double fraction, void *data) {
    (void)stage, (void)fraction, (void)data;
    return rank == 1;
}

#define ALL_FAIL(call) FAILS(call, ARGUMENT, "rank 1: ")

static void cloud_calls(Arc *arc, int first, int count) {
    double out[2 * N];
    int32_t ints[N];
    const char *text;
    const double *points = &arc->points[2 * first], *u = &arc->cos[first];
    ALL_FAIL(gpdm_cloud_create(arc->context, count, 2, lost(points), &arc->cloud));
    ALL_FAIL(gpdm_cloud_create(arc->context, rank == 1 ? -1 : count, 2, points, &arc->cloud));
    OK(gpdm_cloud_create(arc->context, count, 2, count ? points : NULL, &arc->cloud));
    ALL_FAIL(gpdm_cloud_set_option(arc->cloud, lost("threads"), "1"));
    ALL_FAIL(gpdm_cloud_set_cells(arc->cloud, 1, 2, lost((int64_t[]){0, 1}), 0));
    ALL_FAIL(gpdm_cloud_set_conormals(arc->cloud, lost(points)));
    ALL_FAIL(gpdm_cloud_set_boundary(arc->cloud, lost(&arc->tags[first])));
    OK(gpdm_cloud_set_boundary(arc->cloud, &arc->tags[first]));
    ALL_FAIL(gpdm_cloud_number_boundary(arc->cloud, lost(ints)));
    ALL_FAIL(gpdm_cloud_get_boundary(arc->cloud, lost(ints)));
    ALL_FAIL(gpdm_cloud_get_weights(arc->cloud, lost(out)));
    ALL_FAIL(gpdm_cloud_get_boundary_weights(arc->cloud, lost(out)));
    ALL_FAIL(gpdm_cloud_gradient(arc->cloud, lost(u), out));
    ALL_FAIL(gpdm_cloud_normal_derivative(arc->cloud, u, lost(out)));
    ALL_FAIL(gpdm_cloud_interpolate(arc->cloud, 1, u, 1, lost(arc->points), out));
    ALL_FAIL(gpdm_cloud_get_report(arc->cloud, lost(&text)));
}

static void problem_calls(Arc *arc) {
    ALL_FAIL(gpdm_problem_create(arc->cloud, lost(&arc->problem)));
    OK(gpdm_problem_create(arc->cloud, &arc->problem));
    ALL_FAIL(gpdm_problem_set_option(arc->problem, "scheme", lost("auto")));
    ALL_FAIL(gpdm_problem_set_coefficient(arc->problem, "kappa", 1, lost(arc->cos)));
    OK(gpdm_problem_set_condition(arc->problem, 1, 0, 1));
    ALL_FAIL(gpdm_operator_assemble(arc->problem, lost(&arc->op)));
    OK(gpdm_context_set_progress(arc->context, cancel_on_rank_1, NULL));
    FAILS(gpdm_operator_assemble(arc->problem, &arc->op), CANCELLED, "");
    OK(gpdm_context_set_progress(arc->context, NULL, NULL));
    OK(gpdm_operator_assemble(arc->problem, &arc->op));
}

static void operator_calls(const Arc *arc, int first, int count) {
    static double out[64 * N], real[2], imaginary[2];
    static int64_t starts[2 * N], columns[64 * N], rows, nonzeros, start, total, earlier;
    const double *f = &arc->minus_cos[first], *g = &arc->cos[first];
    ALL_FAIL(gpdm_operator_solve(arc->op, 1, f, g, lost(out)));
    ALL_FAIL(gpdm_operator_solve_from(arc->op, 1, f, g, lost(g), out));
    ALL_FAIL(gpdm_operator_eigensolve(arc->op, 2, lost(real), imaginary, NULL));
    ALL_FAIL(gpdm_operator_step(arc->op, 1, NULL, NULL, NULL, NULL, lost(out)));
    ALL_FAIL(gpdm_operator_apply(arc->op, lost(g), out));
    ALL_FAIL(gpdm_operator_estimate_error(arc->op, f, g, g, lost(out)));
    ALL_FAIL(gpdm_operator_get_conormals(arc->op, lost(out)));
    ALL_FAIL(gpdm_operator_get_csr(arc->op, 0, starts, lost(columns), out));
    ALL_FAIL(gpdm_operator_get_mass_csr(arc->op, rank == 1 ? 2 : 0, starts, columns, out));
    ALL_FAIL(gpdm_operator_get_csr_range(arc->op, lost(&start), &total));
    ALL_FAIL(gpdm_operator_build_rhs(arc->op, f, g, lost(out)));
    if (rank == 1) gpdm_fail_next_call("f is too short");
    FAILS(gpdm_operator_solve(arc->op, 1, f, g, out), ARGUMENT, "rank 1: f is too short");

    /* Ranks may differ in what they leave out. */
    OK(gpdm_operator_solve(arc->op, 1, count ? f : NULL, g, count ? out : NULL));
    EXPECT(gap(count, out, 1, g) < 1e-4);
    OK(gpdm_operator_eigensolve(arc->op, 2, real, imaginary, lost(out)));
    EXPECT(gap(2, real, -1, (double[]){1, 4}) < 1e-4);
    OK(gpdm_operator_get_csr_size(arc->op, &rows, &nonzeros));
    OK(gpdm_operator_get_csr_range(arc->op, &start, &total));
    MPI_Scan(&rows, &earlier, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    EXPECT(start == earlier - rows && (rank < 2 || total == earlier));
}

int main(int argc, char **argv) {
    Arc arc;
    int32_t provided, size;
    double u[N];
    sample_arc(&arc);
    FAILS(gpdm_context_create_comm(MPI_COMM_WORLD, &arc.context), MPI, "MPI_Init");
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    FAILS(gpdm_context_create_comm(MPI_COMM_NULL, &arc.context), MPI, "communicator");
    ALL_FAIL(gpdm_context_create_comm(MPI_COMM_WORLD, lost(&arc.context)));
    OK(gpdm_context_create_comm(MPI_COMM_WORLD, &arc.context));
    OK(gpdm_context_get_rank(arc.context, &provided, &size));
    EXPECT(provided == rank && size == 3);

    const int first = rank == 1 ? 50 : 0, count = rank == 0 ? 50 : rank == 1 ? N - 50 : 0;
    cloud_calls(&arc, first, count);
    problem_calls(&arc);
    operator_calls(&arc, first, count);

    MPI_Finalize();
    FAILS(gpdm_operator_solve(arc.op, 1, NULL, NULL, u), MPI, "MPI_Finalize");
    close_arc(&arc);
    return 0;
}
