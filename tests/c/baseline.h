/* The ABI of libgpdm.so.0. Lines are added here, and never changed or removed. */

#define GPDM_SUCCESS 0
#define GPDM_ERROR_ARGUMENT 1
#define GPDM_ERROR_DATA 2
#define GPDM_ERROR_SINGULAR 3
#define GPDM_ERROR_CONVERGENCE 4
#define GPDM_ERROR_MEMORY 5
#define GPDM_ERROR_UNSUPPORTED 6
#define GPDM_ERROR_MPI 7
#define GPDM_ERROR_CANCELLED 8
#define GPDM_ERROR_INTERNAL 9
typedef struct gpdm_cloud gpdm_cloud;
typedef struct gpdm_context gpdm_context;
typedef struct gpdm_operator gpdm_operator;
typedef struct gpdm_problem gpdm_problem;
typedef int32_t (*gpdm_progress)(const char *stage, double fraction, void *data);
const char *gpdm_version(void);
const char *gpdm_last_error(void);
void gpdm_fail_next_call(const char *message);
int32_t gpdm_context_create(gpdm_context **out);
int32_t gpdm_context_create_mpi(int32_t fortran_comm, gpdm_context **out);
int32_t gpdm_context_get_rank(const gpdm_context *context, int32_t *rank, int32_t *size);
int32_t gpdm_context_set_progress(gpdm_context *context, gpdm_progress callback, void *data);
void gpdm_context_destroy(gpdm_context *context);
int32_t gpdm_cloud_create(const gpdm_context *context, int64_t count, int32_t ambient_dim, const double *points,
    gpdm_cloud **out);
int32_t gpdm_cloud_get_size(const gpdm_cloud *cloud, int64_t *count, int32_t *ambient_dim);
int32_t gpdm_cloud_set_option(gpdm_cloud *cloud, const char *key, const char *value);
int32_t gpdm_cloud_set_boundary(gpdm_cloud *cloud, const int32_t *tags);
int32_t gpdm_cloud_set_cells(gpdm_cloud *cloud, int64_t cells, int32_t corners, const int64_t *indices, int32_t base);
int32_t gpdm_cloud_set_conormals(gpdm_cloud *cloud, const double *conormals);
void gpdm_cloud_destroy(gpdm_cloud *cloud);
int32_t gpdm_cloud_detect_boundary(gpdm_cloud *cloud);
int32_t gpdm_cloud_number_boundary(gpdm_cloud *cloud, int32_t *parts);
int32_t gpdm_cloud_get_boundary(const gpdm_cloud *cloud, int32_t *tags);
int32_t gpdm_cloud_get_weights(const gpdm_cloud *cloud, double *weights);
int32_t gpdm_cloud_get_boundary_weights(const gpdm_cloud *cloud, double *weights);
int32_t gpdm_cloud_gradient(const gpdm_cloud *cloud, const double *u, double *gradient);
int32_t gpdm_cloud_normal_derivative(const gpdm_cloud *cloud, const double *u, double *derivative);
int32_t gpdm_cloud_interpolate(const gpdm_cloud *cloud, int64_t columns, const double *u, int64_t target_count, const
    double *targets, double *values);
int32_t gpdm_cloud_get_report(const gpdm_cloud *cloud, const char **json);
int32_t gpdm_problem_create(const gpdm_cloud *cloud, gpdm_problem **out);
int32_t gpdm_problem_set_option(gpdm_problem *problem, const char *key, const char *value);
int32_t gpdm_problem_set_coefficient(gpdm_problem *problem, const char *name, int64_t length, const double *values);
int32_t gpdm_problem_set_condition(gpdm_problem *problem, int32_t tag, double beta1, double beta2);
void gpdm_problem_destroy(gpdm_problem *problem);
int32_t gpdm_operator_assemble(const gpdm_problem *problem, gpdm_operator **out);
int32_t gpdm_operator_get_size(const gpdm_operator *op, int64_t *count, int32_t *ambient_dim);
int32_t gpdm_operator_apply(gpdm_operator *op, const double *u, double *result);
int32_t gpdm_operator_get_conormals(const gpdm_operator *op, double *conormals);
int32_t gpdm_operator_get_ghost_count(const gpdm_operator *op, int64_t *ghosts);
int32_t gpdm_operator_get_ghosts(const gpdm_operator *op, double *positions);
int32_t gpdm_operator_get_report(const gpdm_operator *op, const char **json);
int32_t gpdm_operator_get_warnings(const gpdm_operator *op, const char **lines);
void gpdm_operator_destroy(gpdm_operator *op);
int32_t gpdm_operator_solve(gpdm_operator *op, int64_t columns, const double *f, const double *g, double *u);
int32_t gpdm_operator_solve_from(gpdm_operator *op, int64_t columns, const double *f, const double *g, const double
    *guess, double *u);
int32_t gpdm_operator_eigensolve(gpdm_operator *op, int32_t pairs, double *real, double *imaginary, double *vectors);
int32_t gpdm_operator_step(gpdm_operator *op, double dt, const double *s_start, const double *s_end, const double
    *g_start, const double *g_end, double *u);
int32_t gpdm_operator_estimate_error(gpdm_operator *op, const double *f, const double *g, const double *u, double
    *error);
