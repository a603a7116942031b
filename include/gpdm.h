/*
 * gpdm: elliptic PDEs and eigenproblems on a manifold given as a cloud of points.
 *
 * docs/c-api.md has the rules that every function follows. To read the comments below:
 *   - an int32_t result is a status, and gpdm_last_error() explains one that is not GPDM_SUCCESS;
 *   - a[m][n] is a contiguous array of the caller's with n running fastest, and `count` is the number of points
 *     that this rank passed to gpdm_cloud_create;
 *   - all ranks of a context make a "Collective" call together, while a "Local" one needs no other rank.
 *
 * Generated from src/capi by `make header`; do not edit.
 */

#ifndef GPDM_H
#define GPDM_H

#include <stdint.h>

/**
 * The call succeeded.
 */
#define GPDM_SUCCESS 0

/**
 * A call that cannot be right for any data: a NULL, a wrong length, an unknown option, a size past a limit.
 */
#define GPDM_ERROR_ARGUMENT 1

/**
 * Points, tags or coefficients that do not make a problem.
 */
#define GPDM_ERROR_DATA 2

/**
 * The discrete problem has no unique solution.
 */
#define GPDM_ERROR_SINGULAR 3

/**
 * An iteration did not reach its tolerance.
 */
#define GPDM_ERROR_CONVERGENCE 4

/**
 * The job does not fit in memory.
 */
#define GPDM_ERROR_MEMORY 5

/**
 * This build or scheme cannot do it.
 */
#define GPDM_ERROR_UNSUPPORTED 6

/**
 * MPI is not running, or the communicator is not usable.
 */
#define GPDM_ERROR_MPI 7

/**
 * The progress callback asked to stop.
 */
#define GPDM_ERROR_CANCELLED 8

/**
 * A fault in gpdm itself.
 */
#define GPDM_ERROR_INTERNAL 9

/**
 * The points of a manifold, and what is known about its boundary.
 */
typedef struct gpdm_cloud gpdm_cloud;

/**
 * Where clouds live: in one process, or across the ranks of a communicator.
 */
typedef struct gpdm_context gpdm_context;

/**
 * A discretized problem, with the set-up of its solvers. Later changes to its cloud or problem do not touch it.
 */
typedef struct gpdm_operator gpdm_operator;

/**
 * The operator L u = div(kappa grad u) + B . grad u + C : grad grad u / 2 - a u on a cloud, with
 * beta1 du/dnu + beta2 u = g on its boundary.
 */
typedef struct gpdm_problem gpdm_problem;

/**
 * Is told the current stage and the fraction of it that is done. Returns 0 to go on, and anything else to make
 * the call fail with GPDM_ERROR_CANCELLED on all ranks. It runs on the thread that made the call, and must
 * return: no longjmp and no exception. `stage` lasts until it does.
 */
typedef int32_t (*gpdm_progress)(const char *stage, double fraction, void *data);

/**
 * Sets rates[fields][count] and the boundary data g[fields][count], which start as zeros, from the time and
 * u[fields][count]. Returns 0, or anything else to make the call fail with GPDM_ERROR_CANCELLED on all ranks. All ranks
 * run it together, each on the thread that made the call, and it must return.
 */
typedef int32_t (*gpdm_reactions)(double time, const double *u, double *rates, double *g, void *data);

/**
 * Sets f[count], g[count] and kappa[count] from u[count]. f and g start as zeros, and kappa as the operator's kappa or
 * conductivity. It runs and returns as a gpdm_reactions does.
 */
typedef int32_t (*gpdm_nonlinearity)(const double *u, double *f, double *g, double *kappa, void *data);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The library's version, such as "0.1.0". The string is static. Local.
 */
const char *gpdm_version(void);

/**
 * The message of the latest call that failed on this thread, or "" if none has. It is UTF-8, belongs to the
 * library, and lasts until another call fails on this thread. Local.
 */
const char *gpdm_last_error(void);

/**
 * For bindings that check their own arrays: the next call on this thread that returns a status fails with
 * GPDM_ERROR_ARGUMENT and a copy of `message`, before it touches any array. If that call is collective it
 * fails on all ranks, so a shape that is wrong on one rank hangs nobody. NULL withdraws the request. Local.
 */
void gpdm_fail_next_call(const char *message);

