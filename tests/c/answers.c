/* Each function gives the exact answer on a semi-circle, and handles keep their promises. */

#include "check.h"

static const double CLOSE = 1e-4;

static double sum(const double *values) {
    double total = 0;
    for (int i = 0; i < N; i++) total += values[i];
    return total;
}

static void geometry(const Arc *arc) {
    double values[2 * N], targets[] = {cos(1), sin(1), cos(2), sin(2)};
    OK(gpdm_cloud_get_weights(arc->cloud, values));
    EXPECT(fabs(sum(values) - acos(-1)) < 1e-3);
    OK(gpdm_cloud_get_boundary_weights(arc->cloud, values));
    EXPECT(fabs(values[0] - 1) < CLOSE && fabs(sum(values) - 2) < CLOSE);
    OK(gpdm_cloud_gradient(arc->cloud, arc->t, values));
    EXPECT(gap(2, &values[2 * 30], 1, (double[]){-arc->sin[30], arc->cos[30]}) < CLOSE);
    OK(gpdm_cloud_normal_derivative(arc->cloud, arc->t, values));
    EXPECT(gap(3, (double[]){values[0], values[1], values[N - 1]}, 1, (double[]){-1, 0, 1}) < CLOSE);
    OK(gpdm_operator_get_conormals(arc->op, values));
    EXPECT(gap(4, values, 1, (double[]){0, -1, 0, 0}) < CLOSE);

    double fields[2 * N];
    memcpy(fields, arc->t, sizeof arc->t);
    memcpy(fields + N, arc->cos, sizeof arc->cos);
    OK(gpdm_cloud_interpolate(arc->cloud, 2, fields, 2, targets, values));
    EXPECT(gap(4, values, 1, (double[]){1, 2, cos(1), cos(2)}) < CLOSE);
}

static void boundaries(const Arc *arc) {
    gpdm_cloud *cloud;
    int32_t tags[N], parts, corners;
    int64_t segments[2 * N], found[2 * N], cells;
    OK(gpdm_cloud_create(arc->context, N, 2, arc->points, &cloud));
    for (int i = 0; i < 2 * N; i++) segments[i] = 1 + (i + 1) / 2 % N;
    /* The last segment joins the ends, so only the mesh can say that there is no boundary. */
    OK(gpdm_cloud_set_cells(cloud, N, 2, segments, 1));
    OK(gpdm_cloud_get_boundary(cloud, tags));
    EXPECT(tags[0] == 0);
    OK(gpdm_cloud_get_cells(cloud, 1, found));
    EXPECT(memcmp(found, segments, sizeof found) == 0);
    OK(gpdm_cloud_set_cells(cloud, 0, 2, NULL, 1));
    OK(gpdm_cloud_get_cells_size(cloud, &cells, &corners));
    EXPECT(cells == N - 1 && corners == 2);
    OK(gpdm_cloud_get_cells(cloud, 0, found));
    for (int i = 0; i < 2 * cells; i++) EXPECT(found[i] == segments[i] - 1);
    OK(gpdm_cloud_detect_boundary(cloud));
    OK(gpdm_cloud_get_boundary(cloud, tags));
    EXPECT(memcmp(tags, arc->tags, sizeof tags) == 0);
    OK(gpdm_cloud_number_boundary(cloud, &parts));
    OK(gpdm_cloud_get_boundary(cloud, tags));
    EXPECT(parts == 2 && tags[0] + tags[N - 1] == 3);
    gpdm_cloud_destroy(cloud);
}

static void solves(const Arc *arc) {
    double f[2 * N] = {0}, g[2 * N], u[2 * N];
    memcpy(f, arc->minus_cos, sizeof arc->cos);
    memcpy(g, arc->cos, sizeof arc->cos);
    memcpy(g + N, arc->t, sizeof arc->t);
    OK(gpdm_operator_solve(arc->op, 2, f, g, u));
    EXPECT(gap(2 * N, u, 1, g) < CLOSE);
    OK(gpdm_operator_solve_from(arc->op, 2, f, g, u, u));
    EXPECT(gap(2 * N, u, 1, g) < CLOSE);
    const double error = gap(N, u, 1, g);
    OK(gpdm_operator_estimate_error(arc->op, f, g, u, u + N));
    EXPECT(gap(N, u + N, 0, u) > error / 10 && gap(N, u + N, 0, u) < CLOSE);
    OK(gpdm_operator_apply(arc->op, arc->cos, u));
    EXPECT(gap(N, u, -1, arc->cos) < 1e-2);

    /* NULL is zero, and an output may be an input. */
    OK(gpdm_operator_solve(arc->op, 1, NULL, arc->t, u));
    EXPECT(gap(N, u, 1, arc->t) < CLOSE);
    OK(gpdm_operator_solve(arc->op, 1, f, g, f));
    EXPECT(gap(N, f, 1, arc->cos) < CLOSE);
}

