const DIRICHLET = (0.0, 1.0)
const NEUMANN = (1.0, 0.0)

# The axes of one point's value. A conductivity may also be a number.
const COEFFICIENTS = Dict(
    :kappa => 0,
    :conductivity => 2,
    :capacity => 0,
    :reaction => 0,
    :drift => 1,
    :diffusion => 2,
    :beta1 => 0,
    :beta2 => 0,
)

"""
    Problem(cloud, tag => (β1, β2), ...; kappa, conductivity, capacity, reaction, drift, diffusion, options...)

L u = div(κ∇u) + B·∇u + ½C:∇∇u − a u on a cloud, with β1 ∂u/∂ν + β2 u = g on its boundary.
"""
mutable struct Problem <: Handle
    address::Ptr{Cvoid}
    relay::Relay
    n::Int
    count::Int
end

function Problem(cloud::Cloud, conditions::Pair...; settings...)
    out = Ref(C_NULL)
    call(gpdm_problem_create, cloud, out)
    problem = owning(Problem(out[], cloud.relay, cloud.n, cloud.count), gpdm_problem_destroy)
    for (tag, betas) in conditions
        set_condition!(problem, tag, betas...)
    end
    for (key, value) in settings
        setter = haskey(COEFFICIENTS, key) ? set_coefficients! : set_options!
        setter(problem; key => value)
    end
    return problem
end

function set_options!(problem::Problem; options...)
    for (key, value) in options
        call(gpdm_problem_set_option, problem, string(key), string(value))
    end
end

"Sets coefficients by name, each as one point's value or with a last axis over the points."
function set_coefficients!(problem::Problem; coefficients...)
    for (name, given) in coefficients
        values = coefficient(problem, name, given, problem.count)
        # The library would take a matrix with as many entries as there are points for one number each.
        if is_one_conductivity(name, values) && length(values) == problem.count
            values = repeat(values, 1, problem.count)
        end
        call(gpdm_problem_set_coefficient, problem, string(name), entries(values), values)
    end
end

"""
Sets `kappa`, `conductivity`, `capacity`, `reaction`, `drift` or `source`, with a last axis over the cells. `source` is
the q in L u + q = f and c ∂u/∂t = L u + q + s.
"""
function set_cell_coefficients!(problem::Problem; coefficients...)
    for (name, given) in coefficients
        if is_one_conductivity(name, given)
            # It means the same at the points, where it cannot be taken for one number in each of n * n cells.
            set_coefficients!(problem; name => given)
        else
            # Only the library knows how many cells the cloud has now, so it checks the last axis.
            items = given isa AbstractArray && ndims(given) > 0 ? last(size(given)) : 1
            values = coefficient(problem, name, given, items)
            call(gpdm_problem_set_cell_coefficient, problem, string(name), entries(values), values)
        end
    end
end

# As `dense`, for one item's value or for that of each of `items`.
function coefficient(problem::Problem, name, given, items)
    array = given isa Real ? fill(given) : given
    rank = array isa AbstractArray ? ndims(array) : 0
    own = name == :conductivity && rank < 2 ? 0 : get(COEFFICIENTS, name, 0)
    single = ntuple(_ -> problem.n, own)
    return dense(Float64, name, array, rank == own ? single : (single..., items))
end

is_one_conductivity(name, values) = name == :conductivity && values isa AbstractMatrix

entries(values) = values isa ArgumentError ? 0 : length(values)

"Gives the two points of each column one value. The facets that the pairs map onto each other are no boundary."
function set_periodic!(problem::Problem, pairs::AbstractMatrix)
    number = size(pairs, 2)
    call(gpdm_problem_set_periodic, problem, number, dense(Int64, "pairs", pairs, (2, number)), 1)
end

"Imposes β1 ∂u/∂ν + β2 u = g at the points with this tag."
function set_condition!(problem::Problem, tag::Integer, beta1::Real, beta2::Real)
    call(gpdm_problem_set_condition, problem, tag, beta1, beta2)
end