/**
 * Makes a context for one process, which makes no MPI call. Destroy `*out` with gpdm_context_destroy. Local.
 */
int32_t gpdm_context_create(gpdm_context **out);

/**
 * Makes a context on a duplicate of the communicator whose Fortran handle, MPI_Comm_c2f(comm), is given. MPI
 * must be running, and the library built with the hpc feature. Destroy `*out` with gpdm_context_destroy.
 * Collective.
 */
int32_t gpdm_context_create_mpi(int32_t fortran_comm, gpdm_context **out);

/**
 * Gives this rank's number, from 0, and the number of ranks. Local.
 */
int32_t gpdm_context_get_rank(const gpdm_context *context, int32_t *rank, int32_t *size);

/**
 * Sets the callback of the context and of every handle made from it, earlier or later. NULL clears it. `data`
 * is handed to the callback, and must stay valid while any of those handles is used. Local.
 */
int32_t gpdm_context_set_progress(gpdm_context *context, gpdm_progress callback, void *data);

/**
 * Frees a context. Handles made from it stay usable. Local.
 */
void gpdm_context_destroy(gpdm_context *context);

/**
 * Makes a cloud from a copy of points[count][ambient_dim]. Each rank passes any of the points, or none. Destroy
 * `*out` with gpdm_cloud_destroy. Collective.
 */
int32_t gpdm_cloud_create(const gpdm_context *context,
                          int64_t count,
                          int32_t ambient_dim,
                          const double *points,
                          gpdm_cloud **out);

/**
 * Gives the `count` and `ambient_dim` that this rank passed to gpdm_cloud_create. Local.
 */
int32_t gpdm_cloud_get_size(const gpdm_cloud *cloud, int64_t *count, int32_t *ambient_dim);

/**
 * Sets "dimension" or "threads" for the cloud's own calls, and as the default of its problems; or "weld", which
 * says whether corners of cells in the same place are one point: "auto", "yes" or "no". Collective.
 */
int32_t gpdm_cloud_set_option(gpdm_cloud *cloud, const char *key, const char *value);

/**
 * Copies tags[count]: 0 inside, and a positive number for each part of the boundary. All 0 is a closed
 * manifold. Collective.
 */
int32_t gpdm_cloud_set_boundary(gpdm_cloud *cloud, const int32_t *tags);

/**
 * Copies a mesh of the cloud, indices[cells][corners]: segments, polygons or solids, as point numbers from `base`,
 * which is 0 or 1. A cell with fewer corners than the rest repeats its last. With 4 corners they are tetrahedra or
 * quadrilaterals, by how they meet, and with 8 hexahedra; the option "dimension" overrides that, and must be set
 * first for other counts. A solid lists its base in turn, then its apex or its top in the same turn.
 *
 * Across ranks the numbers count through the points of all ranks in order, and any rank may pass any cell. Passing
 * none on all ranks removes the mesh. Points in the same place but for round-off are one point, unless the cells
 * keep them apart and all have tags, or "weld" is "no": then they are the faces of a crack. Collective.
 */
int32_t gpdm_cloud_set_cells(gpdm_cloud *cloud, int64_t cells, int32_t corners, const int64_t *indices, int32_t base);

/**
 * Gives the number of `cells` that gpdm_cloud_get_cells has for this rank, and the `corners` of each. Collective.
 */
int32_t gpdm_cloud_get_cells_size(const gpdm_cloud *cloud, int64_t *cells, int32_t *corners);

/**
 * Fills indices[cells][corners] with the mesh, numbered from `base` as gpdm_cloud_set_cells takes it. Each cell is
 * on one rank. The caller's cells come back as simplices, without repeats and those with two corners in one place.
 * With none set, those of a curve or a surface are rebuilt, and are not oriented. Collective.
 */
int32_t gpdm_cloud_get_cells(const gpdm_cloud *cloud, int32_t base, int64_t *indices);

/**
 * Copies outward conormals[count][ambient_dim], of any length. A zero vector leaves that one to be estimated.
 * Collective.
 */
int32_t gpdm_cloud_set_conormals(gpdm_cloud *cloud, const double *conormals);

/**
 * Copies normals[count][3] of a surface in space, of any length; a zero vector stands for none. They keep apart sheets
 * that touch when the cells are rebuilt, so set them before the boundary is detected. Collective.
 */