/* A unit load at t = a gives the Green's function, which beyond a is a (t - pi) / pi. */
static void point_load(const Arc *arc) {
    double f[N] = {[40] = 1}, u[N];
    OK(gpdm_operator_density(arc->op, f, f));
    OK(gpdm_operator_solve(arc->op, 1, f, NULL, u));
    EXPECT(fabs(u[90] - arc->t[40] * (arc->t[90] / acos(-1) - 1)) < CLOSE);
}

static void modes_and_steps(const Arc *arc) {
    double real[2], imaginary[2], vectors[2 * N], u[N] = {0}, end[N], source[N];
    OK(gpdm_operator_eigensolve(arc->op, 2, real, imaginary, vectors));
    EXPECT(gap(2, real, -1, (double[]){1, 4}) < CLOSE && gap(2, imaginary, 0, real) == 0);
    EXPECT(gap(N, vectors, vectors[50] / arc->sin[50], arc->sin) < CLOSE * fabs(vectors[50]));

    /* u = time cos t has the source (1 + time) cos t. */
    for (int i = 0; i < N; i++) end[i] = 0.1 * arc->cos[i], source[i] = 1.1 * arc->cos[i];
    OK(gpdm_operator_step(arc->op, 0.1, arc->cos, source, NULL, end, u));
    EXPECT(gap(N, u, 1, end) < CLOSE);
}

typedef int32_t Size(const gpdm_operator *, int64_t *, int64_t *);
typedef int32_t Export(const gpdm_operator *, int32_t, int64_t *, int64_t *, double *);

/* Row `row` of an exported matrix times a field, if that row involves the points alone. */
static double row_times(const gpdm_operator *op, Size *size, Export *export, int base, int row, const double *field) {
    int64_t rows, nonzeros;
    OK(size(op, &rows, &nonzeros));
    int64_t *starts = malloc((rows + 1) * sizeof *starts), *columns = malloc(nonzeros * sizeof *columns);
    double *values = malloc(nonzeros * sizeof *values), product = 0;
    OK(export(op, base, starts, columns, values));
    EXPECT(starts[0] == base && starts[rows] == nonzeros + base);
    for (int64_t k = starts[row] - base; k < starts[row + 1] - base; k++) product += values[k] * field[columns[k] - base];
    free(starts), free(columns), free(values);
    return product;
}

static void exports(const Arc *arc) {
    int64_t rows, nonzeros, first, total;
    double rhs[2 * N];
    OK(gpdm_operator_get_csr_size(arc->op, &rows, &nonzeros));
    OK(gpdm_operator_get_csr_range(arc->op, &first, &total));
    EXPECT(first == 0 && total == rows && rows >= N && rows <= 2 * N);
    OK(gpdm_operator_build_rhs(arc->op, arc->minus_cos, arc->cos, rhs));
    for (int base = 0; base <= 1; base++) {
        const double left = row_times(arc->op, gpdm_operator_get_csr_size, gpdm_operator_get_csr, base, 30, arc->cos);
        const double right =
            row_times(arc->op, gpdm_operator_get_mass_csr_size, gpdm_operator_get_mass_csr, base, 30, arc->minus_cos);
        EXPECT(fabs(left / rhs[30] - 1) < CLOSE && fabs(right / rhs[30] - 1) < 1e-12);
    }
}

static double entry_of_product(const int64_t *starts, const int64_t *columns, const double *values, const double *u) {
    double product = 0;
    for (int64_t k = starts[0]; k < starts[1]; k++) product += values[k] * u[columns[k]];
    return product;
}

static void couplings(const Arc *arc) {
    static int64_t starts[2 * N + 1], columns[64 * N];
    static double values[64 * N];
    int64_t width, nonzeros;
    double place[] = {cos(1), sin(1)}, load[N], moment = 0;
    OK(gpdm_operator_get_gradient_csr_size(arc->op, &width, &nonzeros));
    EXPECT(width == N && nonzeros <= 64 * N);
    OK(gpdm_operator_get_gradient_csr(arc->op, 0, starts, columns, values));
    EXPECT(starts[2 * N] == nonzeros);
    EXPECT(fabs(entry_of_product(&starts[2 * 30 + 1], columns, values, arc->t) - arc->cos[30]) < CLOSE);
    OK(gpdm_operator_get_interpolation_csr_size(arc->op, 1, place, &width, &nonzeros));
    OK(gpdm_operator_get_interpolation_csr(arc->op, 1, place, 0, starts, columns, values));
    EXPECT(width == N && starts[1] == nonzeros);
    EXPECT(fabs(entry_of_product(starts, columns, values, arc->t) - 1) < CLOSE);
    OK(gpdm_operator_point_load(arc->op, 1, place, (double[]){3}, load));
    for (int i = 0; i < N; i++) moment += load[i] * arc->t[i];
    EXPECT(fabs(sum(load) - 3) < CLOSE && fabs(moment - 3) < CLOSE);
}

