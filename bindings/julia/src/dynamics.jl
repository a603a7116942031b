# Time, and nonlinear problems.

# For a call that works in place.
copied(values) = values isa Array ? copy(values) : values

at_ends(shape, s, s_end, g, g_end) = field.(("s", "s_end", "g", "g_end"), (s, s_end, g, g_end), Ref(shape))

"""
u after a time `dt` of c ∂u/∂t = L u + s, for a vector or for each column of a matrix. The source s and the data g are
constant, unless given an end. With a `problem`, the coefficients change to its own during the step, and `op` is updated.
"""
function advance(op::Operator, u, dt::Real; s = nothing, g = nothing, s_end = s, g_end = g, problem = nothing)
    shape = shape_of(op, u)
    state = copied(field("u", u, shape))
    data = at_ends(shape, s, s_end, g, g_end)
    if problem === nothing && length(shape) == 1
        call(gpdm_operator_step, op, dt, data..., state)
    else
        ending = problem !== nothing && problem.address == C_NULL ? ArgumentError("the problem is closed") : problem
        call(gpdm_operator_step_columns, op, ending, size(u, 2), dt, data..., state)
    end
    return warned(op, state)
end

"u and its rate v after a time `dt` of c ∂²u/∂t² = L u + s. The data are as for `advance`."
function advance_wave(op::Operator, u, v, dt::Real; s = nothing, g = nothing, s_end = s, g_end = g)
    state = (copied(column(op, "u", u)), copied(column(op, "v", v)))
    call(gpdm_operator_wave_step, op, dt, at_ends((op.count,), s, s_end, g, g_end)..., state...)
    return warned(op, state)
end

# Functions of u, or constants, by name. An exception in one waits in the relay.
mutable struct Terms
    relay::Relay
    shape::Tuple
    named::NamedTuple
end

function evaluate(data::Ptr{Cvoid}, time::Tuple, u::Ptr{Float64}, outputs::Ptr{Float64}...)::Int32
    terms = unsafe_pointer_to_objref(data)::Terms
    try
        for ((name, term), output) in zip(pairs(terms.named), outputs)
            given = term isa Function ? term(time..., copy(unsafe_wrap(Array, u, terms.shape))) : term
            values = field(string(name), given, terms.shape)
            values isa ArgumentError && throw(values)
            values === nothing || copyto!(unsafe_wrap(Array, output, terms.shape), values)
        end
        return 0
    catch failure
        terms.relay.failure = failure
        return 1
    end
end

relay_reactions(time, u, rates, g, data) = evaluate(data, (time,), u, rates, g)
relay_nonlinearity(u, f, g, kappa, data) = evaluate(data, (), u, f, g, kappa)

const Values = Ptr{Float64}

"""
u at the time `until` under c ∂u/∂t = D L u + rates(t, u), with one column and one of the `diffusivities` for each field.
`rates` and g are functions of t and u, or constants, with the size of u.
"""
function react(op::Operator, u, rates, until::Real; start = 0, diffusivities = 1, g = nothing, tolerance = 1e-4)
    terms = Terms(op.relay, shape_of(op, u), (; rates, g))
    state = copied(field("u", u, terms.shape))
    callback = @cfunction(relay_reactions, Int32, (Float64, Values, Values, Values, Ptr{Cvoid}))
    fields = (size(u, 2), field("diffusivities", diffusivities, (size(u, 2),)))
    GC.@preserve terms begin
        call(gpdm_operator_react, op, fields..., callback, pointer_from_objref(terms), start, until, tolerance, state)
    end
    return warned(op, state)
end

"""
Solves L u = f by damped Newton. Each of f, g and `kappa` is a field, or a function that gives one from u. `kappa`
replaces the problem's κ or conductivity, and the operator keeps its final values.
"""
function solve_nonlinear(op::Operator; f = nothing, g = nothing, kappa = nothing, guess = 0)
    terms = Terms(op.relay, (op.count,), (; f, g, kappa))
    state = copied(column(op, "guess", guess))
    callback = @cfunction(relay_nonlinearity, Int32, (Values, Values, Values, Values, Ptr{Cvoid}))
    GC.@preserve terms call(gpdm_operator_solve_nonlinear, op, callback, pointer_from_objref(terms), state)
    return warned(op, state)
end
