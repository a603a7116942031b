/* The problem that Jiang and Harlim solve on a scan of a face, on any triangle mesh in an OBJ file:
 *
 *     div(kappa grad u) = cos(10 y), kappa = 1.1 + sin(10 x)^2, with du/dnu + 10 u = 0 on the boundary.
 *
 *     make build/examples/robin
 *     build/examples/robin face.obj scheme=classic neighbors=512 epsilon=3e-6 ghost_layers=6 > u.txt
 *
 * The triangles only mark the boundary: the operator is built from the bare points. It writes u, one value a
 * line, to standard output, and the report to standard error.
 */

#define _POSIX_C_SOURCE 200809L

#include <string.h>

#include "common.h"

typedef struct {
    int64_t count, triangles;
    double *points;
    int64_t *corners; /* from 1 */
} Mesh;

static void stop(const char *subject, const char *reason) {
    fprintf(stderr, "error: %s: %s\n", subject, reason);
    exit(EXIT_FAILURE);
}

static void *resize(void *array, size_t bytes) {
    if (!(array = realloc(array, bytes + 1))) stop("realloc", "out of memory");
    return array;
}

/* Makes room for item number `count`, doubling the array each time that is a power of two. */
static void *grow(void *array, int64_t count, size_t item) {
    return count & (count - 1) ? array : resize(array, (count ? 2 * count : 1) * item);
}

/* Adds a polygon such as "1/1 2/2 3/3 4/4" as a fan of triangles. A negative number counts back from the end. */
static void add_polygon(Mesh *mesh, char *text) {
    int64_t fan[3] = {0, 0, 0};
    int seen = 0;
    for (char *word = strtok(text, " \t\r\n"); word && *word != '#'; word = strtok(NULL, " \t\r\n"), seen++) {
        const int64_t number = strtoll(word, NULL, 10);
        fan[1] = fan[2];
        fan[seen ? 2 : 0] = number < 0 ? mesh->count + 1 + number : number;
        if (seen < 2) continue;
        mesh->corners = grow(mesh->corners, mesh->triangles, sizeof fan);
        memcpy(&mesh->corners[3 * mesh->triangles++], fan, sizeof fan);
    }
}

static Mesh read_obj(const char *path) {
    Mesh mesh = {0, 0, NULL, NULL};
    char *line = NULL;
    size_t room = 0;
    FILE *file = fopen(path, "r");
    if (!file) stop(path, "cannot be opened");
    while (getline(&line, &room, file) > 0) {
        if (line[1] != ' ' && line[1] != '\t') continue;
        if (line[0] == 'f') add_polygon(&mesh, line + 2);
        if (line[0] != 'v') continue;
        mesh.points = grow(mesh.points, mesh.count, 3 * sizeof(double));
        double *point = &mesh.points[3 * mesh.count++];
        if (sscanf(line + 2, "%lf %lf %lf", point, point + 1, point + 2) != 3) stop(path, "a vertex is not x y z");
    }
    free(line);
    fclose(file);
    return mesh;
}

/* A cloud without the triangles, but with the boundary that they give. With no triangles, it is detected. */
static gpdm_cloud *bare_cloud(const gpdm_context *context, const Mesh *mesh) {
    gpdm_cloud *cloud;
    int32_t *tags = resize(NULL, mesh->count * sizeof *tags);
    check(gpdm_cloud_create(context, mesh->count, 3, mesh->points, &cloud));
    check(gpdm_cloud_set_cells(cloud, mesh->triangles, 3, mesh->corners, 1));
    check(gpdm_cloud_get_boundary(cloud, tags));
    check(gpdm_cloud_set_cells(cloud, 0, 3, NULL, 1));
    check(gpdm_cloud_set_boundary(cloud, tags));
    free(tags);
    return cloud;
}

int main(int argc, char **argv) {
    if (argc < 2) stop("usage", "robin FILE.obj [OPTION=VALUE]...");
    const Mesh mesh = read_obj(argv[1]);
    double *kappa = resize(NULL, 3 * mesh.count * sizeof *kappa), *f = kappa + mesh.count, *u = f + mesh.count;
    for (int64_t i = 0; i < mesh.count; i++) {
        kappa[i] = 1.1 + pow(sin(10 * mesh.points[3 * i]), 2);
        f[i] = cos(10 * mesh.points[3 * i + 1]);
    }

    gpdm_context *context;
    gpdm_problem *problem;
    gpdm_operator *op;
    check(gpdm_context_create(&context));
    gpdm_cloud *cloud = bare_cloud(context, &mesh);
    check(gpdm_problem_create(cloud, &problem));
    check(gpdm_problem_set_coefficient(problem, "kappa", mesh.count, kappa));
    check(gpdm_problem_set_condition(problem, 1, 1.0, 10.0));
    for (int i = 2; i < argc; i++) {
        char *equals = strchr(argv[i], '=');
        if (!equals) stop(argv[i], "expected OPTION=VALUE");
        *equals = '\0';
        check(gpdm_problem_set_option(problem, argv[i], equals + 1));
    }
    check(gpdm_operator_assemble(problem, &op));
    check(gpdm_operator_solve(op, 1, f, NULL, u));

    const char *report;
    check(gpdm_operator_get_report(op, &report));
    fprintf(stderr, "%s\n", report);
    for (int64_t i = 0; i < mesh.count; i++) printf("%.17g\n", u[i]);

    gpdm_operator_destroy(op);
    gpdm_problem_destroy(problem);
    gpdm_cloud_destroy(cloud);
    gpdm_context_destroy(context);
    free(kappa);
    free(mesh.points);
    free(mesh.corners);
    return 0;
}