/* Held at both ends, which are tags 1 and 2 of a mesh. */
static gpdm_problem *meshed_problem(const Arc *arc) {
    gpdm_cloud *cloud;
    gpdm_problem *problem;
    int64_t segments[2 * N];
    for (int i = 0; i < 2 * N; i++) segments[i] = 1 + (i + 1) / 2;
    OK(gpdm_cloud_create(arc->context, N, 2, arc->points, &cloud));
    OK(gpdm_cloud_set_cells(cloud, N - 1, 2, segments, 1));
    OK(gpdm_cloud_set_facets(cloud, 2, 1, (int64_t[]){1, N}, (int32_t[]){1, 2}, 1));
    OK(gpdm_problem_create(cloud, &problem));
    OK(gpdm_problem_set_condition(problem, 1, 0, 1));
    OK(gpdm_problem_set_condition(problem, 2, 0, 1));
    gpdm_cloud_destroy(cloud);
    return problem;
}

/* The resistances of two materials in series add up. */
static void layers(const Arc *arc) {
    const double pi = acos(-1), heat = pi / (arc->t[40] + (pi - arc->t[40]) / 3);
    double conductivity[N - 1], u[N], found[2 * N];
    gpdm_problem *problem = meshed_problem(arc);
    gpdm_operator *op;
    for (int i = 0; i < N - 1; i++) conductivity[i] = i < 40 ? 1 : 3;
    OK(gpdm_operator_assemble(problem, &op));
    OK(gpdm_problem_set_cell_coefficient(problem, "conductivity", N - 1, conductivity));
    OK(gpdm_operator_update(op, problem));
    OK(gpdm_operator_solve(op, 1, NULL, arc->t, u));
    EXPECT(gap(41, u, heat, arc->t) < CLOSE);
    OK(gpdm_operator_flux(op, 1, u, NULL, arc->t, found));
    EXPECT(fabs(found[0] + heat) < CLOSE);
    OK(gpdm_operator_nodal_flux(op, 2, u, NULL, arc->t, found));
    EXPECT(fabs(found[N - 1] - heat) < CLOSE && fabs(sum(found) - heat) < CLOSE);
    OK(gpdm_operator_flux_vector(op, u, found));
    EXPECT(gap(2, &found[2 * 90], heat, (double[]){-arc->sin[90], arc->cos[90]}) < CLOSE);
    OK(gpdm_operator_integrate(op, 0, arc->sin, &found[0]));
    OK(gpdm_operator_integrate(op, 2, u, &found[1]));
    EXPECT(gap(2, found, 1, (double[]){2, pi}) < CLOSE);
    gpdm_problem_destroy(problem);
    gpdm_operator_destroy(op);
}

/* With the ends joined, the modes are 1, cos 2t and sin 2t. The capacity divides their eigenvalues. */
static void periodic(const Arc *arc) {
    double real[3], imaginary[3];
    gpdm_problem *problem = meshed_problem(arc);
    gpdm_operator *op;
    OK(gpdm_problem_set_periodic(problem, 1, (int64_t[]){1, N}, 1));
    OK(gpdm_problem_set_coefficient(problem, "capacity", 1, (double[]){2}));
    OK(gpdm_operator_assemble(problem, &op));
    OK(gpdm_operator_eigensolve(op, 3, real, imaginary, NULL));
    EXPECT(gap(3, real, -1, (double[]){0, 2, 2}) < CLOSE);
    gpdm_problem_destroy(problem);
    gpdm_operator_destroy(op);
}

static void classic_ghosts_and_warnings(const Arc *arc) {
    gpdm_problem *problem;
    gpdm_operator *op;
    const char *text;
    int64_t ghosts;
    OK(gpdm_operator_get_warnings(arc->op, &text));
    EXPECT(strcmp(text, "") == 0);
    OK(gpdm_problem_create(arc->cloud, &problem));
    OK(gpdm_problem_set_condition(problem, 1, 0, 1));
    OK(gpdm_problem_set_option(problem, "scheme", "classic"));
    OK(gpdm_problem_set_option(problem, "order", "3"));
    OK(gpdm_operator_assemble(problem, &op));
    OK(gpdm_operator_get_warnings(op, &text));
    EXPECT(strstr(text, "option order") && text[strlen(text) - 1] == '\n');
    OK(gpdm_operator_get_report(op, &text));
    EXPECT(strstr(text, "\"scheme\": \"classic\""));

    OK(gpdm_operator_get_ghost_count(op, &ghosts));
    double *positions = malloc(2 * ghosts * sizeof *positions);
    OK(gpdm_operator_get_ghosts(op, positions));
    EXPECT(ghosts >= 2);
    for (int i = 0; i < ghosts; i++) EXPECT(fabs(fabs(positions[2 * i]) - 1) < 0.05 && positions[2 * i + 1] < 0.05);
    free(positions);
    gpdm_problem_destroy(problem);
    gpdm_operator_destroy(op);
}

