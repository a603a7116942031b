// The MEX gateway behind the +gpdm package: results = gateway(command, progress, handle, arguments...).
//
// The classes convert and check what users pass. This layer checks types and lengths again only so that it can
// never read out of bounds. Arrays have their points on the last axis, as in C.

#include <gpdm.h>
#include <mex.h>

#include <algorithm>
#include <string>
#include <vector>

namespace {

struct Failure {
    int32_t status;
    std::string message;
};

void check(int32_t status) {
    if (status != GPDM_SUCCESS) throw Failure{status, gpdm_last_error()};
}

template <class T> mxClassID class_of();
template <> mxClassID class_of<double>() { return mxDOUBLE_CLASS; }
template <> mxClassID class_of<int32_t>() { return mxINT32_CLASS; }
template <> mxClassID class_of<int64_t>() { return mxINT64_CLASS; }
template <> mxClassID class_of<uint64_t>() { return mxUINT64_CLASS; }

// One call from MATLAB. Arguments count from the handle, which is number 0.
struct Call {
    const mxArray *progress;
    std::vector<const mxArray *> arguments;
    std::vector<mxArray *> results;
    // What one of the user's functions raised: an error, or the C++ exception that Ctrl-C is. That is not kept, since
    // std::exception_ptr needs a newer C++ library than MATLAB ships.
    mxArray *error;
    bool interrupt;

    const mxArray *at(size_t i) const {
        if (i >= arguments.size()) throw Failure{GPDM_ERROR_ARGUMENT, "the gateway needs more arguments"};
        return arguments[i];
    }
    size_t rows(size_t i) const { return mxGetM(at(i)); }
    size_t columns(size_t i) const { return mxGetN(at(i)); }
    size_t length(size_t i) const { return mxGetNumberOfElements(at(i)); }

    template <class T> const T *input(size_t i, size_t needed) const {
        if (mxGetClassID(at(i)) != class_of<T>() || mxIsComplex(at(i)) || mxIsSparse(at(i)) || length(i) != needed)
            throw Failure{GPDM_ERROR_ARGUMENT, "the gateway got an array of the wrong type or length"};
        return static_cast<const T *>(mxGetData(at(i)));
    }
    template <class T> T scalar(size_t i) const { return *input<T>(i, 1); }
    template <class T> T *handle() const { return reinterpret_cast<T *>(scalar<uint64_t>(0)); }
    gpdm_cloud *cloud() const { return handle<gpdm_cloud>(); }
    gpdm_problem *problem() const { return handle<gpdm_problem>(); }
    gpdm_operator *op() const { return handle<gpdm_operator>(); }

    std::string text(size_t i) const {
        char *letters = mxIsChar(at(i)) ? mxArrayToString(at(i)) : nullptr;
        if (!letters) throw Failure{GPDM_ERROR_ARGUMENT, "the gateway needs text"};
        const std::string copy = letters;
        mxFree(letters);
        return copy;
    }

