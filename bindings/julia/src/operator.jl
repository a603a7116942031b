"A discretized problem, from `assemble`. Each new warning of its report is logged with `@warn`."
mutable struct Operator <: Handle
    address::Ptr{Cvoid}
    relay::Relay
    n::Int
    count::Int
    warnings::Vector{String}
end

"Discretizes the problem on its cloud as that is now."
function assemble(problem::Problem)
    out = Ref(C_NULL)
    call(gpdm_operator_assemble, problem, out)
    op = owning(Operator(out[], problem.relay, problem.n, problem.count, String[]), gpdm_operator_destroy)
    return warned(op, op)
end

"Makes `op` the operator of a problem on the same cloud, as it is now. In a loop that beats assembling anew."
function update!(op::Operator, problem::Problem)
    call(gpdm_operator_update, op, problem)
    return warned(op, op)
end

function warned(op::Operator, result)
    lines = String.(split(text(gpdm_operator_get_warnings, op), '\n'; keepempty = false))
    for line in setdiff(lines, op.warnings)
        @warn line
    end
    op.warnings = lines
    return result
end

column(op::Operator, name, values) = field(name, values, (op.count,))

"Solves L u = f with the boundary data g. Each is a number, a vector, or a matrix of several right-hand sides."
function solve(op::Operator; f = nothing, g = nothing, guess = nothing)
    widths = [size(given, 2) for given in (f, g, guess) if given isa AbstractMatrix]
    width = isempty(widths) ? 1 : first(widths)
    shape = isempty(widths) ? (op.count,) : (op.count, width)
    data = (width, field("f", f, shape), field("g", g, shape))
    guess === nothing && return warned(op, filled(gpdm_operator_solve, op, shape, data...))
    return warned(op, filled(gpdm_operator_solve_from, op, shape, data..., field("guess", guess, shape)))
end

"The eigenvalues nearest `shift`, by descending real part, and their vectors as columns. Real unless one is complex."
function eigensolve(op::Operator, wanted::Integer)
    room = max(Int(wanted), 0)
    re, imaginary = zeros(room), zeros(room)
    vectors = filled(gpdm_operator_eigensolve, op, (op.count, room), wanted, re, imaginary)
    if imaginary[end] > 0
        # Half a pair comes with only the real part of its vector: find both halves, and drop the other.
        lambda, both = eigensolve(op, wanted + 1)
        kept = setdiff(1:wanted+1, argmin(abs.(lambda .- complex(re[end], -imaginary[end]))))
        return lambda[kept], both[:, kept]
    end
    all(iszero, imaginary) && return warned(op, (re, vectors))
    unpacked = complex.(vectors)
    for k in findall(part -> part > 0, imaginary)
        unpacked[:, k] = complex.(vectors[:, k], vectors[:, k+1])
        unpacked[:, k+1] = conj.(unpacked[:, k])
    end
    return warned(op, (complex.(re, imaginary), unpacked))
end

"Solves `system_matrix(op)' * z == b`, for a vector or for each column of a matrix."
function solve_transposed(op::Operator, b::AbstractVecOrMat)
    shape = shape_of(op, b)
    return warned(op, filled(gpdm_operator_solve_transposed, op, shape, size(b, 2), field("b", b, shape)))
end

shape_of(op::Operator, u) = u isa AbstractMatrix ? (op.count, size(u, 2)) : (op.count,)

"""
The derivative of J(u) by each value of `:kappa`, `:conductivity`, `:reaction` or `:drift`, where u is the solution for f
and g, and `slope` is ∂J/∂u. The last axis is over the points, or over the cells if the coefficient was set by cell.
"""
function sensitivity(op::Operator, name, u, slope; f = nothing, g = nothing)
    items, width = Ref{Int64}(0), Ref{Int32}(0)
    call(gpdm_operator_get_sensitivity_size, op, string(name), items, width)
    single = string(name) == "drift" ? (op.n,) : width[] > 1 ? (op.n, op.n) : ()
    data = (column(op, "u", u), column(op, "slope", slope), column(op, "f", f), column(op, "g", g))
    return warned(op, filled(gpdm_operator_sensitivity, op, (single..., items[]), string(name), data...))
end

"L u at every point, the boundary included."
apply(op::Operator, u) = filled(gpdm_operator_apply, op, (op.count,), column(op, "u", u))

"The field whose integrals against the basis functions are `load`. A load of 1 at one point gives a unit source."
density(op::Operator, load) = filled(gpdm_operator_density, op, (op.count,), column(op, "load", load))

"An estimate of the error at each point of u, the solution for f and g."
function estimate_error(op::Operator, u; f = nothing, g = nothing)
    data = (column(op, "f", f), column(op, "g", g), column(op, "u", u))
    return warned(op, filled(gpdm_operator_estimate_error, op, (op.count,), data...))
end

function two_sizes(f, op::Operator, arguments...)
    a, b = Ref{Int64}(0), Ref{Int64}(0)
    call(f, op, arguments..., a, b)
    return a[], b[]
end

function exported(get_size, get_matrix, op::Operator)
    rows, nonzeros = two_sizes(get_size, op)
    total = two_sizes(gpdm_operator_get_csr_range, op)[2]
    return sparse_rows(get_matrix, op, rows, total, nonzeros)
end

function sparse_rows(get_matrix, op::Operator, rows, total, nonzeros, arguments...)
    starts, columns = Vector{Int64}(undef, rows + 1), Vector{Int64}(undef, nonzeros)
    data = filled(get_matrix, op, (nonzeros,), arguments..., 1, starts, columns)
    # The compressed rows of a matrix are the compressed columns of its transpose.
    return copy(transpose(SparseMatrixCSC(total, rows, starts, columns, data)))
end

"This rank's rows of A, as a `SparseMatrixCSC`: the points in order, then any unknowns that the scheme adds."
system_matrix(op::Operator) = exported(gpdm_operator_get_csr_size, gpdm_operator_get_csr, op)

"This rank's rows of the mass matrix of the pencil A ψ = λ M ψ."
mass_matrix(op::Operator) = exported(gpdm_operator_get_mass_csr_size, gpdm_operator_get_mass_csr, op)

"The right-hand side that goes with `system_matrix`."
function rhs(op::Operator; f = nothing, g = nothing)
    rows = two_sizes(gpdm_operator_get_csr_size, op)[1]
    return filled(gpdm_operator_build_rhs, op, (rows,), column(op, "f", f), column(op, "g", g))
end

"The unit outward conormals that the scheme used, one in each column, and zero inside."
conormals(op::Operator) = filled(gpdm_operator_get_conormals, op, (op.n, op.count))

"The ghost points that this rank holds, one in each column."
function ghosts(op::Operator)
    number = Ref{Int64}(0)
    call(gpdm_operator_get_ghost_count, op, number)
    return filled(gpdm_operator_get_ghosts, op, (op.n, number[]))
end

report(op::Operator) = text(gpdm_operator_get_report, op)