static char *copy_of(const char *text) { return strcpy(malloc(strlen(text) + 1), text); }

/* No call that takes a handle as const frees a text that an earlier one gave. */
static void texts_outlast_const_calls(const Arc *arc) {
    const char *texts[3], *again;
    char *copies[3];
    double u[N];
    for (int round = 0; round < 2; round++) {
        OK(gpdm_operator_get_report(arc->op, &texts[0]));
        copies[0] = copy_of(texts[0]);
        OK(gpdm_operator_get_warnings(arc->op, &texts[1]));
        copies[1] = copy_of(texts[1]);
        OK(gpdm_cloud_get_report(arc->cloud, &texts[2]));
        copies[2] = copy_of(texts[2]);
        OK(gpdm_operator_get_report(arc->op, &again));
        OK(gpdm_cloud_get_weights(arc->cloud, u));
        OK(gpdm_cloud_get_report(arc->cloud, &again));
        for (int i = 0; i < 3; i++) {
            EXPECT(strcmp(texts[i], copies[i]) == 0);
            free(copies[i]);
        }
        OK(gpdm_operator_solve(arc->op, 1, NULL, arc->t, u));
    }
}

typedef struct {
    gpdm_operator *op;
    int calls, stop;
} Watch;

static int32_t watch(const char *stage, double fraction, void *data) {
    Watch *seen = data;
    double u[N];
    EXPECT(*stage && fraction >= 0 && fraction <= 1);
    if (seen->op) FAILS(gpdm_operator_solve(seen->op, 1, NULL, NULL, u), ARGUMENT, "in use");
    seen->calls++;
    return seen->stop;
}

static void progress(const Arc *arc) {
    Watch seen = {NULL, 0, 1};
    gpdm_operator *op = NULL;
    double u[N];
    OK(gpdm_context_set_progress(arc->context, watch, &seen));
    FAILS(gpdm_operator_assemble(arc->problem, &op), CANCELLED, "cancelled");
    EXPECT(seen.calls == 1 && op == NULL);
    seen.stop = 0;
    OK(gpdm_operator_assemble(arc->problem, &op));
    seen = (Watch){op, 0, 0};
    OK(gpdm_operator_apply(op, arc->cos, u));
    EXPECT(seen.calls > 0);
    OK(gpdm_context_set_progress(arc->context, NULL, NULL));
    gpdm_operator_destroy(op);
}

/* A problem sees its cloud as of assembly, even a destroyed one, and an operator sees no later change. */
static void snapshots(void) {
    Arc arc;
    gpdm_operator *later;
    double u[N];
    open_arc(&arc);
    arc.tags[0] = 2;
    OK(gpdm_cloud_set_boundary(arc.cloud, arc.tags));
    gpdm_cloud_destroy(arc.cloud), arc.cloud = NULL;
    FAILS(gpdm_operator_assemble(arc.problem, &later), DATA, "tag 2");
    OK(gpdm_problem_set_condition(arc.problem, 2, 1, 0));
    OK(gpdm_problem_set_coefficient(arc.problem, "kappa", 1, (double[]){2}));
    OK(gpdm_operator_assemble(arc.problem, &later));
    EXPECT(solve_error(&arc, arc.op) < CLOSE);
    close_arc(&arc);

    /* u = cos(t) / 2 has no flux at t = 0. */
    OK(gpdm_operator_solve(later, 1, arc.minus_cos, (double[N]){[N - 1] = -0.5}, u));
    EXPECT(gap(N, u, 0.5, arc.cos) < CLOSE);
    gpdm_operator_destroy(later);
}

int main(void) {
    Arc arc;
    EXPECT(strcmp(gpdm_last_error(), "") == 0);
    open_arc(&arc);
    geometry(&arc);
    boundaries(&arc);
    solves(&arc);
    point_load(&arc);
    modes_and_steps(&arc);
    exports(&arc);
    couplings(&arc);
    layers(&arc);
    periodic(&arc);
    classic_ghosts_and_warnings(&arc);
    texts_outlast_const_calls(&arc);
    progress(&arc);
    close_arc(&arc);
    snapshots();
    return 0;
}
