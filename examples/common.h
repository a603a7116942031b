/* What the C examples share: stopping on an error, and a surface with known solutions. */

#ifndef COMMON_H
#define COMMON_H

#include <gpdm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check(int32_t status) {
    if (status != GPDM_SUCCESS) {
        fprintf(stderr, "error: %s\n", gpdm_last_error());
        exit(EXIT_FAILURE);
    }
}

/* A warning is a reason to doubt the result, so show it. */
static inline void print_warnings(const gpdm_operator *op) {
    const char *lines;
    check(gpdm_operator_get_warnings(op, &lines));
    if (*lines) fprintf(stderr, "warnings:\n%s", lines);
}

enum { INSIDE = 2000, RIM = 112, COUNT = INSIDE + RIM };

/* Point i of the upper unit hemisphere: a golden spiral, then the equator. Returns its boundary tag. */
static inline int32_t hemisphere_point(int i, double point[3]) {
    const double pi = acos(-1.0), z = i < INSIDE ? (i + 0.5) / INSIDE : 0;
    const double angle = i < INSIDE ? i * pi * (3 - sqrt(5.0)) : (i - INSIDE) * 2 * pi / RIM;
    point[0] = sqrt(1 - z * z) * cos(angle);
    point[1] = sqrt(1 - z * z) * sin(angle);
    point[2] = z;
    return i >= INSIDE;
}

/* The Laplace-Beltrami operator on these points, with a Dirichlet condition on tag 1. */
static inline gpdm_operator *laplacian(const gpdm_context *context, int count, const double *points,
                                       const int32_t *tags) {
    gpdm_cloud *cloud;
    gpdm_problem *problem;
    gpdm_operator *op;
    check(gpdm_cloud_create(context, count, 3, points, &cloud));
    check(gpdm_cloud_set_boundary(cloud, tags));
    check(gpdm_problem_create(cloud, &problem));
    check(gpdm_problem_set_condition(problem, 1, 0.0, 1.0));
    check(gpdm_operator_assemble(problem, &op));
    gpdm_problem_destroy(problem);
    gpdm_cloud_destroy(cloud);
    return op;
}

#endif /* COMMON_H */
