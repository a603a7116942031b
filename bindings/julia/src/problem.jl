const DIRICHLET = (0.0, 1.0)
const NEUMANN = (1.0, 0.0)

# The axes of one point's value.
const COEFFICIENTS = Dict(:kappa => 0, :reaction => 0, :drift => 1, :diffusion => 2, :beta1 => 0, :beta2 => 0)

"""
    Problem(cloud, tag => (β1, β2), ...; kappa, reaction, drift, diffusion, options...)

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
        single = ntuple(_ -> problem.n, get(COEFFICIENTS, name, 0))
        array = given isa Real ? fill(given) : given
        shape = array isa AbstractArray && ndims(array) == length(single) ? single : (single..., problem.count)
        call(gpdm_problem_set_coefficient, problem, string(name), prod(shape), dense(Float64, name, array, shape))
    end
end

"Imposes β1 ∂u/∂ν + β2 u = g at the points with this tag."
function set_condition!(problem::Problem, tag::Integer, beta1::Real, beta2::Real)
    call(gpdm_problem_set_condition, problem, tag, beta1, beta2)
end
