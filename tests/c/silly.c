/* Every function gets NULLs, handles of the wrong type, misaligned arrays, NaN, and negative and overflowing sizes.
 * Each returns a status and leaves its outputs alone, and the handles still work afterwards. */

#include "check.h"

enum { ROOM = 64 * N, WAYS = 3 };

static Arc arc;
static double nans[ROOM], zeros[ROOM];
static struct {
    double reals[ROOM], more[ROOM], vectors[ROOM];
    int64_t starts[ROOM], longs[ROOM];
    int32_t ints[ROOM];
    const char *text;
    gpdm_context *context;
    gpdm_cloud *cloud;
    gpdm_problem *problem;
    gpdm_operator *op;
} out, before;

/* The macros below spoil argument number `target` of a call, in one of WAYS ways. They count in the order in which
 * the compiler evaluates arguments, which is the same for each run of one call. */
static int target, way, seen;

static int hit(void) { return seen++ == target; }

static void *askew(const void *pointer) { return (char *)pointer + 1; }

static void *handle(void *good) {
    if (!hit()) return good;
    return way == 0 ? NULL : way == 1 ? (void *)zeros : good == arc.op ? (void *)arc.problem : (void *)arc.op;
}

static void *array(void *good) { return !hit() ? good : way == 0 ? NULL : askew(good); }
static const double *reals(const double *good) { return !hit() ? good : way == 0 ? NULL : way == 1 ? askew(good) : nans; }
static const double *optional(const double *good) { return !hit() ? good : way == 0 ? askew(good) : nans; }
static const char *text(const char *good) { return !hit() ? good : way == 0 ? NULL : way == 1 ? "\xff\xfe" : ""; }
static int64_t size(int64_t good) { return !hit() ? good : way == 0 ? -1 : way == 1 ? INT64_MIN : INT64_MAX; }
static int32_t small(int32_t good) { return !hit() ? good : way == 0 ? -1 : way == 1 ? INT32_MIN : INT32_MAX; }
static double real(double good) { return !hit() ? good : way == 0 ? NAN : way == 1 ? INFINITY : -INFINITY; }

/* The call must succeed as it is written, and fail with each of its arguments spoilt in each way. */
#define SWEEP(call)                                                                                                   \
    do {                                                                                                              \
        target = -1, seen = 0;                                                                                        \
        OK(call);                                                                                                     \
        before = out;                                                                                                 \
        for (int left = seen * WAYS; left-- > 0;) {                                                                   \
            target = left / WAYS, way = left % WAYS, seen = 0;                                                        \
            const int32_t status = (call);                                                                            \
            expect(status == GPDM_ERROR_ARGUMENT || status == GPDM_ERROR_DATA, "a refusal", __FILE__, __LINE__);      \
            expect(memcmp(&out, &before, sizeof out) == 0, "untouched outputs", __FILE__, __LINE__);                  \
        }                                                                                                             \
    } while (0)

static void contexts(void) {
    SWEEP(gpdm_context_create(array(&out.context)));
    SWEEP(gpdm_context_get_rank(handle(arc.context), array(out.ints), array(out.ints + 1)));
    SWEEP(gpdm_context_set_progress(handle(arc.context), NULL, NULL));
    /* MPI is either not built in or not running. */
    const int32_t status = gpdm_context_create_mpi(0, &out.context);
    EXPECT(status == GPDM_ERROR_MPI || (status == GPDM_ERROR_UNSUPPORTED && strstr(gpdm_last_error(), "hpc")));
}