int32_t gpdm_cloud_set_normals(gpdm_cloud *cloud, const double *normals);

/**
 * Frees a cloud. Its problems and operators stay usable. Local.
 */
void gpdm_cloud_destroy(gpdm_cloud *cloud);

/**
 * Finds the boundary and tags it with 1, in place of any earlier tags. Collective.
 */
int32_t gpdm_cloud_detect_boundary(gpdm_cloud *cloud);

/**
 * Tags the separate parts of the boundary 1 to `*parts`, in place of any earlier tags. Collective.
 */
int32_t gpdm_cloud_number_boundary(gpdm_cloud *cloud, int32_t *parts);

/**
 * Fills tags[count]. With no tags set, they come from the cells, or else from detection. Collective.
 */
int32_t gpdm_cloud_get_boundary(const gpdm_cloud *cloud, int32_t *tags);

/**
 * Fills weights[count], so that the sum of w u over all ranks approximates the integral of u. Collective.
 */
int32_t gpdm_cloud_get_weights(const gpdm_cloud *cloud, double *weights);

/**
 * Fills weights[count] for integrals over the boundary. They are 0 inside. Collective.
 */
int32_t gpdm_cloud_get_boundary_weights(const gpdm_cloud *cloud, double *weights);

/**
 * Fills gradient[count][ambient_dim] with the tangential gradient of u[count]. Collective.
 */
int32_t gpdm_cloud_gradient(const gpdm_cloud *cloud, const double *u, double *gradient);

/**
 * Fills derivative[count] with the outward normal derivative of u[count]. It is 0 inside. Collective.
 */
int32_t gpdm_cloud_normal_derivative(const gpdm_cloud *cloud, const double *u, double *derivative);

/**
 * Fills values[columns][target_count] with u[columns][count] at other points of the manifold,
 * targets[target_count][ambient_dim]. Each rank passes its own targets, or none. Collective.
 */
int32_t gpdm_cloud_interpolate(const gpdm_cloud *cloud,
                               int64_t columns,
                               const double *u,
                               int64_t target_count,
                               const double *targets,
                               double *values);

/**
 * Points `*json` at a description of the cloud: its size, dimension, spacing, pieces, boundary and warnings. The
 * text belongs to the cloud, and lasts until the next call that does not take it as const. Collective.
 */
int32_t gpdm_cloud_get_report(const gpdm_cloud *cloud, const char **json);

/**
 * Makes a problem on a cloud: the Laplace-Beltrami operator, with no conditions yet. It sees the cloud's tags,
 * cells and options as they are at each assembly. Destroy `*out` with gpdm_problem_destroy. Collective.
 */
int32_t gpdm_problem_create(const gpdm_cloud *cloud, gpdm_problem **out);

/**
 * Sets an option by name; the value "auto" restores its default. Collective.
 */
int32_t gpdm_problem_set_option(gpdm_problem *problem, const char *key, const char *value);

/**
 * Copies values[length] as the coefficient "kappa", "conductivity" (K, 1 or ambient_dim by ambient_dim values a
 * point), "capacity" (c), "reaction" (a), "drift" (B, ambient_dim a point), "diffusion" (C, ambient_dim by ambient_dim
 * a point), "beta1" or "beta2". One point's worth of values is a constant. K stands in place of kappa and C, in
 * div(K grad u), and makes the conditions beta1 nu . K grad u + beta2 u = g. The betas override the conditions of all
 * tags. Collective.
 */
int32_t gpdm_problem_set_coefficient(gpdm_problem *problem, const char *name, int64_t length, const double *values);

/**
 * Copies values[length] as "kappa", "conductivity", "capacity", "reaction", "drift" or "source" in each of the cells
 * that this rank passed, in place of any values at points. The source is the q in L u + q = f and
 * c du/dt = L u + q + s. It needs the scheme galerkin. Collective.
 */
int32_t gpdm_problem_set_cell_coefficient(gpdm_problem *problem,
                                          const char *name,
                                          int64_t length,
                                          const double *values);

/**
 * Gives the two points of each of indices[pairs][2] one value, in place of any earlier pairs. They are numbered as for
 * gpdm_cloud_set_cells. Facets that the pairs map onto each other are no boundary, whatever their tags. It needs the
 * scheme galerkin. Collective.
 */
