/* Jobs past a limit, or too large for memory, are refused under a cap on both memory and processor time. */

#define _POSIX_C_SOURCE 200809L

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { SIDE = 500, COUNT = SIDE * SIDE };

static double points[2 * COUNT];
static int32_t tags[COUNT];

static int fill_grid(int side) {
    for (int i = 0; i < side * side; i++) {
        const int x = i % side, y = i / side;
        points[2 * i] = x, points[2 * i + 1] = y, tags[i] = x % (side - 1) == 0 || y % (side - 1) == 0;
    }
    return side * side;
}

static void cap(double spare_bytes, int seconds) {
    double pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    EXPECT(file && fscanf(file, "%lf", &pages) == 1 && fclose(file) == 0);
    const rlim_t bytes = pages * sysconf(_SC_PAGESIZE) + spare_bytes;
    EXPECT(setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes}) == 0);
    EXPECT(setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds}) == 0);
}

/* The arrays are far shorter than the sizes claim, so a refusal must come before they are touched. */
static void past_limits(Arc *arc) {
    double out[N];
    gpdm_cloud *cloud;
    FAILS(gpdm_cloud_create(arc->context, 1000000000000, 3, arc->points, &cloud), ARGUMENT, "1000000000000");
    FAILS(gpdm_cloud_create(arc->context, 1000000, 1000000, arc->points, &cloud), ARGUMENT, "1024");
    FAILS(gpdm_cloud_create(arc->context, 900000000, 3, arc->points, &cloud), MEMORY, "MB");
    FAILS(gpdm_cloud_set_cells(arc->cloud, 1000000000000, 2, (int64_t[]){0, 1}, 0), MEMORY, "MB");
    FAILS(gpdm_cloud_interpolate(arc->cloud, 1000000000000, arc->t, 1, arc->points, out), MEMORY, "MB");
    FAILS(gpdm_cloud_interpolate(arc->cloud, 1, arc->t, 900000000, arc->points, out), MEMORY, "MB");
    FAILS(gpdm_problem_set_coefficient(arc->problem, "kappa", 1000000000000, arc->t), ARGUMENT, "kappa");
    FAILS(gpdm_problem_set_option(arc->problem, "neighbors", "1000000"), ARGUMENT, "4096");
    FAILS(gpdm_problem_set_option(arc->problem, "order", "1000"), ARGUMENT, "order");
    FAILS(gpdm_problem_set_option(arc->problem, "threads", "1e9"), ARGUMENT, "1024");
    FAILS(gpdm_operator_solve(arc->op, 1000000000000, NULL, NULL, out), MEMORY, "MB");
    FAILS(gpdm_operator_eigensolve(arc->op, 2000000000, out, out, NULL), ARGUMENT, "2000000000");
}

static void too_large_for_memory(const gpdm_context *context) {
    const char *schemes[] = {"auto", "galerkin", "corrected", "classic", "dm"};
    gpdm_cloud *cloud;
    gpdm_problem *problem;
    gpdm_operator *op;
    OK(gpdm_cloud_create(context, fill_grid(SIDE), 2, points, &cloud));
    OK(gpdm_cloud_set_boundary(cloud, tags));
    OK(gpdm_cloud_set_option(cloud, "threads", "1"));
    OK(gpdm_problem_create(cloud, &problem));
    OK(gpdm_problem_set_option(problem, "neighbors", "2000"));
    OK(gpdm_problem_set_condition(problem, 1, 0, 1));
    for (int i = 0; i < 5; i++) {
        OK(gpdm_problem_set_option(problem, "scheme", schemes[i]));
        FAILS(gpdm_operator_assemble(problem, &op), MEMORY, "MB");
    }
    gpdm_problem_destroy(problem);
    gpdm_cloud_destroy(cloud);
}

/* The status of the first step of a whole solve that fails. */
static int32_t solve_on_a_grid(int count) {
    static double u[COUNT];
    Arc grid;
    int32_t status = gpdm_context_create(&grid.context);
    status = status ? status : gpdm_cloud_create(grid.context, count, 2, points, &grid.cloud);
    status = status ? status : gpdm_cloud_set_boundary(grid.cloud, tags);
    status = status ? status : gpdm_problem_create(grid.cloud, &grid.problem);
    status = status ? status : gpdm_problem_set_condition(grid.problem, 1, 0, 1);
    status = status ? status : gpdm_operator_assemble(grid.problem, &grid.op);
    return status ? status : gpdm_operator_solve(grid.op, 1, points, NULL, u);
}

/* Wherever the cap falls, a job is done or refused, and never aborts. */
static void rising_caps(void) {
    const int count = fill_grid(150);
    int outcome = -1;
    for (double spare = 10e6; outcome != 0; spare *= 1.3) {
        if (fork() == 0) cap(spare, 30), _exit(solve_on_a_grid(count));
        EXPECT(wait(&outcome) > 0 && WIFEXITED(outcome) && spare < 2e9);
        EXPECT(WEXITSTATUS(outcome) == GPDM_ERROR_MEMORY || (outcome == 0 && spare > 10e6));
    }
}

int main(void) {
    Arc arc;
    rising_caps();
    open_arc(&arc);
    cap(800e6, 30);
    past_limits(&arc);
    too_large_for_memory(arc.context);
    EXPECT(solve_error(&arc, arc.op) < 1e-4);
    close_arc(&arc);
    return 0;
}