static void clouds(void) {
    int64_t segment[] = {0, 1};
    gpdm_cloud *cloud = arc.cloud;
    SWEEP(gpdm_cloud_create(handle(arc.context), size(N), small(2), reals(arc.points), array(&out.cloud)));
    SWEEP(gpdm_cloud_get_size(handle(cloud), array(out.longs), array(out.ints)));
    SWEEP(gpdm_cloud_set_option(handle(cloud), text("dimension"), text("1")));
    SWEEP(gpdm_cloud_set_cells(handle(out.cloud), size(1), 2, array(segment), small(0)));
    SWEEP(gpdm_cloud_get_cells_size(handle(cloud), array(out.longs), array(out.ints)));
    SWEEP(gpdm_cloud_get_cells(handle(cloud), small(1), array(out.longs)));
    SWEEP(gpdm_cloud_set_conormals(handle(cloud), reals(zeros)));
    FAILS(gpdm_cloud_set_normals(cloud, zeros), ARGUMENT, "3 coordinates");
    gpdm_cloud *in_space = NULL;
    OK(gpdm_cloud_create(arc.context, N / 2, 3, arc.points, &in_space));
    SWEEP(gpdm_cloud_set_normals(handle(in_space), reals(zeros)));
    gpdm_cloud_destroy(in_space);
    SWEEP(gpdm_cloud_detect_boundary(handle(cloud)));
    SWEEP(gpdm_cloud_number_boundary(handle(cloud), array(out.ints)));
    SWEEP(gpdm_cloud_set_boundary(handle(cloud), array(arc.tags)));
    SWEEP(gpdm_cloud_get_boundary(handle(cloud), array(out.ints)));
    SWEEP(gpdm_cloud_get_weights(handle(cloud), array(out.reals)));
    SWEEP(gpdm_cloud_get_boundary_weights(handle(cloud), array(out.reals)));
    SWEEP(gpdm_cloud_gradient(handle(cloud), reals(arc.t), array(out.reals)));
    SWEEP(gpdm_cloud_normal_derivative(handle(cloud), reals(arc.t), array(out.reals)));
    SWEEP(gpdm_cloud_interpolate(handle(cloud), size(1), reals(arc.t), size(3), reals(arc.points), array(out.reals)));
    SWEEP(gpdm_cloud_get_report(handle(cloud), array(&out.text)));
    /* A polygon may have any number of corners, so only a negative number is wrong in itself. */
    FAILS(gpdm_cloud_set_cells(cloud, 1, -1, segment, 0), ARGUMENT, "corners");
    FAILS(gpdm_cloud_set_cells(cloud, 1, 2, (int64_t[]){0, N}, 0), DATA, "cell 0");
    FAILS(gpdm_cloud_set_cells(cloud, 1, 2, (int64_t[]){INT64_MIN, INT64_MAX}, 1), DATA, "cell 0");
    FAILS(gpdm_cloud_set_boundary(cloud, (int32_t[N]){[7] = -1}), DATA, "point 7");
}

static void problems(void) {
    SWEEP(gpdm_problem_create(handle(arc.cloud), array(&out.problem)));
    SWEEP(gpdm_problem_set_option(handle(arc.problem), text("solver"), text("auto")));
    SWEEP(gpdm_problem_set_coefficient(handle(arc.problem), text("reaction"), size(N), reals(zeros)));
    SWEEP(gpdm_problem_set_condition(handle(arc.problem), 1, real(0), real(1)));
    FAILS(gpdm_problem_set_condition(arc.problem, 0, 0, 1), ARGUMENT, "tag 0");
    FAILS(gpdm_problem_set_coefficient(arc.problem, "kappa", N - 1, arc.t), ARGUMENT, "kappa");
    FAILS(gpdm_problem_set_option(arc.problem, "neighbours", "8"), ARGUMENT, "neighbors");
    FAILS(gpdm_operator_assemble(out.problem, &out.op), DATA, "tag 1");
}

