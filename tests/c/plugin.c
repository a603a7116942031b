/* The part of the unloading test that links gpdm. */

#include "check.h"

double solve_and_fail(void) {
    Arc arc;
    open_arc(&arc);
    const double error = solve_error(&arc, arc.op);
    FAILS(gpdm_cloud_detect_boundary(NULL), ARGUMENT, "NULL");
    close_arc(&arc);
    return error;
}