int32_t gpdm_problem_set_periodic(gpdm_problem *problem, int64_t pairs, const int64_t *indices, int32_t base);

/**
 * Imposes beta1 du/dnu + beta2 u = g at the points with this tag: (0, 1) is Dirichlet, (1, 0) is Neumann, and
 * (0, 0) makes the equation itself hold there. Collective.
 */
int32_t gpdm_problem_set_condition(gpdm_problem *problem, int32_t tag, double beta1, double beta2);

/**
 * Frees a problem. Its operators stay usable. Local.
 */
void gpdm_problem_destroy(gpdm_problem *problem);

/**
 * Discretizes a problem. Destroy `*out` with gpdm_operator_destroy. Collective.
 */
int32_t gpdm_operator_assemble(const gpdm_problem *problem, gpdm_operator **out);

/**
 * Makes the operator that of a problem on the same cloud, as it is now. The result is that of gpdm_operator_assemble,
 * but from the first update on the scheme galerkin keeps its elements, so a loop over coefficients runs faster and
 * takes more memory. Collective.
 */
int32_t gpdm_operator_update(gpdm_operator *op, const gpdm_problem *problem);

/**
 * Gives the `count` and `ambient_dim` of the operator's cloud on this rank. Local.
 */
int32_t gpdm_operator_get_size(const gpdm_operator *op, int64_t *count, int32_t *ambient_dim);

/**
 * Fills result[count] with L applied to u[count] at every point, the boundary included. The conditions play no
 * part. Collective.
 */
int32_t gpdm_operator_apply(gpdm_operator *op, const double *u, double *result);

/**
 * Fills density[count] with the field whose integrals against the basis functions are load[count]. A load of 1 at one
 * point thus becomes a source or an initial value whose total is exactly 1. It needs the scheme galerkin. Collective.
 */
int32_t gpdm_operator_density(gpdm_operator *op, const double *load, double *density);

/**
 * Fills conormals[count][ambient_dim] with the unit outward conormals that the scheme used, and with zero
 * inside. Collective.
 */
int32_t gpdm_operator_get_conormals(const gpdm_operator *op, double *conormals);

/**
 * Gives the number of ghost points that this rank holds. Local.
 */
int32_t gpdm_operator_get_ghost_count(const gpdm_operator *op, int64_t *ghosts);

/**
 * Fills positions[ghosts][ambient_dim] with the ghost points that this rank holds. Local.
 */
int32_t gpdm_operator_get_ghosts(const gpdm_operator *op, double *positions);

/**
 * Points `*json` at the options as resolved, counts, timings, the outcome of the latest solve, and warnings. The
 * text belongs to the operator, and lasts until the next call that does not take it as const. Local.
 */
int32_t gpdm_operator_get_report(const gpdm_operator *op, const char **json);

/**
 * Points `*lines` at the warnings of the report, each ended by a newline, or at "" if there are none. The text
 * belongs to the operator, and lasts until the next call that does not take it as const. Local.
 */
int32_t gpdm_operator_get_warnings(const gpdm_operator *op, const char **lines);

/**
 * Frees an operator. Local.
 */
void gpdm_operator_destroy(gpdm_operator *op);

/**
 * Fills u[columns][count] with the solutions of L u = f[columns][count] under the boundary data
 * g[columns][count], which is read at boundary points only. Either may be NULL for zero. A singular problem gets
 * the solution of mean zero on each piece. Later solves reuse the set-up of the first. Collective.
 */
int32_t gpdm_operator_solve(gpdm_operator *op, int64_t columns, const double *f, const double *g, double *u);

/**
 * As gpdm_operator_solve, with an iterative solver starting from guess[columns][count], which may be `u` itself.
 * Collective.
 */
int32_t gpdm_operator_solve_from(gpdm_operator *op,
                                 int64_t columns,
                                 const double *f,
                                 const double *g,
                                 const double *guess,
                                 double *u);

/**
 * Fills real[pairs] and imaginary[pairs] with the eigenvalues of L nearest the option "shift", in descending
 * order of real part, and vectors[pairs][count] with their eigenvectors unless it is NULL. As in LAPACK, a
 * complex pair's two vectors are the real and imaginary parts of the first one's. If `pairs` splits one, its half
 * comes last, with the real part only. Collective.
 */