int32_t gpdm_operator_get_csr_size(const gpdm_operator *op, int64_t *rows, int64_t *nonzeros);
int32_t gpdm_operator_get_csr_range(const gpdm_operator *op, int64_t *first, int64_t *total);
int32_t gpdm_operator_get_csr(const gpdm_operator *op, int32_t base, int64_t *starts, int64_t *columns, double *values);
int32_t gpdm_operator_get_mass_csr_size(const gpdm_operator *op, int64_t *rows, int64_t *nonzeros);
int32_t gpdm_operator_get_mass_csr(const gpdm_operator *op, int32_t base, int64_t *starts, int64_t *columns, double
    *values);
int32_t gpdm_operator_build_rhs(const gpdm_operator *op, const double *f, const double *g, double *rhs);
int32_t gpdm_cloud_get_cells_size(const gpdm_cloud *cloud, int64_t *cells, int32_t *corners);
int32_t gpdm_cloud_get_cells(const gpdm_cloud *cloud, int32_t base, int64_t *indices);
int32_t gpdm_operator_density(gpdm_operator *op, const double *load, double *density);
int32_t gpdm_problem_set_cell_coefficient(gpdm_problem *problem, const char *name, int64_t length, const double
    *values);
int32_t gpdm_problem_set_periodic(gpdm_problem *problem, int64_t pairs, const int64_t *indices, int32_t base);
int32_t gpdm_operator_update(gpdm_operator *op, const gpdm_problem *problem);
int32_t gpdm_operator_get_gradient_csr_size(const gpdm_operator *op, int64_t *columns, int64_t *nonzeros);
int32_t gpdm_operator_get_gradient_csr(const gpdm_operator *op, int32_t base, int64_t *starts, int64_t *columns, double
    *values);
int32_t gpdm_operator_get_interpolation_csr_size(const gpdm_operator *op, int64_t target_count, const double *targets,
    int64_t *columns, int64_t *nonzeros);
int32_t gpdm_operator_get_interpolation_csr(const gpdm_operator *op, int64_t target_count, const double *targets,
    int32_t base, int64_t *starts, int64_t *columns, double *values);
int32_t gpdm_operator_point_load(const gpdm_operator *op, int64_t sources, const double *places, const double
    *strengths, double *load);
int32_t gpdm_cloud_set_facets(gpdm_cloud *cloud, int64_t facets, int32_t corners, const int64_t *indices, const int32_t
    *tags, int32_t base);
int32_t gpdm_operator_flux(const gpdm_operator *op, int32_t tag, const double *u, const double *f, const double *g,
    double *flux);
int32_t gpdm_operator_nodal_flux(const gpdm_operator *op, int32_t tag, const double *u, const double *f, const double
    *g, double *flux);
int32_t gpdm_operator_flux_vector(const gpdm_operator *op, const double *u, double *vectors);
int32_t gpdm_operator_integrate(const gpdm_operator *op, int32_t tag, const double *field, double *integral);
int32_t gpdm_cloud_set_normals(gpdm_cloud *cloud, const double *normals);
typedef int32_t (*gpdm_reactions)(double time, const double *u, double *rates, double *g, void *data);
typedef int32_t (*gpdm_nonlinearity)(const double *u, double *f, double *g, double *kappa, void *data);
int32_t gpdm_operator_solve_transposed(gpdm_operator *op, int64_t columns, const double *b, double *z);
int32_t gpdm_operator_get_sensitivity_size(const gpdm_operator *op, const char *name, int64_t *items, int32_t *width);
int32_t gpdm_operator_sensitivity(gpdm_operator *op, const char *name, const double *u, const double *slope, const
    double *f, const double *g, double *result);
int32_t gpdm_operator_step_columns(gpdm_operator *op, const gpdm_problem *problem, int64_t columns, double dt, const
    double *s_start, const double *s_end, const double *g_start, const double *g_end, double *u);
int32_t gpdm_operator_wave_step(gpdm_operator *op, double dt, const double *s_start, const double *s_end, const double
    *g_start, const double *g_end, double *u, double *v);
int32_t gpdm_operator_react(gpdm_operator *op, int32_t fields, const double *diffusivities, gpdm_reactions reactions,
    void *data, double start, double until, double tolerance, double *u);
int32_t gpdm_operator_solve_nonlinear(gpdm_operator *op, gpdm_nonlinearity nonlinearity, void *data, double *u);
int32_t gpdm_cloud_get_dimension(const gpdm_cloud *cloud, int32_t *dimension);
int32_t gpdm_cloud_distance(const gpdm_cloud *cloud, int64_t source_count, const int64_t *sources, int32_t base, double
    *distance);
int32_t gpdm_cloud_boundary_distance(const gpdm_cloud *cloud, int32_t tag, double *distance);
int32_t gpdm_cloud_gradient_columns(const gpdm_cloud *cloud, int64_t columns, const double *u, double *gradient);
int32_t gpdm_cloud_divergence(const gpdm_cloud *cloud, const double *field, double *divergence);
int32_t gpdm_cloud_get_frames(const gpdm_cloud *cloud, double *frames);
int32_t gpdm_cloud_get_normals(const gpdm_cloud *cloud, double *normals);
int32_t gpdm_cloud_get_mean_curvature(const gpdm_cloud *cloud, double *curvature);
int32_t gpdm_cloud_get_gaussian_curvature(const gpdm_cloud *cloud, double *curvature);
int32_t gpdm_cloud_get_sampling_density(const gpdm_cloud *cloud, double *density);
