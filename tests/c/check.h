/* Assertions for the C tests, and their problem: a semi-circle, on which L is the second derivative in t. */

#ifndef CHECK_H
#define CHECK_H

#include <gpdm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(!!(condition), #condition, __FILE__, __LINE__)
#define OK(call) EXPECT((call) == GPDM_SUCCESS)
#define FAILS(call, status, words) EXPECT((call) == GPDM_ERROR_##status && strstr(gpdm_last_error(), words))

static inline void expect(int holds, const char *text, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: expected %s\nlast error: %s\n", file, line, text, gpdm_last_error());
    exit(EXIT_FAILURE);
}

enum { N = 120 };

typedef struct {
    double t[N], cos[N], sin[N], minus_cos[N], points[2 * N];
    int32_t tags[N];
    gpdm_context *context;
    gpdm_cloud *cloud;
    gpdm_problem *problem;
    gpdm_operator *op;
} Arc;

/* The largest difference between a and scale times b; NaN if there is one. */
static inline double gap(int length, const double *a, double scale, const double *b) {
    double largest = 0;
    for (int i = 0; i < length; i++) {
        const double difference = fabs(a[i] - scale * b[i]);
        if (difference > largest || isnan(difference)) largest = difference;
    }
    return largest;
}

static inline void sample_arc(Arc *arc) {
    for (int i = 0; i < N; i++) {
        arc->t[i] = acos(-1.0) * i / (N - 1);
        arc->points[2 * i] = arc->cos[i] = cos(arc->t[i]);
        arc->points[2 * i + 1] = arc->sin[i] = sin(arc->t[i]);
        arc->minus_cos[i] = -arc->cos[i];
        arc->tags[i] = i == 0 || i == N - 1;
    }
}

/* The Dirichlet problem. */
static inline void open_arc(Arc *arc) {
    sample_arc(arc);
    OK(gpdm_context_create(&arc->context));
    OK(gpdm_cloud_create(arc->context, N, 2, arc->points, &arc->cloud));
    OK(gpdm_cloud_set_option(arc->cloud, "threads", "2"));
    OK(gpdm_cloud_set_boundary(arc->cloud, arc->tags));
    OK(gpdm_problem_create(arc->cloud, &arc->problem));
    OK(gpdm_problem_set_condition(arc->problem, 1, 0, 1));
    OK(gpdm_operator_assemble(arc->problem, &arc->op));
}

/* The error of the solution u = cos t. */
static inline double solve_error(const Arc *arc, gpdm_operator *op) {
    double u[N];
    OK(gpdm_operator_solve(op, 1, arc->minus_cos, arc->cos, u));
    return gap(N, u, 1, arc->cos);
}

/* Parents first, which is the order that would leave dangling pointers. */
static inline void close_arc(Arc *arc) {
    gpdm_context_destroy(arc->context);
    gpdm_cloud_destroy(arc->cloud);
    gpdm_problem_destroy(arc->problem);
    gpdm_operator_destroy(arc->op);
}

#endif /* CHECK_H */