int32_t gpdm_operator_eigensolve(gpdm_operator *op, int32_t pairs, double *real, double *imaginary, double *vectors);

/**
 * Advances u[count] in place by `dt` under c du/dt = L u + s. The source is s_start[count] at the start of the
 * step and s_end[count] at its end, and the boundary data g_start[count] and g_end[count] likewise. Each may be
 * NULL for zero. Steps of the same length reuse their set-up. Collective.
 */
int32_t gpdm_operator_step(gpdm_operator *op,
                           double dt,
                           const double *s_start,
                           const double *s_end,
                           const double *g_start,
                           const double *g_end,
                           double *u);

/**
 * Fills error[count] with an estimate of the error of u[count], the solution for f[count] and g[count]. Either
 * of those may be NULL for zero. Collective.
 */
int32_t gpdm_operator_estimate_error(gpdm_operator *op,
                                     const double *f,
                                     const double *g,
                                     const double *u,
                                     double *error);

/**
 * Gives this rank's `nonzeros` of the matrix of the gradient, and its number of `columns`, which is that of the points
 * of all ranks. It needs the scheme galerkin. Collective.
 */
int32_t gpdm_operator_get_gradient_csr_size(const gpdm_operator *op, int64_t *columns, int64_t *nonzeros);

/**
 * Fills starts[count * ambient_dim + 1], columns[nonzeros] and values[nonzeros] with this rank's rows of the matrix
 * that takes a field to its gradient: ambient_dim rows for each point. The columns count through the points of all
 * ranks. Starts and columns count from `base`, which is 0 or 1. Collective.
 */
int32_t gpdm_operator_get_gradient_csr(const gpdm_operator *op,
                                       int32_t base,
                                       int64_t *starts,
                                       int64_t *columns,
                                       double *values);

/**
 * As gpdm_operator_get_gradient_csr_size, for the matrix of interpolation to targets[target_count][ambient_dim].
 * Collective.
 */
int32_t gpdm_operator_get_interpolation_csr_size(const gpdm_operator *op,
                                                 int64_t target_count,
                                                 const double *targets,
                                                 int64_t *columns,
                                                 int64_t *nonzeros);

/**
 * Fills starts[target_count + 1], columns[nonzeros] and values[nonzeros] with the matrix that takes a field to its
 * values at the places on the manifold nearest to targets[target_count][ambient_dim]. Each rank passes its own targets,
 * or none. It is numbered as by gpdm_operator_get_gradient_csr. Collective.
 */
int32_t gpdm_operator_get_interpolation_csr(const gpdm_operator *op,
                                            int64_t target_count,
                                            const double *targets,
                                            int32_t base,
                                            int64_t *starts,
                                            int64_t *columns,
                                            double *values);

/**
 * Fills load[count] with the loads at the points of sources with strengths[sources] at the places on the manifold
 * nearest to places[sources][ambient_dim]. gpdm_operator_density turns them into a field. Each rank passes its own
 * sources, or none. It needs the scheme galerkin. Collective.
 */
int32_t gpdm_operator_point_load(const gpdm_operator *op,
                                 int64_t sources,
                                 const double *places,
                                 const double *strengths,
                                 double *load);

/**
 * Gives this rank's `rows` and `nonzeros` of the matrix A. Its first rows are the caller's points, in order, and
 * any unknowns that the scheme adds come after them. Local.
 */
int32_t gpdm_operator_get_csr_size(const gpdm_operator *op, int64_t *rows, int64_t *nonzeros);

/**
 * Gives the global number, from 0, of this rank's first row of A and M, and the rows of all ranks together,
 * which is also the number of columns. Collective.
 */
int32_t gpdm_operator_get_csr_range(const gpdm_operator *op, int64_t *first, int64_t *total);

/**
 * Fills starts[rows + 1], columns[nonzeros] and values[nonzeros] with this rank's rows of A. The columns are
 * global, and ascend in each row. Starts and columns count from `base`, which is 0 or 1. Collective.
 */
int32_t gpdm_operator_get_csr(const gpdm_operator *op, int32_t base, int64_t *starts, int64_t *columns, double *values);