static void operators(void) {
    gpdm_operator *op = arc.op;
    const double *f = arc.minus_cos, *g = arc.cos;
    SWEEP(gpdm_operator_assemble(handle(arc.problem), array(&out.op)));
    SWEEP(gpdm_operator_get_size(handle(op), array(out.longs), array(out.ints)));
    SWEEP(gpdm_operator_get_report(handle(op), array(&out.text)));
    SWEEP(gpdm_operator_get_warnings(handle(op), array(&out.text)));
    SWEEP(gpdm_operator_solve(handle(op), size(1), optional(f), optional(g), array(out.reals)));
    SWEEP(gpdm_operator_solve_from(handle(op), size(1), optional(f), optional(g), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_estimate_error(handle(op), optional(f), optional(g), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_apply(handle(op), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_density(handle(op), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_step(handle(op), real(0.1), optional(f), optional(f), optional(g), optional(g), array(out.reals)));
    SWEEP(gpdm_operator_eigensolve(handle(op), small(2), array(out.reals), array(out.more), out.vectors));
    SWEEP(gpdm_operator_get_conormals(handle(op), array(out.reals)));
    SWEEP(gpdm_operator_get_ghost_count(handle(op), array(out.longs)));
    SWEEP(gpdm_operator_get_ghosts(handle(op), out.reals));
    SWEEP(gpdm_operator_get_csr_size(handle(op), array(out.starts), array(out.longs)));
    EXPECT(out.longs[0] <= ROOM);
    SWEEP(gpdm_operator_get_csr_range(handle(op), array(out.starts), array(out.longs)));
    SWEEP(gpdm_operator_get_csr(handle(op), small(1), array(out.starts), array(out.longs), array(out.reals)));
    SWEEP(gpdm_operator_get_mass_csr_size(handle(op), array(out.starts), array(out.longs)));
    SWEEP(gpdm_operator_get_mass_csr(handle(op), small(1), array(out.starts), array(out.longs), array(out.reals)));
    SWEEP(gpdm_operator_build_rhs(handle(op), optional(f), optional(g), array(out.reals)));
    FAILS(gpdm_operator_solve(op, 0, f, g, out.reals), ARGUMENT, "columns");
    FAILS(gpdm_operator_step(op, -1, NULL, NULL, NULL, NULL, out.reals), ARGUMENT, "");
    FAILS(gpdm_operator_step(op, 1, NULL, NULL, NULL, NULL, nans), DATA, "point 0");
}

static void shapes(void) {
    gpdm_cloud *cloud = arc.cloud;
    int64_t first[] = {1};
    SWEEP(gpdm_cloud_get_dimension(handle(cloud), array(out.ints)));
    SWEEP(gpdm_cloud_distance(handle(cloud), size(1), array(first), small(1), array(out.reals)));
    SWEEP(gpdm_cloud_boundary_distance(handle(cloud), small(0), array(out.reals)));
    SWEEP(gpdm_cloud_gradient_columns(handle(cloud), size(2), reals(arc.points), array(out.reals)));
    SWEEP(gpdm_cloud_divergence(handle(cloud), reals(arc.points), array(out.reals)));
    SWEEP(gpdm_cloud_get_frames(handle(cloud), array(out.reals)));
    SWEEP(gpdm_cloud_get_normals(handle(cloud), array(out.reals)));
    SWEEP(gpdm_cloud_get_sampling_density(handle(cloud), array(out.reals)));
    SWEEP(gpdm_cloud_get_mean_curvature(handle(cloud), array(out.reals)));
    FAILS(gpdm_cloud_get_gaussian_curvature(cloud, out.reals), DATA, "only a surface");
    FAILS(gpdm_cloud_get_gaussian_curvature(cloud, NULL), ARGUMENT, "NULL");
    FAILS(gpdm_cloud_distance(cloud, 0, NULL, 0, out.reals), ARGUMENT, "no sources");
    FAILS(gpdm_cloud_distance(cloud, 1, (int64_t[]){N}, 0, out.reals), DATA, "source 0");
}

/* These two return what `data` points to. */
static int32_t decay(double time, const double *u, double *rates, double *g, void *data) {
    for (int i = 0; i < N; i++) rates[i] = -u[i], g[i] = 0 * time;
    return *(int32_t *)data;
}

static int32_t cubic(const double *u, double *f, double *g, double *kappa, void *data) {
    for (int i = 0; i < N; i++) f[i] = kappa[i] * u[i] * u[i] * u[i], g[i] = 1;
    return *(int32_t *)data;
}

static void dynamics(void) {
    gpdm_operator *op = arc.op;
    const double *f = arc.minus_cos, *g = arc.cos, one[] = {1};
    int32_t go = 0, stop = 7;
    memset(out.reals, 0, sizeof out.reals);
    SWEEP(gpdm_operator_solve_transposed(handle(op), size(1), reals(g), array(out.more)));
    SWEEP(gpdm_operator_get_sensitivity_size(handle(op), text("drift"), array(out.longs), array(out.ints)));
    SWEEP(gpdm_operator_sensitivity(handle(op), text("kappa"), reals(g), reals(g), optional(f), optional(g),
                                    array(out.more)));
    SWEEP(gpdm_operator_step_columns(handle(op), arc.problem, size(1), real(0.1), optional(f), optional(f), optional(g),
                                     optional(g), array(out.reals)));
    SWEEP(gpdm_operator_wave_step(handle(op), real(0.1), optional(f), optional(f), optional(g), optional(g),
                                  array(out.reals), array(out.more)));
    SWEEP(gpdm_operator_solve_nonlinear(handle(op), hit() ? NULL : cubic, &go, array(out.reals)));
    SWEEP(gpdm_operator_react(handle(op), small(1), reals(one), hit() ? NULL : decay, &go, real(0), real(0.1), real(0.1),
                              array(out.reals)));
    FAILS(gpdm_operator_step_columns(op, (void *)op, 1, 1, NULL, NULL, NULL, NULL, out.reals), ARGUMENT, "problem");
    FAILS(gpdm_operator_react(op, 1, one, decay, &stop, 0, 1, 0.1, out.reals), CANCELLED, "returned 7");
    FAILS(gpdm_operator_solve_nonlinear(op, cubic, &stop, out.reals), CANCELLED, "returned 7");
}

static void materials(void) {
    int64_t segments[2 * N], ends[] = {0, N - 1};
    int32_t tags[] = {1, 2};
    gpdm_cloud *cloud;
    gpdm_problem *problem;
    for (int i = 0; i < 2 * N; i++) segments[i] = (i + 1) / 2;
    OK(gpdm_cloud_create(arc.context, N, 2, arc.points, &cloud));
    OK(gpdm_problem_create(cloud, &problem));
    FAILS(gpdm_problem_set_cell_coefficient(problem, "source", 1, zeros), ARGUMENT, "no cells");
    OK(gpdm_cloud_set_cells(cloud, N - 1, 2, segments, 0));
    SWEEP(gpdm_cloud_set_facets(handle(cloud), size(2), small(1), array(ends), array(tags), small(0)));
    SWEEP(gpdm_problem_set_cell_coefficient(handle(problem), text("source"), size(N - 1), reals(zeros)));
    SWEEP(gpdm_problem_set_periodic(handle(problem), size(1), array(ends), small(0)));
    SWEEP(gpdm_operator_update(handle(arc.op), handle(arc.problem)));
    FAILS(gpdm_cloud_set_facets(cloud, 2, 1, (int64_t[]){0, N}, tags, 0), DATA, "facet 1");
    FAILS(gpdm_cloud_set_facets(cloud, 2, 1, ends, (int32_t[]){1, 0}, 0), DATA, "facet 1");
    FAILS(gpdm_problem_set_cell_coefficient(problem, "source", N, zeros), ARGUMENT, "119 cells");
    FAILS(gpdm_problem_set_cell_coefficient(problem, "capacity", N - 1, zeros), DATA, "cell 0");
    FAILS(gpdm_problem_set_periodic(problem, 1, (int64_t[]){INT64_MIN, INT64_MAX}, 1), DATA, "pair 0");
    FAILS(gpdm_operator_update(arc.op, problem), ARGUMENT, "another cloud");
    gpdm_problem_destroy(problem);
    gpdm_cloud_destroy(cloud);
}

static void couplings(void) {
    gpdm_operator *op = arc.op;
    const double *f = arc.minus_cos, *g = arc.cos, *places = arc.points;
    SWEEP(gpdm_operator_flux(handle(op), small(1), reals(g), optional(f), optional(g), array(out.reals)));
    SWEEP(gpdm_operator_nodal_flux(handle(op), small(1), reals(g), optional(f), optional(g), array(out.reals)));
    SWEEP(gpdm_operator_flux_vector(handle(op), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_integrate(handle(op), small(0), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_point_load(handle(op), size(3), reals(places), reals(g), array(out.reals)));
    SWEEP(gpdm_operator_get_gradient_csr_size(handle(op), array(out.starts), array(out.longs)));
    EXPECT(out.longs[0] <= ROOM);
    SWEEP(gpdm_operator_get_gradient_csr(handle(op), small(1), array(out.starts), array(out.longs), array(out.reals)));
    SWEEP(gpdm_operator_get_interpolation_csr_size(handle(op), size(3), reals(places), array(out.starts),
                                                   array(out.longs)));
    SWEEP(gpdm_operator_get_interpolation_csr(handle(op), size(3), reals(places), small(1), array(out.starts),
                                              array(out.longs), array(out.reals)));
    FAILS(gpdm_operator_point_load(op, 1, (double[]){5, 5}, g, out.reals), DATA, "too far");
}

static void objections(void) {
    gpdm_fail_next_call("u is too short");
    FAILS(gpdm_operator_solve(arc.op, 1, NULL, NULL, out.reals), ARGUMENT, "u is too short");
    gpdm_fail_next_call("not for the call after");
    FAILS(gpdm_cloud_detect_boundary(NULL), ARGUMENT, "NULL");
    OK(gpdm_operator_solve(arc.op, 1, NULL, NULL, out.reals));
    gpdm_fail_next_call("withdrawn");
    gpdm_fail_next_call(NULL);
    OK(gpdm_operator_solve(arc.op, 1, NULL, NULL, out.reals));
}

static void destructors(void) {
    gpdm_context_destroy(NULL), gpdm_context_destroy((void *)arc.cloud), gpdm_context_destroy(out.context);
    gpdm_cloud_destroy(NULL), gpdm_cloud_destroy((void *)arc.problem), gpdm_cloud_destroy(out.cloud);
    gpdm_problem_destroy(NULL), gpdm_problem_destroy((void *)arc.op), gpdm_problem_destroy(out.problem);
    gpdm_operator_destroy(NULL), gpdm_operator_destroy((void *)arc.context), gpdm_operator_destroy(out.op);
}

int main(void) {
    for (int i = 0; i < ROOM; i++) nans[i] = NAN;
    EXPECT(strchr(gpdm_version(), '.'));
    open_arc(&arc);
    contexts();
    clouds();
    problems();
    operators();
    shapes();
    dynamics();
    materials();
    couplings();
    objections();
    destructors();

    EXPECT(solve_error(&arc, arc.op) < 1e-4);
    gpdm_operator_destroy(arc.op);
    OK(gpdm_operator_assemble(arc.problem, &arc.op));
    EXPECT(solve_error(&arc, arc.op) < 1e-4);
    close_arc(&arc);
    return 0;
}
