/* Poisson's equation and the first Dirichlet eigenvalues on a hemisphere. `make demo` runs it. */

#include "common.h"

int main(void) {
    static double points[3 * COUNT], exact[COUNT], f[COUNT], u[COUNT];
    static int32_t tags[COUNT];
    for (int i = 0; i < COUNT; i++) {
        tags[i] = hemisphere_point(i, &points[3 * i]);
        exact[i] = points[3 * i] * points[3 * i + 1]; /* xy is a spherical harmonic of degree 2 */
        f[i] = -6 * exact[i];
    }

    gpdm_context *context;
    check(gpdm_context_create(&context));
    gpdm_operator *op = laplacian(context, COUNT, points, tags);

    check(gpdm_operator_solve(op, 1, f, exact, u));
    print_warnings(op);
    double error = 0;
    for (int i = 0; i < COUNT; i++) error = fmax(error, fabs(u[i] - exact[i]));
    printf("largest error %.2e on %d points\n", error, COUNT);

    double real[3], imaginary[3];
    check(gpdm_operator_eigensolve(op, 3, real, imaginary, NULL));
    print_warnings(op);
    printf("eigenvalues %.5f %.5f %.5f (exact: -2 -6 -6)\n", real[0], real[1], real[2]);

    gpdm_operator_destroy(op);
    gpdm_context_destroy(context);
    return 0;
}
