/* A host may solve from many threads at once, and fork between calls. */

#define _POSIX_C_SOURCE 200809L

#include <dirent.h>
#include <pthread.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "check.h"

enum { THREADS = 8, SIDE = 70, COUNT = SIDE * SIDE };

static Arc shared;

static int running_threads(void) {
    int entries = 0;
    DIR *folder = opendir("/proc/self/task");
    while (readdir(folder)) entries++;
    closedir(folder);
    return entries;
}

/* Large enough that the workers and the dense kernels have something to share. u = xy is harmonic. */
static void solve_on_a_square(const char *solver) {
    static double points[2 * COUNT], exact[COUNT], u[COUNT];
    double real[4], imaginary[4];
    for (int i = 0; i < COUNT; i++) {
        points[2 * i] = i % SIDE / (SIDE - 1.0), points[2 * i + 1] = i / SIDE / (SIDE - 1.0);
        exact[i] = points[2 * i] * points[2 * i + 1];
    }
    Arc square;
    OK(gpdm_context_create(&square.context));
    OK(gpdm_cloud_create(square.context, COUNT, 2, points, &square.cloud));
    OK(gpdm_cloud_set_option(square.cloud, "threads", "3"));
    OK(gpdm_problem_create(square.cloud, &square.problem));
    OK(gpdm_problem_set_option(square.problem, "solver", solver));
    OK(gpdm_problem_set_condition(square.problem, 1, 0, 1));
    OK(gpdm_operator_assemble(square.problem, &square.op));
    OK(gpdm_operator_solve(square.op, 1, NULL, exact, u));
    OK(gpdm_operator_eigensolve(square.op, 4, real, imaginary, NULL));
    EXPECT(gap(COUNT, u, 1, exact) < 1e-6 && fabs(real[0] / pow(acos(-1), 2) + 2) < 1e-3);
    close_arc(&square);
}

/* Works on handles of its own and on the shared problem, which it only reads, and keeps its own last error. */
static void *work(void *number) {
    char key[32];
    snprintf(key, sizeof key, "key%d", *(int *)number);
    for (int round = 0; round < 3; round++) {
        Arc arc;
        gpdm_operator *op;
        double real[2], imaginary[2];
        open_arc(&arc);
        FAILS(gpdm_problem_set_option(arc.problem, key, "1"), ARGUMENT, key);
        OK(gpdm_operator_assemble(shared.problem, &op));
        OK(gpdm_operator_eigensolve(arc.op, 2, real, imaginary, NULL));
        EXPECT(solve_error(&arc, arc.op) < 1e-4 && solve_error(&arc, op) < 1e-4 && fabs(real[1] + 4) < 1e-3);
        EXPECT(strstr(gpdm_last_error(), key));
        gpdm_operator_destroy(op);
        close_arc(&arc);
    }
    return NULL;
}

int main(void) {
    const int at_start = running_threads();
    solve_on_a_square("direct");
    solve_on_a_square("iterative");
    /* A thread that has been joined can stay in /proc for a moment. */
    for (int i = 0; i < 500 && running_threads() > at_start; i++) nanosleep(&(struct timespec){0, 10000000}, NULL);
    EXPECT(running_threads() == at_start);

    pthread_t threads[THREADS];
    int numbers[THREADS], outcome;
    open_arc(&shared);
    for (int i = 0; i < THREADS; i++) numbers[i] = i, EXPECT(pthread_create(&threads[i], NULL, work, &numbers[i]) == 0);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);

    const pid_t child = fork();
    alarm(200);
    EXPECT(solve_error(&shared, shared.op) < 1e-4);
    solve_on_a_square("direct");
    close_arc(&shared);
    EXPECT(child == 0 || (waitpid(child, &outcome, 0) == child && WIFEXITED(outcome) && WEXITSTATUS(outcome) == 0));
    return 0;
}
