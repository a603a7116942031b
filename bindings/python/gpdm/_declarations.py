"""Generated from gpdm.h by `make header`; do not edit."""

# fmt: off
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int32, c_int64, c_void_p
from enum import IntEnum
from typing import Any


class Status(IntEnum):
    SUCCESS = 0
    ARGUMENT = 1
    DATA = 2
    SINGULAR = 3
    CONVERGENCE = 4
    MEMORY = 5
    UNSUPPORTED = 6
    MPI = 7
    CANCELLED = 8
    INTERNAL = 9


Progress = CFUNCTYPE(c_int32, c_char_p, c_double, c_void_p)
Reactions = CFUNCTYPE(c_int32, c_double, *3 * [POINTER(c_double)], c_void_p)
Nonlinearity = CFUNCTYPE(c_int32, *4 * [POINTER(c_double)], c_void_p)

# The type of the result, then those of the parameters.
SIGNATURES: dict[str, list[Any]] = {
    "version": [c_char_p],
    "last_error": [c_char_p],
    "fail_next_call": [None, c_char_p],
    "context_create": [c_int32, POINTER(c_void_p)],
    "context_create_mpi": [c_int32, c_int32, POINTER(c_void_p)],
    "context_get_rank": [c_int32, c_void_p, POINTER(c_int32), POINTER(c_int32)],
    "context_set_progress": [c_int32, c_void_p, Progress, c_void_p],
    "context_destroy": [None, c_void_p],
    "cloud_create": [c_int32, c_void_p, c_int64, c_int32, POINTER(c_double), POINTER(c_void_p)],
    "cloud_get_size": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int32)],
    "cloud_set_option": [c_int32, c_void_p, c_char_p, c_char_p],
    "cloud_set_boundary": [c_int32, c_void_p, POINTER(c_int32)],
    "cloud_set_cells": [c_int32, c_void_p, c_int64, c_int32, POINTER(c_int64), c_int32],
    "cloud_get_cells_size": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int32)],
    "cloud_get_cells": [c_int32, c_void_p, c_int32, POINTER(c_int64)],
    "cloud_set_conormals": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_set_normals": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_destroy": [None, c_void_p],
    "cloud_detect_boundary": [c_int32, c_void_p],
    "cloud_number_boundary": [c_int32, c_void_p, POINTER(c_int32)],
    "cloud_get_boundary": [c_int32, c_void_p, POINTER(c_int32)],
    "cloud_get_weights": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_get_boundary_weights": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_gradient": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double)],
    "cloud_normal_derivative": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double)],
    "cloud_interpolate": [c_int32, c_void_p, c_int64, POINTER(c_double), c_int64, POINTER(c_double),
        POINTER(c_double)],
    "cloud_get_report": [c_int32, c_void_p, POINTER(c_char_p)],
    "problem_create": [c_int32, c_void_p, POINTER(c_void_p)],
    "problem_set_option": [c_int32, c_void_p, c_char_p, c_char_p],
    "problem_set_coefficient": [c_int32, c_void_p, c_char_p, c_int64, POINTER(c_double)],
    "problem_set_cell_coefficient": [c_int32, c_void_p, c_char_p, c_int64, POINTER(c_double)],
    "problem_set_periodic": [c_int32, c_void_p, c_int64, POINTER(c_int64), c_int32],
    "problem_set_condition": [c_int32, c_void_p, c_int32, c_double, c_double],
    "problem_destroy": [None, c_void_p],
    "operator_assemble": [c_int32, c_void_p, POINTER(c_void_p)],
    "operator_update": [c_int32, c_void_p, c_void_p],
    "operator_get_size": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int32)],
    "operator_apply": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double)],
    "operator_density": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double)],
    "operator_get_conormals": [c_int32, c_void_p, POINTER(c_double)],
    "operator_get_ghost_count": [c_int32, c_void_p, POINTER(c_int64)],
    "operator_get_ghosts": [c_int32, c_void_p, POINTER(c_double)],
    "operator_get_report": [c_int32, c_void_p, POINTER(c_char_p)],
    "operator_get_warnings": [c_int32, c_void_p, POINTER(c_char_p)],
    "operator_destroy": [None, c_void_p],
    "operator_solve": [c_int32, c_void_p, c_int64, POINTER(c_double), POINTER(c_double), POINTER(c_double)],
    "operator_solve_from": [c_int32, c_void_p, c_int64, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double)],
    "operator_eigensolve": [c_int32, c_void_p, c_int32, POINTER(c_double), POINTER(c_double), POINTER(c_double)],
    "operator_step": [c_int32, c_void_p, c_double, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double), POINTER(c_double)],
    "operator_estimate_error": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double)],
    "operator_get_gradient_csr_size": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int64)],
    "operator_get_gradient_csr": [c_int32, c_void_p, c_int32, POINTER(c_int64), POINTER(c_int64), POINTER(c_double)],
    "operator_get_interpolation_csr_size": [c_int32, c_void_p, c_int64, POINTER(c_double), POINTER(c_int64),
        POINTER(c_int64)],
    "operator_get_interpolation_csr": [c_int32, c_void_p, c_int64, POINTER(c_double), c_int32, POINTER(c_int64),
        POINTER(c_int64), POINTER(c_double)],
    "operator_point_load": [c_int32, c_void_p, c_int64, POINTER(c_double), POINTER(c_double), POINTER(c_double)],
    "operator_get_csr_size": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int64)],
    "operator_get_csr_range": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int64)],
    "operator_get_csr": [c_int32, c_void_p, c_int32, POINTER(c_int64), POINTER(c_int64), POINTER(c_double)],
    "operator_get_mass_csr_size": [c_int32, c_void_p, POINTER(c_int64), POINTER(c_int64)],
    "operator_get_mass_csr": [c_int32, c_void_p, c_int32, POINTER(c_int64), POINTER(c_int64), POINTER(c_double)],
    "operator_build_rhs": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double), POINTER(c_double)],
    "cloud_set_facets": [c_int32, c_void_p, c_int64, c_int32, POINTER(c_int64), POINTER(c_int32), c_int32],
    "operator_flux": [c_int32, c_void_p, c_int32, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double)],
    "operator_nodal_flux": [c_int32, c_void_p, c_int32, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double)],
    "operator_flux_vector": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double)],
    "operator_integrate": [c_int32, c_void_p, c_int32, POINTER(c_double), POINTER(c_double)],
    "operator_solve_transposed": [c_int32, c_void_p, c_int64, POINTER(c_double), POINTER(c_double)],
    "operator_get_sensitivity_size": [c_int32, c_void_p, c_char_p, POINTER(c_int64), POINTER(c_int32)],
    "operator_sensitivity": [c_int32, c_void_p, c_char_p, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double), POINTER(c_double)],
    "operator_step_columns": [c_int32, c_void_p, c_void_p, c_int64, c_double, POINTER(c_double), POINTER(c_double),
        POINTER(c_double), POINTER(c_double), POINTER(c_double)],
    "operator_wave_step": [c_int32, c_void_p, c_double, POINTER(c_double), POINTER(c_double), POINTER(c_double),
        POINTER(c_double), POINTER(c_double), POINTER(c_double)],
    "operator_react": [c_int32, c_void_p, c_int32, POINTER(c_double), Reactions, c_void_p, c_double, c_double,
        c_double, POINTER(c_double)],
    "operator_solve_nonlinear": [c_int32, c_void_p, Nonlinearity, c_void_p, POINTER(c_double)],
    "cloud_get_dimension": [c_int32, c_void_p, POINTER(c_int32)],
    "cloud_distance": [c_int32, c_void_p, c_int64, POINTER(c_int64), c_int32, POINTER(c_double)],
    "cloud_boundary_distance": [c_int32, c_void_p, c_int32, POINTER(c_double)],
    "cloud_gradient_columns": [c_int32, c_void_p, c_int64, POINTER(c_double), POINTER(c_double)],
    "cloud_divergence": [c_int32, c_void_p, POINTER(c_double), POINTER(c_double)],
    "cloud_get_frames": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_get_normals": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_get_mean_curvature": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_get_gaussian_curvature": [c_int32, c_void_p, POINTER(c_double)],
    "cloud_get_sampling_density": [c_int32, c_void_p, POINTER(c_double)],
}