/**
 * As gpdm_operator_get_csr_size, for the mass matrix M of the pencil A psi = lambda M psi, which holds the
 * capacity. Local.
 */
int32_t gpdm_operator_get_mass_csr_size(const gpdm_operator *op, int64_t *rows, int64_t *nonzeros);

/**
 * As gpdm_operator_get_csr, for M: starts[rows + 1], columns[nonzeros] and values[nonzeros]. Collective.
 */
int32_t gpdm_operator_get_mass_csr(const gpdm_operator *op,
                                   int32_t base,
                                   int64_t *starts,
                                   int64_t *columns,
                                   double *values);

/**
 * Fills rhs[rows] from f[count] and g[count], either of which may be NULL for zero. The first `count` values of
 * the solution of A x = rhs are u. Collective.
 */
int32_t gpdm_operator_build_rhs(const gpdm_operator *op, const double *f, const double *g, double *rhs);

/**
 * Tags the boundary by facets of the cells, in place of any tags at points: indices[facets][corners] are ends, edges,
 * triangles or quadrilaterals, numbered as for gpdm_cloud_set_cells, and tags[facets] are positive. A facet that is
 * listed again takes the later tag, and one that is not listed is insulated. Where tags meet, g is that of the tag
 * which gpdm_cloud_get_boundary gives. It needs the scheme galerkin. Collective.
 */
int32_t gpdm_cloud_set_facets(gpdm_cloud *cloud,
                              int64_t facets,
                              int32_t corners,
                              const int64_t *indices,
                              const int32_t *tags,
                              int32_t base);

/**
 * Gives the total `flux` of kappa du/dnu, or of nu . K grad u, over a tag, or for 0 over the whole boundary: the heat
 * that enters. u[count] is the solution for f[count] and g[count], either of which may be NULL for zero. The tags add
 * up to the source exactly. It needs the scheme galerkin. Collective.
 */
int32_t gpdm_operator_flux(const gpdm_operator *op,
                           int32_t tag,
                           const double *u,
                           const double *f,
                           const double *g,
                           double *flux);

/**
 * Fills flux[count] with each point's part of what gpdm_operator_flux gives for u[count], f[count] and g[count].
 * Collective.
 */
int32_t gpdm_operator_nodal_flux(const gpdm_operator *op,
                                 int32_t tag,
                                 const double *u,
                                 const double *f,
                                 const double *g,
                                 double *flux);

/**
 * Fills vectors[count][ambient_dim] with kappa grad u, or K grad u, for u[count]. Heat flows against it. It needs the
 * scheme galerkin. Collective.
 */
int32_t gpdm_operator_flux_vector(const gpdm_operator *op, const double *u, double *vectors);

/**
 * Gives the `integral` of field[count] over the boundary with a tag, or for 0 over the manifold. Collective.
 */
int32_t gpdm_operator_integrate(const gpdm_operator *op, int32_t tag, const double *field, double *integral);

/**
 * Fills z[columns][count] with the solutions of A^T z = b[columns][count], for the A of gpdm_operator_get_csr. If b is
 * the derivative of some J by u, z is that by the right-hand side. Collective.
 */
int32_t gpdm_operator_solve_transposed(gpdm_operator *op, int64_t columns, const double *b, double *z);

/**
 * Gives the shape of a sensitivity: this rank's points, or its cells if the coefficient was set by cell, and the
 * values for each. Collective.
 */
int32_t gpdm_operator_get_sensitivity_size(const gpdm_operator *op, const char *name, int64_t *items, int32_t *width);

/**
 * Fills result[items][width] with the derivative of J(u) by each value of "kappa", "conductivity", "reaction" or
 * "drift". u[count] is the solution for f[count] and g[count], either of which may be NULL for zero, and slope[count]
 * is dJ/du. It is exact for the discrete problem, and costs about one more solve. Collective.
 */
int32_t gpdm_operator_sensitivity(gpdm_operator *op,
                                  const char *name,
                                  const double *u,
                                  const double *slope,
                                  const double *f,
                                  const double *g,
                                  double *result);

/**
 * As gpdm_operator_step, for u[columns][count] and data of the same shape. Unless `problem` is NULL, the coefficients
 * vary linearly over the step from those of the operator to those of the problem, and the operator is then updated to
 * it. Collective.
 */