    template <class T> T *output(size_t rows, size_t columns = 1) {
        results.push_back(mxCreateNumericMatrix(rows, columns, class_of<T>(), mxREAL));
        return static_cast<T *>(mxGetData(results.back()));
    }
    void give(const void *handle) { *output<uint64_t>(1) = reinterpret_cast<uint64_t>(handle); }
    void give_text(const char *text) { results.push_back(mxCreateString(text)); }
};

// The innermost call that is running; MATLAB has one thread.
Call *current = nullptr;

// Runs `action`, and returns whether to cancel. Nothing may unwind through the library, so what it raises waits.
template <class Action> int32_t shielded(Call &call, Action action) {
    try {
        action();
    } catch (...) {
        call.interrupt = true;
    }
    return call.error || call.interrupt;
}

int32_t relay_progress(const char *stage, double fraction, void *) {
    Call &call = *current;
    if (mxIsEmpty(call.progress)) return 0;
    return shielded(call, [&] {
        mxArray *in[] = {const_cast<mxArray *>(call.progress), mxCreateString(stage), mxCreateDoubleScalar(fraction)};
        mxArray *raised = nullptr;
        mexCallMATLAB(1, &raised, 3, in, "gpdm.internal.attempt");
        if (!mxIsEmpty(raised)) call.error = raised;
    });
}

// Fills the outputs from the terms in argument 2, at a u with the shape of argument 1. An empty result leaves one alone.
int32_t relay_terms(Call &call, double time, const double *u, std::vector<double *> outputs) {
    return shielded(call, [&] {
        const size_t length = call.length(1);
        mxArray *state = mxCreateDoubleMatrix(call.rows(1), call.columns(1), mxREAL);
        std::copy_n(u, length, mxGetPr(state));
        mxArray *in[] = {const_cast<mxArray *>(call.at(2)), mxCreateDoubleScalar(time), state};
        mxArray *out[] = {nullptr, nullptr};
        mexCallMATLAB(2, out, 3, in, "gpdm.internal.evaluate");
        if (!mxIsEmpty(out[0])) return void(call.error = out[0]);
        for (size_t k = 0; k < outputs.size() && k < mxGetNumberOfElements(out[1]); k++) {
            const mxArray *values = mxGetCell(out[1], k);
            if (values && mxGetNumberOfElements(values) == length) std::copy_n(mxGetPr(values), length, outputs[k]);
        }
        for (mxArray *spent : {in[1], in[2], out[0], out[1]}) mxDestroyArray(spent);
    });
}

int32_t relay_reactions(double time, const double *u, double *rates, double *g, void *call) {
    return relay_terms(*static_cast<Call *>(call), time, u, {rates, g});
}

int32_t relay_nonlinearity(const double *u, double *f, double *g, double *kappa, void *call) {
    return relay_terms(*static_cast<Call *>(call), 0, u, {f, g, kappa});
}

void create_cloud(Call &call) {
    const double *points = call.input<double>(1, call.length(1));
    gpdm_context *context;
    gpdm_cloud *cloud;
    check(gpdm_context_create(&context));
    check(gpdm_context_set_progress(context, relay_progress, nullptr));
    const int32_t status = gpdm_cloud_create(context, call.columns(1), call.rows(1), points, &cloud);
    gpdm_context_destroy(context);
    check(status);
    call.give(cloud);
}

// Returns false for a command that is not its own, as do those below.
bool shape_command(const std::string &command, Call &call, int64_t count, int32_t n) {
    const gpdm_cloud *cloud = call.cloud();
    if (command == "cloud_get_dimension") {
        check(gpdm_cloud_get_dimension(cloud, call.output<int32_t>(1)));
    } else if (command == "cloud_distance") {
        const size_t sources = call.length(1);
        check(gpdm_cloud_distance(cloud, sources, call.input<int64_t>(1, sources), 1, call.output<double>(count)));
    } else if (command == "cloud_boundary_distance") {
        check(gpdm_cloud_boundary_distance(cloud, call.scalar<int32_t>(1), call.output<double>(count)));
    } else if (command == "cloud_gradient_columns") {
        const size_t width = call.columns(1);
        const double *u = call.input<double>(1, count * width);
        check(gpdm_cloud_gradient_columns(cloud, width, u, call.output<double>(n, count * width)));
    } else if (command == "cloud_divergence") {
        check(gpdm_cloud_divergence(cloud, call.input<double>(1, n * count), call.output<double>(count)));
    } else if (command == "cloud_get_frames") {
        int32_t dimension;
        check(gpdm_cloud_get_dimension(cloud, &dimension));
        check(gpdm_cloud_get_frames(cloud, call.output<double>(n * dimension, count)));
    } else if (command == "cloud_get_normals") {
        check(gpdm_cloud_get_normals(cloud, call.output<double>(n, count)));
    } else if (command == "cloud_get_mean_curvature") {
        check(gpdm_cloud_get_mean_curvature(cloud, call.output<double>(count)));
    } else if (command == "cloud_get_sampling_density") {
        check(gpdm_cloud_get_sampling_density(cloud, call.output<double>(count)));
    } else if (command == "cloud_get_gaussian_curvature") {
        check(gpdm_cloud_get_gaussian_curvature(cloud, call.output<double>(count)));
    } else {
        return false;
    }
    return true;
}

bool cloud_command(const std::string &command, Call &call) {
    if (command.compare(0, 6, "cloud_") != 0) return false;
    gpdm_cloud *cloud = call.cloud();
    int64_t count;
    int32_t n;
    check(gpdm_cloud_get_size(cloud, &count, &n));
    if (command == "cloud_set_option") {
        check(gpdm_cloud_set_option(cloud, call.text(1).c_str(), call.text(2).c_str()));
    } else if (command == "cloud_set_boundary") {
        check(gpdm_cloud_set_boundary(cloud, call.input<int32_t>(1, count)));
    } else if (command == "cloud_set_cells") {
        check(gpdm_cloud_set_cells(cloud, call.columns(1), call.rows(1), call.input<int64_t>(1, call.length(1)), 1));
    } else if (command == "cloud_set_facets") {
        const size_t facets = call.columns(1);
        const int64_t *indices = call.input<int64_t>(1, call.length(1));
        check(gpdm_cloud_set_facets(cloud, facets, call.rows(1), indices, call.input<int32_t>(2, facets), 1));
    } else if (command == "cloud_set_normals") {
        check(gpdm_cloud_set_normals(cloud, call.input<double>(1, n * count)));
    } else if (command == "cloud_set_conormals") {
        check(gpdm_cloud_set_conormals(cloud, call.input<double>(1, n * count)));
    } else if (command == "cloud_detect_boundary") {
        check(gpdm_cloud_detect_boundary(cloud));
    } else if (command == "cloud_number_boundary") {
        check(gpdm_cloud_number_boundary(cloud, call.output<int32_t>(1)));
    } else if (command == "cloud_get_boundary") {
        check(gpdm_cloud_get_boundary(cloud, call.output<int32_t>(count)));
    } else if (command == "cloud_get_cells") {
        int64_t cells;
        int32_t corners;
        check(gpdm_cloud_get_cells_size(cloud, &cells, &corners));
        check(gpdm_cloud_get_cells(cloud, 1, call.output<int64_t>(corners, cells)));
    } else if (command == "cloud_get_weights") {
        check(gpdm_cloud_get_weights(cloud, call.output<double>(count)));
    } else if (command == "cloud_get_boundary_weights") {
        check(gpdm_cloud_get_boundary_weights(cloud, call.output<double>(count)));
    } else if (command == "cloud_gradient") {
        check(gpdm_cloud_gradient(cloud, call.input<double>(1, count), call.output<double>(n, count)));
    } else if (command == "cloud_normal_derivative") {
        check(gpdm_cloud_normal_derivative(cloud, call.input<double>(1, count), call.output<double>(count)));
    } else if (command == "cloud_interpolate") {
        const size_t columns = call.columns(1), targets = call.columns(2);
        check(gpdm_cloud_interpolate(cloud, columns, call.input<double>(1, count * columns), targets,
                                     call.input<double>(2, n * targets), call.output<double>(targets, columns)));
    } else if (command == "cloud_get_report") {
        const char *json;
        check(gpdm_cloud_get_report(cloud, &json));
        call.give_text(json);
    } else {
        return shape_command(command, call, count, n);
    }
    return true;
}

bool problem_command(const std::string &command, Call &call) {
    if (command == "problem_create") {
        gpdm_problem *problem;
        check(gpdm_problem_create(call.cloud(), &problem));
        call.give(problem);
    } else if (command == "problem_set_option") {
        check(gpdm_problem_set_option(call.problem(), call.text(1).c_str(), call.text(2).c_str()));
    } else if (command == "problem_set_coefficient") {
        const size_t length = call.length(2);
        const double *values = call.input<double>(2, length);
        check(gpdm_problem_set_coefficient(call.problem(), call.text(1).c_str(), length, values));
    } else if (command == "problem_set_cell_coefficient") {
        const size_t length = call.length(2);
        const double *values = call.input<double>(2, length);
        check(gpdm_problem_set_cell_coefficient(call.problem(), call.text(1).c_str(), length, values));
    } else if (command == "problem_set_periodic") {
        const size_t pairs = call.columns(1);
        check(gpdm_problem_set_periodic(call.problem(), pairs, call.input<int64_t>(1, 2 * pairs), 1));
    } else if (command == "problem_set_condition") {
        const double *betas = call.input<double>(2, 2);
        check(gpdm_problem_set_condition(call.problem(), call.scalar<int32_t>(1), betas[0], betas[1]));
    } else if (command == "problem_assemble") {
        gpdm_operator *op;
        check(gpdm_operator_assemble(call.problem(), &op));
        call.give(op);
    } else {
        return false;
    }
    return true;
}

// The compressed rows that `fill` writes, as the compressed columns of the transpose.
template <class Fill> void give_transpose(Call &call, int64_t rows, int64_t width, int64_t nonzeros, Fill fill) {
    std::vector<int64_t> starts(rows + 1), columns(nonzeros);
    mxArray *transpose = mxCreateSparse(width, rows, nonzeros, mxREAL);
    check(fill(starts.data(), columns.data(), mxGetPr(transpose)));
    std::copy(starts.begin(), starts.end(), mxGetJc(transpose));
    std::copy(columns.begin(), columns.end(), mxGetIr(transpose));
    call.results.push_back(transpose);
}

void export_transpose(Call &call, decltype(gpdm_operator_get_csr_size) size, decltype(gpdm_operator_get_csr) get) {
    int64_t rows, nonzeros;
    check(size(call.op(), &rows, &nonzeros));
    give_transpose(call, rows, rows, nonzeros, [&](int64_t *starts, int64_t *columns, double *values) {
        return get(call.op(), 0, starts, columns, values);
    });
}

void export_gradient(Call &call, int64_t rows) {
    int64_t width, nonzeros;
    check(gpdm_operator_get_gradient_csr_size(call.op(), &width, &nonzeros));
    give_transpose(call, rows, width, nonzeros, [&](int64_t *starts, int64_t *columns, double *values) {
        return gpdm_operator_get_gradient_csr(call.op(), 0, starts, columns, values);
    });
}

void export_interpolation(Call &call, int32_t n) {
    const size_t rows = call.columns(1);
    const double *targets = call.input<double>(1, n * rows);
    int64_t width, nonzeros;
    check(gpdm_operator_get_interpolation_csr_size(call.op(), rows, targets, &width, &nonzeros));
    give_transpose(call, rows, width, nonzeros, [&](int64_t *starts, int64_t *columns, double *values) {
        return gpdm_operator_get_interpolation_csr(call.op(), rows, targets, 0, starts, columns, values);
    });
}

// The commands of an operator that give fluxes and integrals, and couple another mesh to the cloud.
bool coupling_command(const std::string &command, Call &call, int64_t count, int32_t n) {
    const gpdm_operator *op = call.op();
    const auto field = [&](size_t i) { return call.input<double>(i, count); };
    if (command == "operator_flux") {
        check(gpdm_operator_flux(op, call.scalar<int32_t>(1), field(2), field(3), field(4), call.output<double>(1)));
    } else if (command == "operator_nodal_flux") {
        double *parts = call.output<double>(count);
        check(gpdm_operator_nodal_flux(op, call.scalar<int32_t>(1), field(2), field(3), field(4), parts));
    } else if (command == "operator_flux_vector") {
        check(gpdm_operator_flux_vector(op, field(1), call.output<double>(n, count)));
    } else if (command == "operator_integrate") {
        check(gpdm_operator_integrate(op, call.scalar<int32_t>(1), field(2), call.output<double>(1)));
    } else if (command == "operator_point_load") {
        const size_t sources = call.columns(1);
        const double *places = call.input<double>(1, n * sources);
        const double *strengths = call.input<double>(2, sources);
        check(gpdm_operator_point_load(op, sources, places, strengths, call.output<double>(count)));
    } else if (command == "operator_get_gradient_csr") {
        export_gradient(call, n * count);
    } else if (command == "operator_get_interpolation_csr") {
        export_interpolation(call, n);
    } else {
        return false;
    }
    return true;
}

// The commands of an operator for time, nonlinear problems and adjoints.
bool dynamics_command(const std::string &command, Call &call, int64_t count) {
    gpdm_operator *op = call.op();
    const size_t width = call.arguments.size() > 1 ? std::max<size_t>(call.columns(1), 1) : 1;
    const auto field = [&](size_t i) { return call.input<double>(i, count * width); };
    const auto state = [&](size_t i) {
        const double *given = field(i);
        return std::copy_n(given, count * width, call.output<double>(count, width)) - count * width;
    };
    const auto number = [&](size_t i) { return call.scalar<double>(i); };
    if (command == "operator_step") {
        check(gpdm_operator_step(op, number(2), field(3), field(4), field(5), field(6), state(1)));
    } else if (command == "operator_step_columns") {
        const auto *problem = reinterpret_cast<gpdm_problem *>(call.scalar<uint64_t>(7));
        check(gpdm_operator_step_columns(op, problem, width, number(2), field(3), field(4), field(5), field(6), state(1)));
    } else if (command == "operator_wave_step") {
        double *u = state(1), *v = state(7);
        check(gpdm_operator_wave_step(op, number(2), field(3), field(4), field(5), field(6), u, v));
    } else if (command == "operator_react") {
        const double *diffusivities = call.input<double>(3, width);
        check(gpdm_operator_react(op, width, diffusivities, relay_reactions, &call, number(4), number(5), number(6), state(1)));
    } else if (command == "operator_solve_nonlinear") {
        check(gpdm_operator_solve_nonlinear(op, relay_nonlinearity, &call, state(1)));
    } else if (command == "operator_solve_transposed") {
        check(gpdm_operator_solve_transposed(op, width, field(1), call.output<double>(count, width)));
    } else if (command == "operator_sensitivity") {
        const std::string name = call.text(5);
        int64_t items;
        int32_t each;
        check(gpdm_operator_get_sensitivity_size(op, name.c_str(), &items, &each));
        double *slopes = call.output<double>(each, items);
        check(gpdm_operator_sensitivity(op, name.c_str(), field(1), field(2), field(3), field(4), slopes));
    } else {
        return false;
    }
    return true;
}

bool operator_command(const std::string &command, Call &call) {
    if (command.compare(0, 9, "operator_") != 0) return false;
    gpdm_operator *op = call.op();
    int64_t count, rows, nonzeros;
    int32_t n;
    const char *text;
    check(gpdm_operator_get_size(op, &count, &n));
    const auto field = [&](size_t i, size_t columns = 1) { return call.input<double>(i, count * columns); };
    if (command == "operator_update") {
        check(gpdm_operator_update(op, reinterpret_cast<gpdm_problem *>(call.scalar<uint64_t>(1))));
    } else if (command == "operator_solve") {
        const size_t width = call.columns(1);
        check(gpdm_operator_solve(op, width, field(1, width), field(2, width), call.output<double>(count, width)));
    } else if (command == "operator_solve_from") {
        const size_t width = call.columns(1);
        double *u = call.output<double>(count, width);
        check(gpdm_operator_solve_from(op, width, field(1, width), field(2, width), field(3, width), u));
    } else if (command == "operator_eigensolve") {
        const int32_t pairs = call.scalar<int32_t>(1), room = std::max(pairs, 0);
        if (pairs > count) throw Failure{GPDM_ERROR_ARGUMENT, "more eigenpairs were asked for than there are points"};
        double *real = call.output<double>(room), *imaginary = call.output<double>(room);
        check(gpdm_operator_eigensolve(op, pairs, real, imaginary, call.output<double>(count, room)));
    } else if (command == "operator_apply") {
        check(gpdm_operator_apply(op, field(1), call.output<double>(count)));
    } else if (command == "operator_density") {
        check(gpdm_operator_density(op, field(1), call.output<double>(count)));
    } else if (command == "operator_estimate_error") {
        check(gpdm_operator_estimate_error(op, field(1), field(2), field(3), call.output<double>(count)));
    } else if (command == "operator_get_csr") {
        export_transpose(call, gpdm_operator_get_csr_size, gpdm_operator_get_csr);
    } else if (command == "operator_get_mass_csr") {
        export_transpose(call, gpdm_operator_get_mass_csr_size, gpdm_operator_get_mass_csr);
    } else if (command == "operator_build_rhs") {
        check(gpdm_operator_get_csr_size(op, &rows, &nonzeros));
        check(gpdm_operator_build_rhs(op, field(1), field(2), call.output<double>(rows)));
    } else if (command == "operator_get_conormals") {
        check(gpdm_operator_get_conormals(op, call.output<double>(n, count)));
    } else if (command == "operator_get_ghosts") {
        check(gpdm_operator_get_ghost_count(op, &rows));
        check(gpdm_operator_get_ghosts(op, call.output<double>(n, rows)));
    } else if (command == "operator_get_report") {
        check(gpdm_operator_get_report(op, &text));
        call.give_text(text);
    } else if (command == "operator_get_warnings") {
        check(gpdm_operator_get_warnings(op, &text));
        call.give_text(text);
    } else {
        return coupling_command(command, call, count, n) || dynamics_command(command, call, count);
    }
    return true;
}

void dispatch(const std::string &command, Call &call) {
    if (command == "version") return call.give_text(gpdm_version());
    if (command == "create_cloud") return create_cloud(call);
    if (command == "destroy_cloud") return gpdm_cloud_destroy(call.cloud());
    if (command == "destroy_problem") return gpdm_problem_destroy(call.problem());
    if (command == "destroy_operator") return gpdm_operator_destroy(call.op());
    if (!cloud_command(command, call) && !problem_command(command, call) && !operator_command(command, call))
        throw Failure{GPDM_ERROR_ARGUMENT, "the gateway has no command " + command};
}

const char *identifier(int32_t status) {
    switch (status) {
    case GPDM_ERROR_ARGUMENT: return "gpdm:argument";
    case GPDM_ERROR_DATA: return "gpdm:data";
    case GPDM_ERROR_SINGULAR: return "gpdm:singular";
    case GPDM_ERROR_CONVERGENCE: return "gpdm:convergence";
    case GPDM_ERROR_MEMORY: return "gpdm:memory";
    case GPDM_ERROR_UNSUPPORTED: return "gpdm:unsupported";
    case GPDM_ERROR_MPI: return "gpdm:mpi";
    case GPDM_ERROR_CANCELLED: return "gpdm:cancelled";
    default: return "gpdm:internal";
    }
}

// Makes a call the current one for as long as it lives.
struct Scope {
    Call *outer = current;
    explicit Scope(Call &call) { current = &call; }
    ~Scope() { current = outer; }
};

}  // namespace

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    if (nrhs < 2) mexErrMsgIdAndTxt("gpdm:argument", "the gateway needs a command and a progress function");
    // Live clouds hold the address of relay_progress, so `clear mex` must not unload it.
    if (!mexIsLocked()) mexLock();
    Call call{prhs[1], std::vector<const mxArray *>(prhs + 2, prhs + nrhs), {}, nullptr, false};
    const Call head{nullptr, {prhs[0]}, {}, nullptr, false};
    Failure failure{GPDM_SUCCESS, ""};
    try {
        const Scope scope(call);
        dispatch(head.text(0), call);
    } catch (const Failure &caught) {
        failure = caught;
    }
    if (call.interrupt) mexErrMsgIdAndTxt(identifier(GPDM_ERROR_CANCELLED), "interrupted");
    if (call.error) mexCallMATLAB(0, nullptr, 1, &call.error, "rethrow");
    if (failure.status != GPDM_SUCCESS) mexErrMsgIdAndTxt(identifier(failure.status), "%s", failure.message.c_str());
    std::copy_n(call.results.begin(), std::min<size_t>(call.results.size(), std::max(nlhs, 1)), plhs);
}