int32_t gpdm_operator_step_columns(gpdm_operator *op,
                                   const gpdm_problem *problem,
                                   int64_t columns,
                                   double dt,
                                   const double *s_start,
                                   const double *s_end,
                                   const double *g_start,
                                   const double *g_end,
                                   double *u);

/**
 * Advances u[count] and its rate v[count] in place by `dt` under c d2u/dt2 = L u + s, keeping the energy. The data are
 * as for gpdm_operator_step. The operator must be symmetric. Collective.
 */
int32_t gpdm_operator_wave_step(gpdm_operator *op,
                                double dt,
                                const double *s_start,
                                const double *s_end,
                                const double *g_start,
                                const double *g_end,
                                double *u,
                                double *v);

/**
 * Takes u[fields][count] in place from the time `start` to `until` under c du/dt = D L u + R(t, u), where each field
 * has its D in diffusivities[fields]. The steps are implicit, and each errs by about `tolerance` times the size of a
 * field; 1e-4 is usual. `data` is handed to `reactions`. Collective.
 */
int32_t gpdm_operator_react(gpdm_operator *op,
                            int32_t fields,
                            const double *diffusivities,
                            gpdm_reactions reactions,
                            void *data,
                            double start,
                            double until,
                            double tolerance,
                            double *u);

/**
 * Solves L u = f by damped Newton, where f, g or kappa depends on u. u[count] holds a guess, and then the solution. If
 * kappa changes, the operator becomes that of its final values. `data` is handed to `nonlinearity`. Collective.
 */
int32_t gpdm_operator_solve_nonlinear(gpdm_operator *op, gpdm_nonlinearity nonlinearity, void *data, double *u);

/**
 * Gives the dimension of the manifold: that of the option or the cells, or else the estimate. Collective.
 */
int32_t gpdm_cloud_get_dimension(const gpdm_cloud *cloud, int32_t *dimension);

/**
 * Fills distance[count] with the geodesic distance from the nearest of sources[source_count], which count from `base`
 * through the points of all ranks. Each rank passes any of them. A piece with no source gets infinity. Collective.
 */
int32_t gpdm_cloud_distance(const gpdm_cloud *cloud,
                            int64_t source_count,
                            const int64_t *sources,
                            int32_t base,
                            double *distance);

/**
 * Fills distance[count] with the geodesic distance from the boundary with a tag, or for 0 from all of it. Collective.
 */
int32_t gpdm_cloud_boundary_distance(const gpdm_cloud *cloud, int32_t tag, double *distance);

/**
 * Fills gradient[columns][count][ambient_dim] with the tangential gradients of u[columns][count]. Collective.
 */
int32_t gpdm_cloud_gradient_columns(const gpdm_cloud *cloud, int64_t columns, const double *u, double *gradient);

/**
 * Fills divergence[count] with the divergence along the manifold of field[count][ambient_dim]. Collective.
 */
int32_t gpdm_cloud_divergence(const gpdm_cloud *cloud, const double *field, double *divergence);

/**
 * Fills frames[count][dimension][ambient_dim] with orthonormal tangents. Collective.
 */
int32_t gpdm_cloud_get_frames(const gpdm_cloud *cloud, double *frames);

/**
 * Fills normals[count][ambient_dim] with the unit normals of a surface in space or of a curve in the plane. All point
 * to one side, which is the outside of a closed piece. A surface that cannot be oriented gives GPDM_ERROR_DATA.
 * Collective.
 */
int32_t gpdm_cloud_get_normals(const gpdm_cloud *cloud, double *normals);

/**
 * Fills curvature[count] with the mean of the principal curvatures, which is 1/r on a sphere. Its sign goes with the
 * normals; in more coordinates than those need, it has none. Collective.
 */
int32_t gpdm_cloud_get_mean_curvature(const gpdm_cloud *cloud, double *curvature);

/**
 * Fills curvature[count] with the Gaussian curvature of a surface. Collective.
 */
int32_t gpdm_cloud_get_gaussian_curvature(const gpdm_cloud *cloud, double *curvature);

/**
 * Fills density[count] with an estimate of the probability density that the points were drawn from. Collective.
 */
int32_t gpdm_cloud_get_sampling_density(const gpdm_cloud *cloud, double *density);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* GPDM_H */
